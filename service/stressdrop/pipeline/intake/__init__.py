"""Files in: scan the disk, read each file, and link what was read into events, records and stations."""
