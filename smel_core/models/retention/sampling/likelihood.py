"""The retention model's collapsed likelihood in numpy, with its score and Fisher information.

The log likelihood is averaged over the uncertainty in each cluster's effects, at one SD to either side.
`w_sd` holds the SDs of the pair that `Quadratic` calls w. That aims at the posterior mean, where the mode
would overstate small districts' exits.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smel_core.models.retention.model import Effects, RetentionModel, Scales
from smel_core.survival import pmrl

from .gaussian import Quadratic, summing

STEP = 1e-4
STIFFER = (
    1.002  # or a shift from the baseline to every district's level could cost nothing, however far it went
)
FARTHEST_PEAK = 1.5, 3.0  # of a cluster's quadratic from its w, towards fewer exits and towards more


class _Hazard(NamedTuple):
    """Each stratum's hazard, factor (a + (r - 1) b), and its parts. `z_gamma` is by group.

    `hazard`, `r` and `z_gamma` have a row for each side.
    """

    hazard: np.ndarray
    factor: np.ndarray
    b: np.ndarray
    r: np.ndarray
    z_gamma: np.ndarray
    r_min: float


class Likelihood:
    def __init__(self, model: RetentionModel) -> None:
        self.model, self.strata = model, model.strata
        strata, places = self.strata, self.strata.places
        self.statewide = np.hstack(
            [strata.group_z, places.year_basis[places.cluster_year[strata.group_cluster]]]
        )
        self.to_cluster = summing(
            strata.group_cluster, np.ones(len(strata.group_cluster)), len(places.cluster_year)
        )
        self.with_exits = np.flatnonzero(strata.exits)

    def _baseline(self, parameters: np.ndarray) -> np.ndarray:
        """a, b and the least rate, end to end."""
        a, b = self.model.baseline.yearly(self.model.baseline.natural(parameters))
        if self.model.link == "hazards":
            # With b = a and no cap, a + (r - 1) b is the proportional hazard r a.
            return np.concatenate([a, a, np.full_like(a[..., :1], -1.0)], axis=-1)
        return np.concatenate([a, b, pmrl.least_rate(a, b)[..., None]], axis=-1)

    def w(self, effects: Effects, scales: Scales) -> np.ndarray:
        """Each cluster's pair, as `Quadratic` has it."""
        places = self.strata.places
        level = effects.level[places.cluster_cell] * scales.spread(places)[places.cluster_district]
        early = effects.early[places.cluster_district]
        return np.stack([level + effects.shock, early + scales.loading * level + effects.early_shock])

    def _hazard(self, effects: Effects, scales: Scales, w_sd: np.ndarray) -> _Hazard:
        strata, stages = self.strata, self.model.baseline.stages.count
        a, b, (r_min,) = np.split(self._baseline(effects.theta[self.model.base]), [stages, 2 * stages])
        (later, early), cluster = self.w(effects, scales), strata.group_cluster
        centre = self.statewide @ effects.theta[: self.model.years.stop] + later[cluster]
        z_gamma = centre + np.outer([-1, 1] if w_sd.any() else [0], w_sd[0, cluster])
        r, b = pmrl.capped_rate(z_gamma, r_min).take(strata.group, axis=1), b[strata.stage]
        factor = np.exp((w_sd[1] ** 2 / 2 - early)[cluster] * strata.group_is_early)[strata.group]
        hazard = np.maximum(factor * pmrl.yearly_hazard(a[strata.stage], b, r), 1e-12)
        return _Hazard(hazard, factor, b, r, z_gamma, r_min)

    def group_information(self, effects: Effects, scales: Scales, w_sd: np.ndarray) -> np.ndarray:
        """Roughly, what each group tells of its own Z'γ."""
        strata, found = self.strata, self._hazard(effects, scales, w_sd)
        slope, hazard = found.factor * found.b * found.r.mean(axis=0), found.hazard.mean(axis=0)
        return np.bincount(strata.group, strata.exposure * slope**2 / np.expm1(hazard.clip(max=30)))

    def _slopes(self, found: _Hazard) -> tuple[list[np.ndarray], list[np.ndarray], np.ndarray]:
        """By stratum: the hazard's slopes, the log likelihood's, and the information about the hazard.

        The slopes are in both parts of w, and then in the a, b and least rate that the hazard uses.
        """
        strata, (hazard, factor, b, r, z_gamma, r_min) = self.strata, found
        score, left = np.tile(-strata.stayers, (len(hazard), 1)), self.with_exits
        risk = strata.exit_risk[left]
        score[:, left] += strata.exits[left] * risk / np.expm1(np.minimum(risk * hazard[:, left], 30))
        # Fisher's information vanishes where all are expected to leave, though any who stayed say otherwise.
        expected = strata.risk * hazard
        weights = np.maximum(
            strata.exposure / np.expm1(expected.clip(max=30)), strata.stayers / (1 + expected)
        )

        follows, on_rate = pmrl.cap_slope(z_gamma, r_min), factor * b
        by_side = (
            -on_rate * (follows * np.exp(-z_gamma)).take(strata.group, axis=1),
            -hazard * strata.group_is_early[strata.group],
            factor[None],
            factor * (r - 1),
            on_rate * (1 - follows).take(strata.group, axis=1),
        )
        means = [slope.mean(axis=0) for slope in by_side]
        scored = [
            np.einsum("sn,sn->n", np.broadcast_to(slope, score.shape), score) / len(score)
            for slope in by_side
        ]
        # One weight for both sides, which keeps the mean of what they tell of w.
        shares = (by_side[0] - 1e-100) / (means[0] - 1e-100)
        return means, scored, strata.risk * np.mean(weights * shares**2, axis=0)

    def quadratic(
        self, effects: Effects, scales: Scales, w_sd: np.ndarray, shock_weight: np.ndarray
    ) -> Quadratic:
        """The quadratic with the likelihood's score and Fisher information at `effects`."""
        model, strata, theta, x = self.model, self.strata, effects.theta, self.statewide
        means, scored, weight = self._slopes(self._hazard(effects, scales, w_sd))
        slopes, values = means[:2], np.stack(means[2:])
        stages, n = model.baseline.stages.count, len(weight)
        columns = np.column_stack([strata.stage, stages + strata.stage, np.full(n, 2 * stages)])
        on_base = sparse.csr_array(
            (values.T.ravel(), columns.ravel(), np.arange(0, 3 * n + 1, 3)), shape=(n, 2 * stages + 1)
        )
        base, nudges = theta[model.base], STEP * np.eye(model.base.stop - model.base.start)
        jacobian = (self._baseline(base + nudges) - self._baseline(base - nudges)).T / (2 * STEP)

        # The covariates and years act through the first part of w, and so share its slope.
        by_group = [summing(strata.group, weight * slope, len(x)) for slope in slopes]
        with_x = [(sums @ slopes[0])[:, None] * x for sums in by_group]
        with_base = [sums @ on_base for sums in by_group]
        x_base = (with_base[0].T @ x).T @ jacobian
        of_stage = jacobian[np.minimum(np.arange(3 * stages), 2 * stages)].reshape(3, stages, -1)
        by_stage = np.array([summing(strata.stage, weight * own, stages) @ values.T for own in values])
        base_base = np.einsum("isa,isj,jsb->ab", of_stage, by_stage, of_stage, optimize=True)
        s = np.block([[x.T @ with_x[0], x_base], [x_base.T, base_base]])
        p = np.stack([self.to_cluster @ (by_group[i] @ slopes[j]) for i, j in ((0, 0), (0, 1), (1, 1))])
        total = self.to_cluster
        a = np.stack([np.hstack([total @ with_x[i], total @ with_base[i] @ jacobian]) for i in (0, 1)])

        w = self.w(effects, scales)
        scores = np.stack([np.bincount(strata.group, own, len(x)) for own in scored[:2]])
        on_stages = np.append(
            [np.bincount(strata.stage, own, stages) for own in scored[2:4]], scored[4].sum()
        )
        gradient = np.concatenate([x.T @ scores[0], jacobian.T @ on_stages])
        prior_precision, prior_linear = self._fixed_prior(theta, nudges)
        linear = s @ theta + np.tensordot(w, a) + gradient + prior_linear
        # Where all left, or at the cap, a slope with no curvature would promise a shock an endless gain.
        cluster_scores = scores @ self.to_cluster.T
        p[::2] = np.maximum(
            STIFFER * p[::2], np.abs(cluster_scores) / np.where(cluster_scores > 0, *FARTHEST_PEAK)
        )
        cluster_linear = p[:2] * w[0] + p[1:] * w[1] + a @ theta + cluster_scores
        return Quadratic(
            s=np.block([[s + prior_precision, -linear[:, None]], [-linear, np.zeros(1)]]),
            p=p,
            a=np.concatenate([a, -cluster_linear[..., None]], axis=-1),
            shock_weight=shock_weight,
        )

    def distance(self, quadratic: Quadratic, one: Effects, other: Effects, scales: Scales) -> float:
        """How far apart the quadratic holds them, in squared SDs."""
        theta, w = np.append(one.theta - other.theta, 0), self.w(one, scales) - self.w(other, scales)
        pull = quadratic.p[:2] * w[0] + quadratic.p[1:] * w[1] + 2 * quadratic.a @ theta
        return float(theta @ quadratic.s @ theta + np.sum(w * pull))

    def _fixed_prior(self, theta: np.ndarray, nudges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The precision and linear term of theta's prior, the part that is not Gaussian taken at theta."""
        model, base = self.model, theta[self.model.base]
        precision, linear = model.fixed_precision.copy(), model.fixed_precision @ model.prior_mean
        up, here, down = (model.baseline.other_log_prior(base + sign * nudges) for sign in (1, 0, -1))
        curvature = np.maximum((2 * here - up - down) / STEP**2, 0.1 * (model.baseline.kind != "flexible"))
        precision[model.base, model.base] += np.diag(curvature)
        linear[model.base] += curvature * base + (up - down) / (2 * STEP)
        return precision, linear

    def _log_posterior(
        self, effects: Effects, scales: Scales, w_sd: np.ndarray, shock_weight: np.ndarray
    ) -> float:
        model, strata = self.model, self.strata
        places, hazard = strata.places, self._hazard(effects, scales, w_sd).hazard
        gap = effects.theta - model.prior_mean
        expected = scales.loading * places.district_z @ effects.theta[model.gamma]
        own = (effects.early - expected) * places.has_effects
        level, (kept, new_sd) = (
            effects.level.reshape(len(places.years), -1).T,
            scales.persistence(places.gaps),
        )
        shock_scale, early_shock_sd = scales.of_shocks(places)
        penalty = (
            gap @ (model.fixed_precision + model.scaled_precision(scales)) @ gap
            + np.sum(level[:, 0] ** 2) / scales.district_sd**2
            + np.sum(((level[:, 1:] - kept * level[:, :-1]) / new_sd) ** 2)
            + np.sum(own**2) / scales.early_sd**2
            + np.sum((effects.early_shock / early_shock_sd) ** 2)
            + shock_weight @ (effects.shock / shock_scale) ** 2
        )
        left = self.with_exits
        return float(
            np.mean(np.log(-np.expm1(-strata.exit_risk[left] * hazard[:, left])) @ strata.exits[left])
            - np.mean(hazard @ strata.stayers)
            + model.baseline.other_log_prior(effects.theta[model.base])
            - penalty / 2
        )

    def step_towards(
        self, target: Effects, start: Effects, scales: Scales, w_sd: np.ndarray, shock_weight: np.ndarray
    ) -> tuple[Effects, float]:
        """Halve the step for as long as that does better, and return where it ends and what it gained."""
        here = self._log_posterior(start, scales, w_sd, shock_weight)
        best, gain = start, 0.0
        # One cluster far from its quadratic would otherwise shorten the step for all.
        shocks = {name: getattr(start, name) for name in ("shock", "early_shock")}
        target = target._replace(
            **{name: getattr(target, name).clip(now - 1, now + 1) for name, now in shocks.items()}
        )
        for size in 0.5 ** np.arange(12):
            trial = Effects(*(old + size * (new - old) for old, new in zip(start, target, strict=True)))
            # A long step can overflow. Its NaN then counts as no gain.
            with np.errstate(all="ignore"):
                change = self._log_posterior(trial, scales, w_sd, shock_weight) - here
            if change > gain:
                best, gain = trial, change
            elif gain > 0:
                break
        return best, gain
