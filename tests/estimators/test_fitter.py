import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import InputError
from smel_core.estimators.fitter import FitWarning, PMRLFitter
from smel_core.study.truth import REGIMES, draw_durations

pytestmark = pytest.mark.filterwarnings("error:.* of rows would outstay")

COVARIATES = ["rural", "isolation", "scholarship"]
ZERO = dict.fromkeys(COVARIATES, 0)
PROFILES = pd.DataFrame([[0, 0, 0], [1, -0.5, 0]], columns=COVARIATES, index=["town", "rural"])
TRUTH = REGIMES["DHR"]
BRIEF = SamplerSettings(chains=2, warmup=20, draws=20)


def careers(n, seed, yearly=False):
    """Half are first seen in mid-career, and each is watched for up to twelve years."""
    rng = np.random.default_rng(seed)
    z = TRUTH.covariates(rng, n)
    entry = rng.integers(0, 2, n) * rng.integers(1, 8, n)
    duration = draw_durations(TRUTH.baseline, rng, TRUTH.rate(z), entry)
    years = np.minimum(duration, entry + 12)
    frame = pd.DataFrame(z, columns=COVARIATES)
    return frame.assign(entry=entry, years=np.ceil(years) if yearly else years, left=duration == years)


@pytest.fixture(scope="module")
def fitted():
    df = careers(150, 1)
    df["region"] = np.random.default_rng(2).choice(["north", "south", "west"], 150)
    fit = PMRLFitter("weibull").fit(df, "years", "left", "entry")
    assert fit.convergence.passed
    return fit, df


@pytest.mark.parametrize(
    ("baseline", "yearly"), [("weibull_resilience", False), ("flexible", False), ("flexible", True)]
)
def test_fit_recovers_the_truth_under_delayed_entry(baseline, yearly):
    fit = PMRLFitter(baseline).fit(careers(400, 3, yearly), "years", "left", "entry", reference=ZERO)
    assert fit.convergence.passed
    assert fit.durations == ("yearly" if yearly else "exact")
    effects = fit.summary.loc[COVARIATES]
    assert (abs(effects["estimate"] - TRUTH.gamma) < 3 * effects["sd"]).all()
    # Draws that put scholars at the cap give their effect a long tail, and most of all with the Weibull,
    # whose hazard can start at zero. Its SD swings from seed to seed, where its interval does not.
    assert (effects["hi"] - effects["lo"] < [1, 1, 1.1 if baseline == "flexible" else 2]).all()
    times = np.array([1.0, 3, 8])
    true = TRUTH.survival(TRUTH.rate(PROFILES.to_numpy()), times).T
    np.testing.assert_allclose(fit.predict_survival_function(PROFILES, times), true, atol=0.08)


def test_michigan_careers_give_the_published_three_year_survival(shared_data):
    df = pd.read_csv(shared_data / "michigan" / "careers.csv").assign(left=lambda rows: 1 - rows["censor"])
    fit = PMRLFitter().fit(df, "years", "left", covariates=[])
    assert fit.convergence.passed
    assert fit.predict_survival_function(times=[3]).squeeze() == pytest.approx(0.696, abs=0.025)


def test_predictions_have_a_row_a_time_and_a_column_a_teacher(fitted):
    fit, df = fitted
    rows = df.iloc[[5, 2, 5]]
    survival = fit.predict_survival_function(rows, [0, 2.5])
    assert list(survival.index) == [0, 2.5] and list(survival.columns) == [5, 2, 5]
    assert (survival.loc[0] == 1).all()
    np.testing.assert_allclose(survival.iloc[:, 1], fit.predict_survival_function(df.iloc[2], [0, 2.5])[2])
    lo, hi = (fit.predict_survival_function(rows, 2.5, quantile=q) for q in (0.025, 0.975))
    assert ((lo < survival.loc[2.5]) & (survival.loc[2.5] < hi)).all(axis=None)


def test_mean_residual_life_is_the_area_under_the_survival_function(fitted):
    fit, df = fitted
    t = np.append(0, np.geomspace(0.05, 1000, 90))
    area = np.trapezoid(fit.predict_survival_function(df.head(2), t), t, axis=0)
    np.testing.assert_allclose(fit.predict_mean_residual_life(df.head(2), 0).loc[0], area, rtol=0.01)


def test_summary_describes_the_draws(fitted):
    fit, _ = fitted
    assert list(fit.summary.index) == list(fit.draws.columns)
    assert sum(term.startswith("region[") for term in fit.summary.index) == 2
    assert fit.summary.loc["rural", "ratio_hi"] == pytest.approx(np.exp(fit.draws["rural"].quantile(0.975)))
    assert 0 < fit.extrapolated_share < 1


@pytest.mark.filterwarnings("ignore:The sampler did not converge")
def test_a_covariates_unit_and_origin_change_only_its_own_scale():
    df = careers(100, 4)
    in_feet = df.assign(isolation=1e5 + 5280 * df["isolation"])
    fitter = PMRLFitter("weibull", sampler=SamplerSettings(chains=2, warmup=30, draws=60))
    miles, feet = (fitter.fit(frame, "years", "left", "entry").summary for frame in (df, in_feet))
    feet.loc["isolation", "estimate"] *= 5280
    assert (abs(miles["estimate"] - feet["estimate"]) < 0.4 * miles["sd"]).all()


def test_too_few_draws_are_reported_as_unconverged():
    with pytest.warns(FitWarning, match="did not converge"):
        fit = PMRLFitter(sampler=BRIEF).fit(careers(60, 5)[["years", "left"]], "years", "left")
    assert not fit.convergence.passed


@pytest.mark.filterwarnings("ignore:The sampler did not converge")
def test_a_rising_hazard_needs_the_longest_stayer_as_its_reference():
    truth = REGIMES["IHR"]
    drawn = truth.sample(np.random.default_rng(6), 200, 0.1)
    df = pd.DataFrame(drawn.z + truth.reference, columns=COVARIATES).assign(
        years=drawn.end, left=drawn.exited
    )
    fitter = PMRLFitter("weibull", sampler=SamplerSettings(chains=2, warmup=30, draws=30))
    fitter.fit(df, "years", "left", reference=dict(zip(COVARIATES, truth.reference, strict=True)))
    assert fitter.share_at_cap < 0.02
    assert fitter.summary.loc["alpha", "estimate"] == pytest.approx(1.5, abs=0.4)

    fitter.priors = Priors(alpha="lognormal(0.4, 0.01)")
    with pytest.warns(FitWarning) as caught:
        fitter.fit(df, "years", "left")
    assert any("longer-staying profile" in str(warning.message) for warning in caught)
    assert "validity cap" in fitter.cautions[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda df: df.drop(columns="years"), {}, 'no column "years"'),
        (lambda df: df.assign(years=-df["years"]), {}, "years"),
        (lambda df: df.assign(entry=df["years"]), {}, 'above "entry"'),
        (lambda df: df.assign(left=2), {}, "1 for an exit"),
        (lambda df: df.assign(left=0), {}, "no exit"),
        (lambda df: df.assign(years=365 * df["years"]), {}, "to years"),
        (lambda df: df.assign(rural=df["rural"].where(df.index > 1)), {}, '"rural" is missing in 2 rows'),
        (lambda df: df.assign(town=1 - df["rural"]), {}, '"town" is the same for everyone, or follows'),
        (lambda df: df.assign(state="TX"), {}, '"state" is the same for everyone'),
        (lambda df: df.assign(censor=1 - df["left"]), {}, '"censor" is the outcome itself'),
        (lambda df: df.assign(name=[f"t{i}" for i in df.index]), {}, "like a name"),
        (lambda df: df.head(0), {}, "no careers"),
        (lambda df: df.to_numpy(), {}, "pandas DataFrame"),
        (lambda df: df, {"covariates": ["salary"]}, 'no column "salary"'),
        (lambda df: df, {"reference": {"salary": 1}}, "not among the covariates"),
        (lambda df: df, {"durations": "yearly"}, "not whole years"),
        (lambda df: df, {"durations": "daily"}, "auto, exact, yearly"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(change, options, message):
    with pytest.raises(InputError, match=message):
        PMRLFitter().fit(change(careers(40, 7)), "years", "left", "entry", **options)


def test_bad_requests_for_predictions_are_refused(fitted):
    fit, df = fitted
    with pytest.raises(InputError, match="never saw"):
        fit.predict_survival_function(df.assign(region="east"))
    with pytest.raises(InputError, match='no column "rural"'):
        fit.predict_survival_function(df.drop(columns="rural"))
    with pytest.raises(InputError, match="negative"):
        fit.predict_mean_residual_life(times=[-1])
    with pytest.raises(InputError, match=r"Call fit\(\) first"):
        PMRLFitter().predict_survival_function()


def test_importing_the_library_does_not_import_prefect():
    check = "import sys; from smel_core import PMRLFitter; sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
