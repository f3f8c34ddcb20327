"""A retention fit as tables: its covariate effects, its baseline and its limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smel_core.inference.convergence import mixing
from smel_core.inference.intervals import summarise
from smel_core.models.panel import latest, tally
from smel_core.models.retention.fit import RetentionFit

CAP_DRAWS = 40


@dataclass(frozen=True)
class FitSummary:
    covariate_effects: pd.DataFrame
    baseline_curve: pd.DataFrame
    model_fit: pd.DataFrame


def summarise_fit(panel: pd.DataFrame, fit: RetentionFit) -> FitSummary:
    curve = _baseline_curve(fit)
    counts = tally(panel, fit.design.columns)
    known = counts[counts["exited"].notna()]
    current = latest(counts)
    scales = {name: draws.mean() for name, draws in fit.parameters().items()}
    facts = {
        "baseline": fit.baseline.kind,
        "teacher_years": known["count"].sum(),
        "exits": known["count"] @ known["exited"],
        "unknown_career_teachers": current["count"] @ current["career_year"].isna(),
        "last_observed_year": fit.baseline.last_observed_year,
        "tail_hazard": fit.baseline.tail_hazard if fit.baseline.kind == "flexible" else None,
        "share_extrapolated": curve["share_extrapolated"].iloc[0],
        "r_min": fit.r_min.mean(),
        "share_at_cap": _share_at_cap(known, fit.thin(CAP_DRAWS)),
        "district_sd": scales.get("scale[district_sd]"),
        "early_career_sd": scales.get("scale[early_sd]"),
        "early_career_loading": scales.get("scale[loading]"),
        "shock_scale": scales.get("scale[shock_scale]"),
        "early_shock_sd": scales.get("scale[early_shock_sd]"),
        "year_sd": fit.scales.year_sd.mean(),
        "year_drift": scales.get("scale[year_drift]"),
        "district_persistence": fit.scales.persistence(1)[0].mean()
        if "scale[district_drift]" in scales
        else None,
        "dropped_terms": ", ".join(fit.design.dropped) or None,
        "draws": fit.n_draws,
        "leapfrogs": fit.leapfrogs,
    }
    return FitSummary(_covariate_effects(fit), curve, pd.DataFrame([facts]))


def _covariate_effects(fit: RetentionFit) -> pd.DataFrame:
    terms = fit.design.terms
    r_hat, ess = mixing(fit.by_chain(fit.gamma)) if terms and fit.chains > 1 else (np.nan, np.nan)
    described = [(term.name, term.label, term.covariate.name, term.covariate.kind) for term in terms]
    effects = summarise("estimate", fit.gamma) | summarise("multiplier", np.exp(fit.gamma))
    table = pd.DataFrame(described, columns=["term", "label", "covariate", "kind"])
    return table.assign(mean_value=fit.design.centres, **effects, r_hat=r_hat, ess_bulk=ess)


def _baseline_curve(fit: RetentionFit) -> pd.DataFrame:
    last = fit.baseline.last_observed_year
    log_s0, log_i = (values[:, : last + 1] for values in fit.baseline_curves)
    return pd.DataFrame(
        {
            "career_year": np.arange(1, last + 1),
            **summarise("exit_probability", -np.expm1(-fit.a[:, :last])),
            **summarise("survival", np.exp(log_s0[:, 1:])),
            **summarise("mean_residual_life", np.exp(log_i - log_s0)[:, :-1]),
            "share_extrapolated": np.exp(log_i[:, -1:] - log_i[:, :-1]).mean(axis=0),
        }
    )


def _share_at_cap(known: pd.DataFrame, fit: RetentionFit) -> float:
    at_cap = 0.0
    for _, rows in known.groupby("school_year"):
        free_rate = np.exp(-fit.observed_offsets(rows)[0])
        at_cap += (free_rate < fit.r_min[:, None]).mean(axis=0) @ rows["count"].to_numpy()
    return float(at_cap / known["count"].sum())
