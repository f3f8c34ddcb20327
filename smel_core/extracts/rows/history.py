"""One file of spells, each with a date of hire and perhaps of termination, as a roster for each year."""

from collections.abc import Mapping, Sequence

from smel_core.config.extracts import HrSettings
from smel_core.errors import InputError

from ..columns.mapping import Field
from ..parsing.years import latest_year, year_in_names
from ..sheet import Sheet
from .records import TABLE, count, find

SPELLS = f"{TABLE}_spells"


def count_day(year: str) -> str:
    """SQL for the day on which a school year's staff are counted: 1 October."""
    return f"make_date({year} - 1, 10, 1)"


def has_spells(fields: Sequence[Field]) -> bool:
    names = {field.sql for field in fields}
    return {"hire_date", "termination_date"} <= names and "school_year" not in names


def years_of(sheet: Sheet, fields: Sequence[Field]) -> range | None:
    """The years to make of the sheet, if smel.toml says that such sheets are histories."""
    settings = sheet.reading.settings
    if not (isinstance(settings, HrSettings) and settings.history and has_spells(fields)):
        return None
    first, last = settings.history.first_year, year_in_names(sheet.names) or settings.history.last_year
    if last is None or not first <= last <= latest_year():
        raise InputError(
            f"{sheet.place}: a history needs a last school year, from {first} to {latest_year()}.\n"
            "Put that year in the file's name, or give last_year in `history` under [hr] in smel.toml."
        )
    return range(first, last + 1)


def yearly_rows(sheet: Sheet, typed: Mapping[str, str], years: range, through: int | None) -> str:
    """A query with the columns of `typed`, and a row for each year on whose count day a spell ran."""
    if "termination_date" not in typed:
        raise InputError(
            f"{sheet.place}: its dates of termination could not be read, so nobody would seem to leave.\n"
            "Map termination_date under [hr.columns] in smel.toml to see what is wrong with them."
        )
    columns = ", ".join(f"{value} AS {name}" for name, value in typed.items() if name != "school_year")
    sheet.reading.con.execute(f"CREATE OR REPLACE TEMP TABLE {SPELLS} AS SELECT line, {columns} FROM {TABLE}")
    is_open = "(termination_date IS NULL OR termination_date < hire_date)"  # the latter was hired again
    is_undated = "hire_date IS NULL" + f" OR ({is_open} AND status)" * ("status" in typed)
    if undated := find(sheet, f"line IN (SELECT line FROM {SPELLS} WHERE {is_undated})"):
        message = (
            f"{sheet.at(undated.line)}: {count(undated.rows)} with no date of hire, or of former staff "
            "with no date of termination, fit no year and were left out. Fill in the dates."
        )
        sheet.reading.report("serious", "spell_undated", message, undated.rows)
    if late := find(sheet, f"line IN (SELECT line FROM {SPELLS} WHERE hire_date > '{years[-1]}-10-01')"):
        message = (
            f"{sheet.at(late.line)}: the history was read up to {years[-1]}, but has later hires, in "
            f"{count(late.rows)}. If it covers a later year, change the year in its name or last_year."
        )
        sheet.reading.report("warning", "history_cut_short", message, late.rows)
    # A spell's row describes its end. Last pay would give the exit away, and experience is counted back.
    changed = {
        "salary": "NULL",
        "fte": f"if({is_open}, fte, nullif(fte, 0))",
        "status": "NULL",
        "termination_date": "NULL",
        "experience": "CASE WHEN experience >= 0 THEN "
        "greatest(0, experience + school_year - max(school_year) OVER (PARTITION BY line)) END",
    }
    day = count_day("school_year")
    return (
        f"FROM (SELECT {', '.join(f'{changed.get(name, name)} AS {name}' for name in typed)} "
        f"FROM {SPELLS}, range({years[0]}, {years[-1] + 1}) AS years (school_year) "
        f"WHERE NOT coalesce({is_undated}, false) AND hire_date <= {day} "
        f"AND ({is_open} OR termination_date >= {day})) WHERE school_year <= {through or years[-1]:d}"
    )
