"""Teacher-years collapsed to the counts that the likelihood needs.

A stratum is a covariate profile, district, school year and career stage. Strata that share a rate r form a
group: the same but for the stage, with the early career apart. A cluster is a district in one school year.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from smel_core.models.design import Design
from smel_core.models.panel import are_others, distinct
from smel_core.survival.stages import EARLY_YEARS, Stages

# Teachers, under which a district's size says no more of how far it may stand from the rest.
SIZES = 10, np.inf


@dataclass(frozen=True)
class Places:
    """The districts, years and district-years that have effects.

    With `has_effects` false, as with one district, there are statewide year effects alone.
    """

    districts: pd.Index
    years: pd.Index
    has_effects: bool
    district_z: np.ndarray
    cluster_district: np.ndarray
    cluster_year: np.ndarray
    log_size: np.ndarray  # of each district's yearly staff, less the mean over districts; 0 for other bodies
    lead: int  # years from the last with outcomes to the first that is forecast
    is_other: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))  # a body that is no district

    @property
    def gaps(self) -> np.ndarray:
        """The time from each year with outcomes to the next."""
        return np.diff(self.years.to_numpy(dtype=float))

    @cached_property
    def _contrasts(self) -> tuple[np.ndarray, np.ndarray]:
        elapsed, basis = np.append(0, np.cumsum(self.gaps)), helmert(len(self.years)).T
        spread, rotation = np.linalg.eigh(basis.T @ np.minimum.outer(elapsed, elapsed) @ basis)
        basis = basis @ rotation
        return spread, basis * np.where(basis[-1] < 0, -1, 1)

    @property
    def year_basis(self) -> np.ndarray:
        """Maps free contrasts to year effects that sum to zero, so the baseline is the average year.

        The contrasts are those that are independent under a random walk.
        """
        return self._contrasts[1]

    @property
    def year_spread(self) -> np.ndarray:
        """The variance of each contrast under a random walk with steps of variance 1 a year."""
        return self._contrasts[0]

    @property
    def cluster_cell(self) -> np.ndarray:
        """Each cluster's place among the levels of all districts, year by year."""
        return self.cluster_year * len(self.districts) + self.cluster_district

    def district_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's district, or -1 for one that the fit never saw."""
        codes, ids = pd.factorize(rows["district_id"])
        return self.districts.get_indexer(ids.astype(str))[codes]

    def cluster_of(self, district: np.ndarray, year: np.ndarray) -> np.ndarray:
        # The spare last row and column answer -1 for an unseen district or year.
        lookup = np.full((len(self.districts) + 1, len(self.years) + 1), -1)
        lookup[self.cluster_district, self.cluster_year] = np.arange(len(self.cluster_year))
        return lookup[district, year]


@dataclass(frozen=True)
class Strata:
    """`stayers` sums their relative risks. `risk` is a stratum's mean, and `exit_risk` that of its exits."""

    places: Places
    group_z: np.ndarray
    group_cluster: np.ndarray
    group_is_early: np.ndarray
    group: np.ndarray
    stage: np.ndarray
    stayers: np.ndarray
    exits: np.ndarray
    risk: np.ndarray
    exit_risk: np.ndarray

    @classmethod
    def count(cls, counts: pd.DataFrame, design: Design, stages: Stages, district_effects: bool) -> Self:
        """Collapse the rows of `tally`. Districts with no known outcome keep their place, with no data."""
        codes, ids = pd.factorize(counts["district_id"])
        place, districts = pd.factorize(ids.astype(str), sort=True)
        district = place[codes]
        has_effects = district_effects and len(districts) > 1
        district_z, known = design.means(counts, district), counts["exited"].notna().to_numpy()
        z = design.matrix(counts[known])
        weight, exited = counts.loc[known, ["count", "exited"]].to_numpy(dtype=float).T
        year, years = pd.factorize(counts["school_year"][known], sort=True)
        stage = stages.index(counts["career_year"].to_numpy(dtype=float)[known])
        clusters, cluster = np.unique(district[known] * has_effects * len(years) + year, return_inverse=True)
        years_seen = counts["school_year"].groupby(district).nunique().to_numpy()
        log_size = np.log((np.bincount(district, counts["count"]) / years_seen).clip(*SIZES))
        is_other = are_others(counts, districts)
        is_other &= not is_other.all()
        lead = max(int(counts["school_year"].max() - years[-1]), 1)
        indices = pd.Index(districts), pd.Index(years)
        places = Places(
            *indices,
            has_effects,
            district_z,
            *np.divmod(clusters, len(years)),
            (log_size - log_size[~is_other].mean()) * ~is_other,
            lead,
            is_other,
        )
        keys = pd.DataFrame(z).assign(cluster=cluster, early=(stage < EARLY_YEARS) & has_effects)
        groups, group = distinct(keys, ["cluster", "early", *range(z.shape[1])])
        risk = design.relative_risk(counts[known])
        by_row = cls(
            places=places,
            group_z=groups[list(range(z.shape[1]))].to_numpy(dtype=float),
            group_cluster=groups["cluster"].to_numpy(),
            group_is_early=groups["early"].to_numpy(dtype=bool),
            group=group,
            stage=stage,
            stayers=weight * risk * (1 - exited),
            exits=weight * exited,
            risk=risk,
            exit_risk=risk,
        )
        return by_row.collapsed()

    @property
    def exposure(self) -> np.ndarray:
        return self.stayers + self.exits * self.exit_risk

    def collapsed(self) -> Self:
        """With one stratum for each group and stage.

        Exits take their mean relative risk. That is exact to first order in the hazard: the log of the
        chance of leaving is log(risk) + log(hazard) - risk hazard / 2 + (risk hazard)² / 24 - ...
        """
        stages = self.stage.max() + 1
        strata, stratum = np.unique(self.group * stages + self.stage, return_inverse=True)
        parts = self.stayers, self.exits, self.exits * self.exit_risk, self.exposure / self.risk
        stayers, exits, exit_risks, count = (np.bincount(stratum, part) for part in parts)
        return replace(
            self,
            group=strata // stages,
            stage=strata % stages,
            stayers=stayers,
            exits=exits,
            risk=np.divide(stayers + exit_risks, count, out=np.ones(len(count)), where=count > 0),
            exit_risk=np.divide(exit_risks, exits, out=np.ones(len(exits)), where=exits > 0),
        )
