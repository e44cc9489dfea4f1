"""The only code that opens DuckDB or the waveform store."""
