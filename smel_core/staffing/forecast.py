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
        the rows of the others, and the totals, are of no use.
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

        moved = hiring.moves.sum(axis=1).astype(float)
        if self.destinations:
            going = self.destinations.forecast(
                roster, staying.districts, staying.rows, Luck(ids, seed, "exits", only)
            )
            tables |= self._exit_tables(self.destinations.names, going)
            if "moved" in self.destinations.names:
                first = going[0].draws.sum(axis=0)
                share = ratio(first[self.destinations.names.index("moved")], first.sum(axis=0))
                moved = self.movers * share * hiring.leavers.sum(axis=1)
        regions = None if scores is None or "region" not in scores else scores["region"]
        return Forecast(**tables, **self._hiring_tables(hiring, by_subject, moved, regions))

    def _exit_tables(self, names: tuple[str, ...], going: list[Parts]) -> dict[str, pd.DataFrame]:
        mean, draws = np.stack([p.mean for p in going], axis=2), np.stack([p.draws for p in going], axis=2)
        axes = {"destination": names, "horizon": HORIZONS}
        districts = grid(district_id=self.roster.district_ids, **axes)
        return {
            "exit_forecast": districts.assign(**count_columns("leavers", mean, draws)),
            "state_exit_forecast": grid(**axes).assign(**count_columns("leavers", mean.sum(0), draws.sum(0))),
        }

    def _hiring_tables(
        self, hiring: Hiring, by_subject: list[Parts], moved: np.ndarray, regions: pd.Series | None
    ) -> dict[str, pd.DataFrame]:
        """Arrays are (districts, subjects, horizons, draws), with the whole staff as the first subject."""
        roster, ids = self.roster, self.roster.district_ids
        draws = hiring.hires.swapaxes(0, 1)[:, None].astype(np.int32)
        mean, subjects, movers = draws.mean(axis=3), [ALL], np.ones(1)
        is_taught = np.full((len(ids), 1), True)
        if self.subjects and self.subject_hires:
            names, units = self.subject_hires.names, self.subjects.units
            draws = np.hstack([draws, np.stack([p.draws for p in by_subject], axis=2)], dtype=np.int32)
            mean = np.hstack([mean, np.stack([p.mean for p in by_subject], axis=2)])
            subjects, movers = [ALL, *names], np.append(1, self.subject_hires.movers)
            place = units.district, pd.Index(names).get_indexer(units.name)
            is_taught = np.hstack([is_taught, totals(1, (len(ids), len(names)), *place) > 0])

        def table(mean: np.ndarray, draws: np.ndarray, **places: object) -> pd.DataFrame:
            rows = grid(**places, subject=subjects, horizon=HORIZONS)
            years = roster.school_year + rows["horizon"]
            return rows.assign(school_year=years, **count_columns("hires", mean, draws))

        districts = table(mean, draws, district_id=ids)
        is_all = districts["subject"] == ALL
        districts.loc[is_all, "leavers"] = hiring.expected_leavers.T.ravel()
        districts["posts_change"] = districts["hires"] - districts["leavers"]
        districts["is_projected"] = np.broadcast_to(hiring.is_projected.T[:, None], mean.shape).ravel()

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


def _state_subjects(subjects: UnitModel, found: UnitDraws, rng: np.random.Generator) -> pd.DataFrame:
    kinds = pd.Series(subjects.kind).groupby(subjects.units.name).first()
    teachers = np.bincount(subjects.kind, subjects.units.teachers).astype(int)[kinds]
    shares = found.by_kind[:, kinds] / teachers[:, None]
    stayers = {years: rng.binomial(teachers[:, None], shares[years - 1].clip(0, 1)) for years in (1, YEARS)}
    return pd.DataFrame({"subject": kinds.index, **retention_columns(teachers, shares.mean(axis=2), stayers)})
