"""Arrays in, arrays out: one module a method, with no files, database or logging."""
