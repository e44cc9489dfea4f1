"""What is measured on each record, and cached: onsets, spectra, quality and site ratios."""
