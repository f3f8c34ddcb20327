"""The joint model's results as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from smel_core.inference.convergence import mixing
from smel_core.inference.intervals import summarise

from .fit import FEW_EXITS, MOST_IN_TAIL, JointFit

DESCRIPTIONS = {
    "theta": "The correlation between a new teacher's effect on growth and their length of stay.",
    "phi": "What one SD of teacher effect adds to the log of the expected remaining stay. Read it with psi.",
    "psi": "What one SD of teacher effect takes off the log hazard besides. Zero under exact PMRL.",
    "teacher_sd": "The SD of lasting teacher effects among new teachers, within a district.",
    "classroom_sd": "The SD of one year's class about its teacher's effect.",
    "student_sd": "The SD of a student about the class.",
    "growth_intercept": "The growth curve's constant.",
    "growth_linear": "The growth curve's coefficient of the career year.",
    "growth_quadratic": "The growth curve's coefficient of the career year squared.",
    "student_mrl": "m_S(0): the expected rise in students' growth from a teacher's start to their last year.",
    "delta_m": "m_S(0) for those who stay past the early-career window, less that for those who do not.",
    "yearly_gain": "Growth in the career year after the early-career window, less the window's average.",
    "yearly_gain_improving": "The part of yearly_gain from teachers improving.",
    "yearly_gain_selection": "The part of yearly_gain from better teachers staying.",
    "four_year_gain": "The same gain, summed over the classes of the four years after the window.",
    "four_year_gain_improving": "The part of four_year_gain from teachers improving.",
    "four_year_gain_selection": "The part of four_year_gain from better teachers staying.",
}


def estimates(terms: Mapping[str, np.ndarray], chains: int) -> pd.DataFrame:
    draws = np.column_stack(list(terms.values()))
    r_hat, ess = mixing(draws.reshape(chains, -1, len(terms)))
    return pd.DataFrame(
        {"term": list(terms), **summarise("estimate", draws), "r_hat": r_hat, "ess_bulk": ess}
    )


def curves(fit: JointFit, classes: pd.DataFrame) -> pd.DataFrame:
    """By career year, over those in which students were tested. There is no curve through a single year."""
    curve = fit.model.curve
    years = np.arange(curve.first, min(curve.last, fit.horizon - 1) + 1)
    if not curve.degree:
        return pd.DataFrame()
    growth, whole = fit.growth(years), years.astype(int)
    return pd.DataFrame(
        {
            "career_year": whole,
            "classrooms": classes["time"].value_counts().reindex(years, fill_value=0).to_numpy(),
            **summarise("growth", growth - growth[:, :1]),
            **summarise("teacher_effect", fit.teacher_sd[:, None] * fit.cohort.mean_of_present[:, whole - 1]),
            **summarise("student_mrl", fit.student_mrl(years)),
        }
    )


def coverage(fit: JointFit, classes: pd.DataFrame, classrooms: int, early_career_years: int) -> pd.DataFrame:
    """What the estimates rest on, in one row. `classrooms` is how many there were before any was left out."""
    row = {
        "teachers": len(fit.spells),
        "exits": fit.spells.exited.sum(),
        "classrooms": len(classes),
        "students": classes["students"].sum(),
        "classrooms_left_out": classrooms - len(classes),
        "teachers_approximated": fit.approximated,
        "unknown_career_share": 1 - fit.spells.known.mean(),
        "early_career_years": early_career_years,
        "extrapolated_share": fit.cohort.survival[:, fit.followed_years].mean(),
        "rests_on_tail": fit.share_in_tail > MOST_IN_TAIL,
        "has_few_exits": fit.spells.exited.sum() < FEW_EXITS,
    }
    return pd.DataFrame([row])
