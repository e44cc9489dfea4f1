"""Job files and the settings of a home."""
