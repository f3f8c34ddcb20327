"""Array work on several cores. Results never depend on how many there are."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 4  # more would only queue for the interpreter, each with its arrays in memory

_threads: ContextVar[int] = ContextVar("threads", default=1)


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Outside this block, `in_threads` is a plain `map`, so a user's own model need not be thread-safe."""
    token = _threads.set(min(cores, MOST_THREADS))
    try:
        yield
    finally:
        _threads.reset(token)


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, a few items ahead of its reader. `items` is read in the caller's thread."""
    threads = _threads.get()
    if threads == 1:
        yield from map(work, items)
        return

    def alone(item: Item) -> Result:
        with using_cores(1):
            return work(item)

    pool, running = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for item in items:
            running.append(pool.submit(copy_context().run, alone, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
