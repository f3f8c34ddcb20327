import warnings

import numpy as np
import pandas as pd
import pytest

from smel_core.errors import InputError, NotEstimableError
from smel_core.models.classical.weighted import ShortFollowUpWarning, fit_weighted_pmrl
from support import careers


def test_without_censoring_a_flags_effect_is_the_ratio_of_mean_careers():
    cohort = pd.DataFrame({"t": [1, 2, 6, 4, 5, 9], "left": 1, "rural": [0, 0, 0, 1, 1, 1]})
    fit = fit_weighted_pmrl(cohort, "t", "left")
    assert fit.gamma == pytest.approx([np.log(6 / 3)])
    # Past t = 4 three careers remain: 2 years at the baseline, and 1 and 5 years that count half.
    assert fit.mean_residual_life([0, 4, 9]) == pytest.approx([3, (2 + 0.5 + 2.5) / 3, 0])


def test_weighted_mean_is_the_area_under_kaplan_meier_with_ties():
    cohort = pd.DataFrame({"t": [1, 2, 2, 3, 5], "left": [1, 1, 0, 1, 1]})
    area = 1 + 0.8 + 0.6 + 2 * 0.3
    assert fit_weighted_pmrl(cohort, "t", "left").mean_residual_life(0) == pytest.approx(area)


def test_gamma_is_recovered_and_intervals_cover():
    rng, errors, covered = np.random.default_rng(1), [], []
    z = careers.covariates(rng, 300 * 300)
    pool = careers.censor(rng, z, careers.pmrl_durations(rng, "IHR", z), mean=12)
    assert 0.15 < 1 - pool["event"].mean() < 0.3
    for start in range(0, len(pool), 300):
        table = fit_weighted_pmrl(pool[start : start + 300], "duration", "event").summary
        errors.append(table["estimate"] - careers.GAMMA)
        covered.append((table["lo"] < careers.GAMMA) & (table["hi"] > careers.GAMMA))
    assert np.abs(np.mean(errors, axis=0)).max() < 0.03
    assert 0.92 < np.mean(covered) < 0.975


def test_standard_errors_match_a_jackknife_that_estimates_the_weights_again():
    rng = np.random.default_rng(2)
    z = careers.covariates(rng, 300)[["rural"]]
    cohort = careers.censor(rng, z, rng.weibull(3, 300) * 5 * np.exp(0.4 * z["rural"]), mean=10)
    cohort["duration"] = np.ceil(cohort["duration"] * 4) / 4
    fits = [fit_weighted_pmrl(cohort.drop(i), "duration", "event") for i in cohort.index]
    jackknife = np.std([[*fit.gamma, *fit.mean_residual_life([0, 3])] for fit in fits], axis=0) * 299**0.5
    fit = fit_weighted_pmrl(cohort, "duration", "event")
    np.testing.assert_allclose([*fit.summary["se"], *fit.baseline([0, 3])["se"]], jackknife, rtol=0.02)


def test_delayed_entry_is_refused(reference):
    with pytest.raises(InputError, match="delayed entry"):
        fit_weighted_pmrl(pd.read_csv(reference / "ph_sample.csv"), "exit", "event", "entry")


def test_follow_up_that_ends_before_many_careers_do_is_warned_of():
    cohort = careers.exponential_cohort(np.random.default_rng(3), 300)
    cohort = cohort.assign(
        event=cohort["event"] & (cohort["duration"] < 5), duration=cohort["duration"].clip(upper=5)
    )
    with pytest.warns(ShortFollowUpWarning, match="outlast the follow-up"):
        fit_weighted_pmrl(cohort, "duration", "event")


def test_the_bias_under_heavy_censoring_is_announced_and_absent_without_it(caplog):
    rng = np.random.default_rng(4)
    z = careers.covariates(rng, 300 * 150)
    whole = careers.pmrl_durations(rng, "DHR", z)

    def fits(mean):
        pool = careers.censor(rng, z, whole, mean)
        with warnings.catch_warnings(action="ignore", category=ShortFollowUpWarning):
            found = [fit_weighted_pmrl(pool[i : i + 300], "duration", "event") for i in range(0, len(z), 300)]
        shrinkage = 1 - np.mean([fit.gamma for fit in found], axis=0) @ careers.GAMMA / sum(careers.GAMMA**2)
        return shrinkage, np.mean([bool(fit.cautions) for fit in found])

    shrinkage, cautioned = fits(mean=1e6)
    assert (abs(shrinkage) < 0.05, cautioned, caplog.text) == (True, 0, "")
    shrinkage, cautioned = fits(mean=8)
    assert shrinkage > 0.15 and cautioned > 0.9
    assert "drawn towards zero" in caplog.text


def test_a_group_with_no_exits_is_refused():
    cohort = pd.DataFrame({"t": [1, 2, 6, 4, 5], "left": [1, 1, 1, 0, 0], "rural": [0, 0, 0, 1, 1]})
    with pytest.raises(NotEstimableError, match="rarest covariate"):
        fit_weighted_pmrl(cohort, "t", "left")
