"""The posterior when the likelihood is replaced by a quadratic, as it nearly is close to its mode.

Early shocks are integrated out, then shocks, districts' levels year by year, and early effects, which leaves
theta. Run backwards, the same steps give each effect's mean and SD given those before it.
stan/sampling/pmrl_yearly.stan takes the same steps, so that the sampler sees independent standard normals.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, solve_triangular

from smel_core.models.retention.model import Effects, RetentionModel, Scales
from smel_core.models.retention.strata import Places


@dataclass(frozen=True)
class Quadratic:
    """-2 log likelihood = x'Sx + the sum over clusters of (w'Pw + 2 w'Ax), where x is theta followed by 1.

    A cluster's w is a pair: level + shock, and early + loading level + early_shock. `p` holds P's entries
    11, 12 and 22, and `a` holds A's two rows. S includes the part of theta's prior that does not depend on
    the scales. A shock is taken as normal, with the precision `shock_weight` / shock_scale².
    """

    s: np.ndarray
    p: np.ndarray
    a: np.ndarray
    shock_weight: np.ndarray

    def given(self, x: np.ndarray) -> "Quadratic":
        """With theta held still, so that x is 1 alone."""
        return Quadratic(np.atleast_2d(x @ self.s @ x), self.p, self.a @ x[:, None], self.shock_weight)

    def averaged_with(self, earlier: "Quadratic", count: int) -> "Quadratic":
        """The mean of this and `count` others, whose own mean is `earlier`."""
        pairs = (self.s, earlier.s), (self.p, earlier.p), (self.a, earlier.a)
        s, p, a = ((new + count * old) / (count + 1) for new, old in pairs)
        return Quadratic(s, p, a, self.shock_weight)


def standing_of(model: RetentionModel) -> np.ndarray:
    """The matrix that takes x to each district's mean Z'γ."""
    standing = np.zeros((len(model.strata.places.districts), model.base.stop + 1))
    standing[:, model.gamma] = model.strata.places.district_z
    return standing


class Districts:
    """The districts' effects given the scales and x. `s` is what is left of S once they are integrated out.

    `log_evidence` is the log of that integral where x is 1 alone.
    """

    def __init__(self, places: Places, quadratic: Quadratic, standing: np.ndarray, scales: Scales) -> None:
        self.places, self.loading, self.spread = places, scales.loading, scales.spread(places)
        self.s, self.log_constant = quadratic.s, 0.0
        if places.has_effects:
            self.s, self.log_constant = self._integrate_effects(quadratic, standing, scales)
        self.log_evidence = float(self.log_constant - self.s[-1, -1] / 2)

    def _integrate_effects(
        self, quadratic: Quadratic, standing: np.ndarray, scales: Scales
    ) -> tuple[np.ndarray, float]:
        (p, p_cross, p_early), (a, a_early) = quadratic.p, quadratic.a
        self.shock_scale, early_shock_sd = scales.of_shocks(self.places)
        self.early_shock_a, self.early_shock_p = a_early, p_early + early_shock_sd**-2
        self.early_shock_on = np.stack([p_cross, p_early]) / self.early_shock_p
        on_later, early_kept = self.early_shock_on[0], 1 - self.early_shock_on[1]
        p, a = p - on_later * p_cross, a - on_later[:, None] * a_early
        p_cross, p_early, a_early = early_kept * p_cross, early_kept * p_early, early_kept[:, None] * a_early

        self.shock_prior = shock_prior = quadratic.shock_weight / self.shock_scale**2
        self.shock_a, self.shock_p = a, p + shock_prior
        self.shock_on = np.stack([p, p_cross]) / self.shock_p
        kept, early_share = shock_prior / self.shock_p, self.shock_on[1]

        # What is left of each cluster, in terms of its district's level and early effect.
        own, loading = 1 / scales.early_sd**2, scales.loading
        p, p_cross, p_early = p * kept, p_cross * kept, p_early - early_share * p_cross
        a_early = self._by_year(a_early - early_share[:, None] * a)
        self.cross = self.spread * self._by_year(p_cross + loading * p_early)
        self.level_p = self.spread**2 * self._by_year(p + loading * (2 * p_cross + loading * p_early))
        self.level_a = self.spread[:, None] * (self._by_year(kept[:, None] * a) + loading * a_early)
        log_evidence = self._filter_levels(scales)

        expected, pull = loading * standing, self.cross / self.level_p
        self.early_p = np.sum(self._by_year(p_early) - pull * self.cross, axis=0) + own
        self.early_a = a_early.sum(axis=0) - np.einsum("yd,ydt->dt", pull, self.level_a) - own * expected

        s = quadratic.s + own * expected.T @ expected
        log_evidence += np.log(shock_prior).sum() / 2 - np.log(early_shock_sd).sum()
        log_evidence -= len(expected) * np.log(scales.early_sd)
        for linear, precision in (
            (self.early_shock_a, self.early_shock_p),
            (a, self.shock_p),
            (self.level_a.reshape(-1, len(s)), self.level_p.ravel()),
            (self.early_a, self.early_p),
        ):
            whitened = linear / np.sqrt(precision)[:, None]
            s = s - whitened.T @ whitened
            log_evidence -= np.log(precision).sum() / 2
        return s, log_evidence

    def _by_year(self, values: np.ndarray) -> np.ndarray:
        """Clusters' values by year and district, with zero where there are no data."""
        places = self.places
        grid = np.zeros((len(places.years), len(places.districts), *values.shape[1:]))
        grid[places.cluster_year, places.cluster_district] = values
        return grid

    def _filter_levels(self, scales: Scales) -> float:
        """Adds the levels' prior, and passes each year on to the next. Gives the prior's log constant."""
        kept, new_sd = scales.persistence(self.places.gaps)
        sd = np.append(scales.district_sd, new_sd)
        self.link = kept / new_sd**2
        self.level_p += (sd**-2 + np.append(kept * self.link, 0))[:, None]
        for year, link in enumerate(self.link):
            passed = link / self.level_p[year]
            self.level_p[year + 1] -= passed * link
            self.cross[year + 1] += passed * self.cross[year]
            self.level_a[year + 1] += passed[:, None] * self.level_a[year]
        return -len(self.places.districts) * np.log(sd).sum()

    def given(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, ...]:
        """For each row of x, a draw of the districts' `Effects`; or with no generator, their mean."""

        def given(linear: np.ndarray, precision: np.ndarray) -> np.ndarray:
            return _noise(linear.shape, rng) / np.sqrt(precision) - linear / precision

        n, district = len(x), self.places.cluster_district
        early = given(x @ self.early_a.T, self.early_p)
        level, pulled = np.empty((n, *self.level_p.shape)), np.zeros(1)
        for year in reversed(range(len(self.level_p))):
            linear = x @ self.level_a[year].T + self.cross[year] * early - pulled
            level[:, year] = given(linear, self.level_p[year])
            pulled = self.link[year - 1] * level[:, year] if year else pulled
        level = level.reshape(n, -1)
        on_district, on_early = self.shock_on
        district_here = level[:, self.places.cluster_cell] * self.spread[district]
        early_here = early[:, district] + self.loading * district_here
        shock = given(x @ self.shock_a.T, self.shock_p) - on_district * district_here - on_early * early_here
        on_later, on_early = self.early_shock_on
        early_shock = given(x @ self.early_shock_a.T, self.early_shock_p)
        early_shock -= on_later * (district_here + shock) + on_early * early_here
        return level, early, shock, early_shock

    def last_level(self) -> tuple[np.ndarray, np.ndarray]:
        """The linear term and precision of each district's last level, given theta alone."""
        on_early = self.cross[-1] / self.level_p[-1]
        precision = 1 / (1 / self.level_p[-1] + on_early**2 / self.early_p)
        mean = (
            self.level_a[-1] / self.level_p[-1][:, None] - (on_early / self.early_p)[:, None] * self.early_a
        )
        return precision[:, None] * mean, precision

    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cluster's level and early effect given theta, as multiples of two independent normals."""
        # A level is a multiple of its district's early effect, and a remainder that is independent of it.
        on_early, variance = -self.cross / self.level_p, 1 / self.level_p
        for year in reversed(range(len(self.link))):
            passed = self.link[year] / self.level_p[year]
            on_early[year] += passed * on_early[year + 1]
            variance[year] += passed**2 * variance[year + 1]
        district, cell = self.places.cluster_district, self.places.cluster_cell
        early_sd = self.early_p[district] ** -0.5
        level = self.spread[district] * np.stack(
            [variance.ravel()[cell] ** 0.5, on_early.ravel()[cell] * early_sd]
        )
        early = self.loading * level
        early[1] += early_sd
        return level, early

    def shock_variance(self) -> np.ndarray:
        """Of each shock, given theta."""
        level, early = self._parts()
        return np.sum((self.shock_on[0] * level + self.shock_on[1] * early) ** 2, axis=0) + 1 / self.shock_p

    def variances(self) -> tuple[np.ndarray, np.ndarray]:
        """Given theta, the variance of each shock, and of both parts of each cluster's w."""
        (level, early), (on_later, on_early) = self._parts(), self.early_shock_on
        later = level - self.shock_on[0] * level - self.shock_on[1] * early
        early = early - on_later * later - on_early * early
        own = [1 / self.shock_p, on_later**2 / self.shock_p + 1 / self.early_shock_p]
        return self.shock_variance(), np.sum(np.stack([later, early]) ** 2, axis=1) + own


class Statewide:
    """theta given the scales, from what `Districts` left of S."""

    def __init__(self, model: RetentionModel, s: np.ndarray, scales: Scales) -> None:
        self.information, self.linear = s[:-1, :-1], -s[:-1, -1]
        self.root = np.linalg.cholesky(self.information + model.scaled_precision(scales))
        self.theta = cho_solve((self.root, True), self.linear, check_finite=False)
        self.log_evidence = float(
            (self.theta @ self.linear - s[-1, -1]) / 2
            - np.log(np.diag(self.root)).sum()
            + model.scaled_log_normaliser(scales)
        )


class Gaussian(Districts, Statewide):
    """The Gaussian posterior of every effect, given the scales."""

    def __init__(self, model: RetentionModel, quadratic: Quadratic, scales: Scales) -> None:
        Districts.__init__(self, model.strata.places, quadratic, standing_of(model), scales)
        Statewide.__init__(self, model, self.s, scales)
        self.log_evidence += self.log_constant

    def mean(self) -> Effects:
        return self.draw(1, None)

    def draw(self, n: int, rng: np.random.Generator | None) -> Effects:
        """n draws; or with no generator, the mean."""
        noise = _noise((n, len(self.theta)), rng)
        theta = self.theta + solve_triangular(self.root.T, noise.T).T
        if not self.places.has_effects:
            return Effects.statewide(theta, self.places)
        return Effects(theta, *self.given(np.column_stack([theta, np.ones(n)]), rng))


def _noise(shape: tuple[int, ...], rng: np.random.Generator | None) -> np.ndarray:
    """Standard normals, whose later rows mirror the earlier, so that their noise cancels in a mean."""
    if rng is None:
        return np.zeros(shape)
    half = rng.standard_normal((-(-shape[0] // 2), *shape[1:]))
    return np.vstack([half, -half])[: shape[0]]


def summing(row: np.ndarray, weight: np.ndarray, rows: int) -> sparse.csr_array:
    """The matrix that sums a weighted vector's entries into their rows."""
    return sparse.csr_array((weight, (row, np.arange(len(row)))), shape=(rows, len(row)))
