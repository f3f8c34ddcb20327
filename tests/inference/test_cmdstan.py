"""Needs a real CmdStan, and so runs only by `make test-cmdstan`. Each program takes minutes to compile."""

import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace

import cmdstanpy
import numpy as np
import psutil
import pytest
from arviz_stats.base import array_stats

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import ConvergenceError, SmelError
from smel_core.inference import cmdstan_engine
from smel_core.inference.engine import Engine, Job, stan_folder
from smel_core.inference.engines import get_engine
from smel_core.inference.stanli_engine import build
from smel_core.models.exact.model import ExactModel
from smel_core.models.joint.panel import follow_tested
from smel_core.models.retention.fitting import build_model, fit_retention
from smel_core.simulation.state import Scenario, simulate_state
from smel_core.study.truth import REGIMES
from support.plain_model import for_stan, row_data
from support.processes import is_alive, wait_for

pytestmark = pytest.mark.cmdstan

PROGRAMS = [path.stem for path in sorted(stan_folder().rglob("*.stan")) if "\nmodel {" in path.read_text()]
SAMPLER = SamplerSettings()
SHORT = SamplerSettings(chains=2, warmup=150, draws=21)


class AskedError(Exception):
    pass


def job_of(fit):
    """What a model asks of the engine."""

    def stop(engine, program, data, sampler, **options):
        raise AskedError(Job(program, data, sampler, **options))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(AskedError) as asked:
        patch.setattr(Engine, "sample", stop)
        fit()
    return asked.value.args[0]


def state(**changes):
    return simulate_state(Scenario(**{"teachers": 1500, "districts": 8, "years": 4} | changes))


def self_check(baseline):
    return Job("self_check", {"centre": 10.0}, SAMPLER)


def pmrl_yearly(baseline):
    small = state()
    return job_of(lambda: fit_retention(small.panel, small.covariates, baseline=baseline))


def retention(baseline):
    small = state(teachers=300, districts=3)
    data = row_data(small.panel, build_model(small.panel, small.covariates, baseline))
    return Job("retention", for_stan(data), SAMPLER)


def pmrl_exact(baseline):
    spells = REGIMES["BHR"].sample(np.random.default_rng(0), 200, 0.25)
    return job_of(lambda: ExactModel.build(spells, baseline, Priors()).sample(SAMPLER))


def joint(baseline):
    small = state(teachers=600, tested_share=0.3, link=0.5)
    tested = follow_tested(small.panel, small.classrooms)
    posterior = tested.posterior(small.posts["predictor"].to_numpy()[tested.first_years.index])
    return job_of(lambda: posterior.sample(SAMPLER.model_copy(update={"draws": 400})))


def parameters_of(program):
    about = cmdstanpy.compilation.src_info(
        str(next(stan_folder().rglob(f"{program}.stan"))), {"include-paths": [str(stan_folder())]}
    )
    return list(about["parameters"])


def job_for(program, baseline="flexible"):
    """A program that is added to stan/ fails here until it has a function above."""
    return globals()[program](baseline)


@pytest.mark.parametrize(
    ("program", "baseline"),
    [
        *((program, "flexible") for program in PROGRAMS),
        *((program, "weibull_resilience") for program in ("pmrl_exact", "pmrl_yearly", "retention")),
    ],
)
def test_program_compiles_and_has_the_embedded_engines_density_and_gradient(program, baseline):
    job = job_for(program, baseline)
    ours = build(program, job.data)
    theirs = cmdstanpy.CmdStanModel(exe_file=get_engine("cmdstan").executable(program))
    still = {"warmup": 0, "samples": 1, "max_depth": 1, "step_size": 1e-14, "adapt_engaged": False}
    gaps = []
    for seed in (1, 2, 3):
        at = ours.sample(chains=1, seed=seed, init_radius=0.5, refresh=0, **still)
        point = {name: at[name][0] if name in at.variables else [] for name in parameters_of(program)}
        density, gradient = ours.log_prob_grad(ours.unconstrain(point))
        found = theirs.log_prob(point, job.data, sig_figs=17).to_numpy()[0]
        np.testing.assert_allclose(found[1:], gradient, rtol=1e-6, atol=1e-6)
        gaps.append(found[0] - density)
    assert np.ptp(gaps) < 1e-6


@pytest.mark.parametrize("program", [program for program in PROGRAMS if program != "retention"])
def test_both_engines_give_the_same_posterior(program):
    """Means within five Monte Carlo standard errors, and spreads within seven.

    A heavy tail's SD is less sure than its error says: one pair of seeds in 14 lies over five apart.
    Nothing samples retention.stan, which is there to be read.
    """
    job = job_for(program)
    other_seed = job.sampler.model_copy(update={"seed": 2})
    ours, theirs = get_engine("stanli").run(job), get_engine("cmdstan").run(replace(job, sampler=other_seed))
    assert ours.variables.keys() == theirs.variables.keys()
    assert theirs.leapfrogs == pytest.approx(ours.leapfrogs, rel=0.5)
    for name, one in ours.variables.items():
        other = theirs.variables[name]
        assert one.shape == other.shape
        for method, summary, most in (("mean", np.mean, 5), ("sd", np.std, 7)):
            errors = [array_stats.mcse(own, chain_axis=0, draw_axis=1, method=method) for own in (one, other)]
            gap = abs(summary(one, axis=(0, 1)) - summary(other, axis=(0, 1)))
            assert np.all(gap <= most * np.hypot(*errors)), (name, method)


def test_every_option_reaches_cmdstan_and_its_files_are_removed(tmp_path, monkeypatch):
    job = replace(job_for("pmrl_exact"), sampler=SHORT, keep=["raw"])
    job = replace(job, inits=job.inits[:2])
    get_engine("cmdstan").executable(job.program)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def draw(**changes):
        draws = get_engine("cmdstan").run(replace(job, **changes))
        assert list(draws.variables) == ["raw"]
        return draws.variables["raw"]

    first, other_start = draw(), draw(inits=[job.inits[0]] * 2)
    np.testing.assert_array_equal(first, draw())
    assert (first == other_start).all(axis=(1, 2)).tolist() == [True, False]
    assert not np.array_equal(first, draw(dense=True))
    np.testing.assert_array_equal(first[:, ::3], draw(thin=3))
    assert get_engine("cmdstan").run(replace(job, max_depth=2)).leapfrogs <= 3
    assert not np.array_equal(first, draw(sampler=SHORT.model_copy(update={"seed": 2})))
    going_on = get_engine("cmdstan").run(replace(job, step_size=0.25))
    assert going_on.step_size == 0.25
    np.testing.assert_array_equal(going_on.last["raw"], going_on.variables["raw"][:, -1])
    with monkeypatch.context() as patch:
        patch.setattr(Job, "metric", "unit_e")
        assert not np.array_equal(first, draw())
    with pytest.raises(ConvergenceError, match="variable name=P"):
        draw(data={name: value for name, value in job.data.items() if name != "P"})
    assert not list(tmp_path.iterdir())


def test_program_is_compiled_once_outside_the_package_and_again_when_an_include_changes(
    tmp_path, monkeypatch
):
    executable = get_engine("cmdstan").executable("self_check")
    assert executable.is_relative_to(cmdstan_engine.cache_folder())
    assert not [path for path in stan_folder().rglob("self_check*") if path.suffix != ".stan"]
    sources = shutil.copytree(stan_folder(), tmp_path / "stan")
    monkeypatch.setattr(cmdstan_engine, "stan_folder", lambda: sources)
    monkeypatch.setenv("MAKE", "false")
    assert get_engine("cmdstan").executable("self_check") == executable
    (sources / "functions" / "new.stan").write_text("// changed")
    with pytest.raises(SmelError, match=r"(?s)could not compile.*install_cmdstan"):
        get_engine("cmdstan").executable("self_check")


def test_interrupted_sampling_leaves_no_chain_running():
    def chains():
        """Each chain's seconds of work. Any process may end while it is being looked at."""
        found = {}
        for child in psutil.Process().children():
            with suppress(psutil.NoSuchProcess):
                if child.name() == "self_check":
                    found[child] = child.cpu_times().user
        return found

    def interrupt():
        if wait_for(lambda: any(seconds > 0.2 for seconds in chains().values())):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    get_engine("cmdstan").executable("self_check")
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        get_engine("cmdstan").sample("self_check", {"centre": 0.0}, SamplerSettings(warmup=10**8, cores=1))
    for thread in threading.enumerate():
        if thread.name.startswith("ThreadPoolExecutor"):
            thread.join(1)
    assert wait_for(lambda: not any(map(is_alive, chains())))
