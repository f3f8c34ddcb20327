"""A reader who tries every subtraction on what is published, and a judge who knows whom each result is about.

Each attempt reads only the published files. It gives what it found, and how many teachers that describes by
the rosters. None of it shares code with the rules.
"""

import re
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from smel_core.store.reading import read

_ROSTERS = """
SELECT
    current_district_id AS district_id, school_year, career_year, is_exit, is_hire, d.subject, t.fte,
    p.age
FROM teacher_years AS t
JOIN teacher_details AS d USING (teacher_key, school_year)
LEFT JOIN teacher_predictors AS p USING (teacher_key, school_year)
"""
_FIGURE = re.compile(
    "retention|leavers|hires|stayed|rate|share|rank|band|^p_|effect|gained|observed|forecast"
)


def recovered(published, workspace, least=10):
    """By kind of attempt, what it found out about a group of under `least`."""
    with read(workspace) as warehouse:
        reader = _Reader(published, warehouse.frame(_ROSTERS))
    attempts = [name for name in vars(_Reader) if not name.startswith("_")]
    found = {
        name: sorted({what for what, size in getattr(reader, name)() if 0 < size < least})
        for name in attempts
    }
    return {name: what for name, what in found.items() if what}


class _Reader:
    def __init__(self, published, rosters):
        self._published = published
        self._today = rosters[rosters["school_year"] == rosters["school_year"].max()]
        self._size = self._today.groupby("district_id").size()
        known = rosters[rosters["is_exit"].notna() & rosters["district_id"].isin(self._size.index)]
        stages = pd.cut(
            known["career_year"].astype(float), [0, 3, 9, 24, 99], labels=["1-3", "4-9", "10-24", "25+"]
        )
        known = known.assign(stage=stages.astype(object).fillna("unknown"))
        self._past = known[known["school_year"] > known["school_year"].max() - 5]
        self._hired = rosters[rosters["is_hire"].eq(True)].groupby(["district_id", "school_year"]).size()

    def _rows(self, view, figure, *keys):
        """The rows that give a figure. The state's has the district "state"."""
        rows = self._published.rows(view)
        rows = rows.reindex(columns=rows.columns.union(["district_id", figure, *keys, "teachers"]))
        rows = rows[rows[figure].notna()].sort_values("teachers").astype(dict.fromkeys(keys, object))
        return rows.assign(district_id=rows["district_id"].astype(object).fillna("state")).drop_duplicates(
            ["district_id", *keys]
        )

    @cached_property
    def _scored(self):
        return self._rows("district_scores", "staff_retention_3y").set_index("district_id")

    @cached_property
    def _state(self):
        return self._rows("state_scores", "staff_retention_3y").to_dict("records")

    def reads_a_figure(self):
        for file, tables in self._published.files.items():
            for view, rows in tables.items():
                if "district_id" in rows:
                    given = rows[rows.filter(regex=_FIGURE).notna().any(axis=1)]
                    yield from (
                        (f"{file} {view} {id_}", self._size.get(id_, 0)) for id_ in set(given["district_id"])
                    )

    def reads_a_brief(self):
        state = {f"{row['staff_retention_3y']:.0%}" for row in self._state}
        names = self._published.rows("district_scores").set_index("district_id")["district_name"].to_dict()
        every = "".join(self._published.briefs.get("state", "").split())
        for id_, size in self._size.items():
            if (
                set(
                    re.findall(
                        r"(\d+%) ?(?:will stay three|of (?:its|this \w+.s) teachers (?:will|are))",
                        self._published.words.get(id_, ""),
                    )
                )
                - state
            ):
                yield id_, size
            if size < 100 and re.search(
                re.escape("".join(names[id_].split())) + rf"(\(.{{,30}}\))?{size}\d\d?%", every
            ):
                yield f"{id_} in the state's", size

    def takes_districts_from_the_state(self):
        for state in self._state:
            yield "state", state["teachers"] - self._scored["teachers"].sum()

    def takes_districts_from_a_region(self):
        hires = self._rows("hiring_forecast", "hires", "subject", "horizon").query(
            "subject == 'all' and horizon == 1"
        )
        places = (
            self._published.rows("district_scores").drop_duplicates("district_id").set_index("district_id")
        )
        for row in (
            self._rows("region_hiring", "hires", "region", "horizon").query("horizon == 1").to_dict("records")
        ):
            inside = places.index[places["region"] == row["region"]]
            if abs(row["hires"] - hires.loc[hires["district_id"].isin(inside), "hires"].sum()) > 1e-6:
                yield row["region"], self._size[inside.difference(self._scored.index)].sum()

    def takes_schools_from_a_district(self):
        return self._parts(self._rows("brief_schools", "staff_retention_3y", "school_id"))

    def takes_subjects_from_a_district(self):
        return self._parts(self._rows("brief_subjects", "staff_retention_3y", "subject"))

    def _parts(self, parts):
        totals = self._scored["teachers"].to_dict() | {"state": sum(row["teachers"] for row in self._state)}
        for id_, sizes in parts.groupby("district_id")["teachers"]:
            yield from ((id_, size) for size in (sizes.min(), totals[id_] - sizes.sum()))

    def combines_subjects_and_districts(self):
        """A sum of totals, with signs, leaves the withheld cells across a cut. The least is the most flow."""
        rows = self._rows("brief_subjects", "staff_retention_3y", "subject")
        shown = pd.MultiIndex.from_frame(rows[["district_id", "subject"]])
        beyond = (
            (rows["teachers"] * np.where(rows["district_id"] == "state", 1, -1))
            .groupby(rows["subject"])
            .sum()
        )
        cells = self._today.groupby(["district_id", "subject"]).size().rename("size").reset_index()
        cells = cells[~pd.MultiIndex.from_frame(cells[["district_id", "subject"]]).isin(shown)]
        is_scored = cells["district_id"].isin(self._scored.index)
        if not self._state or self._state[0]["teachers"] < len(self._today):
            cells = cells[is_scored]
        owners = "district " + cells["district_id"].where(is_scored, "")
        parts = cells["subject"].where(cells["subject"].map(beyond) > 0, "the rest")
        nodes = pd.Index([*parts.unique(), *owners.unique()])
        ends = nodes.get_indexer(owners), nodes.get_indexer(parts)
        graph = sparse.csr_array((cells["size"].to_numpy(np.int32), ends), shape=(len(nodes),) * 2)
        graph = sparse.csr_array(graph + graph.T, dtype=np.int32)
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        for one, other in combinations(range(parts.nunique()), 2):
            yield f"{nodes[one]} from {nodes[other]}", maximum_flow(graph, one, other).flow_value

    @cached_property
    def _years(self):
        return self._rows("brief_trends", "stayed", "school_year")

    @cached_property
    def _rates(self):
        return self._rows("brief_exits", "exit_rate", "stage").query("district_id != 'state'")

    def _largest_year(self, rows):
        return rows.groupby("school_year").size().max() if len(rows) else 0

    def reads_a_pooled_rate(self):
        past = dict(list(self._past.groupby("district_id")))
        for id_, stage in self._rates[["district_id", "stage"]].itertuples(index=False):
            own = past[id_]
            yield f"{id_} {stage}", self._largest_year(own if stage == "all" else own[own["stage"] == stage])

    def takes_years_or_stages_from_a_pooled_rate(self):
        pooled = set(self._rates.query("stage == 'all'")["district_id"])
        pooled |= {
            id_
            for id_, said in self._published.words.items()
            if re.search(r"% of its teachers left each year", said)
        } - {"state"}
        shown = {
            "school_year": self._years.groupby("district_id")["school_year"].agg(set),
            "stage": self._rates.groupby("district_id")["stage"].agg(set),
        }
        for id_, own in self._past[self._past["district_id"].isin(pooled)].groupby("district_id"):
            for column, parts in shown.items():
                yield f"{id_} by {column}", self._largest_year(own[~own[column].isin(parts.get(id_, set()))])

    def takes_districts_from_the_states_year(self):
        for year, rows in self._years.dropna(subset="teachers").groupby("school_year"):
            yield year, (rows["teachers"] * np.where(rows["district_id"] == "state", 1, -1)).sum()

    def reads_that_everybody_left(self):
        """That is each one's own outcome, however many they were."""
        yield from ((id_, 1) for id_ in self._years.loc[self._years["stayed"] == 0, "district_id"])
        yield from ((id_, 1) for id_ in self._rates.loc[self._rates["exit_rate"] == 1, "district_id"])
        said = (
            r"\b0% (of all last year.s teachers )?stayed|was 0%|(leavers|who left), all (went|took|retired)"
        )
        yield from ((id_, 1) for id_, words in self._published.words.items() if re.search(said, words))

    def reads_a_finding_on_pay(self):
        today = self._today
        paid = today[(today["career_year"] <= 5) & (today["fte"].fillna(1) >= 0.9)]
        paid = paid.groupby("district_id").size()
        for id_, words in self._published.words.items():
            if id_ != "state" and re.search("under the going rate", words):
                yield id_, paid.get(id_, 1)

    def takes_yearly_leavers_from_two_years_outcome(self):
        for id_, words in self._published.briefs.items():
            for start in re.findall(r"(\d{4})–\d\d, 2 years on: \d+% \([^)]*\), was \d", words):
                yield id_, self._hired.get((id_, int(start) + 2), 0)

    def reads_who_will_retire(self):
        late = (
            self._today[(self._today["career_year"] >= 25) | (self._today["age"] >= 55)]
            .groupby("district_id")
            .size()
        )
        rows = self._rows("exit_forecast", "leavers", "destination").query("destination == 'retired'")
        said = {
            id_ for id_, words in self._published.briefs.items() if re.search(r"will retire(?! or)", words)
        }
        yield from ((id_, late.get(id_, 0)) for id_ in {*rows["district_id"], *said})

    def takes_awards_from_a_package(self):
        """An award that is withheld may still be in its district's advice."""
        keys = ["district_id", "intervention"]
        advised = self._rows("recommendations", "teacher_years_gained", "intervention").merge(
            self._rows("budget_plan", "title", "intervention")[keys]
        )
        awards = self._rows("budget_plan", "teacher_years_gained", "intervention")
        awards = pd.concat(
            [rows[[*keys, "teachers"]].astype({"teachers": float}) for rows in (awards, advised)]
        ).drop_duplicates(keys)
        for row in self._rows("budget_packages", "teacher_years_gained", "intervention").to_dict("records"):
            yield (
                row["intervention"],
                row["teachers"] - awards.loc[awards["intervention"] == row["intervention"], "teachers"].sum(),
            )

    def reads_the_gain_from_an_action(self):
        offers = self._rows("interventions", "audience", "intervention")
        of_today = offers.loc[offers["audience"] != "new_hires", "intervention"]
        for view in ("recommendations", "budget_plan"):
            rows = self._rows(view, "teacher_years_gained", "intervention")
            for row in rows[rows["intervention"].isin(of_today)].to_dict("records"):
                yield f"{row['district_id']} {row['intervention']}", row["teachers"]
