"""What one intervention would cost and gain in every district."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
import pandas as pd

from smel_core.config.policy import Intervention
from smel_core.models.forecast import leaving_by_district, staying_through
from smel_core.models.protocol import FittedModel

from .cohorts import Cohort
from .effects import Effect
from .intervals import with_interval
from .prices import Prices
from .renewal import Account, first_zero, staying_curve

SENSITIVITY = list(product((10_000.0, 15_000.0, 20_000.0), (0.02, 0.05)))  # replacement cost, discount rate
CUTS = np.linspace(0, 1, 41)  # the break-even effect is interpolated between these
BLOCK = 500  # rows at a time


@dataclass(frozen=True)
class Curves:
    """A cohort's mean staying curves, each (cases, districts, years + 1).

    `*_draws` have a case for each posterior draw. The others are at the posterior mean of every exit
    probability: `unsupported` and `supported` have one case, and `by_cut` one for each of CUTS.
    """

    unsupported: np.ndarray
    supported: np.ndarray
    by_cut: np.ndarray
    unsupported_draws: np.ndarray
    supported_draws: np.ndarray

    @classmethod
    def project(cls, cohort: Cohort, fit: FittedModel, horizon: int, effect: Effect, years: int) -> Self:
        count, shape = cohort.rows["count"].to_numpy(), (len(cohort.teachers), horizon + 1)
        mean, (unsupported, supported) = (
            np.empty((len(count), horizon)),
            np.zeros((2, *shape[::-1], fit.n_draws)),
        )
        for district, runs in enumerate(leaving_by_district(fit, cohort.rows, horizon)):
            for rows, leaving in runs:
                weight, spared = count[rows].astype(leaving.dtype), (1 - effect.draws).astype(leaving.dtype)
                mean[rows] = leaving.mean(axis=2).T
                # Once support ends, only the chance of having stayed so far differs.
                so_far, later = staying_through(leaving[:years]), staying_through(leaving[years:])
                helped = staying_through(np.minimum(leaving[:years] * spared, 1))
                for curves, first in ((unsupported, so_far), (supported, helped)):
                    curves[1 : years + 1, district] += weight @ first
                    curves[years + 1 :, district] += weight @ (later * first[-1] if years else later)
        unsupported[0] = supported[0] = 1
        cuts = np.concatenate([[0, effect.cut], CUTS])
        central = np.zeros((len(cuts), *shape))
        for block in (slice(start, start + BLOCK) for start in range(0, len(count), BLOCK)):
            cohort.add_mean(central, block, staying_curve(mean[block], cuts[:, None], years))
        return cls(central[:1], central[1:2], central[2:], unsupported.T, supported.T)


@dataclass(frozen=True)
class Appraisal:
    """The accounts of one supported teacher in each district: central, by posterior draw, and by cut."""

    central: Account
    draws: Account
    by_cut: Account
    share_staying_anyway: np.ndarray
    prices: Prices

    @classmethod
    def of(cls, entry: Intervention, curves: Curves, replacement: Curves, prices: Prices) -> Self:
        # A new hire's training is paid for before they start; a serving teacher is paid while they stay.
        count = 1 if entry.audience == "new_hires" else entry.years
        instalment = np.reshape(prices.of(entry), (-1, 1)) / count

        def account(unsupported: np.ndarray, supported: np.ndarray, successor: np.ndarray) -> Account:
            at_a_dollar = Account.from_curves(unsupported, supported, successor, [1] * count)
            return replace(at_a_dollar, outlay=at_a_dollar.outlay * instalment)

        unsupported, successor = curves.unsupported[0], replacement.unsupported[0]
        return cls(
            account(unsupported, curves.supported[0], successor),
            account(curves.unsupported_draws, curves.supported_draws, replacement.unsupported_draws),
            account(unsupported, curves.by_cut, successor),
            unsupported[:, : entry.years + 1][:, -1],
            prices,
        )

    def returns(self, account: Account) -> dict[str, np.ndarray]:
        """The figures that grow with the number of teachers."""
        return {
            "cost": account.cost,
            "teacher_years_gained": account.teacher_years_gained,
            "replacements_avoided": account.replacements_avoided,
            "cash_saved": account.replacements_avoided * self.prices.replacement_cost,
            "npv": account.npv(self.prices.replacement_cost, self.prices.discount_rate),
        }

    def ledger(self, teachers: np.ndarray) -> pd.DataFrame:
        """A row for each district."""
        central, draws = self.returns(self.central), self.returns(self.draws)
        columns: dict[str, np.ndarray] = {}
        for name in central:
            columns |= with_interval(name, central[name] * teachers, draws[name] * teachers)
        columns |= with_interval(
            "cost_per_teacher_year", _cost_per_teacher_year(self.central), _cost_per_teacher_year(self.draws)
        )
        columns |= with_interval(
            "learning_gain",
            columns["replacements_avoided"] * self.prices.learning_loss,
            draws["replacements_avoided"] * teachers * self.prices.learning_loss_draws,
        )
        price, rate = self.prices.replacement_cost, self.prices.discount_rate
        npv_range = [self.central.npv(*terms) * teachers for terms in SENSITIVITY]
        return pd.DataFrame(columns | self._on_terms(price, rate, teachers)).assign(
            pays_back=central["npv"] >= 0,
            payback_probability=(draws["npv"] >= 0).mean(axis=0),
            replacement_cost=price,
            break_even_replacement_cost=self.central.break_even_replacement_cost(rate),
            npv_worst=np.min(npv_range, axis=0),
            npv_best=np.max(npv_range, axis=0),
            share_staying_anyway=self.share_staying_anyway,
            learning_value=columns["learning_gain"] * self.prices.learning_price,
        )

    def sensitivity(self, teachers: np.ndarray) -> pd.DataFrame:
        """A row for each district and each of SENSITIVITY, indexed by district number."""
        return pd.concat(
            pd.DataFrame(self._on_terms(price, rate, teachers)).assign(
                replacement_cost=price, discount_rate=rate
            )
            for price, rate in SENSITIVITY
        )

    def _on_terms(
        self, price: np.ndarray | float, rate: float, teachers: np.ndarray
    ) -> dict[str, np.ndarray]:
        return {
            "npv": self.central.npv(price, rate) * teachers,
            "payback_year": self.central.payback_year(price, rate),
            "break_even_cut": first_zero(CUTS, self.by_cut.npv(price, rate)),
        }


def _cost_per_teacher_year(account: Account) -> np.ndarray:
    gained = account.teacher_years_gained
    return np.divide(account.cost, gained, out=np.full(gained.shape, np.inf), where=gained > 1e-9)
