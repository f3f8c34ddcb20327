"""The new teachers whom a district's `retention_3y` describes, and what sets it apart from the state's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smel_core.inference.intervals import summarise
from smel_core.models.design import Design
from smel_core.models.forecast import mean_staying, unseen, with_staff_means
from smel_core.models.panel import distinct, latest
from smel_core.models.protocol import FittedModel
from smel_core.models.risk import GROUP_RISK, OWN_RISK
from smel_core.survival.stages import EARLY_YEARS

FEW_EARLY_CAREER = 10
DRIVER_DRAWS = 500
# Of average risk, added to a district's own so that one or two do not speak for all to come.
USUAL_ENTRANTS = 5


@dataclass(frozen=True)
class Entrants:
    """Teachers in career year 1 with the covariates of a district's early-career teachers, or of all its
    teachers where those are few. `districts` has a row for each district, and `district` is each row's."""

    rows: pd.DataFrame
    district: np.ndarray
    districts: pd.DataFrame
    is_recorded: pd.DataFrame  # by district and covariate: whether any of its teachers has a value

    @classmethod
    def of(cls, panel: pd.DataFrame, design: Design) -> Self:
        staff = distinct(latest(panel), ["district_id", *design.inputs(panel), "career_year"])[0]
        district, ids = pd.factorize(staff["district_id"])
        early = staff["count"] * (staff["career_year"] <= EARLY_YEARS)
        districts = pd.DataFrame({"district_id": ids.astype(str)}).assign(
            teachers=np.bincount(district, staff["count"]).astype(int),
            early_career_teachers=np.bincount(district, early).astype(int),
        )
        districts["is_early_career_mix"] = districts["early_career_teachers"] >= FEW_EARLY_CAREER
        is_recorded = staff[design.columns].notna().groupby(district).any()
        staff["count"] = early.where(districts["is_early_career_mix"].to_numpy()[district], staff["count"])
        new = design.at_entry(staff[staff["count"] > 0])
        rows = distinct(new, ["district_id", *(name for name in design.inputs(new) if name != OWN_RISK)])[0]
        if OWN_RISK in staff:
            excess = np.bincount(district, early * (staff[OWN_RISK] - 1))
            risk = 1 + excess / (districts["early_career_teachers"].to_numpy() + USUAL_ENTRANTS)
            rows[GROUP_RISK] = risk[ids.get_indexer(rows["district_id"])]
        rows, district = rows.assign(career_year=1.0), pd.factorize(rows["district_id"])[0]
        return cls(with_staff_means(rows, panel, design), district, districts, is_recorded)

    @property
    def weights(self) -> np.ndarray:
        """The state's new teachers are spread over districts as its early-career teachers are."""
        early = self.districts["early_career_teachers"]
        counts = early if early.sum() >= FEW_EARLY_CAREER else self.districts["teachers"]
        return (counts / counts.sum()).to_numpy()

    def retention(self, fit: FittedModel, what_if: Mapping = {}, of: Callable = np.asarray) -> np.ndarray:
        """Draws (draws, districts) of 3-year retention in ordinary years, or of the mean of a function of it.

        `what_if` replaces columns of the rows.
        """
        rows = self.rows.assign(**what_if)
        means = mean_staying(fit, rows, EARLY_YEARS, of=lambda staying: of(staying[-1].astype(float)))
        return np.column_stack(list(means))

    @property
    def no_record(self) -> dict:
        """The what-if of districts in the same circumstances that the model has never seen."""
        return {"district_id": unseen(self.rows["district_id"])}

    def record_effect(self, fit: FittedModel) -> np.ndarray:
        """Draws of how far each district's own record lowers the log of its new teachers' hazard."""

        def hazard(staying: np.ndarray) -> np.ndarray:
            return -np.log(staying.clip(1e-12, 1 - 1e-12))

        return np.log(self.retention(fit, self.no_record, hazard) / self.retention(fit, of=hazard))


def drivers(entrants: Entrants, weights: np.ndarray, fit: FittedModel) -> pd.DataFrame:
    """What each covariate and its own record add to each district's 3-year retention.

    Each is the district's retention less what it would be with that one thing at the state's average, which
    is that of the districts' entrants under `weights`.
    """
    fit, design, rows, district = fit.thin(DRIVER_DRAWS), fit.design, entrants.rows, entrants.district
    actual, tables = entrants.retention(fit), []

    def add(driver: str, label: str, otherwise: np.ndarray, own: ArrayLike, state: float) -> None:
        described = {"driver": driver, "label": label, "district_value": own, "state_value": state}
        contribution = summarise("contribution", actual - otherwise)
        tables.append(entrants.districts[["district_id"]].assign(**described, **contribution))

    means = design.means(rows, district) + design.centres
    values = design.matrix(rows) + design.centres - (means - weights @ means)[district]
    staff_means = rows.groupby(district)[design.staff_columns].first().to_numpy()
    for name in design.columns:
        own = [i for i, term in enumerate(design.terms) if term.covariate.name == name]
        what_if = {design.names[i]: values[:, i] for i in own}
        what_if |= {design.staff_columns[i]: weights @ staff_means[:, i] for i in own}
        term = design.terms[own[0]]
        # Rounded, so that a flag which the whole district shares is exactly 0 or 1, and never -0.
        shown = means[:, own[0]].round(12) + (np.nan if term.level else 0.0)
        # The model gives a missing value the average, which is not a fact about the district.
        known, state = np.where(entrants.is_recorded[name], shown, np.nan), round(weights @ shown, 12)
        add(name, term.covariate.label, entrants.retention(fit, what_if), known, state)
    if GROUP_RISK in rows:
        usual = {GROUP_RISK: weights @ rows.groupby(district)[GROUP_RISK].first().to_numpy()}
        add(
            "(predictors)",
            "Its new teachers' pay, hours and posts",
            entrants.retention(fit, usual),
            np.nan,
            np.nan,
        )
    if not np.allclose(effect := entrants.record_effect(fit), 0):
        typical = np.exp(-effect @ weights)
        otherwise = entrants.retention(fit, entrants.no_record, lambda staying: staying**typical)
        add("district", "The district's own record", otherwise, np.nan, np.nan)
    return pd.concat(tables).sort_index(kind="stable", ignore_index=True) if tables else pd.DataFrame()
