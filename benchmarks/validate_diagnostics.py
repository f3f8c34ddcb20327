"""Size, power, bias and coverage of the diagnostics on simulated careers, as in docs/diagnostics.md.

python benchmarks/validate_diagnostics.py [--replicates 1000] [--only ph|starshaped|weighted]
"""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from smel_core.cautions import unannounced
from smel_core.diagnostics.hazards import ph_test
from smel_core.diagnostics.starshaped import starshaped_test
from smel_core.models.classical.weighted import ShortFollowUpWarning, fit_weighted_pmrl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import careers

COLUMNS = ("duration", "event")


def row(*cells):
    print(
        "|",
        " | ".join(f"{cell:.1%}" if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def header(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))


def regime_sampler(rng, regime, censored_share):
    """A function of n that draws a cohort, censored in that share, and its careers' whole lengths."""
    pilot = careers.pmrl_durations(rng, regime, careers.covariates(rng, 20_000))
    mean = brentq(lambda mean: 1 - np.exp(-pilot / mean).mean() - censored_share, 0.01, 1e4)

    def draw(n):
        z = careers.covariates(rng, n)
        whole = careers.pmrl_durations(rng, regime, z)
        return careers.censor(rng, z, whole, mean), whole

    return draw


def ph(rng, replicates):
    header("Truth", "Teachers", "Samples", "rural", "isolation", "scholarship", "GLOBAL")
    for hazard, n, samples in [
        (careers.proportional, 600, replicates),
        (careers.proportional, 5000, replicates),
        (careers.proportional, 50_000, replicates // 5),
        (careers.fading, 600, replicates // 5),
        (careers.fading, 2000, replicates // 5),
    ]:
        cohorts = (careers.spells(careers.yearly_panel(rng, n, hazard)) for _ in range(samples))
        p_values = [
            ph_test(cohort, *COLUMNS, "entry", solver="newton").tests["p_value"] for cohort in cohorts
        ]
        row(hazard.__name__, f"{n:,}", f"{samples:,}", *(np.array(p_values) < 0.05).mean(axis=0))


def starshaped(rng, replicates):
    def rejected(cohorts, *entry, **options):
        tests = (
            starshaped_test(cohort, *COLUMNS, *entry, replicates=200, seed=seed, **options)
            for seed, cohort in enumerate(cohorts)
        )
        return float(np.mean([test.verdict == "rejected" for test in tests]))

    header("Truth", "Teachers", "Followed", "Samples", "Rejected")
    for slope, n, last_entry, years in [
        (2, 400, 8, 6),
        (1, 1000, 8, 5),
        (0.5, 3000, 8, 5),
        (1, 5000, 0, np.inf),
    ]:
        survival = careers.starshaped_survival(slope, last_year=8)
        samples = 4 * replicates  # enough to tell 5% from 6%
        cohorts = (careers.yearly_cohort(rng, survival, n, last_entry, years) for _ in range(samples))
        followed = f"{years} years, delayed entry" if last_entry else "from entry to exit"
        share = rejected(cohorts, "entry", last_year=8)
        row(f"m(t)/t = {slope} on years 1-8", f"{n:,}", followed, f"{samples:,}", share)
    for regime in careers.REGIMES:
        survival = np.exp(careers.REGIMES[regime].log_survival(np.arange(400.0)))
        for n in (50, 200):
            cohorts = (careers.yearly_cohort(rng, survival, n, 0, 12) for _ in range(replicates // 5))
            row(regime, n, "12 years from entry", replicates // 5, rejected(cohorts))


def weighted(rng, replicates):
    """Beside the bias is that of the same careers with no censoring, but cut at the longest that was seen."""
    warnings.simplefilter("ignore", ShortFollowUpWarning)
    header("Regime", "Censored", "Teachers", "Bias", "From the cut alone", "Coverage", "Cautioned")
    for regime, share in product(careers.REGIMES, (0.10, 0.25, 0.40)):
        draw = regime_sampler(rng, regime, share)
        for n in (200, 500):
            pool, whole = draw(n * replicates)
            fits, cut = [], []
            for start in range(0, len(pool), n):
                seen = pool[start : start + n]
                lengths = whole[start : start + n].clip(max=seen["duration"].max())
                fits.append(fit_weighted_pmrl(seen, *COLUMNS))
                cut.append(fit_weighted_pmrl(seen.assign(duration=lengths, event=True), *COLUMNS).gamma)
            error = np.array([fit.gamma for fit in fits]) - careers.GAMMA
            covered = 100 * (np.abs(error) < 1.96 * np.array([fit.summary["se"] for fit in fits])).mean(
                axis=0
            )
            worst = np.abs(error.mean(axis=0)).argmax()
            biases = (f"{e.mean(axis=0)[worst]:+.3f}" for e in (error, np.array(cut) - careers.GAMMA))
            cautioned = f"{np.mean([bool(fit.cautions) for fit in fits]):.0%}"
            row(regime, f"{share:.0%}", n, *biases, f"{covered.min():.0f}-{covered.max():.0f}%", cautioned)


if __name__ == "__main__":
    checks = {check.__name__: check for check in (ph, starshaped, weighted)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--only", choices=checks)
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else checks:
        with unannounced():
            checks[name](np.random.default_rng(arguments.seed), arguments.replicates)
