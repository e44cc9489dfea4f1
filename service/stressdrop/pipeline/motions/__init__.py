"""Work on whole waveforms: single-record sources, statistical Green's functions and scenario motion."""
