"""The steps of the annual flow."""

from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pandas import DataFrame
from prefect.states import State

from smel_core.diagnostics import annual as diagnostics
from smel_core.diagnostics.fit_summary import summarise_fit
from smel_core.errors import ConvergenceError, InputError
from smel_core.evaluation.backtest import evaluate, forecast_earlier_years
from smel_core.evaluation.baseline_choice import BaselineChoice, choose_baseline
from smel_core.evaluation.model_choice import ModelChoice, choose_model, fit_publishable
from smel_core.inference.convergence import Convergence
from smel_core.models.design import Covariate, Design
from smel_core.models.forecast import DRAWS
from smel_core.models.outlook import Outlook
from smel_core.models.panel import why_unfittable
from smel_core.models.protocol import FittedModel, ResidualLifeModel
from smel_core.models.retention import fitting as retention
from smel_core.models.retention.fit import RetentionFit
from smel_core.models.risk_index import learn_predictors
from smel_core.policy import annual as policy
from smel_core.reports.publish import render_reports, write_spreadsheets
from smel_core.scoring import scores
from smel_core.scoring.learning import Learning, assess_learning
from smel_core.staffing.forecast import Forecast, Staffing
from smel_core.staffing.gaps import retention_gaps
from smel_core.staffing.marks import EarlierStaffing
from smel_core.staffing.notes import staffing_notes
from smel_core.staffing.roster import UNITS
from smel_core.store import fits, frames
from smel_core.store import ingest as store
from smel_core.store import staffing as staffing_store
from smel_core.store.assessments import classrooms
from smel_core.store.runs import finish_run

from ..commands.common import say
from ..commands.ingest import show_report
from .run import AnnualRun, step


@step("Load the extracts")
def ingest(run: AnnualRun) -> tuple[DataFrame, list[Covariate]]:
    show_report(store.ingest(run.draft, run.workspace, run.settings, run.as_of))
    panel, covariates = frames.panel(run.draft, run.settings)
    if reason := why_unfittable(panel):
        raise InputError(f"{run.workspace.inbox / 'hr'}: {reason}")
    if warning := retention.slow_fit_warning(panel, covariates):
        say(warning, "yellow")
    return panel, covariates


@dataclass(frozen=True)
class Choices:
    baseline: BaselineChoice
    model: ModelChoice
    is_by_backtest: bool


@step("Backtest on earlier years")
def backtest(run: AnnualRun, panel: DataFrame, covariates: list[Covariate]) -> Choices:
    settings, rosters = run.settings.model, partial(frames.panel_as_of, run.draft, run.settings)
    staffing = EarlierStaffing(panel, run.settings)

    def choices(forecasts: DataFrame) -> tuple[BaselineChoice, ModelChoice]:
        baseline = choose_baseline(settings.baseline, forecasts, int(panel["exited"].sum()))
        return baseline, choose_model(settings.publish, forecasts, baseline.baseline)

    forecasts = forecast_earlier_years(
        panel,
        covariates,
        settings.priors,
        run.settings.sampler.seed,
        rosters=rosters,
        settings=run.settings.scores,
        on_origin=staffing,
        choose=lambda forecasts: choices(forecasts)[1].model,
        on_beginners=partial(run.draft.write, run.id, "backtest_beginners"),
        latest_first=True,
    )
    baseline, model = choices(forecasts)
    errors = evaluate(forecasts, published=model.model)
    run.write(errors)
    run.draft.write(run.id, "backtest_staffing", staffing.marks(model.model))
    run.evidence["backtest"] = errors.backtest
    return Choices(baseline, model, "auto" in (settings.baseline, settings.publish) and not forecasts.empty)


@step("Learn from the predictors")
def learn(run: AnnualRun, panel: DataFrame, covariates: list[Covariate]) -> tuple[DataFrame, Design]:
    predicted = learn_predictors(panel, covariates)
    run.write(predicted, without="panel")
    run.predictors = predicted.index
    return predicted.panel, predicted.design


@step("Fit the retention model")
def fit_retention(
    run: AnnualRun, panel: DataFrame, design: Design, choices: Choices
) -> tuple[RetentionFit, Convergence, FittedModel]:
    """Gives PMRL, then the convergence of the model that is published, and that model."""
    model, sampler = run.settings.model, run.settings.sampler
    names = choices.model.model, choices.baseline.baseline
    fit = fit_publishable(*names, panel, design, run.method, model.priors, sampler)
    run.evidence["convergence"] = fit.convergence.table
    if not fit.convergence.passed:
        raise _not_converged(run, fit.convergence.failures)
    run.draft.write(run.id, "convergence", fit.convergence.table)
    run.write(summarise_fit(panel, fit.pmrl))
    about = run.id, run.method, sampler.seed, int(panel["school_year"].max()), model.event
    fits.keep(run.workspace, fits.KeptFit(*about, fit.model, fit.career_model, run.predictors))
    return fit.career_model, fit.own_convergence, fit.model


def _not_converged(run: AnnualRun, failures: tuple[str, ...]) -> ConvergenceError:
    if run.method == "laplace":
        return ConvergenceError(
            f"The draft's model did not converge. {' '.join(failures)}\n"
            "Nothing was published: the last good results stand. Run without --quick, to sample it."
        )
    return ConvergenceError(
        f"The retention model did not converge, even on a longer try. {' '.join(failures)}\n"
        "Nothing was published: the last good results stand. The details are in history.convergence, "
        f"under the run {run.id}.\n"
        "In smel.toml, under [sampler], raise draws, or target_accept if draws diverged. "
        "`smel check` shows faults in the data that can also cause this."
    )


@step("Test the model's assumptions")
def diagnose(run: AnnualRun, panel: DataFrame, covariates: list[Covariate], fit: RetentionFit) -> int | None:
    found = diagnostics.diagnose(panel, covariates, fit, run.settings)
    run.write(found)
    return found.early_career_years


@step("Fit the joint model")
def fit_joint(
    run: AnnualRun, panel: DataFrame, fit: ResidualLifeModel, early_career_years: int | None
) -> Learning:
    learning = assess_learning(panel, classrooms(run.draft), fit, early_career_years, run.settings.sampler)
    run.write(learning)
    return learning


@step("Score the districts")
def score(
    run: AnnualRun, panel: DataFrame, fit: FittedModel, pmrl: RetentionFit, convergence: Convergence
) -> DataFrame:
    run.outlook = outlook = Outlook.of(panel, fit.thin(DRAWS), run.settings.sampler.seed, by=UNITS)
    found = scores.score(panel, fit, run.settings.scores, outlook.seed, convergence, pmrl, outlook)
    listed = run.draft.table("districts").set_index("district_id")
    ids = found.district_scores["district_id"]
    found.district_scores["district_name"] = ids.map(listed["district_name"]).fillna(ids)
    found.district_scores["kind"] = ids.map(listed["kind"])
    found.district_scores["region"] = ids.map(staffing_store.regions(run.draft))
    run.write(found, without="teacher_scores")
    if run.settings.scores.store_teacher_scores:
        frames.write_teacher_scores(run.draft, run.id, found.teacher_scores)
    return found.district_scores


@step("Forecast hires, schools and subjects")
def staff(run: AnnualRun, panel: DataFrame, fit: FittedModel, district_scores: DataFrame) -> Forecast:
    settings, projections = run.settings, run.draft.table("enrollment_projections")
    outlook, run.outlook = run.outlook, None
    found = Staffing.learn(panel, fit, settings).forecast(
        fit, settings.sampler.seed, district_scores, projections, outlook
    )
    found = replace(found, school_scores=staffing_store.described_schools(run.draft, found.school_scores))
    gaps = retention_gaps(*staffing_store.groups(run.draft, settings))
    run.write(found)
    run.draft.write(run.id, "retention_gaps", gaps)
    run.draft.write(
        run.id, "staffing_notes", staffing_notes(found, gaps, staffing_store.sources(run.draft), settings)
    )
    staffing_store.write_exchanges(run.draft, run.id)
    return found


@step("Cost the interventions")
def advise(
    run: AnnualRun,
    panel: DataFrame,
    covariates: list[Covariate],
    fit: FittedModel,
    district_scores: DataFrame,
    early_career_years: int | None,
    learning: Learning,
    staffing: Forecast,
) -> None:
    facts = district_scores, run.draft.table("districts"), early_career_years
    more = (
        learning.district_learning,
        frames.district_posts(run.draft, run.settings),
        run.draft.table("programmes"),
        {"schools": staffing.school_scores, "subjects": staffing.subject_scores},
    )
    run.write(policy.advise(panel, covariates, fit, *facts, run.settings, *more))


def _lost_a_worker(task: Any, task_run: Any, state: State) -> bool:
    """The one failure that may pass on a second try: all else in a run is deterministic."""
    return isinstance(getattr(state.data, "__cause__", None), BrokenProcessPool)


@step("Write the briefs", retries=1, retry_condition_fn=_lost_a_worker)
def render(run: AnnualRun, choices: Choices, learning: Learning) -> None:
    def on_progress(done: int, total: int) -> None:
        run.show(f"Write the briefs: {done:,} of {total:,}")

    _finish(run, choices, learning)
    render_reports(run.draft, run.workspace, run.settings, run.draft.reports, on_progress)


@step("Write the spreadsheets")
def tabulate(run: AnnualRun, choices: Choices, learning: Learning) -> None:
    _finish(run, choices, learning)
    write_spreadsheets(run.draft, run.workspace, run.settings, run.draft.reports)


@step("Publish")
def publish(run: AnnualRun, choices: Choices, learning: Learning) -> None:
    _finish(run, choices, learning)
    keeping = fits.runs_that_keep_fits(run.draft)
    run.draft.publish()
    fits.discard_fits_but(run.workspace, keeping)
    if run.method == "nuts":  # a draft leaves the last full run's draws for the next to reuse
        run.saved_draws.discard_unused()


def _finish(run: AnnualRun, choices: Choices, learning: Learning) -> None:
    model: dict[str, Any] = {
        "baseline": choices.baseline.baseline,
        "baseline_reason": choices.baseline.reason,
    }
    model |= {"model": choices.model.model, "model_reason": choices.model.reason}
    model |= {"is_chosen_by_backtest": choices.is_by_backtest, "method": run.method}
    joint = {"joint_status": learning.status, "joint_message": learning.message}
    columns: dict[str, Any] = model | joint | {"is_simulated": run.settings.agency.simulated}
    finish_run(run.draft, run.id, timings=run.timings, **columns)
