"""One module a step: load, call seismology, store. Data flow one way."""
