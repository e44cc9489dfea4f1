"""Keeps the process's address space near what it really uses, so that it runs under `ulimit -v`."""

import ctypes
import os
import sys

_M_ARENA_MAX = -8


def conserve_address_space() -> None:
    """Call before Arrow is imported. Its allocator reserves 1 GB at once, and glibc 64 MB for each thread."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    arenas = os.environ.setdefault("MALLOC_ARENA_MAX", "2")
    if sys.platform == "linux" and arenas.isdigit() and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, int(arenas))
