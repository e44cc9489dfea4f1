"""A network with known truth, written as NIED files.

It shares no calculation with `stressdrop.seismology`, so that a mistake there cannot hide in both.
"""
