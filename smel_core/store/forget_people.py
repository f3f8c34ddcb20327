"""From an id as someone typed it to every key of the one person whom it names."""

from smel_core.config import Settings
from smel_core.errors import InputError
from smel_core.extracts.parsing import cells
from smel_core.extracts.rows.ids import bare

from . import roster
from .draft import Draft
from .forget_list import KeptOut
from .forget_rows import PERSONAL, key_columns

_PEOPLE = {
    "staff": "SELECT staff_key, teacher_key FROM core.staff_keys WHERE list_contains(?, staff_key)",
    "student": "SELECT student_key, person_key FROM student_keys WHERE list_contains(?, student_key)",
}


def joined_from(settings: Settings, who: str) -> tuple[str, ...]:
    """The columns that make up an id, if smel.toml joins several."""
    sources = [s for name in PERSONAL for s in getattr(getattr(settings, name).columns, f"{who}_id", ())]
    return max((source.join for source in sources if len(source.join) > 1), key=len, default=())


def typed_keys(copy: Draft, settings: Settings, who: str, typed: str) -> list[str]:
    """The id's hashes, the most exact first. Lend the secret key before."""
    ids = [copy.value(f"SELECT {cells.tidy('$1')}", [typed])]
    if joined_from(settings, who):
        parts = [copy.value(f"SELECT {bare('$1::VARCHAR')}", [part.strip()]) for part in ids[0].split("-")]
        ids.append("-".join(part or "" for part in parts))
    spellings = ["exact_id", "loose_id", "folded_id"][: _forms(settings, who, typed)]
    query = "SELECT keyed($who || ':' || {}($id::VARCHAR))"
    return [copy.value(query.format(form), {"who": who, "id": id_}) for form in spellings for id_ in ids]


def identify(copy: Draft, settings: Settings, who: str, typed: str, label: str) -> KeptOut:
    """The keys of the id itself, and of each spelling that is loaded. `label` names it in an error."""
    keys = typed_keys(copy, settings, who, typed)
    columns, forms = ", ".join(key_columns(who)), _forms(settings, who, typed)
    alike = copy.con.execute(
        " UNION ".join(
            f"SELECT {columns} FROM {kind.table} WHERE list_has_any([{columns}], $keys)"
            for kind in PERSONAL.values()
            if who in kind.hashed
        ),
        {"keys": keys},
    ).fetchall()
    spellings = {row[0] for row in alike if set(row[:forms]) & set(keys)}
    others = {row[0] for row in alike} - spellings
    people = _people(copy, settings, who, spellings)
    if len(set(people.values())) > 1:
        exact_keys = keys[: 2 if joined_from(settings, who) else 1]
        person = next((people[exact] for exact in exact_keys if exact in people), None)
        if person is None:
            raise InputError(
                f"{label}: {len(set(people.values()))} people have ids that differ from it only in leading "
                "zeros, case or punctuation. Nothing was changed.\nWrite it exactly as the extract has it."
            )
        others |= {exact for exact, whose in people.items() if whose != person}
    own = {found for row in alike if row[0] not in others for found in row[:forms] if found}
    return KeptOut(frozenset(own.union(keys)), frozenset(others))


def _forms(settings: Settings, who: str, typed: str) -> int:
    """How many of its three keys tell who it is. Folded, number 17 of district 101 is 117 of district 10."""
    return 2 if joined_from(settings, who) and not any(map(str.isalpha, typed)) else 3


def _people(copy: Draft, settings: Settings, who: str, spellings: set[str]) -> dict[str, str]:
    """Whose each spelling is, by the roster's own rules and with every year in view."""
    if len(spellings) < 2:
        return {}
    copy.con.begin()
    try:
        roster.link(copy, settings, None, is_kept=False)
        return dict(copy.con.execute(_PEOPLE[who], [sorted(spellings)]).fetchall())
    finally:
        copy.con.rollback()
