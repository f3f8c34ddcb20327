"""A Gaussian approximation to the retention posterior, by Fisher scoring.

It tells NUTS where the posterior is and what shape it has, which affects speed and never the answer. On its
own it is the fast fit behind the backtest and a draft.
"""

from dataclasses import dataclass

import numpy as np

from ..model import SCALE_RATES, USUAL_SHOCK_POWER, Effects, RetentionModel, Scales
from ..strata import Places
from .gaussian import Gaussian, Quadratic
from .likelihood import Likelihood
from .scales import ScalesPosterior, Shocks

MAX_STEPS, FREE_ROUNDS, AVERAGED_FROM = 40, 4, 20
TOLERANCE, NEAR_THE_MODE = 0.02, 5.0  # gains in the log posterior, for every 200 clusters
FAR = 25.0  # from a step's end to its aim, in squared SDs for every 200 clusters
MOST_SD = 1.0  # of a cluster's w. Where all left, the likelihood is flat, and only its edge matters
FEWEST_BLOCKS, BLOCK = 40, 20  # the draws of a block share their scales


@dataclass(frozen=True)
class Laplace:
    """`free_scales` is the mode of the scales as `Scales.from_free` takes them, and `scales_root` a square
    root of their covariance. It `is_settled` unless the steps ended far from the mode."""

    quadratic: Quadratic
    gaussian: Gaussian
    free_scales: np.ndarray
    scales_root: np.ndarray
    scales: ScalesPosterior
    is_settled: bool

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Effects, Scales]:
        free = self.scales.draw(min(n, max(FEWEST_BLOCKS, n // BLOCK)), rng)
        sizes = [len(block) for block in np.array_split(np.arange(n), len(free))]
        evenly = (np.arange(len(free))[:, None] + rng.random(len(self.quadratic.shock_weight))) / len(free)
        blocks = [
            self.scales.gaussian_at(at, quantile).draw(size, rng)
            for at, quantile, size in zip(free, rng.permuted(evenly, axis=0), sizes, strict=True)
        ]
        effects = Effects(*(np.vstack(values) for values in zip(*blocks, strict=True)))
        return effects, Scales.from_free(np.repeat(free, sizes, axis=0))


def fit_laplace(model: RetentionModel, near: Laplace | None = None) -> Laplace:
    """`near` is that of nearly the same data, from which the statewide parameters and scales then start."""
    places = model.strata.places
    likelihood = Likelihood(model)
    clusters, effects = len(places.cluster_year), Effects.statewide(model.prior_mean, places)
    free = np.append(np.log(2 / SCALE_RATES), [USUAL_SHOCK_POWER, 0, 0, 0])
    shock_weight, w_sd, size = np.ones(clusters), np.zeros((2, clusters)), 1 + clusters / 200

    # The first rounds hold the scales still, as a quadratic taken far from the mode would mislead them.
    scales, gain, free_rounds, posterior = Scales.from_free(free), np.inf, 0, None
    if near and len(near.gaussian.theta) == len(effects.theta):
        effects, free, free_rounds = (
            effects._replace(theta=near.gaussian.theta),
            near.free_scales,
            FREE_ROUNDS - 1,
        )
        scales = Scales.from_free(free)
    missed, before = 0.0, None
    for step in range(MAX_STEPS):
        quadratic = likelihood.quadratic(effects, scales, w_sd, shock_weight)
        if before and step > AVERAGED_FROM:
            # Where none left, the likelihood is flat beyond an edge, and steps swing to either side of it.
            quadratic = quadratic.averaged_with(before, step - AVERAGED_FROM)
        before = quadratic
        is_begun = free_rounds or (step >= 3 and gain < NEAR_THE_MODE * size) or step >= MAX_STEPS / 2
        if is_begun and missed < FAR * size:
            posterior = ScalesPosterior(model, quadratic, free, posterior if free_rounds % 3 else None)
            free, free_rounds = posterior.improved(), free_rounds + 1
            earlier, scales = scales, Scales.from_free(free)
            effects = _carried(effects, earlier, scales, places)
        gaussian = Gaussian(model, quadratic, scales)
        target = Effects(*(values[0] for values in gaussian.mean()))
        effects, gain = likelihood.step_towards(target, effects, scales, w_sd, shock_weight)
        missed = likelihood.distance(quadratic, target, effects, scales)
        if places.has_effects:
            shocks = Shocks.of(gaussian, np.append(gaussian.theta, 1))
            # An SD that grew freely would reach the likelihood's edge, and then swing.
            most = np.minimum(1.2 * w_sd, MOST_SD) if step else MOST_SD
            shock_weight, w_sd = shocks.like_weight, np.sqrt(gaussian.variances()[1]).clip(max=most)
        if free_rounds >= FREE_ROUNDS and gain < TOLERANCE * size:
            break
    posterior = ScalesPosterior(model, quadratic, free)
    is_settled = free_rounds >= FREE_ROUNDS and max(gain, missed) < FAR * size
    return Laplace(quadratic, posterior.gaussian, free, posterior.root, posterior, bool(is_settled))


def student_shock_scale(laplace: Laplace) -> float:
    """Deprecated: the approximation's own `shock_scale` is that of Student-t shocks."""
    return float(Scales.from_free(laplace.free_scales).shock_scale)


def _carried(effects: Effects, old: Scales, new: Scales, places: Places) -> Effects:
    """The same district levels under new scales. Left as they are, a new `size_power` would move them far."""
    ratio = np.tile(old.spread(places) / new.spread(places), len(places.years))
    return effects._replace(level=effects.level * ratio)
