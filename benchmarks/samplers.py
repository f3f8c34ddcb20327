"""Effective draws a second of the retention fit, beside the plain model in Stan, NumPyro and PyMC.

The figure is for the worst of the covariate effects, the baseline, the scales and the districts' own
effects. Each sampler has the whole machine. Time includes warm-up, and smel's Laplace step and compiling; the
rivals' compiling is left out.
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from smel_core.inference.convergence import mixing
from smel_core.models.retention.fitting import build_model, fit_retention
from smel_core.models.retention.model import USUAL_SHOCK_POWER
from smel_core.simulation.state import Scenario, simulate_state

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from rivals import plain

from support.plain_model import row_data


def reported(draws):
    parts = [draws["gamma"], draws["log_a"], np.log(draws["scale"]), draws["signed"]]
    return np.concatenate([*parts, draws["district_effect"], draws["early"]], axis=-1)


def ours(state):
    fit = fit_retention(state.panel, state.covariates)
    scales, log_a = np.column_stack(fit.scales), fit.baseline_parameters[:, :-1]
    scales[:, -2] = np.log(scales[:, -2] / USUAL_SHOCK_POWER)
    values = fit.gamma, log_a, scales[:, :-4], scales[:, -4:], fit.district_effect, fit.early
    return {name: fit.by_chain(value) for name, value in zip(plain.KEPT, values, strict=True)}


def timed(sample):
    began = time.perf_counter()
    return reported(sample()), time.perf_counter() - began


def cox_seconds(state):
    from lifelines import CoxPHFitter

    rows = state.panel.dropna(subset="exited")[["career_year", "exited", *(c.name for c in state.covariates)]]
    began = time.perf_counter()
    CoxPHFitter().fit(rows.assign(entry=rows["career_year"] - 1), "career_year", "exited", entry_col="entry")
    return time.perf_counter() - began


def figures(rivals, teachers=2000, districts=10, warmup=400, kept=800):
    """smel's lead over each rival, in effective draws a second."""
    state, leads = simulate_state(Scenario(teachers=teachers, districts=districts, years=4, shock_sd=0.1)), {}
    data = row_data(state.panel, build_model(state.panel, state.covariates))
    print(f"{data['N']:,} simulated teacher-years in {data['D']} districts")
    print(f"lifelines' Cox fit of the same rows, with no district effects: {cox_seconds(state):.2f} s")
    print("sampler      seconds  worst ESS  worst R-hat  ESS/s  smel's lead  top gap (SDs, errors)  SD ratio")
    reference, seconds = timed(partial(ours, state))
    reference_ess = mixing(reference)[1]
    our_rate, sd = reference_ess.min() / seconds, reference.std(axis=(0, 1))
    for name in ["smel", *rivals]:
        draws = reference
        if name != "smel":
            draws, seconds = timed(getattr(plain, name)(data, warmup, kept))
        r_hat, ess = mixing(draws)
        gap = np.abs(draws.mean(axis=(0, 1)) - reference.mean(axis=(0, 1))) / sd
        rate, errors = ess.min() / seconds, gap / np.sqrt(1 / ess + 1 / reference_ess)
        spread, leads[name] = draws.std(axis=(0, 1)) / sd, our_rate / rate
        print(
            f"{name:<12} {seconds:7.1f} {ess.min():10.0f} {r_hat.max():12.3f} {rate:6.2f} "
            f"{leads[name]:11.0f}x {gap.max():16.2f}, {errors.max():.1f}  "
            f"{spread.min():.2f}-{spread.max():.2f}",
            flush=True,
        )
    print(
        f"Gaps and ratios are to smel's means and SDs, over {len(sd)} quantities; errors are Monte Carlo's."
    )
    return leads


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teachers", type=int, default=2000)
    parser.add_argument("--districts", type=int, default=10)
    parser.add_argument("--warmup", type=int, default=400, help="of each rival's two chains")
    parser.add_argument("--draws", type=int, default=800, help="of each rival's two chains")
    parser.add_argument("--rivals", nargs="*", default=["stan", "numpyro", "pymc_nutpie"])
    args = parser.parse_args()
    figures(args.rivals, args.teachers, args.districts, args.warmup, args.draws)
