"""How far each of many small units differs from what is expected of it, pooled over all of them.

A unit's lasting factor multiplies its hazard. Log factors are normal, but for a few that lie far out. A
year's chance is beta about the unit's, so that one odd year does not pass for a level. Counts are binomial.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, log_softmax, logsumexp, softmax

from .roster import MEMORY, ratio

STEP = 0.125
GRID = STEP * np.arange(-20, 17)
SPREADS = 0.05 * 1.25 ** np.arange(15)
FAR_SHARES, FAR_SPREAD = (0.005, 0.03, 0.1), 0.6
SHIFTS, SHIFT_SD = STEP * np.arange(-6, 7), 0.3
MOST_UNITS = 800  # enough to learn the few numbers that all units share
# Weak priors, for a state with few units or one year: the median, and the SD of the log.
USUAL_SPREAD, USUAL_NOISE, LOG_SD = 0.2, 0.01, 1.5
MEMORIES, MEMORY_SD = (0.6, 0.7, 0.8, 0.9, 1.0), 0.2
LEAST_CHANCE = 1e-6


@dataclass(frozen=True)
class Pooled:
    """`posterior` is (units, GRID). `noise` is the correlation of two teachers of one unit in one year."""

    posterior: np.ndarray
    noise: float

    @classmethod
    def fit(
        cls,
        trials: np.ndarray,
        events: np.ndarray,
        expected: np.ndarray,
        telling: np.ndarray,
        family: np.ndarray | None = None,
    ) -> Self:
        """Counts are by unit and years ago. The units that are `telling` show how units vary.

        Where `expected` is the mean of a `family` of units, a few far ones have pulled it their way. The
        level of its ordinary units is then learned too.
        """
        chance = ratio(expected, trials)
        chosen = np.flatnonzero(telling & expected.any(axis=1))
        chosen = chosen[:: len(chosen) // MOST_UNITS + 1]
        priors, costs = _priors()

        def deviances(log_noise: float) -> np.ndarray:
            fit = _log_likelihood(trials[chosen], events[chosen], chance[chosen], np.exp(log_noise)).sum(
                axis=0
            )
            top = fit.max(axis=1, keepdims=True)
            marginal = np.log(np.exp(fit - top) @ priors.T + 1e-300) + top
            return costs + ((log_noise - np.log(USUAL_NOISE)) / LOG_SD) ** 2 - 2 * marginal.sum(axis=0)

        best = minimize_scalar(lambda x: deviances(x).min(), bounds=(-9, -1), options={"xatol": 0.1}).x
        # A few units cannot rule out a wide spread, so the candidates are averaged.
        prior, noise = softmax(-deviances(best) / 2) @ priors, float(np.exp(best))
        yearly = _log_likelihood(trials, events, chance, noise)
        memory = max(MEMORIES, key=partial(_foresight, yearly[:, chosen], prior))
        likelihood = softmax(_faded(yearly, memory), axis=1) + 1e-200
        if family is not None:
            shifted = np.array([np.interp(GRID - shift, GRID, prior, 0, 0) for shift in SHIFTS])
            each, whole = likelihood @ shifted.T, np.zeros((family.max() + 1, len(SHIFTS)))
            np.add.at(whole, family, np.log(each))
            prior = (softmax(whole - 0.5 * (SHIFTS / SHIFT_SD) ** 2, axis=1)[family] / each) @ shifted
        posterior = likelihood * prior
        return cls((posterior / posterior.sum(axis=1, keepdims=True)).astype(np.float32), noise)

    @property
    def mean(self) -> np.ndarray:
        return self.posterior @ np.exp(GRID)

    def factors(
        self, draws: int, rng: np.random.Generator, units: slice | np.ndarray = slice(None)
    ) -> np.ndarray:
        """Draws of the factors of these units, (units, draws): evenly spaced quantiles, shuffled."""
        below = np.cumsum(self.posterior[units], axis=1)
        reached = (
            (draws * (below / below[:, -1:]).astype(float) + rng.random((len(below), 1)))
            .astype(int)
            .clip(max=draws)
        )
        reached[:, 1:] -= reached[:, :-1].copy()
        logs = np.tile(GRID.astype(np.float32), len(below)).repeat(reached.ravel()).reshape(-1, draws)
        return np.exp(
            rng.permuted(logs, axis=1, out=logs) + STEP * (rng.random(logs.shape, np.float32) - 0.5)
        )


def in_a_year(chance: np.ndarray, noise: np.ndarray | float, rng: np.random.Generator) -> np.ndarray:
    """A year's chance, drawn about the lasting one."""
    size, chance = 1 / np.maximum(noise, 1e-7) - 1, chance.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)
    return rng.beta(size * chance, size * (1 - chance))


def _priors() -> tuple[np.ndarray, np.ndarray]:
    """Each candidate's weights over GRID, for factors whose mean is near 1, and its cost in deviance."""

    def normal(sd: float) -> np.ndarray:
        return softmax(-0.5 * ((GRID + sd**2 / 2) / sd) ** 2)

    pairs = list(product(SPREADS, FAR_SHARES))
    weights = [(1 - far) * normal(sd) + far * normal(np.hypot(sd, FAR_SPREAD)) for sd, far in pairs]
    return np.array(weights), np.array([(np.log(sd / USUAL_SPREAD) / LOG_SD) ** 2 for sd, _ in pairs])


def _faded(yearly: np.ndarray, memory: float) -> np.ndarray:
    return np.tensordot(memory ** np.arange(len(yearly)), yearly, 1)


def _foresight(yearly: np.ndarray, prior: np.ndarray, memory: float) -> float:
    """How well each year follows from those before it, when each of them weighs `memory` of the next."""
    score = -0.5 * ((memory - MEMORY) / MEMORY_SD) ** 2
    for year in range(len(yearly) - 2):
        before = log_softmax(_faded(yearly[year + 1 :], memory) + np.log(prior + 1e-300), axis=1)
        score += logsumexp(before + yearly[year], axis=1).sum()
    return score


def _log_likelihood(trials: np.ndarray, events: np.ndarray, chance: np.ndarray, noise: float) -> np.ndarray:
    """By (years ago, units, GRID)."""
    yearly, size = np.zeros((*trials.shape[::-1], len(GRID))), 1 / noise - 1
    for years_ago, own in enumerate(yearly):
        seen = chance[:, years_ago] > 0
        n, y, p = (values[seen, years_ago, None] for values in (trials, events, chance))
        hazard = -np.log1p(-p.clip(max=1 - LEAST_CHANCE)) * np.exp(GRID)
        a = size * (-np.expm1(-hazard)).clip(LEAST_CHANCE, 1 - LEAST_CHANCE)
        b = size - a
        own[seen] = gammaln(y + a) - gammaln(a) + gammaln(n - y + b) - gammaln(b)
        own[seen] += gammaln(size) - gammaln(n + size)
    return yearly
