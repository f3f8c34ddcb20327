"""Posterior draws of the retention model, and what they say of a teacher."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from smel_core.models.design import Design
from smel_core.models.forecast import RUN, luck_of
from smel_core.survival import pmrl
from smel_core.survival.stages import EARLY_YEARS, Stages

from .baseline import YearlyBaseline
from .model import SHOCK_DF, Effects, Link, RetentionModel, Scales
from .strata import Places

YEARS_FOLLOWED = 45
_OF_DISTRICTS = "level", "early_base", "shock", "early_shock"
_EFFECTS = "gamma", "baseline_parameters", "year", *_OF_DISTRICTS


@dataclass(frozen=True)
class YearlyFit:
    """A `FittedModel`, under either link. Every array has a row for each draw, with the chains end to end.

    Frames passed to the methods need `district_id`, `career_year` and the covariates. Results are dense in
    draws and rows, so pass distinct rows. A district or year that the fit never saw has no effect.
    With `is_single`, chances are in single precision, which is faster and right to six places.
    """

    design: Design
    baseline: YearlyBaseline
    places: Places
    link: Link
    gamma: np.ndarray
    baseline_parameters: np.ndarray
    year: np.ndarray
    level: np.ndarray
    early_base: np.ndarray
    shock: np.ndarray
    early_shock: np.ndarray
    scales: Scales
    chains: int = 1
    divergences: int = 0
    leapfrogs: float = 0.0
    is_single: bool = False

    @classmethod
    def from_draws(cls, model: RetentionModel, effects: Effects, scales: Scales) -> Self:
        places, theta = model.strata.places, effects.theta
        statewide = theta[:, model.gamma], model.baseline.natural(theta[:, model.base])
        year = theta[:, model.years] @ places.year_basis.T
        spread = scales.spread(places)[:, None].astype(effects.level.dtype)
        level = (effects.level.reshape(*year.shape, -1) * spread).reshape(len(year), -1)
        return cls(
            model.design, model.baseline, places, model.link, *statewide, year, level, *effects[2:], scales
        )

    @property
    def n_draws(self) -> int:
        return len(self.gamma)

    @property
    def stages(self) -> Stages:
        return self.baseline.stages

    @property
    def district_effect(self) -> np.ndarray:
        """Each district's level in the last year with outcomes."""
        return self.level[:, -len(self.places.districts) :]

    @cached_property
    def early(self) -> np.ndarray:
        """Each district's further effect on the early career, in that year."""
        return self.early_base + self.scales.loading[:, None] * self.district_effect

    @cached_property
    def state_level(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the state has drifted to, apart from its last year's luck: each draw's mean and SD."""
        places, luck = self.places, self.scales.year_sd[:, None] ** 2
        pull = luck * places.year_basis[-1] / self.scales.year_variance(places)
        mean = self.year[:, -1] - np.sum(pull * (self.year @ places.year_basis), axis=1)
        return mean, np.sqrt(luck[:, 0] * (1 - pull @ places.year_basis[-1]))

    @cached_property
    def _yearly(self) -> tuple[np.ndarray, np.ndarray]:
        a, b = self.baseline.yearly(self.baseline_parameters)
        # Draws lie side by side in memory, so that a stage is picked in one copy.
        return np.asfortranarray(a), np.asfortranarray(b)

    @property
    def a(self) -> np.ndarray:
        return self._yearly[0]

    @property
    def b(self) -> np.ndarray:
        return self._yearly[self.link == "pmrl"]

    @cached_property
    def _single(self) -> tuple[np.ndarray, np.ndarray]:
        return self.a.astype(np.float32), self.b.astype(np.float32)

    @cached_property
    def r_min(self) -> np.ndarray:
        return pmrl.least_rate(self.a, self.b)

    def thin(self, n: int) -> Self:
        """At most n draws, evenly spaced."""
        if n >= self.n_draws:
            return self
        kept = np.linspace(0, self.n_draws - 1, n).astype(int)
        scales = Scales(*(np.broadcast_to(values, self.n_draws)[kept] for values in self.scales))
        return replace(
            self, scales=scales, chains=1, **{name: getattr(self, name)[kept] for name in _EFFECTS}
        )

    def summarised(self, n: int) -> Self:
        """`thin`, moved to have the means of all the draws, so that thinning adds little noise."""
        few = self.thin(n)
        shifts = {
            name: getattr(self, name).mean(axis=0) - getattr(few, name).mean(axis=0) for name in _EFFECTS
        }
        return replace(few, **{name: getattr(few, name) + shift for name, shift in shifts.items()})

    def in_single(self) -> Self:
        """With `is_single`, and the districts' many effects in single precision too."""
        effects = {name: getattr(self, name).astype(np.float32, copy=False) for name in _OF_DISTRICTS}
        return replace(self, is_single=True, **effects)

    def without_past(self) -> Self:
        """It gives the same forecasts from much less memory, but no longer describes the fitted years."""
        empty = np.empty((self.n_draws, 0), self.shock.dtype)
        return replace(self, level=self.district_effect.copy(), shock=empty, early_shock=empty)

    def by_chain(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.chains, -1, *values.shape[1:])

    def parameters(self) -> dict[str, np.ndarray]:
        """The covariate effects, the baseline and the scales that the data bear on, by name."""
        named = dict(zip(self.design.names, self.gamma.T, strict=True))
        named |= dict(zip(self.baseline.names, self.baseline_parameters.T, strict=True))
        has_years, has_effects = len(self.places.years) > 1, self.places.has_effects
        used = ["bend_sd"] * (self.baseline.kind == "flexible") + ["year_sd", "year_drift"] * has_years
        used += [name for name in Scales._fields[3:-1] if has_effects and (has_years or "drift" not in name)]
        used += ["other_spread"] * bool(has_effects and self.places.is_other.any())
        return named | {f"scale[{name}]": getattr(self.scales, name) for name in used}

    def rate(self, z_gamma: np.ndarray) -> np.ndarray:
        """r for Z'γ shaped (draws, rows), in its precision."""
        if self.link == "hazards":
            return np.exp(-z_gamma)
        return pmrl.capped_rate(z_gamma, self.r_min[:, None].astype(z_gamma.dtype))

    def hazard(self, z_gamma: np.ndarray, stage: np.ndarray) -> np.ndarray:
        """The hazard over a year for Z'γ shaped (draws, rows), in each row's stage, with no early effect."""
        return self._hazard(self.rate(z_gamma), stage, None)

    def _hazard(self, r: np.ndarray, stage: np.ndarray, factor: np.ndarray | None) -> np.ndarray:
        """The model's formula, in the precision of the rate r. `factor` acts in the early career."""
        a, b = self._single if r.dtype == np.float32 else (self.a, self.b)
        hazard, early = pmrl.yearly_hazard(a[:, stage], b[:, stage], r), np.flatnonzero(stage < EARLY_YEARS)
        if factor is not None:
            hazard[:, early] *= factor[:, early]
        return hazard

    def district_offsets(self, teachers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Z'γ with the district's effect, and the district's early-career effect."""
        design, district = self.design, self.places.district_of(teachers)
        z_gamma = (design.matrix(teachers) @ self.gamma.T).T + _take(self.district_effect, district)
        early = _take(self.early, district)
        if self.places.has_effects and design.terms and design.staff_columns[0] in teachers:
            staff_z = teachers[design.staff_columns].to_numpy() - design.centres
            change = staff_z - _take(self.places.district_z.T, district).T
            early += self.scales.loading[:, None] * (change @ self.gamma.T).T
        return z_gamma, early

    def _present_offsets(self, teachers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        z_gamma, early = self.district_offsets(teachers)
        return z_gamma + self.state_level[0][:, None], early

    def exit_probability(self, teachers: pd.DataFrame, years: int, future: int | None = None) -> np.ndarray:
        """See `FittedModel`. A future is always in single precision: its noise hides the rounding."""
        # Those who differ only in career year and risk share a profile, whose rate is worked out once.
        design, (district, ids) = self.design, pd.factorize(teachers["district_id"])
        numbers = [c.value_column for c in design.covariates if c.value_column] + design.staff_columns
        others = teachers.filter(numbers).to_numpy(dtype=float, na_value=-1e9)
        first, profile = _alike(np.column_stack([district, design.matrix(teachers), others]))
        district, profiles = district[first], teachers.iloc[first]
        dtype: type[np.floating] = np.float32 if self.is_single or future is not None else np.float64
        z_gamma, early = (np.ascontiguousarray(offset.T, dtype) for offset in self._present_offsets(profiles))
        shocks = np.zeros((1, 2, len(ids), 1), dtype) if future is None else self._shocks(ids, years, future)

        # From here on, arrays are (rows, draws), and are worked through in pieces that fit the cache.
        a, b = (values.T for values in (self._single if dtype == np.float32 else (self.a, self.b)))
        career_year, step = teachers["career_year"].to_numpy(dtype=float), max(RUN // 2 // self.n_draws, 1)
        chance = np.empty((years, len(teachers), self.n_draws), dtype)
        for ahead in range(years):
            ageing = design.ageing(profiles, ahead) if ahead else None
            if ahead < len(shocks) or ageing is not None:
                shock, early_shock = shocks[min(ahead, len(shocks) - 1)]
                aged = z_gamma if ageing is None else z_gamma + (ageing @ self.gamma.T).astype(dtype)
                excess = self.rate((aged + shock[district]).T).T - 1
                factor = np.exp(-early - early_shock[district]) if ahead < EARLY_YEARS else early
            stage = self.stages.index(career_year + ahead)
            risk = -design.relative_risk(teachers, ahead).astype(dtype)[:, None]
            for start in range(0, len(teachers), step):
                rows = slice(start, start + step)
                hazard = excess[profile[rows]]
                hazard *= b[stage[rows]]
                hazard += a[stage[rows]]
                if (beginners := np.flatnonzero(stage[rows] < EARLY_YEARS)).size:
                    hazard[beginners] *= factor[profile[rows][beginners]]
                hazard *= risk[rows]
                np.subtract(1, np.exp(hazard, out=hazard), out=chance[ahead, rows])
        return chance.T

    def _shocks(self, district_ids: pd.Index, years: int, future: int) -> np.ndarray:
        """Coming drift and shocks to Z'γ and to the early career, shaped (years, 2, districts, draws).

        Each is a shuffle of evenly spaced quantiles, which leaves far less noise in a mean than free draws.
        """
        scales, (normal, student) = self.scales, _quantiles(self.n_draws)
        steps = np.append(self.places.lead, np.ones(years - 1))[:, None]
        shocks = np.zeros((years, 2, len(district_ids), self.n_draws), np.float32)
        shocks += self._state_shocks(steps, future)[:, :, None]
        if not self.places.has_effects:
            return shocks

        kept, new_sd = scales.persistence(steps)
        ordered = np.tile([student, normal, normal], (years, 1, 1))
        for place, number in enumerate(self.places.districts.get_indexer(district_ids.astype(str))):
            drawn = luck_of(district_ids[place], future, "years").permuted(ordered, axis=2)
            now = self.district_effect[:, number] * (number >= 0)
            spread, swing = self._widths[:, number]
            level = spread * new_sd * drawn[:, 1]
            for year in range(years):
                level[year] += kept[year] * (level[year - 1] if year else now)
            level -= now
            # Any shock this large already means that everyone leaves, or that the rate is at its cap.
            shocks[:, 0, place] += level + (swing * scales.shock_scale * drawn[:, 0]).clip(-20, 20)
            shocks[:, 1, place] += scales.loading * level + swing * scales.early_shock_sd * drawn[:, 2]
        return shocks

    def _state_shocks(self, steps: np.ndarray, future: int) -> np.ndarray:
        """What all districts share, shaped (years, 2, draws).

        The fit has one early career for all years, and so cannot see how it varies. A forecast takes the
        state's beginners to follow its years in full, and to have years of their own that vary as much.
        """
        scales, normal, years = self.scales, _quantiles(self.n_draws)[0], len(steps)
        drawn, early = (
            luck_of(None, future, purpose).permuted(np.tile(normal, (1 + rows * years, 1)), axis=1)
            for purpose, rows in (("years", 2), ("early years", 1))
        )
        drift = scales.year_drift * np.cumsum(np.sqrt(steps) * drawn[1::2], axis=0)
        state = self.state_level[1] * drawn[0] + drift + scales.year_sd * drawn[2::2]
        # The fitted early career is the mean of a few such years, and is out by the error of that mean.
        own = scales.year_sd * (early[1:] + early[0] / np.sqrt(len(self.places.years)))
        shocks = np.stack([state, (1 - self._reach).clip(0) * state + own], axis=1)
        # Their mean is zero but for chance in which draw has which, and that would move every district alike.
        return shocks - shocks.mean(axis=2, keepdims=True)

    @property
    def _reach(self) -> np.ndarray:
        """Near r = 1, Z'γ moves the early career's log hazard by this share of itself."""
        return self.b[:, :EARLY_YEARS].sum(axis=1) / self.a[:, :EARLY_YEARS].sum(axis=1)

    @cached_property
    def _widths(self) -> np.ndarray:
        """`Scales.spread` and `swing`, by (2, districts, draws). The last row is of a district never seen."""
        both = np.broadcast_arrays(self.scales.spread(self.places), self.scales.swing(self.places))
        return np.pad(np.swapaxes(both, 1, 2), [(0, 0), (0, 1), (0, 0)], constant_values=1)

    def observed_offsets(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """`district_offsets` for observed rows, with their `school_year`'s effect and shocks."""
        z_gamma, early = self.district_offsets(rows)
        district, year = self.places.district_of(rows), self.places.years.get_indexer(rows["school_year"])
        cluster = self.places.cluster_of(district, year)
        cell = np.where((district >= 0) & (year >= 0), year * len(self.places.districts) + district, -1)
        drift = _take(self.level, cell) - _take(self.district_effect, np.where(cell < 0, -1, district))
        z_gamma += _take(self.year, year) + drift + _take(self.shock, cluster)
        return z_gamma, early + self.scales.loading[:, None] * drift + _take(self.early_shock, cluster)

    def fitted_exit_probability(self, rows: pd.DataFrame) -> np.ndarray:
        z_gamma, early = self.observed_offsets(rows)
        stage = self.stages.index(rows["career_year"])
        return -np.expm1(
            -self._hazard(self.rate(z_gamma), stage, np.exp(-early)) * self.design.relative_risk(rows)
        )

    lasting, lasting_offsets = property(attrgetter("district_effect")), district_offsets  # released names


class RetentionFit(YearlyFit):
    """The fit under the PMRL link, which is also a `ResidualLifeModel`."""

    def record_variance(self, districts: pd.DataFrame) -> np.ndarray:
        scales, district = self.scales, self.places.district_of(districts)
        level = ((self._reach + scales.loading) * scales.district_sd)[:, None] * self._widths[0, district].T
        return np.mean(level**2 + scales.early_sd[:, None] ** 2, axis=0)

    def log_multiplier(self, teachers: pd.DataFrame) -> np.ndarray:
        return self.district_offsets(teachers)[0]

    @cached_property
    def baseline_curves(self) -> tuple[np.ndarray, np.ndarray]:
        """log S0 and log I at the start of each stage up to the tail."""
        return self.baseline.curves(self.baseline_parameters, np.arange(self.stages.last_year + 1.0))

    def expected_remaining_years(self, teachers: pd.DataFrame) -> np.ndarray:
        """m(t | Z) at the start of each teacher's career year, in years with no shock."""
        z_gamma, early = self._present_offsets(teachers)
        log_s0, log_i = self.baseline_curves
        m0 = np.column_stack([np.exp(log_i - log_s0), 1 / self.a[:, -1]])
        career_year, r = teachers["career_year"].to_numpy(dtype=float), self.rate(z_gamma)
        remaining = m0[:, self.stages.index(career_year)] / r

        # What is not PMRL's adds what it changes when the hazard is taken as constant within a year.
        is_steady = self.design.risk is None and not any(c.advances for c in self.design.covariates)
        rows = career_year <= EARLY_YEARS if is_steady else np.full(len(teachers), True)
        years, r, some = EARLY_YEARS if is_steady else YEARS_FOLLOWED, r[:, rows], teachers[rows]
        stages = self.stages.index(career_year[rows] + np.arange(years + 1)[:, None])
        dtype = np.float32 if self.is_single else np.float64
        actual = (m0[:, stages[-1]] / r).astype(dtype)
        factor, r = np.exp(-early[:, rows]).astype(dtype), r.astype(dtype)
        # Rows that differ only in their risk share the plain figure.
        first, alike = _alike(np.vstack([r, stages[0]]).T)
        plain, plain_r = actual[:, first], r[:, first]
        for ahead in reversed(range(years)):
            hazard = self._hazard(plain_r, stages[ahead, first], None)
            plain = _years_after(hazard, plain)
            if (ageing := self.design.ageing(some, ahead)) is not None:
                rate = self.rate(z_gamma[:, rows] + (ageing @ self.gamma.T).T).astype(dtype)
                hazard = self._hazard(rate, stages[ahead], factor)
            else:
                hazard = self._hazard(r, stages[ahead], factor) if ahead < EARLY_YEARS else hazard[:, alike]
            actual = _years_after(hazard * self.design.relative_risk(some, ahead).astype(dtype), actual)
        remaining[:, rows] *= actual / plain[:, alike]
        return remaining


@lru_cache(maxsize=8)
def _quantiles(n: int) -> tuple[np.ndarray, np.ndarray]:
    """n evenly spaced quantiles of the standard normal, and of the shocks' Student-t."""
    levels = (np.arange(n) + 0.5) / n
    return special.ndtri(levels), special.stdtrit(SHOCK_DF, levels)


def _alike(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of each distinct row of a matrix, and which of those each row is."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    return np.unique(as_bytes, return_index=True, return_inverse=True)[1:]


def _years_after(hazard: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Expected years at the start of a year with this hazard, from those at its end."""
    hazard = np.maximum(hazard, np.finfo(hazard.dtype).eps ** 0.5)  # below this, rounding costs more
    staying = np.exp(-hazard)
    return (1 - staying) / hazard + staying * later


def _take(effects: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Columns of `effects`, with zero where the index is -1."""
    return effects[:, index] * (index >= 0)
