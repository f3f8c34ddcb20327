"""The retention model's parameters and priors as arrays. stan/retention.stan states the model.

The statewide parameters, theta, are γ, the year contrasts and the baseline's parameters, in that order.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag

from smel_core.models.design import Design

from .baseline import YearlyBaseline
from .strata import Places, Strata

Link = Literal["pmrl", "hazards"]

SHOCK_DF = 4.0

# Each scale has a gamma(2, rate) prior, which is zero at zero: a few districts or years cannot claim that
# there is no variation. The rest are normal: size_power, the loading, log(shock_power / USUAL_SHOCK_POWER)
# and other_spread.
SCALE_RATES = np.array([10.0, 25.0, 40.0, 6.0, 6.0, 15.0, 10.0, 15.0])
LOADING_SD = 0.5
SIGNED_SDS = np.array([0.2, LOADING_SD, 0.6, 0.5])
USUAL_SHOCK_POWER = 0.12
LOGS = len(SCALE_RATES)


class Scales(NamedTuple):
    """The hyperparameters: each a number, or one for each draw."""

    bend_sd: np.ndarray
    year_sd: np.ndarray
    year_drift: np.ndarray
    district_sd: np.ndarray
    district_drift: np.ndarray
    early_sd: np.ndarray
    shock_scale: np.ndarray
    early_shock_sd: np.ndarray
    size_power: np.ndarray
    loading: np.ndarray
    shock_power: np.ndarray = np.zeros(())
    other_spread: np.ndarray = np.zeros(())

    @classmethod
    def from_free(cls, free: np.ndarray) -> Self:
        """From the logs of the scales and then the four with normal priors, along the last axis.

        In place of `size_power` stands its sum with `shock_power`, which the shocks tell directly.
        """
        values = np.moveaxis(free, -1, 0)
        both, loading, shock_power, other_spread = values[LOGS:]
        shock_power = USUAL_SHOCK_POWER * np.exp(shock_power)
        return cls._make([*np.exp(values[:LOGS]), both - shock_power, loading, shock_power, other_spread])

    def spread(self, places: Places) -> np.ndarray:
        """How widely the levels of places like each differ, along the last axis. A typical one has 1."""
        by_kind = np.multiply.outer(self.other_spread, places.is_other)
        return np.exp(by_kind - np.multiply.outer(self.size_power, places.log_size))

    def swing(self, places: Places) -> np.ndarray:
        """The same, of their good and bad years.

        `shock_power` is positive, so a gap that repeats counts for more the larger the district.
        """
        return self.spread(places) * np.exp(-np.multiply.outer(self.shock_power, places.log_size))

    def of_shocks(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """For one draw, the scale of each cluster's shock and the SD of its early shock."""
        swing = self.swing(places)[places.cluster_district]
        return self.shock_scale * swing, self.early_shock_sd * swing

    def year_variance(self, places: Places) -> np.ndarray:
        """Of each year contrast, along the last axis: from good and bad years, and from the state's drift."""
        return np.multiply.outer(self.year_drift**2, places.year_spread) + self.year_sd[..., None] ** 2

    def persistence(self, years: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The correlation of a district's level with itself `years` later, and the SD of what is new."""
        fading = self.district_drift**2 * years
        return np.exp(-fading / 2), self.district_sd * np.sqrt(-np.expm1(-fading))


class Effects(NamedTuple):
    """Values of every parameter but the scales, with a row for each draw.

    `level` has every district in the first year, then in the next, each over its `Scales.spread`. `early` is
    a district's early-career effect less the part that follows its level.
    """

    theta: np.ndarray
    level: np.ndarray
    early: np.ndarray
    shock: np.ndarray
    early_shock: np.ndarray

    @classmethod
    def statewide(cls, theta: np.ndarray, places: Places) -> "Effects":
        """With every district's effects at zero."""
        districts, clusters = len(places.districts), len(places.cluster_year)
        sizes = districts * len(places.years), districts, clusters, clusters
        return cls(theta, *(np.zeros((*theta.shape[:-1], size)) for size in sizes))


def scales_log_prior(free: np.ndarray) -> float:
    logs, signed = (
        free[:LOGS],
        np.append(free[LOGS] - USUAL_SHOCK_POWER * np.exp(free[LOGS + 2]), free[LOGS + 1 :]),
    )
    return float(np.sum(2 * logs - SCALE_RATES * np.exp(logs)) - np.sum((signed / SIGNED_SDS) ** 2) / 2)


@dataclass(frozen=True)
class RetentionModel:
    """`link` "hazards" is the rival in which the same effects multiply the hazard."""

    design: Design
    baseline: YearlyBaseline
    strata: Strata
    link: Link = "pmrl"

    @property
    def gamma(self) -> slice:
        return slice(0, len(self.design.terms))

    @property
    def years(self) -> slice:
        return slice(self.gamma.stop, self.gamma.stop + len(self.strata.places.years) - 1)

    @property
    def base(self) -> slice:
        return slice(self.years.stop, self.years.stop + len(self.baseline.names))

    @cached_property
    def prior_mean(self) -> np.ndarray:
        return np.concatenate([np.zeros(self.years.stop), self.baseline.start])

    @cached_property
    def fixed_precision(self) -> np.ndarray:
        own = np.zeros(self.years.stop)
        own[self.gamma] = (self.design.units / self.baseline.priors.gamma_scale) ** 2
        return block_diag(np.diag(own), self.baseline.fixed_precision)

    @cached_property
    def bend_precision(self) -> np.ndarray:
        bends = self.baseline.bends
        return block_diag(np.zeros((self.years.stop, self.years.stop)), bends.T @ bends)

    def scaled_precision(self, scales: Scales) -> np.ndarray:
        """The part of theta's prior precision that the scales set. `prior_mean` is in its null space."""
        precision = self.bend_precision / scales.bend_sd**2
        precision[self.years, self.years] = np.diag(1 / scales.year_variance(self.strata.places))
        return precision

    def scaled_log_normaliser(self, scales: Scales) -> float:
        """The log of the constant that goes with `scaled_precision`."""
        years = np.log(scales.year_variance(self.strata.places)).sum() / 2
        return float(-len(self.baseline.bends) * np.log(scales.bend_sd) - years)
