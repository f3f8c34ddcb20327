"""The one interface to Stan."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from smel_core.config.model import SamplerSettings

from .saved_draws import SavedDraws

StanValues = Mapping[str, Any]


@dataclass(frozen=True)
class Draws:
    """Posterior draws. Each variable has the shape (chains, draws, *its own shape)."""

    variables: dict[str, np.ndarray]
    divergences: int
    leapfrogs: float

    def __getitem__(self, name: str) -> np.ndarray:
        """One variable, with its chains joined end to end."""
        values = self.variables[name]
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


class Engine(Protocol):
    def sample(
        self,
        program: str,
        data: StanValues,
        sampler: SamplerSettings,
        *,
        inits: Sequence[StanValues] | None = None,
        dense: bool = False,
        keep: Sequence[str] | None = None,
        max_depth: int = 10,
        thin: int = 1,
    ) -> Draws:
        """Run NUTS on a program of stan/, named without its suffix.

        `inits` holds constrained values for each chain. `dense` adapts a dense metric. `keep` names the
        variables to return; one of size zero is left out. A draw takes at most 2^`max_depth` steps, and
        one in every `thin` is returned.
        """
        ...


_saved: ContextVar[SavedDraws | None] = ContextVar("saved draws", default=None)


@contextmanager
def reusing(saved: SavedDraws) -> Iterator[None]:
    """Within the block, every engine looks in `saved` before it samples."""
    token = _saved.set(saved)
    try:
        yield
    finally:
        _saved.reset(token)


@dataclass(frozen=True)
class _ReusingEngine:
    engine: Engine
    saved: SavedDraws

    def sample(self, program: str, data: StanValues, sampler: SamplerSettings, **options: Any) -> Draws:
        def sample() -> dict[str, np.ndarray]:
            draws = self.engine.sample(program, data, sampler, **options)
            return draws.variables | {"sampler__": np.array([draws.divergences, draws.leapfrogs])}

        sources = [path.read_bytes() for path in sorted(stan_folder().rglob("*.stan"))]
        question = (version("smel"), sources, program, data, sampler.model_dump(exclude={"cores"}), options)
        variables = self.saved.fetch(question, sample)
        divergences, leapfrogs = variables.pop("sampler__")
        return Draws(variables, int(divergences), float(leapfrogs))


def get_engine(name: str) -> Engine:
    saved = _saved.get()
    return _named_engine(name) if saved is None else _ReusingEngine(_named_engine(name), saved)


def _named_engine(name: str) -> Engine:
    if name == "cmdstan":
        from .cmdstan_engine import CmdStanEngine

        return CmdStanEngine()
    from .stanli_engine import StanliEngine

    return StanliEngine()


def stan_folder() -> Path:
    """Where the programs are, and the root of their `#include` paths."""
    return Path(str(files("smel_stan")))


def usable_cores(sampler: SamplerSettings) -> int:
    if sampler.cores:
        return sampler.cores
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
