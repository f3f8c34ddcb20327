"""Rebuilds `core` from the loaded rows, by the rules in docs/data-rules.md."""

from collections.abc import Iterable

from smel_core.config import Settings
from smel_core.errors import InputError
from smel_core.extracts.columns.hints import toml_text
from smel_core.extracts.parsing.expressions import role_macros
from smel_core.extracts.problems import Problem
from smel_core.extracts.rows.records import count
from smel_core.thresholds import LIMITS

from . import covariates, details, jumps, kinds, predictors, sql, views, workforce
from .connection import Warehouse
from .draft import Draft

_EVERY_YEAR = 9999
_STEPS = (
    "district_years",
    "outcomes",
    "corrections",
    "career_years",
    "districts",
    "exit_rule",
    "predictors",
    "teacher_years",
    "schools",
)
# The steps leave these as views, named new_teacher_years and so on. Each is kept in this order.
_ORDERS = {
    "teacher_years": "school_year, district_id, teacher_key",
    "teacher_predictors": "school_year, teacher_key",
    "teacher_details": "school_year, teacher_key",
}


def link(copy: Draft, settings: Settings, as_of: int | None, *, is_kept: bool = True) -> None:
    """Empties `core`, and follows each person from one year to the next in temporary tables.

    What will be rolled back is not `is_kept`.
    """
    for table in copy.column(
        "SELECT table_name FROM duckdb_tables() "
        "WHERE database_name = 'warehouse' AND schema_name = 'core' AND table_name <> 'definitions'"
    ):
        copy.con.execute(f"TRUNCATE core.{sql.identifier(table)}")
    if is_kept:
        # This frees blocks for the new rows. Freed any later, they are holes, and the file is written again.
        copy.con.execute("CHECKPOINT warehouse")
    copy.con.execute(f"SET VARIABLE as_of = {_EVERY_YEAR if as_of is None else as_of:d}")
    for name, test in role_macros("r", settings.hr).items():
        copy.con.execute(f"CREATE OR REPLACE TEMP MACRO {name}(r) AS {test}")
    covariates.prepare(copy, settings)
    hr = settings.hr
    copy.script("transforms/load/id_macros.sql")
    copy.script("transforms/roster/former_staff.sql", keep_zero_fte=hr.keep_zero_fte)
    copy.script("transforms/roster/ids.sql")
    copy.script("transforms/roster/posts.sql", min_fte=hr.min_fte)
    copy.script("transforms/roster/pay_units.sql")
    copy.script(
        "transforms/roster/successors.sql",
        district_changes=[change.model_dump() for change in hr.district_changes],
        stated_reports=[
            {**report.model_dump(), "is_complete": report in hr.layoffs}
            for report in (*hr.layoffs, *hr.partial_reports)
        ],
    )


def refusals(copy: Warehouse) -> list[str]:
    """Why the linked years would give only wrong figures, if they would."""
    found = [
        f"{_files(copy, year)}: by status or termination_date, all the staff of {year} had left.\n"
        "Check the year, those two columns under [hr.columns] in smel.toml, and any former_statuses."
        for year in copy.column(
            "SELECT school_year FROM listed_staff EXCEPT SELECT school_year FROM years ORDER BY 1"
        )
    ]
    for year in copy.rows("FROM years ORDER BY school_year"):
        this, later, base = year["school_year"], year["next_year"], year["base"]
        if not year["teachers"]:
            names = copy.column(
                "SELECT role FROM roles WHERE school_year = ? AND role IS NOT NULL "
                "GROUP BY role ORDER BY sum(row_count) DESC, role LIMIT 8",
                [this],
            )
            found.append(
                f"{_files(copy, this)}: nobody in {this} counts as a teacher."
                + (f" The commonest roles are: {', '.join(names)}." if names else "")
                + "\nList the teaching roles in smel.toml as teacher_roles under [hr], and check any min_fte."
            )
        if later is None:
            continue
        if later > this + 1 and year["next_staff"] < 0.05 * year["staff"]:
            found.append(
                f"{_files(copy, later)}: {later} has {year['next_staff']:,} staff, and the year before it is "
                f"{this}, with {year['staff']:,}. That looks like a mistyped year.\n"
                "Correct or delete those rows."
            )
        elif later == this + 1 and base >= 10 and year["linked_in_district"] < 0.25 * base:
            found.append(
                f"{_files(copy, later)}: only {year['linked_in_district'] / base:.0%} of the staff link from "
                f"{this} to the same district in {later}. The ids seem to have been reissued, and nearly "
                "everyone would count as leaving.\n"
                "Map staff_id to an id that people keep, or export both years with the same ids. "
                "To start afresh, take the earlier files out with `smel withdraw`."
            )
    return found + _unknown_adopters(copy)


def _unknown_adopters(copy: Warehouse) -> list[str]:
    return [
        f"{row['file']}, line {row['line']}: no roster or list of districts has that district_id, in "
        f"{count(row['rows'])}.\nUse the ids that the rosters use, or delete the row. "
        f"If the file has left the inbox: smel withdraw {row['file']}"
        for row in copy.rows(sql.source("queries/unknown_adopters.sql"))
    ]


def fill(copy: Draft, settings: Settings, *, is_kept: bool = True) -> list[str]:
    """Fills `core` from the linked years, with all that a panel needs. Gives the covariates' names.

    Rows that are not `is_kept` are left in any order.
    """
    copy.con.execute("SET VARIABLE event = ?", [settings.model.event])
    problems = kinds.define(copy, settings.districts.kinds)
    for step in _STEPS:
        copy.script(
            f"transforms/roster/{step}.sql",
            first_year_experience=settings.hr.first_year_experience,
            pay_held_at=LIMITS.pay_held_at,
        )
    details.fill(copy, settings)
    for table, order in _ORDERS.items():
        if is_kept:
            # The joins end before the sort begins: together they can use up a large state's memory.
            copy.con.execute(
                f"CREATE OR REPLACE TEMP TABLE unsorted AS FROM new_{table}; "
                f"INSERT INTO core.{table} BY NAME FROM unsorted ORDER BY {order}; DROP TABLE unsorted"
            )
        else:
            copy.con.execute(f"INSERT INTO core.{table} BY NAME FROM new_{table}")
    copy.con.execute("DROP TABLE details")
    copy.script("transforms/roster/teachers.sql", with_classes=is_kept)
    names = covariates.record(copy, settings)
    add_issues(copy, [*problems, *predictors.record(copy), *jumps.find(copy, settings)])
    return names


def build(copy: Draft, settings: Settings) -> None:
    """Fills `core`, and reports what is amiss in it."""
    names = fill(copy, settings)
    copy.script("transforms/roster/life_table.sql")
    copy.script("transforms/roster/programmes.sql")
    copy.script("transforms/roster/counts.sql")
    workforce.fill(copy, settings)
    for step in ("severity", "files", "teachers", "former_staff", "schools", "corrections", "pay"):
        copy.script(
            f"transforms/issues/{step}.sql",
            first_year_experience=settings.hr.first_year_experience,
            covariates=names,
        )
    check_districts(copy, settings)
    _check_state(copy, settings)
    add_issues(copy, predictors.check_covariates(copy, settings))
    views.refresh_teacher_years(copy)


def record_inputs(copy: Draft, settings: Settings) -> None:
    """Fills core.district_inputs, once everything else is there."""
    copy.execute(
        sql.source("transforms/roster/inputs.sql").replace("{covariates}", covariates.as_text(settings))
    )


def check_districts(copy: Draft, settings: Settings) -> None:
    """Reports the faults that can keep a district off the list of priorities."""
    copy.script("transforms/issues/severity.sql")
    copy.script("transforms/issues/districts.sql")
    copy.script("transforms/issues/plausibility.sql", local_id=_local_id(settings))
    _confirm(copy, settings)


def _check_state(copy: Draft, settings: Settings) -> None:
    """Reports a roster that is whole in form, and unlike the state's earlier ones."""
    roles = copy.column("SELECT DISTINCT role FROM roles WHERE NOT teaches AND role NOTNULL")
    copy.script(
        "transforms/issues/against_history.sql",
        subject_roles=list(filter(details.names_a_subject, roles)),
        are_roles_stated=bool(settings.hr.teacher_roles),
    )
    _confirm(copy, settings)


def _confirm(copy: Draft, settings: Settings) -> None:
    confirmed = [confirmation.model_dump() for confirmation in settings.hr.confirmed]
    copy.script("transforms/issues/confirm.sql", confirmed=confirmed)


def _local_id(settings: Settings) -> str:
    """The mapping of staff_id for ids that are unique only within a district."""
    headers = [source.headers for source in settings.hr.columns.staff_id] or [("staff_id",)]
    joins = [f"{{ join = {toml_text(list(dict.fromkeys(['district_id', *own])))} }}" for own in headers]
    return joins[0] if len(joins) == 1 else f"[{', '.join(joins)}]"


def add_issues(copy: Warehouse, problems: Iterable[Problem]) -> None:
    """Adds to data_issues, and leaves it sorted with the gravest first."""
    for p in problems:
        copy.con.execute(
            "INSERT INTO core.data_issues VALUES (?, ?, ?, ?, ?, ?, ?)",
            [p.severity, p.code, p.school_year, p.district_id, p.file, p.row_count, p.message],
        )
    copy.script("transforms/issues/sort.sql")


def release(copy: Warehouse) -> None:
    """Frees the memory of the temporary tables before the models need it."""
    drop_working_tables(copy)
    copy.free_memory()


def drop_working_tables(copy: Warehouse) -> None:
    for table in copy.column("SELECT table_name FROM duckdb_tables() WHERE temporary"):
        copy.con.execute(f"DROP TABLE temp.{sql.identifier(table)}")


def require_staff(copy: Warehouse, as_of: int | None) -> None:
    first = copy.value("SELECT min(school_year) FROM raw.staff")
    if first is None:
        raise InputError(
            "inbox/hr: there is no staff extract to use.\n"
            "Put each school year's staff roster there, or bring one back with `smel withdraw --undo`."
        )
    if as_of is not None and as_of < first:
        raise InputError(
            f"--as-of {as_of}: the first staff extract is of {first}.\nName that year or a later one."
        )


def _files(copy: Warehouse, year: int) -> str:
    query = (
        "SELECT DISTINCT file FROM raw.loads WHERE kind = 'hr' AND list_contains(school_years, ?) ORDER BY 1"
    )
    files = copy.column(query, [year])
    return ", ".join(files[:3]) + (f" and {len(files) - 3} more" if len(files) > 3 else "")
