"""Random numbers for a staffing forecast, so that no district's depend on another's."""

from collections.abc import Callable, Container, Iterable

import numpy as np

from smel_core.models.forecast import luck_of


class Luck:
    """`state` draws what all districts share, and `own` has a generator for each.

    If `only` some districts' figures are wanted, the dearest draws of the `unwanted` are left out.
    """

    unwanted: Container[int] = ()

    def __init__(
        self, district_ids: Iterable[str], seed: int, purpose: str, only: Container[str] | None = None
    ) -> None:
        ids = list(district_ids)
        self.state = luck_of(None, seed, purpose)
        self.own = [luck_of(district_id, seed, purpose) for district_id in ids]
        if only is not None:
            self.unwanted = {number for number, district_id in enumerate(ids) if district_id not in only}

    @classmethod
    def of(cls, rng: "Source", districts: int) -> "Luck":
        """A plain generator serves the state and every district in turn."""
        if isinstance(rng, Luck):
            return rng
        luck = cls.__new__(cls)
        luck.state, luck.own = rng, [rng] * districts
        return luck

    def each(self, draw: Callable[..., np.ndarray], *arrays: Iterable) -> np.ndarray:
        """What `draw` makes of each district's generator and its row of every array."""
        return np.stack([draw(*own) for own in zip(self.own, *arrays, strict=True)])

    def binomial(self, trials: np.ndarray, chance: np.ndarray) -> np.ndarray:
        def draw(rng: np.random.Generator, district: int, n: np.ndarray, p: np.ndarray) -> np.ndarray:
            return np.rint(n * p).astype(int) if district in self.unwanted else rng.binomial(n, p)

        return self.each(draw, range(len(self.own)), trials, chance)


Source = Luck | np.random.Generator
