"""What retention means for students' learning: the joint model's part of the annual run."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from smel_core.config.model import SamplerSettings
from smel_core.errors import ConvergenceError, NotEstimableError
from smel_core.models.joint import tables
from smel_core.models.joint.panel import follow_tested
from smel_core.models.protocol import ResidualLifeModel
from smel_core.survival.stages import support_window

from .learning_at_stake import learning_at_stake


@dataclass(frozen=True)
class Learning:
    """The frames are the warehouse's tables. All but `convergence` are empty unless the model was fitted."""

    status: Literal["fitted", "skipped", "failed"]
    message: str
    joint_estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    joint_curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    joint_fit: pd.DataFrame = field(default_factory=pd.DataFrame)
    district_learning: pd.DataFrame = field(default_factory=pd.DataFrame)
    convergence: pd.DataFrame = field(default_factory=pd.DataFrame)


def assess_learning(
    panel: pd.DataFrame,
    classrooms: pd.DataFrame,
    retention: ResidualLifeModel,
    early_career_years: int | None = None,
    sampler: SamplerSettings | None = None,
) -> Learning:
    """Fit the joint model. Thin data and failed sampling do not raise, so the scores can still publish."""
    if classrooms.empty:
        return Learning(
            "skipped",
            "The joint model was skipped: it needs assessment extracts for two years in a row in "
            "inbox/assessments, with students linked to teachers on the roster.",
        )
    try:
        tested = follow_tested(panel, classrooms)
    except NotEstimableError as reason:
        return Learning("skipped", str(reason))

    window = support_window(early_career_years)
    try:
        posterior = tested.posterior(tested.offsets(retention))
        fit, convergence = posterior.sample_until_converged(sampler or SamplerSettings(), window)
    except ConvergenceError as error:
        return Learning("failed", f"The joint model failed, so none of its results is published. {error}")
    if not convergence.passed:
        message = "The joint model did not converge, so none of its results is published. "
        return Learning("failed", message + " ".join(convergence.failures), convergence=convergence.table)

    estimates = tables.estimates(fit.terms(window), fit.chains)
    coverage = tables.coverage(fit, tested.classes, len(classrooms), window)
    return Learning(
        "fitted",
        " ".join([_finding(estimates.set_index("term").loc["theta"], len(fit.spells)), *fit.cautions]),
        joint_estimates=estimates.assign(description=estimates["term"].map(tables.DESCRIPTIONS)),
        joint_curves=tables.curves(fit, tested.classes),
        joint_fit=coverage,
        district_learning=learning_at_stake(panel, retention, fit),
        convergence=convergence.table,
    )


def _finding(theta: pd.Series, teachers: int) -> str:
    return (
        f"Among {teachers:,} teachers with tested students, the correlation between effect on growth and "
        f"length of stay is {theta['estimate']:.2f} (95% interval {theta['lo']:.2f} to {theta['hi']:.2f})."
    )
