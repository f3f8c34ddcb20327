from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import block_diag

from smel_core.config.model import SamplerSettings
from smel_core.errors import InputError
from smel_core.inference import rounds
from smel_core.inference.stanli_engine import build
from smel_core.models.design import Covariate, Design
from smel_core.models.outlook import Outlook
from smel_core.models.panel import IS_OTHER
from smel_core.models.retention.fit import RetentionFit
from smel_core.models.retention.fitting import (
    approximate_retention,
    build_model,
    fit_model,
    fit_retention,
    slow_fit_warning,
)
from smel_core.models.retention.model import SCALE_RATES, Effects, Scales
from smel_core.models.retention.sampling.laplace import fit_laplace
from smel_core.models.retention.sampling.levels import with_levels
from smel_core.models.retention.sampling.stan_data import stan_data
from smel_core.scoring.scores import score
from smel_core.simulation.state import Scenario, simulate_state
from smel_core.survival import pmrl
from support.plain_model import for_stan, row_data

QUICK = SamplerSettings(chains=2, draws=300)


@pytest.fixture(scope="module")
def state():
    return simulate_state(Scenario(teachers=2500, districts=12, years=5, exits="pmrl", shock_sd=0.08, seed=5))


@pytest.fixture(scope="module")
def fit(state):
    return fit_retention(state.panel, state.covariates, sampler=QUICK)


@pytest.fixture(scope="module")
def patchy():
    """A small state with unknown career years, a year with no outcomes, a late starter and an office."""
    small = simulate_state(Scenario(teachers=300, districts=3, years=5, seed=2))
    panel = small.panel.assign(career_year=small.panel["career_year"].mask(small.panel["teacher"] % 9 == 0))
    year, district = (pd.factorize(panel[name], sort=True)[0] for name in ("school_year", "district_id"))
    panel[IS_OTHER] = district == 1
    return panel[(year != 2) & (year + district > 0)], small.covariates


def by_district(model, effects):
    return effects.level.reshape(len(model.strata.places.years), -1).T


def level_covariance(model, scales):
    years = model.strata.places.years.to_numpy()
    return scales.district_sd**2 * np.exp(-(scales.district_drift**2) * np.abs(years - years[:, None]) / 2)


def widths(places, scales):
    """Of each district's levels, and of its shocks."""
    size, by_kind = np.exp(places.log_size), np.where(places.is_other, np.exp(scales.other_spread), 1)
    return by_kind * size**-scales.size_power, by_kind * size ** -(scales.size_power + scales.shock_power)


def district_prior(model, scales, gamma, weight, district):
    """The mean and covariance of a district's levels and early effect, and then of its w's, as on paper."""
    places, years = model.strata.places, len(model.strata.places.years)
    spread, swing = (values[district] for values in widths(places, scales))
    level, shock, early_shock = (
        spread**2 * level_covariance(model, scales),
        *np.square([swing * scales.shock_scale, swing * scales.early_shock_sd]),
    )
    own = [scales.early_sd**2], shock / weight, np.full(years, early_shock)
    covariance = block_diag(level, np.diag(np.concatenate(own)))
    one, none, each = np.eye(years), np.zeros((years, years)), np.ones((years, 1))
    sums = np.block([[one, 0 * each, one, none], [scales.loading * one, each, none, one]])
    taken = np.vstack([np.eye(len(covariance))[: years + 1], sums])
    return taken[:, years] * scales.loading * (
        places.district_z[district] @ gamma
    ), taken @ covariance @ taken.T


def sums_log_prior(model, scales, gamma, later, early, weight):
    """Each argument runs through every district in each year. A gamma weight makes a normal a Student-t."""
    years, total = len(model.strata.places.years), stats.gamma.logpdf(weight, 2, scale=1 / 2).sum()
    for district, (*w, own) in enumerate(
        np.reshape([later, early, weight], (3, years, -1)).transpose(2, 0, 1)
    ):
        mean, covariance = district_prior(model, scales, gamma, own, district)
        total += stats.multivariate_normal.logpdf(
            np.ravel(w), mean[years + 1 :], covariance[years + 1 :, years + 1 :]
        )
    return total


def plain_log_posterior(model, rows, free, effects, districts_log_prior=None):
    """The model as written on paper: a Bernoulli trial a row, and a prior on each parameter itself."""
    scales = Scales.from_free(free)
    one = RetentionFit.from_draws(model, Effects(*(e[None] for e in effects)), Scales.from_free(free[None]))
    base, gamma = one.baseline_parameters[0], one.gamma[0]
    unit = [term.spread if term.covariate.kind == "number" else 1 for term in model.design.terms]
    level = np.log(model.baseline.overall_hazard)
    time = one.places.years.to_numpy() - 1990.0
    steps = np.diff(np.eye(len(time)), axis=0)
    years = scales.year_sd**2 * np.eye(len(time)) + scales.year_drift**2 * np.minimum.outer(time, time)
    swing = widths(one.places, scales)[1][one.places.cluster_district]
    terms = [
        stats.bernoulli.logpmf(rows["exited"], one.fitted_exit_probability(rows)[0]),
        stats.gamma.logpdf(np.exp(free[:8]), 2, scale=1 / SCALE_RATES) + free[:8],
        stats.norm.logpdf([scales.size_power, scales.loading, scales.other_spread], 0, [0.2, 0.5, 0.5]),
        stats.norm.logpdf(np.log(scales.shock_power), np.log(0.12), 0.6),
        stats.norm.logpdf(gamma * unit),
        stats.multivariate_normal.logpdf(np.diff(one.year[0]), cov=steps @ years @ steps.T),
        stats.norm.logpdf(base[-1], level, 1.5),
    ]
    terms += (
        [districts_log_prior]
        if districts_log_prior
        else [
            stats.multivariate_normal.logpdf(
                by_district(model, effects), cov=level_covariance(model, scales)
            ),
            stats.norm.logpdf(effects.early_shock, 0, swing * scales.early_shock_sd),
            stats.t.logpdf(effects.shock, 4, 0, swing * scales.shock_scale),
            stats.norm.logpdf(effects.early, scales.loading * one.places.district_z @ gamma, scales.early_sd),
        ]
    )
    if model.baseline.kind == "flexible":
        terms += [
            stats.norm.logpdf([base[0], base[1] - base[0]], [level, 0], [1.5, 0.5]),
            -2 * (np.log1p((0.3 / np.divide(*model.baseline.yearly(base)))[:-2] ** 10) / 10) ** 2,
            stats.norm.logpdf(np.diff(base[:-1], 2), 0, scales.bend_sd),
        ]
    else:
        rate, shape, resilience = np.exp(base[:3])
        terms += [
            stats.halfcauchy.logpdf(rate, scale=2.5),
            stats.gamma.logpdf([shape, resilience], [2, 1.5], scale=0.5),
            base[:3],
        ]
    return sum(np.sum(term) for term in terms)


@pytest.mark.parametrize(
    ("kind", "link"), [("flexible", "pmrl"), ("weibull_resilience", "pmrl"), ("flexible", "hazards")]
)
def test_collapsing_and_integrating_out_the_levels_leave_the_posterior_unchanged(patchy, kind, link):
    panel, model = patchy[0], replace(build_model(*patchy, kind), link=link)
    slopes = np.random.default_rng(2).normal(0, 0.3, (9, 9))
    aids = {"stride": 1.3, "last_stride": 1.6, "laplace_weight_slope": slopes}
    stan = build("pmrl_yearly", stan_data(model, fit_laplace(model)) | aids)

    def natural(z):
        still = {"warmup": 0, "samples": 1, "max_depth": 1, "step_size": 1e-14, "adapt_engaged": False}
        at = stan.sample(chains=1, inits=z, refresh=0, **still)
        return np.concatenate(
            [at[name][0] for name in ("free_scales", "theta", "w_later", "w_early", "weight")]
        )

    def with_lambda(values):
        before, base, after = np.split(values, [12 + model.base.start, 12 + model.base.stop], axis=-1)
        return np.concatenate([before, model.baseline.natural(base), after], axis=-1)

    def gap(z):
        values = natural(z)
        moved = np.array([natural(z + step) for step in 1e-6 * np.eye(len(z))])
        jacobian = (with_lambda(moved) - with_lambda(values)) / 1e-6
        free, theta, later, early, weight = np.split(values, np.cumsum([12, model.base.stop, 9, 9]))
        prior = sums_log_prior(model, Scales.from_free(free), theta[model.gamma], later, early, weight)
        seen = model.strata.places.cluster_cell
        effects = Effects(theta, np.zeros(9), np.zeros(3), later[seen], early[seen])
        plain = plain_log_posterior(model, panel.dropna(subset="exited"), free, effects, prior)
        return stan.log_prob_grad(z)[0] - plain - np.linalg.slogdet(jacobian)[1]

    gaps = [gap(z) for z in np.random.default_rng(1).normal(0, 0.7, (3, stan.n_unconstrained))]
    assert np.ptp(gaps) < 1e-3


def test_the_levels_are_drawn_again_from_their_exact_distribution_given_the_sums(patchy):
    model, rng, n = build_model(*patchy), np.random.default_rng(1), 20_000
    places, theta = model.strata.places, rng.normal(size=model.base.stop)
    free = np.append(np.log(rng.uniform(0.2, 0.6, 8)), [0.4, 0.7, 1.0, 0.3])
    scales, cells = Scales.from_free(free), [*rng.normal(0, 0.5, (2, 9)), rng.gamma(2, 0.5, 9)]
    theta_draws, free_draws, *cell_draws = (np.tile(values, (n, 1)) for values in (theta, free, *cells))
    effects = with_levels(model, theta_draws, free_draws, cell_draws, seed=1)
    fit = RetentionFit.from_draws(model, effects, Scales.from_free(free_draws))
    level = fit.level[:, places.cluster_cell]
    assert np.abs(level + fit.shock - cells[0][places.cluster_cell]).max() < 1e-5
    early = fit.early_base[:, places.cluster_district] + 0.7 * level + fit.early_shock
    assert np.abs(early - cells[1][places.cluster_cell]).max() < 1e-5
    for district, (*w, weight) in enumerate(np.reshape(cells, (3, 3, 3)).transpose(2, 0, 1)):
        mean, covariance = district_prior(model, scales, theta[model.gamma], weight, district)
        years = places.cluster_year[places.cluster_district == district]
        seen = np.append(years, 3 + years)
        gain = np.linalg.solve(covariance[np.ix_(4 + seen, 4 + seen)], covariance[4 + seen, :4]).T
        drawn = np.column_stack([fit.level[:, district::3], fit.early_base[:, district]])
        assert drawn.mean(axis=0) == pytest.approx(
            mean[:4] + gain @ (np.ravel(w)[seen] - mean[4 + seen]), abs=0.01
        )
        assert np.cov(drawn.T) == pytest.approx(
            covariance[:4, :4] - gain @ covariance[4 + seen, :4], abs=0.005
        )


@pytest.mark.parametrize("kind", ["flexible", "weibull_resilience"])
def test_the_plain_stan_program_is_that_same_posterior(patchy, kind):
    panel, model, rng = patchy[0], build_model(*patchy, kind), np.random.default_rng(1)
    stan, laplace = build("retention", for_stan(row_data(panel, model))), fit_laplace(model)
    gaps = []
    for drawn in zip(*laplace.gaussian.draw(4, rng), strict=True):
        effects, free = Effects(*drawn), laplace.free_scales + rng.normal(0, 0.3, 12)
        scales, gamma = Scales.from_free(free), effects.theta[model.gamma]
        *own, unknown = model.baseline.natural(effects.theta[model.base])
        standing = model.strata.places.district_z @ gamma
        places = model.strata.places
        swing = widths(places, scales)[1][places.cluster_district]
        scaled = {
            "own_early": (effects.early - scales.loading * standing, scales.early_sd),
            "shock": (effects.shock / swing, scales.shock_scale),
            "early_shock": (effects.early_shock / swing, scales.early_shock_sd),
            "bend": (np.diff(own, 2) if kind == "flexible" else np.zeros(0), scales.bend_sd),
        }
        point = {name: float(value) for name, value in scales._asdict().items()}
        point |= {name: values for name, (values, _) in scaled.items()}
        base = [own[0], own[1] - own[0]] if kind == "flexible" else own
        point |= {"gamma": gamma, "base": np.array(base), "log_unknown": float(unknown)}
        root = np.linalg.cholesky(level_covariance(model, scales))
        point["change"] = np.linalg.solve(root, by_district(model, effects).T).T
        point["year_contrast"] = effects.theta[model.years]
        jacobian = sum(len(values) * np.log(scale) for values, scale in scaled.values())
        jacobian += 3 * np.linalg.slogdet(root)[1] + 2 * np.log(swing).sum()
        plain = plain_log_posterior(model, panel.dropna(subset="exited"), free, effects)
        gaps.append(stan.log_prob_grad(stan.unconstrain(point))[0] - plain - jacobian)
    assert np.ptp(gaps) < 1e-6


def test_covariate_effects_of_a_pmrl_state_are_recovered(state, fit):
    truth = np.array([state.scenario.effects[name] for name in fit.design.names])
    assert np.all(np.abs(fit.gamma.mean(axis=0) - truth) < 3 * fit.gamma.std(axis=0))
    assert fit.gamma[:, fit.design.names.index("scholarship")].std() < 0.12


def test_the_laplace_approximation_agrees_with_nuts(state, fit):
    quick = approximate_retention(state.panel, state.covariates, draws=1000)
    teachers = state.panel.sample(200, random_state=1)
    ours, theirs = (f.exit_probability(teachers, 1)[..., 0] for f in (quick, fit))
    assert np.mean(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0)) < 0.2
    assert np.median(ours.std(axis=0) / theirs.std(axis=0)) == pytest.approx(1, abs=0.15)


def test_expected_remaining_years_is_the_area_under_the_teachers_own_survival_curve(state, fit):
    few = fit.thin(3)
    teachers = state.panel.drop_duplicates("career_year").query("career_year in (1, 3, 4, 20, 45)")
    hazard = -np.log1p(-few.exit_probability(teachers, 400))
    at_start = np.exp(hazard - np.cumsum(hazard, axis=-1))
    area = np.sum(at_start * -np.expm1(-hazard) / hazard, axis=-1)
    assert few.expected_remaining_years(teachers) == pytest.approx(area, rel=0.005)


def test_no_forecast_hazard_is_negative_however_good_the_teacher(fit):
    stage = np.arange(fit.stages.count)
    assert fit.hazard(np.full((fit.n_draws, len(stage)), 50.0), stage).min() > 0
    assert pmrl.yearly_hazard(fit.a, fit.b, 0.0).min() < 0


def test_the_same_seed_gives_the_same_draws_in_any_row_order():
    small = simulate_state(Scenario(teachers=300, districts=3, years=3))
    sampler = SamplerSettings(chains=2, warmup=20, draws=20)
    panels = (small.panel, small.panel.sample(frac=1, random_state=1))
    first, second = (fit_retention(panel, small.covariates, sampler=sampler) for panel in panels)
    assert np.array_equal(first.shock, second.shock)


def test_long_chains_that_would_fill_the_memory_are_thinned_and_short_ones_never(monkeypatch):
    small = simulate_state(Scenario(teachers=300, districts=3, years=3))

    def effects(draws):
        sampler = SamplerSettings(chains=2, warmup=20, draws=draws)
        return fit_retention(small.panel, small.covariates, sampler=sampler).gamma

    monkeypatch.setattr(rounds, "FEWEST_KEPT", 20)
    whole = effects(60)
    monkeypatch.setattr(rounds, "MOST_VALUES", 1)
    assert np.array_equal(effects(60), whole[::3])
    assert len(effects(20)) == 40


def test_one_district_with_no_covariates_recovers_a_constant_exit_rate():
    years, exited = np.meshgrid(np.arange(1.0, 9), [0.0, 1.0])
    panel = pd.DataFrame({"career_year": years.ravel(), "exited": exited.ravel()})
    panel = panel.assign(district_id="A", school_year=2020, count=np.where(panel["exited"], 200, 800))
    chance = fit_retention(panel, sampler=QUICK).exit_probability(panel[:1], 12)
    assert chance.mean(axis=0)[0] == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"exited": np.nan}, "two school years in a row"),
        ({"exited": 0.0}, "No teacher leaves"),
        ({"career_year": np.nan}, "experience or hire_date"),
    ],
)
def test_a_panel_that_cannot_be_fitted_is_refused_with_the_cure(state, change, cause):
    with pytest.raises(InputError, match=cause):
        fit_retention(state.panel.assign(**change))


def test_a_covariate_that_makes_every_teacher_a_group_is_named_before_the_fit(state):
    panel = pd.concat([state.panel] * 10)
    assert slow_fit_warning(panel, state.covariates) is None
    salary = Covariate("salary", "Salary", "number")
    warning = slow_fit_warning(panel.assign(salary=np.arange(len(panel))), [*state.covariates, salary])
    assert "125,000 groups" in warning
    assert "salary has the most values" in warning


def test_the_design_centres_terms_keeps_teachers_with_gaps_and_drops_what_cannot_be_told_apart():
    frame = pd.DataFrame(
        {"a": [1, 0, 0, None], "not_a": [0, 1, 1, None], "same": 1, "degree": ["BA", "BA", "MA", "PhD"]}
    )
    flags = [Covariate(name, name, "flag") for name in ("a", "not_a", "same")]
    design = Design.from_frame(frame, [*flags, Covariate("degree", "Degree", "category")])
    assert design.names == ["a", "degree[MA]", "degree[PhD]"]
    assert design.dropped == ("not_a", "same")
    assert design.matrix(frame)[:, 0] == pytest.approx([2 / 3, -1 / 3, -1 / 3, 0])


@pytest.fixture(scope="module")
def many():
    state = simulate_state(Scenario(teachers=6000, districts=70, years=4, shock_sd=0.1, seed=3))
    return state, fit_model(state.panel, state.covariates)


def test_a_large_model_passes_the_gate_on_short_paths_and_stops_as_soon_as_it_has(many):
    fit, convergence = many[1]
    assert convergence.passed and set(convergence.table["attempt"]) == {1}
    assert fit.leapfrogs <= 15
    assert fit.n_draws == convergence.table["draws"].max() < 4 * SamplerSettings().draws


def test_a_draft_gives_the_scores_standings_and_intervals_of_nuts(many):
    state, sampled = many
    draft, convergence = fit_model(
        state.panel, state.covariates, method="laplace", draws=sampled.model.n_draws
    )
    assert convergence.passed and convergence.table.empty
    # On all the draws, so that what is compared is the approximation and not the noise of a run's 500.
    ours, theirs = (
        score(state.panel, fit, outlook=Outlook.of(state.panel, fit.in_single(), 1)).district_scores
        for fit in (draft, sampled.model)
    )
    assert ours["r_hat"].isna().all() and (theirs["r_hat"] < 1.02).all()
    assert (ours["standing"] == theirs["standing"]).mean() >= 0.95
    for name in ("retention_3y", "staff_retention_3y"):
        assert (ours[name] - theirs[name]).abs().mean() < 0.005
    for name in ("retention_3y", "staff_retention_3y", "excess_leavers_3y"):
        widths = [(table[f"{name}_hi"] - table[f"{name}_lo"]).mean() for table in (ours, theirs)]
        assert widths[0] == pytest.approx(widths[1], rel=0.08), name


def test_an_unknown_method_is_refused(state):
    with pytest.raises(InputError, match='Use "nuts" or "laplace"'):
        fit_model(state.panel, method="quick")


@pytest.mark.parametrize("best", [False, True])
def test_single_precision_changes_no_forecast_beyond_rounding(state, fit, best):
    few = fit.thin(20)
    if best:  # at the cap, where some hazards are next to nothing
        few = replace(few, level=few.level + 5)
    teachers = state.panel.sample(300, random_state=1)
    single = replace(few, is_single=True)
    assert single.exit_probability(teachers, 10).dtype == np.float32
    assert single.exit_probability(teachers, 10) == pytest.approx(
        few.exit_probability(teachers, 10), abs=1e-6
    )
    years = single.expected_remaining_years(teachers)
    assert years == pytest.approx(few.expected_remaining_years(teachers), rel=1e-3)
