"""A first smel.toml, proposed from the files in the inbox."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

import duckdb
import jinja2

from smel_core.config import Settings
from smel_core.config.extracts import FileSettings, HrSettings, Source
from smel_core.config.inputs import INPUTS, KINDS, LAYOUTS, Kind, header_key
from smel_core.errors import InputError
from smel_core.private_folder import private_folder

from .columns.guessing import Guess, district_id_headers, guess_by_subject, guess_columns
from .columns.headers import places
from .columns.hints import toml_text
from .columns.mapping import find_header, toml_value, wanted_columns
from .formats.unpack import sheets
from .inbox import Extract
from .parsing.expressions import is_teacher_role
from .staging import stage, start_reading

DEFAULT_NAME = "State education agency"

# Washington's S-275 gives duty codes and no titles.
_S275_ROLE, _S275_TEACHERS = Source(column="droot"), ("31", "32", "33", "34")
# A column with more values than this is not one of roles, and may not be safe to quote.
_MOST_ROLES = 500


@dataclass(frozen=True)
class Proposal:
    text: str
    guesses: tuple[str, ...]  # the settings that were guessed
    faults: tuple[str, ...]  # what stops the files being read with it


@dataclass
class _Mapping:
    """What the files of one kind have shown so far."""

    guesses: dict[str, list[Guess]] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)  # columns that go by smel's own name
    subjects: list[str] = field(default_factory=list)
    district_headers: list[str] = field(default_factory=list)

    def sources(self, name: str) -> list[Source]:
        guessed = [guess.source for guess in self.guesses.get(name, ())]
        return list(dict.fromkeys(guessed + [Source(column=name)] * (name in self.named)))


@dataclass
class _Staff:
    roles: Counter[tuple[str, bool]] = field(default_factory=Counter)  # rows by role, and whether it teaches
    experience: Counter[int] = field(default_factory=Counter)  # rows by whole years
    districts: Counter[str] = field(default_factory=Counter)
    is_experience_unreadable: bool = False

    @property
    def starts_at_one(self) -> bool:
        """First years outnumber second years, so hardly any zeros means that the count starts at 1.

        Unless the zeros are what could not be read.
        """
        return not self.is_experience_unreadable and self.experience[1] >= 4 * (self.experience[0] + 1)


def propose(extracts: list[Extract], name: str = DEFAULT_NAME) -> Proposal:
    mappings = {kind: _Mapping() for kind in KINDS}
    faults: dict[Extract, str] = {}
    staff = _Staff()
    with _workbench() as (con, scratch):
        for extract in extracts:
            with _noting(faults, extract):
                _guess(con, scratch, extract, mappings[extract.kind])
        teacher_roles = _S275_TEACHERS if _S275_ROLE in mappings["hr"].sources("role") else ()
        settings, roles_taken = _settings(name, mappings), HrSettings(teacher_roles=teacher_roles)
        for extract in extracts:
            if extract.kind == "hr" and extract not in faults:
                with _noting(faults, extract):
                    _count_staff(con, scratch, extract, settings, roles_taken, staff)
        lists = [extract for extract in extracts if extract.kind == "districts"]
        _match_districts(con, scratch, lists, mappings["districts"], set(map(_bare, staff.districts)))
    roles = [
        (role, rows, is_taken)
        for (role, is_taken), rows in sorted(staff.roles.items(), key=lambda item: (-item[1], item[0]))
        if len(staff.roles) <= _MOST_ROLES
    ]
    text = _template().render(
        name=name,
        is_named=name != DEFAULT_NAME,
        inputs=INPUTS,
        mappings=mappings,
        kinds_found={extract.kind for extract in extracts},
        roles=roles,
        teacher_roles=teacher_roles,
        starts_at_one=staff.starts_at_one,
    )
    guesses = [
        f"[{kind}.columns] {column} = {toml_value(mapping.sources(column))}"
        for kind, mapping in mappings.items()
        for column in mapping.guesses
    ]
    guesses += [f"[hr] teacher_roles = {toml_text(teacher_roles)}"] * bool(teacher_roles)
    if subjects := mappings["assessments"].subjects:
        guesses.append(f"[assessments] subjects = {toml_text(subjects)}")
    guesses += ["[hr] first_year_experience = 1"] * staff.starts_at_one
    messages = list(faults.values())
    if roles and not any(is_taken for _, _, is_taken in roles):
        messages.append(
            'No role contains "teacher". Set teacher_roles under [hr]; the roles are listed there.'
        )
    return Proposal(text, tuple(guesses), tuple(messages))


@contextmanager
def _workbench() -> Iterator[tuple[duckdb.DuckDBPyConnection, Path]]:
    with private_folder() as folder:
        config: dict = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": "1200MB",
            "temp_directory": str(folder / "spill"),
        }
        with duckdb.connect(config=config) as con:
            con.execute("SET enable_progress_bar = false")
            yield con, folder


@contextmanager
def _noting(faults: dict[Extract, str], extract: Extract) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults[extract] = str(error)


def _settings(name: str, mappings: dict[Kind, _Mapping]) -> Settings:
    sections = {
        kind: {"columns": {column: mapping.sources(column) for column in mapping.guesses}}
        for kind, mapping in mappings.items()
    }
    return Settings.model_validate({"agency": {"name": name}, **sections})


def _guess(con: duckdb.DuckDBPyConnection, scratch: Path, extract: Extract, mapping: _Mapping) -> None:
    layout = LAYOUTS[extract.kind]
    wanted = wanted_columns(extract.kind, _settings(DEFAULT_NAME, {}))
    reading = start_reading(con, extract, wanted, FileSettings(), scratch)
    with closing(sheets(reading, extract.path)) as each_sheet:
        for sheet in each_sheet:
            if not (head := sheet.head()):
                continue
            header = find_header(head, reading.known_headers)
            keys = {header_key(cell) for cell in header.cells}
            own = {i: column.name for column in layout for i in places(header, column.name)}
            named = set(own.values())
            subjects, guesses = guess_by_subject(layout, header.cells)
            guesses |= guess_columns(
                [column for column in layout if column.name not in (*guesses, *["subject"] * bool(subjects))],
                [own.get(i, cell) for i, cell in enumerate(header.cells)],
                [row for line, row in head if line > header.line],
            )
            if "school_name" in named and "school_id" not in {*named, *guesses}:
                name = header.cells[places(header, "school_name")[0]]
                guesses["school_id"] = Guess(Source(column=name), "its header")
            if not any(column.required and column.name in {*named, *guesses} for column in layout):
                continue  # notes, or a file with no header, whose first row must not be copied anywhere
            mapping.named |= named
            mapping.subjects = list({s.lower(): s for s in (*mapping.subjects, *subjects)}.values())
            if extract.kind == "districts":
                mapping.district_headers += district_id_headers(layout, header.cells)
            for column, guess in guesses.items():
                earlier = {header_key(source.headers[0]) for source in mapping.sources(column)}
                if not earlier & keys:
                    mapping.guesses.setdefault(column, []).append(guess)


def _count_staff(
    con: duckdb.DuckDBPyConnection,
    scratch: Path,
    extract: Extract,
    settings: Settings,
    roles_taken: HrSettings,
    staff: _Staff,
) -> None:
    staged = stage(con, extract, settings, scratch)
    for counter, column, value in (
        (staff.roles, "role", f"(role, {is_teacher_role('role', roles_taken)})"),
        (staff.experience, "experience", "floor(experience)"),
        (staff.districts, "district_id", "district_id"),
    ):
        counts = con.execute(
            f"SELECT {value}, count(*) FROM {staged.table} WHERE {column} NOTNULL GROUP BY 1"
        )
        counter.update(dict(counts.fetchall()))
    con.execute(f"DROP TABLE {staged.table}")
    staff.is_experience_unreadable |= any(
        problem.code == "value_unreadable" and ": experience is not" in problem.message
        for problem in staged.problems
    )


def _match_districts(
    con: duckdb.DuckDBPyConnection, scratch: Path, lists: list[Extract], mapping: _Mapping, used: set[str]
) -> None:
    """A directory has the federal id and the state's, as in TX-001902. Take whichever the rosters use."""
    chosen = []
    for extract in lists:
        found: dict[Source, set[str]] = defaultdict(set)
        for header in dict.fromkeys(mapping.district_headers):
            for district_id in _district_ids(con, scratch, extract, header):
                state = re.match(r"[A-Z]{2}-", district_id)
                found[Source(column=header)].add(_bare(district_id))
                if state:
                    found[Source(column=header, after=state[0])].add(_bare(district_id[3:]))
        # Another state's ids may match too, but fewer of them.
        ranked = sorted(found, key=lambda source: (-len(found[source] & used), len(found[source])))
        if ranked and found[ranked[0]] & used:
            chosen.append(Guess(ranked[0], "its values, which are the rosters' ids"))
    is_own_name = all(header_key(g.source.headers[0]) == "districtid" and not g.source.after for g in chosen)
    if not is_own_name:
        rest = mapping.guesses.get("district_id", []) if len(chosen) < len(lists) else []
        mapping.guesses["district_id"] = chosen + rest


def _district_ids(con: duckdb.DuckDBPyConnection, scratch: Path, extract: Extract, header: str) -> list[str]:
    only = _Mapping({"district_id": [Guess(Source(column=header), "")]})
    try:
        staged = stage(con, extract, _settings(DEFAULT_NAME, {"districts": only}), scratch)
    except InputError:
        return []
    ids = con.execute(f"SELECT DISTINCT district_id FROM {staged.table} ORDER BY 1").fetchall()
    con.execute(f"DROP TABLE {staged.table}")
    is_stand_in = any(problem.code == "column_missing" for problem in staged.problems)
    return [] if is_stand_in else [district_id for (district_id,) in ids]


def _bare(district_id: str) -> str:
    return header_key(district_id.removesuffix(".0")).lstrip("0")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"toml": toml_text, "toml_sources": toml_value}
    return environment.from_string(files("smel_templates").joinpath("smel.toml.jinja").read_text("utf-8"))
