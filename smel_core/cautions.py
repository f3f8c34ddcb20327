"""Limits of a method that a fit has run into. They are logged, as the fit is sound in every other way."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger("smel.cautions")


def announce(cautions: tuple[str, ...]) -> None:
    for caution in cautions:
        _log.warning(caution)


@contextmanager
def unannounced() -> Iterator[None]:
    """For a simulation that measures those limits."""
    before, _log.disabled = _log.disabled, True
    try:
        yield
    finally:
        _log.disabled = before
