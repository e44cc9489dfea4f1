"""From selected spectra to the tables of a run: invert, fit, regress and watch for changes."""
