import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from smel_core.config.model import SamplerSettings
from smel_core.errors import InputError
from smel_core.estimators.fitter import FitWarning
from smel_core.estimators.joint_fitter import JointFitter
from smel_core.simulation.state import Scenario, simulate_state


def paper_curve(t):
    return 500 + 25 * t - 1.5 * t**2


def paper_careers(n, rng):
    """Weibull stays tied to the teacher effect by a Gaussian copula, which is not the model's own link."""
    z = rng.normal(size=n)
    return z, 5 * (-norm.logsf(0.38 * z + np.sqrt(1 - 0.38**2) * rng.normal(size=n))) ** (1 / 1.2)


def paper_frames(n):
    rng = np.random.default_rng(3)
    (z, stay), censoring = paper_careers(n, rng), rng.exponential(14, n)
    ids = np.array([f"t{i}" for i in range(n)])
    teachers = pd.DataFrame({"teacher": ids, "years": np.minimum(stay, censoring), "left": stay < censoring})
    taught = np.repeat(np.arange(n), 10)
    time = rng.uniform(0, teachers["years"][taught])
    score = paper_curve(time) + 10 * z[taught] + rng.normal(0, 15, len(taught))
    return teachers, pd.DataFrame({"teacher": ids[taught], "time": time, "score": score})


def test_the_papers_form_recovers_its_curve_theta_and_student_mrl():
    fitter = JointFitter("paper", exact_teachers=50).fit(*paper_frames(1000), "years", "left")
    z, stay = paper_careers(400_000, np.random.default_rng(0))
    truth = pd.Series(
        {
            "theta": np.corrcoef(z, stay)[0, 1],
            "growth_intercept": 500,
            "growth_linear": 25,
            "growth_quadratic": -1.5,
            "teacher_sd": 10,
            "student_sd": 15,
        }
    )
    draws = fitter.draws[truth.index]
    assert fitter.convergence.passed
    assert ((draws.mean() - truth).abs() < 3 * draws.std()).all()
    assert draws["theta"].std() < 0.04
    assert not any("few exits" in caution for caution in fitter.cautions)
    student_mrl = [paper_curve(stay[stay > t]).mean() - paper_curve(t) for t in (0, 2)]
    assert fitter.predict_student_mrl([0, 2])["estimate"].to_numpy() == pytest.approx(student_mrl, abs=5)
    assert fitter.predict_growth(4)["estimate"].item() == pytest.approx(paper_curve(4), abs=1.5)
    with pytest.raises(InputError, match="times from 0"):
        fitter.predict_student_mrl([-1])


def test_growth_with_veterans_untested_teachers_and_prior_scores_recovers_the_truth():
    state = simulate_state(Scenario(teachers=3000, districts=4, tested_share=0.3, link=0.45, move_share=0))
    teachers = (
        state.panel.dropna()
        .groupby("teacher", as_index=False)
        .agg(
            entry=("career_year", "min"),
            years=("career_year", "max"),
            left=("exited", "max"),
            district=("district_id", "first"),
            scholarship=("scholarship", "first"),
        )
    )
    teachers["entry"] -= 1
    scores = state.scores.assign(prior=state.scores.groupby("student")["score"].shift()).dropna()
    scores = scores.merge(state.panel.dropna()[["teacher", "school_year", "career_year"]])

    summary = (
        JointFitter(exact_teachers=50)
        .fit(
            teachers,
            scores,
            "years",
            "left",
            "entry",
            time_col="career_year",
            prior_score_col="prior",
            district_col="district",
        )
        .summary
    )
    truth = pd.Series(
        {"theta": state.true_theta, "teacher_sd": 0.15, "classroom_sd": 0.08, "student_sd": 0.55}
    )
    rows = summary.loc[truth.index]
    assert ((rows["estimate"] - truth).abs() < 0.75 * (rows["hi"] - rows["lo"])).all()
    assert summary.loc["theta", "lo"] > 0.15
    assert summary.loc["gamma[scholarship]", "estimate"] > 0


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize("has_tail", [False, True])
def test_a_small_cohort_and_careers_that_outlast_the_data_are_each_announced(caplog, has_tail):
    teachers, scores = paper_frames(169)
    if not has_tail:  # everyone has gone by the sixth year
        teachers = teachers.assign(years=teachers["years"].clip(upper=5.5), left=True)
        scores = scores[scores["time"] < 5.5]
    fitter = JointFitter("paper", sampler=SamplerSettings(chains=2, draws=20))
    fitter.fit(teachers, scores, "years", "left")
    assert f"as few exits as {teachers['left'].sum()}," in fitter.cautions[-1]
    assert ("assumed tail" in fitter.cautions[0]) == has_tail
    assert set(fitter.cautions) <= set(caplog.messages)


def test_too_few_draws_give_a_warning_and_the_same_seed_the_same_draws():
    fitter = JointFitter("paper", sampler=SamplerSettings(chains=2, draws=20))
    with pytest.warns(FitWarning, match="did not converge"):
        first, second = (fitter.fit(*paper_frames(30), "years", "left").draws for _ in range(2))
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, s: (pd.concat([t, t[:2]]), s), "2 rows of the teachers repeat"),
        (lambda t, s: (t[1:], s), '10 of 400 scores have a "teacher" that is not among'),
        (lambda t, s: (t, s.drop(columns="teacher")), 'The scores have no column "teacher"'),
        (lambda t, s: (t, s.assign(score=s["score"].where(s.index > 0))), '"score" must be a finite number'),
        (lambda t, s: (t.assign(years=t["years"] * 365), s), "to years"),
        (lambda t, s: (t.assign(left=t.index < 3), s), "were seen to leave"),
        (lambda t, s: (t.assign(rural=1), s), '"rural" is the same for everyone'),
        (lambda t, s: (t, s[:0]), "0 teachers have scores"),
    ],
)
def test_bad_frames_are_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        JointFitter("paper").fit(*change(*paper_frames(40)), "years", "left")


def test_results_before_a_fit_are_refused():
    with pytest.raises(InputError, match="has not been fitted"):
        JointFitter().predict_growth(1)
