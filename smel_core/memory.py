"""Memory that one piece of work has finished with, given back before the next asks for its own."""

import contextlib
import ctypes
import gc
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h
_HEAP = {_M_ARENA_MAX: 2, _M_MMAP_THRESHOLD: 32 << 20, _M_TRIM_THRESHOLD: 128 << 20}


def share_heaps() -> None:
    """glibc would give each thread a heap of its own, where no other can reuse what it has freed.

    Two are enough that threads seldom wait. They keep freed arrays for reuse, until `give_back`.
    """
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            for option, value in _HEAP.items():
                ctypes.CDLL(None).mallopt(option, value)


def give_back() -> None:
    """glibc keeps what each thread has freed, and DuckDB, Stan and other processes cannot use that."""
    gc.collect(1)
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # other C libraries have no such function
            ctypes.CDLL(None).malloc_trim(0)
