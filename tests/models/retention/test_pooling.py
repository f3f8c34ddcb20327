import numpy as np
import pytest

from smel_core.config.model import SamplerSettings
from smel_core.inference.stanli_engine import build
from smel_core.models.design import Covariate
from smel_core.models.retention.fitting import build_model, fit_retention
from smel_core.models.retention.sampling import pooling
from smel_core.models.retention.sampling.laplace import fit_laplace
from smel_core.models.retention.sampling.stan_data import stan_data
from smel_core.simulation.state import Scenario, simulate_state


def test_many_covariates_leave_nuts_few_groups_and_nearly_the_same_posterior(monkeypatch):
    state = simulate_state(Scenario(teachers=5000, districts=10, years=4, extra_flags=5, shock_sd=0.1))
    rng = np.random.default_rng(1)
    # A number that makes every teacher a group, goes with career year, and tells much of leaving.
    pay = state.panel["career_year"] / 10 + rng.normal(size=len(state.panel)) - 0.4 * state.panel["exited"]
    data = state.panel.assign(pay=pay), [*state.covariates, Covariate("pay", "Pay", "number")]
    model = build_model(*data)
    assert len(model.strata.group_cluster) == 15_000
    assert len(pooling.pool(model, fit_laplace(model)).strata.group_cluster) < 1500

    def draws():
        fit = fit_retention(*data, sampler=SamplerSettings(chains=2, draws=600))
        return np.column_stack([*fit.parameters().values(), fit.district_effect, fit.early])

    pooled = draws()
    monkeypatch.setattr(pooling, "FEWEST_SAVED", np.inf)
    exact = draws()
    # Monte Carlo error alone is about 0.05 SD in a mean, and 4% in an SD.
    gap = np.abs(pooled.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)
    assert gap.mean() < 0.2
    assert gap.max() < 0.4
    assert pooled.std(axis=0) == pytest.approx(exact.std(axis=0), rel=0.25)


def test_what_pooling_puts_back_cannot_reward_an_endless_shock():
    model = build_model(simulate_state(Scenario(teachers=300, districts=4, years=3)).panel, [])
    data = stan_data(model, fit_laplace(model))
    data |= {"is_pooled": 1}
    sloped, plain = (
        build("pmrl_yearly", data | {"pooled_later": c * np.eye(data["cells"])[0]}) for c in (1, 0)
    )
    far = np.zeros(plain.n_unconstrained)
    far[-2 * data["cells"]] = 300  # the first cell's w, far into its tail
    assert 1 < sloped.log_prob_grad(far)[0] - plain.log_prob_grad(far)[0] < 8
