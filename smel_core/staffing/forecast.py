"""What is learned of staffing from a panel, and the tables that it gives with a retention model."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from smel_core.config import Settings
from smel_core.config.subjects import ALL
from smel_core.models.forecast import DRAWS
from smel_core.models.outlook import Outlook
from smel_core.models.protocol import FittedModel

from .destinations import Destinations
from .hires import Hires, Hiring, SubjectHires
from .luck import Luck
from .roster import COLUMNS, MEMORY, YEARS, Roster, ratio, totals
from .shares import Parts
from .tables import count_columns, grid, retention_columns
from .units import UnitDraws, UnitModel

HORIZONS = np.arange(1, YEARS + 1)

Tables = dict[str, pd.DataFrame]
Wanted = slice | np.ndarray  # of the districts


@dataclass(frozen=True)
class Forecast:
    """Each field is the warehouse table of that name, and empty where its columns are absent."""

    hiring_forecast: pd.DataFrame
    region_hiring: pd.DataFrame
    state_hiring: pd.DataFrame
    exit_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    state_exit_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    school_scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    subject_scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    state_subject_scores: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Staffing:
    """`movers` is the share of those who went to another district whom its roster then showed."""

    roster: Roster
    settings: Settings
    hires: Hires
    destinations: Destinations | None
    movers: float
    schools: UnitModel | None
    subjects: UnitModel | None
    subject_hires: SubjectHires | None

    @classmethod
    def learn(cls, panel: pd.DataFrame, model: FittedModel, settings: Settings) -> Self:
        """The panel may have any of `roster.COLUMNS`. `model` only says who was likelier to leave."""
        roster, policy = Roster.of(panel, model), settings.policy
        past, today = roster.past(panel, model), roster.today
        destinations = schools = subjects = subject_hires = None
        if past["destination"][past["exited"] == 1].notna().any():
            destinations = Destinations.fit(roster, past, policy.late_career_from, policy.retiring_age)
        if today["school"].notna().any() and past["left_school"].notna().any():
            schools = UnitModel.schools(roster, past)
        if today["subject"].notna().any():
            subjects = UnitModel.subjects(roster, past)
            subject_hires = SubjectHires.fit(roster, past, panel, subjects)
        weight = MEMORY ** past["years_ago"]
        movers = weight[past["moved"] == 1].sum() / max(weight[past["destination"] == "moved"].sum(), 1e-9)
        hires = Hires.fit(roster, past, panel)
        return cls(roster, settings, hires, destinations, movers, schools, subjects, subject_hires)

    def forecast(
        self,
        model: FittedModel,
        seed: int,
        scores: pd.DataFrame | None = None,
        projections: pd.DataFrame | None = None,
        outlook: Outlook | None = None,
        only: Collection[str] | None = None,
    ) -> Forecast:
        """`scores` is district_scores, which gives the regions. `projections` is enrollment_projections.

        `outlook` is the model's, by `roster.UNITS`, if it has been made already. With `only` some districts,
        the rows of the others, if any, and the totals are of no use.
        """
        roster, ids = self.roster, self.roster.district_ids
        scores = None if scores is None else scores.astype({"district_id": str}).set_index("district_id")
        kinds = {name: part for name, part in (("school", self.schools), ("subject", self.subjects)) if part}
        groupings = {COLUMNS[name]: part.units.of_teacher for name, part in kinds.items()}
        outlook = outlook or Outlook(
            model.thin(DRAWS), seed, roster.rows, roster.today["row"].to_numpy(), groupings
        )
        staying = outlook.coming

        tables, by_subject = {}, []
        luck = Luck(ids, seed, "hires", only)
        hiring = self.hires.forecast(roster, staying, luck, roster.projected(projections))
        for name, part in kinds.items():
            luck, column = Luck(ids, seed, name, only), COLUMNS[name]
            found = part.forecast(roster, staying.groups[column], outlook.ordinary.groups[column], luck)
            table = part.table(roster, found, self.settings.scores)
            if part is self.schools:
                tables["school_scores"] = table.rename(columns={"name": "school_id"})
            if part is self.subjects and self.subject_hires:
                tables["subject_scores"] = table.rename(columns={"name": name}).drop(
                    columns="district_leavers_3y"
                )
                tables["state_subject_scores"] = _state_subjects(part, found, luck.state)
                by_subject = self.subject_hires.forecast(
                    hiring, part.units, found.mean, Luck(ids, seed, "posts", only)
                )

        wanted = slice(None) if only is None else np.flatnonzero(pd.Index(ids).isin(only))
        moved = hiring.moves.sum(axis=1).astype(float)
        if self.destinations:
            going = self.destinations.forecast(
                roster, staying.districts, staying.rows, Luck(ids, seed, "exits", only)
            )
            tables |= self._exit_tables(self.destinations.names, going, wanted)
            if "moved" in self.destinations.names:
                first = going[0].draws.sum(axis=0)
                share = ratio(first[self.destinations.names.index("moved")], first.sum(axis=0))
                moved = self.movers * share * hiring.leavers.sum(axis=1)
        regions = None if scores is None or "region" not in scores else scores["region"]
        return Forecast(**tables, **self._hiring_tables(hiring, by_subject, moved, regions, wanted))

    def _exit_tables(self, names: tuple[str, ...], going: list[Parts], wanted: Wanted) -> Tables:
        mean, draws = _by_year(going, wanted)
        axes = {"destination": names, "horizon": HORIZONS}
        districts = grid(district_id=self.roster.district_ids[wanted], **axes)
        return {
            "exit_forecast": districts.assign(**count_columns("leavers", mean, draws)),
            "state_exit_forecast": grid(**axes).assign(**count_columns("leavers", mean.sum(0), draws.sum(0))),
        }

    def _hiring_tables(
        self,
        hiring: Hiring,
        by_subject: list[Parts],
        moved: np.ndarray,
        regions: pd.Series | None,
        wanted: Wanted,
    ) -> Tables:
        """Arrays are (districts, subjects, horizons, draws), with the whole staff as the first subject."""
        roster, ids = self.roster, self.roster.district_ids[wanted]
        draws = hiring.hires.swapaxes(0, 1)[wanted, None].astype(np.int32)
        mean, subjects, movers = draws.mean(axis=3), [ALL], np.ones(1)
        is_taught = np.full((len(ids), 1), True)
        if self.subjects and self.subject_hires:
            names, units = self.subject_hires.names, self.subjects.units
            means, parts = _by_year(by_subject, wanted)
            mean, draws = np.hstack([mean, means]), np.hstack([draws, parts], dtype=np.int32)
            del parts
            subjects, movers = [ALL, *names], np.append(1, self.subject_hires.movers)
            place = units.district, pd.Index(names).get_indexer(units.name)
            taught = totals(1, (len(roster.district_ids), len(names)), *place)
            is_taught = np.hstack([is_taught, taught[wanted] > 0])

        def table(mean: np.ndarray, draws: np.ndarray, **places: object) -> pd.DataFrame:
            rows = grid(**places, subject=subjects, horizon=HORIZONS)
            years = roster.school_year + rows["horizon"]
            return rows.assign(school_year=years, **count_columns("hires", mean, draws))

        districts = table(mean, draws, district_id=ids)
        is_all = districts["subject"] == ALL
        districts.loc[is_all, "leavers"] = hiring.expected_leavers.T[wanted].ravel()
        districts["posts_change"] = districts["hires"] - districts["leavers"]
        districts["is_projected"] = np.broadcast_to(hiring.is_projected.T[wanted, None], mean.shape).ravel()

        by_region = pd.DataFrame()
        if regions is not None and regions.notna().any():
            place, labels = pd.factorize(regions.reindex(ids), sort=True, use_na_sentinel=False)
            sums = ([x[place == i].sum(axis=0) for i in range(len(labels))] for x in (mean, draws))
            by_region = table(*map(np.array, sums), region=labels).query("hires > 0 or subject == @ALL")

        mean, draws = mean.sum(axis=0), draws.sum(axis=0)
        arrivals = np.minimum(movers[:, None, None] * moved, draws)
        anew = (mean - arrivals.mean(axis=2)).clip(0)
        state = table(mean, draws).assign(
            movers=(mean - anew).ravel(), **count_columns("new_teachers", anew, np.rint(draws - arrivals))
        )
        districts = districts[is_taught.repeat(YEARS)]
        return {"hiring_forecast": districts, "region_hiring": by_region, "state_hiring": state}


def _by_year(parts: list[Parts], wanted: Wanted) -> tuple[np.ndarray, np.ndarray]:
    """Means and draws, by (districts, parts, horizons)."""
    return np.stack([p.mean[wanted] for p in parts], 2), np.stack([p.draws[wanted] for p in parts], 2)


def _state_subjects(subjects: UnitModel, found: UnitDraws, rng: np.random.Generator) -> pd.DataFrame:
    kinds = pd.Series(subjects.kind).groupby(subjects.units.name).first()
    teachers = np.bincount(subjects.kind, subjects.units.teachers).astype(int)[kinds]
    shares = found.by_kind[:, kinds] / teachers[:, None]
    stayers = {years: rng.binomial(teachers[:, None], shares[years - 1].clip(0, 1)) for years in (1, YEARS)}
    return pd.DataFrame({"subject": kinds.index, **retention_columns(teachers, shares.mean(axis=2), stayers)})
