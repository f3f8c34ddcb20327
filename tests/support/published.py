"""What a reader outside the agency has: the tables and the words of each published file."""

from dataclasses import dataclass, field

import duckdb
import pandas as pd
from python_calamine import CalamineWorkbook

from support.briefs import text_of
from support.explorer import embedded, text_in

_SHEETS = {
    "District scores": "district_scores",
    "Ledger": "recommendations",
    "Hires": "hiring_forecast",
    "Schools": "brief_schools",
    "Subjects": "brief_subjects",
}


@dataclass
class Published:
    """`files` has each file's tables, by the names of their views. `words` are by district, or "state"."""

    files: dict = field(default_factory=dict)
    words: dict = field(default_factory=dict)
    briefs: dict = field(default_factory=dict)

    @classmethod
    def read(cls, reports, export=None):
        """`reports` is a year's folder, and `export` a public export's."""
        scores = pd.read_csv(reports / "district_scores.csv", dtype={"district_id": str})
        files = {"csv": {"district_scores": scores}, "workbook": _workbook(reports / "district_scores.xlsx")}
        files["explorer"] = _explorer(reports / "explorer.html")
        if export:
            files["export"] = _export(export)
            files["export's explorer"] = _explorer(export / "explorer.html")
        briefs = {path.stem: text_of(path) for path in reports.rglob("*.pdf")}
        words = dict(briefs)
        for tables in files.values():
            for row in tables.pop("sentences", pd.DataFrame()).to_dict("records"):
                said = " ".join(text_in(nodes) for nodes in row.values() if isinstance(nodes, list))
                words[row["district_id"]] = f"{words.get(row['district_id'], '')} {said}"
        return cls(files, words, briefs)

    def rows(self, view):
        """Every file's rows of a view, each once."""
        found = [tables[view] for tables in self.files.values() if len(tables.get(view, ()))]
        return pd.concat(
            [table.dropna(axis=1, how="all") for table in found] or [pd.DataFrame()], ignore_index=True
        )


def _workbook(path):
    book = CalamineWorkbook.from_path(str(path))
    sheets = {
        _SHEETS[name]: book.get_sheet_by_name(name).to_python()
        for name in book.sheet_names
        if name in _SHEETS
    }
    return {
        view: pd.DataFrame([[None if cell == "" else cell for cell in row] for row in rows], columns=header)
        for view, (header, *rows) in sheets.items()
    }


def _explorer(path):
    return {view: pd.DataFrame(rows) for view, rows in embedded(path).items()}


def _export(folder):
    tables = {path.stem: duckdb.read_parquet(str(path)).df() for path in folder.glob("*.parquet")}
    subjects = [table for name in ("subject_scores", "state_subject_scores") if len(table := tables[name])]
    return tables | {
        "brief_schools": tables["school_scores"],
        "brief_subjects": pd.concat(subjects or [pd.DataFrame()]),
    }
