"""Bytes in, plain typed values out: one module a format, and no database."""
