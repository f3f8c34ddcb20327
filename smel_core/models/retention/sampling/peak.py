"""A posterior of a few scales near its mode: a Newton step towards it, and draws from around it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special
from scipy.stats import qmc

STEP = 0.01
LONGEST_MOVE = 0.7
WIDER = 1.15  # the proposals, than the curvature says


@dataclass(frozen=True)
class Peak:
    """The values are logs of scales, but for the last `signed` of them."""

    log_density: Callable[[np.ndarray], float]
    centre: np.ndarray
    proposals: int
    signed: int = 0

    def _at(self, moves: np.ndarray) -> np.ndarray:
        return np.array([self.log_density(self.centre + move) for move in moves])

    def curvature(self) -> np.ndarray:
        """Minus the Hessian, kept positive where the density is flat or bends upward."""
        steps, here = STEP * np.eye(len(self.centre)), self.log_density(self.centre)
        up = self._at(steps)
        found = np.diag(2 * here - up - self._at(-steps))
        for i, j in combinations(range(len(steps)), 2):
            found[i, j] = found[j, i] = up[i] + up[j] - here - self._at(steps[[i]] + steps[j])[0]
        values, vectors = np.linalg.eigh(found / STEP**2)
        return vectors * np.maximum(np.abs(values), 1.0) @ vectors.T

    def climb(self, curvature: np.ndarray) -> np.ndarray:
        """A Newton step, whose length is then set by the parabola through where it ends."""
        here = self.log_density(self.centre)
        slope = (self._at(STEP * np.eye(len(curvature))) - here) / STEP + STEP / 2 * np.diag(curvature)
        move = np.linalg.solve(curvature, slope)
        move /= max(1.0, np.abs(move).max() / LONGEST_MOVE)
        rise, whole = slope @ move + 1e-12, self.log_density(self.centre + move)
        size = np.clip(rise / 2 / max(rise + here - whole, rise / 4), 0.05, 2)
        heights = {0.0: here, 1.0: whole, size: self.log_density(self.centre + size * move)}
        return self.centre + max(heights, key=heights.__getitem__) * move

    def draw(self, curvature: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        """n draws, picked by their importance from evenly spread proposals."""
        z = special.ndtri(qmc.Sobol(len(curvature), rng=rng).random(self.proposals).clip(1e-6, 1 - 1e-6))
        z = z[np.argsort(z[:, 0])]  # so that the draws are spread evenly over the first scale
        moves = WIDER * z @ np.linalg.cholesky(np.linalg.inv(curvature)).T
        # As `root_move` in stan/sampling/root_move.stan: a scale's log has a long tail towards zero.
        logs = slice(0, len(curvature) - self.signed)
        lean = 1 + moves[:, logs] / 2
        bend = np.sqrt(lean**2 + 0.1)
        moves[:, logs] = 2 * np.log((lean + bend) / 2)
        importance = self._at(moves) + np.sum(z**2, axis=1) / 2 - np.log(bend).sum(axis=1)
        # The weights are capped, or a few far proposals could stand for the whole posterior.
        chances = np.cumsum(special.softmax(importance.clip(max=np.quantile(importance, 0.9) + 1)))
        picked = np.searchsorted(chances, chances[-1] * (np.arange(n) + rng.random()) / n)
        return self.centre + moves[rng.permutation(picked)]
