"""A blend of models: the first one's careers and uncertainty, at the level on which they all agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .design import Design
from .forecast import for_forecasts, mean_staying
from .protocol import FittedModel

DRAWS = 200


@dataclass(frozen=True)
class Blend:
    """A `FittedModel`: `model` with each district's hazards multiplied by its `factor`.

    A plain mean of chances would flatten the career, as a simple rival gives a beginner and a veteran the
    same. So the mean is taken of each district's staff as a whole.
    """

    model: FittedModel
    factor: pd.Series

    @classmethod
    def of(cls, models: Sequence[FittedModel], staff: pd.DataFrame) -> Self:
        """`staff` is today's teachers, as `mean_staying` takes them."""
        staying = [[year.mean() for year in mean_staying(model.thin(DRAWS), staff, 1, 0)] for model in models]
        shares = np.clip(staying, 1e-6, 1 - 1e-6)
        ids = pd.unique(staff["district_id"].astype(str))
        return cls(models[0], pd.Series(np.log(shares.mean(axis=0)) / np.log(shares[0]), ids))

    @property
    def design(self) -> Design:
        return self.model.design

    @property
    def n_draws(self) -> int:
        return self.model.n_draws

    def thin(self, n: int) -> Self:
        return replace(self, model=self.model.thin(n))

    def without_past(self) -> Self:
        return replace(self, model=for_forecasts(self.model))

    def exit_probability(self, teachers: pd.DataFrame, years: int, future: int | None = None) -> np.ndarray:
        """A district with no record takes the median district's factor."""
        staying = 1 - self.model.exit_probability(teachers, years, future)
        district, ids = pd.factorize(teachers["district_id"])
        factor = self.factor.reindex(ids.astype(str), fill_value=self.factor.median()).to_numpy(staying.dtype)
        return 1 - np.power(staying, factor[district, None], out=staying)
