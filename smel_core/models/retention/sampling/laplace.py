"""A Gaussian approximation to the retention posterior, by Fisher scoring.

It tells NUTS where the posterior is and what shape it has, which affects speed and never the answer. On its
own it is the fast fit behind the backtest.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import optimize, special

from ..model import SCALE_RATES, SHOCK_DF, Effects, RetentionModel, Scales, scales_log_prior
from ..strata import Places
from .gaussian import Gaussian, Quadratic
from .likelihood import Likelihood

MAX_STEPS = 40
PRECISIONS = 200  # equally likely values of a shock's precision, over which it is averaged
STATEWIDE_SCALES = 3  # the first in `Scales`. The rest are the districts'.
TOLERANCE, NEAR_THE_MODE = 0.02, 5.0  # gains in the log posterior, for every 200 clusters


@dataclass(frozen=True)
class Laplace:
    """`free_scales` is the mode of the scales as `Scales.from_free` takes them, and `scales_root` a square
    root of their covariance."""

    quadratic: Quadratic
    gaussian: Gaussian
    free_scales: np.ndarray
    scales_root: np.ndarray


def fit_laplace(model: RetentionModel) -> Laplace:
    places = model.strata.places
    likelihood = Likelihood(model)
    clusters, effects = len(places.cluster_year), Effects.statewide(model.prior_mean, places)
    free = np.append(np.log(2 / SCALE_RATES), [0.0, 0.0])
    shock_weight, w_sd = np.ones(clusters), np.zeros((2, clusters))

    # The first rounds hold the scales still, as a quadratic taken far from the mode would mislead them.
    scales, gain, free_rounds = Scales.from_free(free), np.inf, 0
    for step in range(MAX_STEPS):
        quadratic = likelihood.quadratic(effects, scales, w_sd, shock_weight)
        if (
            free_rounds
            or (step >= 3 and gain < NEAR_THE_MODE * (1 + clusters / 200))
            or step >= MAX_STEPS / 2
        ):
            free, free_rounds = _improve_scales(model, quadratic, free)[0], free_rounds + 1
            effects, scales = (
                _carried(effects, scales, Scales.from_free(free), places),
                Scales.from_free(free),
            )
        gaussian = Gaussian(model, quadratic, scales)
        target = Effects(*(values[0] for values in gaussian.mean()))
        effects, gain = likelihood.step_towards(target, effects, scales, w_sd, shock_weight)
        if places.has_effects:
            # A Student-t shock is a normal one with an unknown precision: this is that precision's mean.
            shock_variance, w_variance = gaussian.variances()
            spread = (effects.shock**2 + shock_variance) / scales.shock_scale**2
            shock_weight, w_sd = (SHOCK_DF + 1) / (SHOCK_DF + spread), np.sqrt(w_variance)
        if free_rounds >= 4 and gain < TOLERANCE * (1 + clusters / 200):
            break
    free, curvature = _improve_scales(model, quadratic, free)
    root = np.linalg.cholesky(np.linalg.inv(curvature))
    return Laplace(quadratic, Gaussian(model, quadratic, Scales.from_free(free)), free, root)


def student_shock_scale(laplace: Laplace) -> float:
    """The scale of Student-t shocks, from what each cluster's data say of its shock with its prior taken off.

    The Gaussian's own is nearer their SD, which is √2 times as much, and would widen every forecast.
    """
    gaussian, scales = laplace.gaussian, Scales.from_free(laplace.free_scales)
    variance = gaussian.variances()[0]
    from_data = np.maximum(1 / variance - laplace.quadratic.shock_weight / scales.shock_scale**2, 1e-9)
    seen = gaussian.mean().shock[0] / variance / from_data
    quantiles = (np.arange(PRECISIONS)[:, None] + 0.5) / PRECISIONS
    precision = special.gammaincinv(SHOCK_DF / 2, quantiles) / (SHOCK_DF / 2)
    is_shock = np.array(Scales._fields) == "shock_scale"

    def loss(log_scale: float) -> float:
        total = 1 / from_data + np.exp(2 * log_scale) / precision
        evidence = special.logsumexp(-(seen**2 / total + np.log(total)) / 2, axis=0).sum()
        return -evidence - scales_log_prior(np.where(is_shock, log_scale, laplace.free_scales))

    around = np.log(scales.shock_scale) + np.array([-2, 1])
    return float(np.exp(optimize.minimize_scalar(loss, bounds=around, method="bounded").x))


def _carried(effects: Effects, old: Scales, new: Scales, places: Places) -> Effects:
    """The same district levels under new scales. Left as they are, a new `size_power` would move them far."""
    ratio = np.tile(old.spread(places) / new.spread(places), len(places.years))
    return effects._replace(level=effects.level * ratio)


def _improve_scales(
    model: RetentionModel, quadratic: Quadratic, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A safeguarded Newton step on the scales' marginal posterior, and the curvature that it used."""

    evidence: dict[bytes, float] = {}
    used = len(free) if model.strata.places.has_effects else STATEWIDE_SCALES

    def loss(at: np.ndarray) -> float:
        if (key := at[:used].tobytes()) not in evidence:
            evidence[key] = Gaussian(model, quadratic, Scales.from_free(at)).log_evidence
        return -evidence[key] - scales_log_prior(at)

    width = 0.02
    nudges = width * np.eye(len(free))
    here = loss(free)
    up, down = (np.array([loss(free + sign * nudge) for nudge in nudges]) for sign in (1, -1))
    curvature = np.diag(up + down - 2 * here)
    # The scales of the bends, of the state's years and of the districts hardly interact with each other.
    for i, j in [(1, 2), *combinations(range(STATEWIDE_SCALES, len(free)), 2)]:
        curvature[i, j] = curvature[j, i] = loss(free + nudges[i] + nudges[j]) - up[i] - up[j] + here
    values, vectors = np.linalg.eigh(curvature / width**2)
    curvature = vectors * np.maximum(np.abs(values), 1.0) @ vectors.T
    move = -np.linalg.solve(curvature, (up - down) / (2 * width))
    move /= max(1.0, np.abs(move).max() / 0.7)
    best = optimize.minimize_scalar(
        lambda size: loss(free + size * move), bounds=(0, 1.3), options={"xatol": 0.1}, method="bounded"
    )
    return (free + best.x * move if best.fun < here else free), curvature
