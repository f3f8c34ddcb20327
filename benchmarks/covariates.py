"""How the cost of the retention fit grows with the number of covariates."""

import argparse
import time

import numpy as np
import states

from smel_core.inference.stanli_engine import build
from smel_core.models.retention.fitting import build_model, fit_retention
from smel_core.models.retention.sampling.laplace import fit_laplace
from smel_core.models.retention.sampling.stan_data import stan_data
from smel_core.scoring.scores import check_convergence, score

GRADIENTS = 50


def timed(work, *arguments):
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def gradient_ms(model):
    stan = build("pmrl_yearly", stan_data(model, fit_laplace(model)))
    start = np.zeros(stan.n_unconstrained)
    return 1000 * np.median([timed(stan.log_prob_grad, start)[1] for _ in range(GRADIENTS)])


def figures(teachers, counts=(3, 5, 10), gradients_only=False):
    """The seconds to fit each number of covariates."""
    state, seconds = states.simulate(teachers, extra_flags=5), []
    panel = state.panel
    print(f"{panel['exited'].count():,} simulated teacher-years")
    for count in counts:
        covariates = state.covariates[:count]
        model = build_model(panel, covariates)
        line = (
            f"{count:2} covariates: {len(model.strata.group_cluster):7,} groups, "
            f"{np.count_nonzero(model.strata.exits):7,} strata with exits, "
            f"{gradient_ms(model):4.1f} ms a gradient"
        )
        if not gradients_only:
            fit, fitting = timed(fit_retention, panel, covariates)
            seconds.append(fitting)
            passed = check_convergence(panel, fit).passed
            line += f", fit {fitting:.0f} s (converged: {passed}), scores {timed(score, panel, fit)[1]:.0f} s"
        print(line, flush=True)
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teachers", type=int, default=37_000)
    parser.add_argument("--gradients-only", action="store_true", help="leave out the fit and the scores")
    args = parser.parse_args()
    figures(args.teachers, gradients_only=args.gradients_only)
