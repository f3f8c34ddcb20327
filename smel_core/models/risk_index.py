"""Learn from a panel's predictors who is more likely to leave than a colleague at the same career year.

However many predictors there are, they reach the retention model as one known factor on each teacher's
hazard, and so cost its fit nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from smel_core.survival.stages import LONGEST_CAREER, Stages, last_well_observed

from .classical.additive import Factor, FactorEffect, fit_additive
from .design import Covariate, Design
from .predictors import PHASE_ENDS, PREDICTORS, OwnEffect, Predictor, RiskIndex
from .risk import OWN_RISK, Clock, Risk

FEWEST_EXITS = 100
LEAST_EVIDENCE = 6.0  # chance alone passes this in about 1 state in 100
MOST_ROWS = 500_000

Key = tuple[Predictor, bool]  # and whether the factor is its further effect in each phase of a career


@dataclass(frozen=True)
class Predicted:
    """A panel with the columns that `design` reads in place of its predictors, and what was learned."""

    panel: pd.DataFrame
    design: Design
    predictor_effects: pd.DataFrame
    index: RiskIndex = field(default_factory=RiskIndex)


def learn_predictors(panel: pd.DataFrame, covariates: Sequence[Covariate] = ()) -> Predicted:
    """Learn each teacher's relative risk from the rows whose outcome is known.

    Args:
        panel: A row for each teacher and year, with any of the columns `predictor(age)` and so on.
        covariates: They keep their whole effect: the predictors add only what these do not tell.
    """
    known = panel["exited"].notna().to_numpy()
    design = Design.from_frame(panel[known], covariates)
    given = [predictor for predictor in PREDICTORS if predictor.column in panel]
    if not given or panel["exited"].sum() < FEWEST_EXITS:
        return Predicted(RiskIndex().apply(panel, design), design, pd.DataFrame())

    career_year = panel["career_year"].to_numpy(dtype=float)
    at_risk = np.bincount(Stages(LONGEST_CAREER).index(career_year[known]), minlength=LONGEST_CAREER + 2)
    stages = Stages(last_well_observed(at_risk[:-1]))
    stage, z = stages.index(career_year), design.matrix(panel)
    levels = {predictor: predictor.levels(panel[predictor.column]) for predictor in given}
    phase = np.searchsorted(PHASE_ENDS, career_year)
    factors = {}
    for predictor, (level, names) in levels.items():
        factors[predictor, False] = Factor(level, len(names), bool(predictor.cuts))
        # Low pay or a large rise means one thing to a beginner, and another near a pension.
        if predictor.cuts and not predictor.advances:
            in_phase = np.where(level < 0, -1, phase * len(names) + level)
            factors[predictor, True] = Factor(in_phase, (len(PHASE_ENDS) + 1) * len(names), False, len(names))
    effects = _effects(panel, known, factors, z / design.units)
    evidence = {p: sum(e.evidence for (of, _), e in effects.items() if of == p) for p, _ in effects}
    found = {p: effects[p, False] for p in evidence if evidence[p] >= LEAST_EVIDENCE}
    if not found:
        return Predicted(RiskIndex().apply(panel, design), design, pd.DataFrame())

    clocks, parts, own = [], [], np.zeros(len(panel))
    for predictor, effect in found.items():
        level, names = levels[predictor]
        by_phase = effects[predictor, True].effect if (predictor, True) in effects else None
        part = OwnEffect(predictor, tuple(names), effect.effect, by_phase, np.ones(stages.count))
        usual = _mean_by_stage(risk := part.risk(level, career_year), stage, stages)
        if predictor.advances:
            by_year = np.searchsorted(predictor.cuts, np.arange(predictor.cuts[-1] + 1), "right")
            clocks.append(Clock(predictor.column, np.exp(effect.effect)[by_year], usual))
        else:
            parts.append(replace(part, usual=usual))
            own += np.nan_to_num(np.log(risk / usual[stage]))
    on_covariates = np.linalg.lstsq(z.T @ z, z.T @ own)[0]
    usual = _mean_by_stage(np.exp(own - z @ on_covariates), stage, stages)
    index = RiskIndex(tuple(p for p in found if p.advances), tuple(parts), stages, on_covariates, usual)
    bare = index.apply(panel, design)
    risk_model = Risk(stages, tuple(clocks), bool(parts), _persistence(bare) if parts else 1.0)
    table = pd.concat([_table(p, levels[p][1], effect) for p, effect in found.items()], ignore_index=True)
    return Predicted(bare, replace(design, risk=risk_model), table, index)


def _effects(
    panel: pd.DataFrame, known: np.ndarray, factors: dict[Key, Factor], z: np.ndarray
) -> dict[Key, FactorEffect]:
    """Of each factor that varies, beside career year, the covariates and the district's year."""
    rows = np.flatnonzero(known)
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), MOST_ROWS)).astype(int)]
    used = panel[["district_id", "school_year", "career_year", "exited"]].iloc[rows]
    career = Stages(LONGEST_CAREER)
    stage = career.index(used["career_year"].to_numpy(dtype=float))
    # The log lets the first years, where leaving changes fastest, lie further apart than a random walk.
    numbers = np.column_stack([z[rows], np.log1p(stage * (stage != career.unknown)), stage == career.unknown])
    year, years = pd.factorize(used["school_year"], sort=True)
    controls = [
        Factor(np.where(stage == career.unknown, -1, stage), career.unknown, True),
        Factor(year, len(years), False),
    ]
    cluster = used.groupby(["district_id", "school_year"], observed=True).ngroup().to_numpy()
    factors = {key: replace(factor, level=factor.level[rows]) for key, factor in factors.items()}
    factors = {
        key: factor for key, factor in factors.items() if np.count_nonzero(factors[key[0], False].count) > 1
    }
    if not factors:
        return {}
    effects = fit_additive(used["exited"].to_numpy() == 1, [*factors.values(), *controls], numbers, cluster)
    return dict(zip(factors, effects, strict=False))


def _mean_by_stage(risk: np.ndarray, stage: np.ndarray, stages: Stages) -> np.ndarray:
    """A stage with no teachers yet takes after those before it."""
    means = pd.Series(risk).groupby(stage).mean().reindex(range(stages.count))
    return means.ffill().fillna(1.0).to_numpy()


def _persistence(panel: pd.DataFrame) -> float:
    """Among those who stayed, the slope of next year's excess risk on this year's."""
    excess = panel[["teacher", "school_year"]].assign(excess=panel[OWN_RISK] - 1)
    stayers = excess[panel["exited"] == 0]
    pairs = stayers.assign(school_year=stayers["school_year"] + 1).merge(
        excess, on=["teacher", "school_year"]
    )
    now, then = pairs["excess_x"], pairs["excess_y"]
    return float(np.clip(now @ then / max(now @ now, 1e-9), 0, 1))


def _table(predictor: Predictor, names: list[str], found: FactorEffect) -> pd.DataFrame:
    ends = {"": 0.0, "_lo": -1.96, "_hi": 1.96}
    risks = {f"relative_risk{end}": np.exp(found.effect + sds * found.sd) for end, sds in ends.items()}
    described = {"predictor": predictor.name, "label": predictor.label, "position": np.arange(len(names)) + 1}
    return pd.DataFrame({**described, "level": names, "teacher_years": found.count, **risks})[found.count > 0]
