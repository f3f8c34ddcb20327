"""The posterior of the scales, with every effect integrated out under the quadratic likelihood.

The Gaussian takes each shock as normal. Left at that, it books too much to the shocks and too little to the
districts' levels. So each shock's normal prior is swapped for the true Student-t, one cluster at a time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from ..model import SHOCK_DF, SIGNED_SDS, RetentionModel, Scales, scales_log_prior
from .gaussian import Districts, Gaussian, Quadratic, Statewide, standing_of
from .peak import STEP, Peak

# In `Scales`. The two kinds hardly interact, and are taken as independent.
OF_THE_STATE, OF_DISTRICTS = slice(0, 3), slice(3, None)
MANY_CLUSTERS = 1000
# A Student-t is a normal whose precision has a gamma weight. These are its values, and their probabilities.
WEIGHTS = np.exp([-7, -5.5, -4, -3, -2.2, -1.5, -0.8, -0.1, 0.6, 1.3])[:, None]
LOG_PRIOR = special.log_softmax(
    SHOCK_DF / 2 * (np.log(WEIGHTS) - WEIGHTS) + np.log(np.gradient(np.log(WEIGHTS), axis=0))
)


@dataclass(frozen=True)
class Shocks:
    """What each cluster's data say of its shock's weight. `chances` is by (WEIGHTS, clusters).

    `log_gain` is what the Student-t adds to the Gaussian's log evidence.
    """

    chances: np.ndarray
    variances: np.ndarray  # of what the data show of a shock, under each weight
    log_gain: float

    @classmethod
    def of(cls, districts: Districts, x: np.ndarray) -> Self:
        # With its prior taken off, a shock is seen with a normal error.
        variance = districts.shock_variance()
        noise = 1 / np.maximum(1 / variance - districts.shock_prior, 1e-6)
        seen = districts.given(x[None], None)[2][0] / variance * noise
        total, normal = noise + districts.shock_scale**2 / WEIGHTS, noise + 1 / districts.shock_prior
        logs = LOG_PRIOR - seen**2 / 2 * (1 / total - 1 / normal)
        chances = np.exp(logs - (top := logs.max(axis=0))) * np.sqrt(normal / total)
        return cls(chances / (sums := chances.sum(axis=0)), total, np.sum(top + np.log(sums)))

    @property
    def like_weight(self) -> np.ndarray:
        """The weight of the normal prior that would give each shock the same mean."""
        pull = self.chances / self.variances
        return pull.sum(axis=0) / np.sum(pull / WEIGHTS, axis=0)

    @property
    def mean_weight(self) -> np.ndarray:
        return WEIGHTS[:, 0] @ self.chances

    def weight_at(self, quantile: np.ndarray) -> np.ndarray:
        return WEIGHTS[np.sum(np.cumsum(self.chances[:-1], axis=0) < quantile, axis=0), 0]


class ScalesPosterior:
    """Takes the scales as `Scales.from_free` does. `centre` is near their mode.

    What is slow to find and changes little, such as the curvature, is taken from an `earlier` one if given.
    """

    def __init__(
        self, model: RetentionModel, quadratic: Quadratic, centre: np.ndarray, earlier: Self | None = None
    ) -> None:
        self.model, self.quadratic, self.centre = model, quadratic, centre
        self.gaussian = Gaussian(model, quadratic, Scales.from_free(centre))
        x = np.append(self.gaussian.theta, 1)
        self._given_theta = model.strata.places, quadratic.given(x), standing_of(model) @ x[:, None]
        if earlier and len(quadratic.shock_weight) >= MANY_CLUSTERS:
            self._tilt = earlier._tilt
        if earlier:
            self.curvatures = earlier.curvatures

    def _with(self, part: slice, values: np.ndarray) -> np.ndarray:
        free = self.centre.copy()
        free[part] = values
        return free

    def _of_the_state(self, values: np.ndarray) -> float:
        free = self._with(OF_THE_STATE, values)
        found = Statewide(self.model, self.gaussian.s, Scales.from_free(free))
        return found.log_evidence + scales_log_prior(free)

    def _of_districts(self, values: np.ndarray) -> float:
        free = self._with(OF_DISTRICTS, values)
        if not self.model.strata.places.has_effects:
            return scales_log_prior(free)
        if len(self.quadratic.shock_weight) < MANY_CLUSTERS:
            gaussian = Gaussian(self.model, self.quadratic, Scales.from_free(free))
            evidence = gaussian.log_evidence + Shocks.of(gaussian, np.append(gaussian.theta, 1)).log_gain
        else:
            districts = Districts(*self._given_theta, Scales.from_free(free))
            evidence = (
                districts.log_evidence + Shocks.of(districts, np.ones(1)).log_gain + self._tilt @ values
            )
        return evidence + scales_log_prior(free)

    @cached_property
    def _tilt(self) -> np.ndarray:
        """Many districts fix theta so well that integrating over it, which is slow, only adds this slope."""

        def gap(values: np.ndarray) -> float:
            scales = Scales.from_free(self._with(OF_DISTRICTS, values))
            whole = Gaussian(self.model, self.quadratic, scales)
            return whole.log_evidence - Districts(*self._given_theta, scales).log_evidence

        here = gap(at := self.centre[OF_DISTRICTS])
        return np.array([gap(at + step) - here for step in STEP * np.eye(len(at))]) / STEP

    @property
    def _peaks(self) -> tuple[Peak, Peak]:
        state, districts = self.centre[OF_THE_STATE], self.centre[OF_DISTRICTS]
        # The more districts there are, the more their intervals owe to their scales.
        proposals = 256 if len(self.quadratic.shock_weight) >= MANY_CLUSTERS else 128
        return Peak(self._of_the_state, state, 64), Peak(
            self._of_districts, districts, proposals, len(SIGNED_SDS)
        )

    @cached_property
    def curvatures(self) -> list[np.ndarray]:
        return [peak.curvature() for peak in self._peaks]

    @property
    def root(self) -> np.ndarray:
        """A square root of the covariance."""
        return np.linalg.cholesky(np.linalg.inv(block_diag(*self.curvatures)))

    def improved(self) -> np.ndarray:
        return np.concatenate(list(map(Peak.climb, self._peaks, self.curvatures)))

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        pairs = zip(self._peaks, self.curvatures, strict=True)
        return np.hstack([peak.draw(curvature, n, rng) for peak, curvature in pairs])

    def shocks(self, free: np.ndarray) -> Shocks:
        return Shocks.of(Districts(*self._given_theta, Scales.from_free(free)), np.ones(1))

    def mean_weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Each shock's mean weight at the centre, and the slopes of its log in the districts' scales."""
        here, steps = self.shocks(self.centre).mean_weight, STEP * np.eye(len(self.centre))[OF_DISTRICTS]
        moved = np.array([self.shocks(self.centre + step).mean_weight for step in steps])
        return here, np.log(moved / here).T / STEP

    def gaussian_at(self, free: np.ndarray, quantile: np.ndarray) -> Gaussian:
        """The posterior of the effects, given the scales and each shock's weight at a quantile of its own."""
        quadratic = self.quadratic
        if self.model.strata.places.has_effects:
            quadratic = replace(quadratic, shock_weight=self.shocks(free).weight_at(quantile))
        return Gaussian(self.model, quadratic, Scales.from_free(free))
