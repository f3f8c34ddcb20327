"""Memory that one piece of work has finished with, given back before the next asks for its own."""

import contextlib
import ctypes
import gc
import sys

_M_ARENA_MAX = -8  # from glibc's malloc.h


def share_one_heap() -> None:
    """glibc would give each thread a heap of its own, where no other can reuse what it has freed."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """glibc keeps what each thread has freed, and DuckDB, Stan and other processes cannot use that."""
    gc.collect(1)
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # other C libraries have no such function
            ctypes.CDLL(None).malloc_trim(0)
