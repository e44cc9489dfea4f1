"""The static report: figures and the page, made from the snapshot and the waveform store."""
