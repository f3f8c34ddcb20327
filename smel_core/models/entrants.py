"""The new teachers whom a district's `retention_3y` describes, and the gate that checks that score."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from smel_core.inference.convergence import Convergence, assess
from smel_core.survival.stages import EARLY_YEARS

from .design import Design
from .forecast import mean_staying, unseen, with_staff_means
from .panel import distinct, latest
from .protocol import FittedModel, SampledModel
from .risk import GROUP_RISK, OWN_RISK

FEW_EARLY_CAREER = 10
# Of average risk, added to a district's own so that one or two do not speak for all to come.
USUAL_ENTRANTS = 5
RISK_YEARS = 3  # of beginners, whose risk those to come are taken to share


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
            risk = _usual_risk(panel, ids)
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

    @property
    def quantities(self) -> pd.Series:
        """The name of each district's score in the table `convergence`."""
        return self.districts["district_id"].map("retention_3y[{}]".format)

    def gate(self, fit: SampledModel, name: str = "retention") -> Convergence:
        """Scores are checked without new shocks, whose noise would flatter them."""
        scores = zip(self.quantities, self.retention(fit).T, strict=True)
        parameters, by_district = (
            {name: draws.reshape(fit.chains, -1) for name, draws in named}
            for named in (fit.parameters().items(), scores)
        )
        return assess(name, parameters, fit.divergences, by_district)


def _usual_risk(panel: pd.DataFrame, ids: pd.Index) -> np.ndarray:
    """The mean risk of each district's recent beginners, so that one year's do not speak for all to come."""
    is_recent = panel["school_year"] > panel["school_year"].max() - RISK_YEARS
    early = panel.loc[is_recent & (panel["career_year"] <= EARLY_YEARS)]
    count = pd.Series(early.get("count", 1), early.index)
    excess, teachers = (
        values.groupby(early["district_id"], observed=True).sum().reindex(ids, fill_value=0).to_numpy()
        for values in (count * (early[OWN_RISK] - 1), count)
    )
    return 1 + excess / (teachers + USUAL_ENTRANTS)
