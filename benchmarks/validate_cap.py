"""How much of the study's bias in γ comes from the validity cap, at BHR and 25% censoring.

A capped teacher's likelihood no longer restrains γ. So on the study's own data sets, this compares the
posterior mean with the mean of only those draws that leave every teacher under the cap.
"""

import argparse

import numpy as np
import pandas as pd

from smel_core.config.priors import Priors
from smel_core.models.exact.model import ExactModel
from smel_core.study.design import Cell
from smel_core.study.fits import gamma_names, sample, study_sampler
from smel_core.study.truth import REGIMES

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--replicates", type=int, default=80)
parser.add_argument("--n", type=int, default=200, help="teachers in a data set")
arguments = parser.parse_args()
replicates = arguments.replicates

cell, truth, shifts = Cell("main", "BHR", arguments.n, 0.25), REGIMES["BHR"], []
for replicate in range(replicates):
    rng = cell.generator(1, replicate)
    spells = truth.sample(rng, cell.n, cell.censoring)
    posterior = sample(ExactModel.build(spells, "weibull_resilience", Priors()), study_sampler(rng))[
        0
    ].posterior
    if not np.isnan(shift := posterior.cap_shift(spells.z, fewest_free=10)).any():
        shifts.append(shift)

print(f"What capped draws add, in the {len(shifts)} of {replicates} data sets with ten free draws:")
print(pd.DataFrame(shifts, columns=gamma_names(3)).agg(["mean", "sem"]).round(4))
