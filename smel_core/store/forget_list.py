"""The list that keeps forgotten people and years out of every later load.

It is kept twice, and each copy restores the other. The file outlives a warehouse that is rebuilt or put back
to an earlier day. The warehouse's copy says which entries its rows already obey.
"""

import hashlib
import hmac
import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

from smel_core.durable import flush, write_whole
from smel_core.errors import InputError
from smel_core.workspace import Workspace

from . import key
from .connection import Warehouse
from .runs import utc_now

FORMAT = 1
_NOTE = "Written by `smel forget`. Do not edit it. Back it up with smel.key, without which it names nobody."


@dataclass(frozen=True)
class Entry:
    """The fields are the file's format: a new one needs a default, and any other change a new FORMAT.

    `what` is "staff", "student" or "years". `keys` are every hash of one person's id. `spared` are those of
    other people, whose ids differ from it only as two spellings might. Both are sealed.
    """

    name: str
    what: str
    added_at: str
    before: int | None = None
    key_fingerprint: str | None = None
    keys: Sequence[str] = ()
    spared: Sequence[str] = ()
    undone_at: str | None = None

    def undone(self) -> "Entry":
        return replace(self, key_fingerprint=None, keys=[], spared=[], undone_at=_now())


@dataclass(frozen=True)
class KeptOut:
    """What some entries come to, unsealed. It is false if they keep nothing out."""

    keys: frozenset[str] = frozenset()
    spared: frozenset[str] = frozenset()
    before: int = 0

    def __bool__(self) -> bool:
        return bool(self.keys or self.before)

    @property
    def own_keys(self) -> list[str]:
        """Those that name nobody else."""
        return sorted(self.keys - self.spared)


def of_person(who: str, person: KeptOut, secret: bytes) -> Entry:
    name = _new_name()
    keys, spared = (
        _turned(sorted(getattr(person, part)), secret, f"{name}:{part}") for part in ("keys", "spared")
    )
    return Entry(name, who, _now(), None, key.fingerprint(secret), keys, spared)


def of_years(before: int) -> Entry:
    return Entry(_new_name(), "years", _now(), before, None, [], [])


def kept_out(entries: Iterable[Entry], secret: bytes) -> KeptOut:
    total = KeptOut()
    for entry in (entry for entry in entries if not entry.undone_at):
        keys, spared = (
            frozenset(_turned(getattr(entry, part), secret, f"{entry.name}:{part}"))
            for part in ("keys", "spared")
        )
        # Someone who was spared may be forgotten in their turn.
        total = KeptOut(
            total.keys | keys, (total.spared - keys) | spared, max(total.before, entry.before or 0)
        )
    return total


def read(workspace: Workspace, warehouse: Warehouse | None) -> list[Entry]:
    """The entries of both copies, oldest first."""
    stored = obeyed(warehouse) if warehouse else []
    entries = {entry.name: entry for entry in stored}
    for entry in _in_file(workspace, len(stored)):
        if entry.name not in entries or entry.undone_at:
            entries[entry.name] = entry
    return sorted(entries.values(), key=lambda entry: entry.added_at)


def read_with_key(workspace: Workspace, warehouse: Warehouse) -> tuple[list[Entry], bytes | None]:
    """The entries, and the secret key if there is one yet. Call it before a key is made.

    Under another key the list would match nobody, and so let everyone back in.
    """
    entries, secret = read(workspace, warehouse), key.verify(warehouse, workspace)
    if {entry.key_fingerprint for entry in entries} - {None, secret and key.fingerprint(secret)}:
        raise InputError(
            f"{workspace.forgotten}: it was made with a secret key that is not in {key.key_file(workspace)}, "
            "so it cannot keep anyone out. Nothing was changed.\n"
            "Restore that key. If it is gone for good, move this list away, run `smel ingest`, and give "
            "`smel forget` again for each person and year."
        )
    return entries, secret


def obeyed(warehouse: Warehouse) -> list[Entry]:
    if not warehouse.value(
        "SELECT count(*) FROM duckdb_tables() WHERE schema_name = 'raw' AND table_name = 'forgotten'"
    ):
        return []
    return [Entry(**json.loads(text)) for text in warehouse.column("SELECT entry FROM raw.forgotten")]


def store(copy: Warehouse, entries: Sequence[Entry]) -> None:
    copy.execute(
        "CREATE OR REPLACE TABLE raw.forgotten AS SELECT unnest($entries::VARCHAR[]) AS entry;"
        "COMMENT ON TABLE raw.forgotten IS 'One row per entry of forgotten.json that the warehouse obeys.';"
        "COMMENT ON COLUMN raw.forgotten.entry IS 'The entry as JSON. Its keys are sealed.'",
        entries=[json.dumps(asdict(entry)) for entry in entries],
    )


def save(workspace: Workspace, entries: Sequence[Entry]) -> bool:
    """Whether the file had to be written."""
    if _in_file(workspace, 0) == list(entries):
        return False
    listed = [asdict(entry) for entry in entries]
    whole = {"note": _NOTE, "format": FORMAT, "entries": listed, "sha256": _digest(listed)}
    write_whole(workspace.forgotten, json.dumps(whole, indent=2) + "\n")
    flush(workspace.root)
    return True


def _in_file(workspace: Workspace, stored: int) -> list[Entry]:
    try:
        whole = json.loads(workspace.forgotten.read_bytes())
        is_newer = whole["format"] > FORMAT
        if not is_newer and whole["sha256"] == _digest(whole["entries"]):
            return [Entry(**entry) for entry in whole["entries"]]
    except FileNotFoundError:
        return []
    except (ValueError, KeyError, TypeError):
        is_newer = False
    if is_newer:
        raise InputError(
            f"{workspace.forgotten}: a newer release of smel wrote it, and this one cannot tell whom it "
            "keeps out. Nothing was changed.\nUpgrade smel."
        )
    other_cure = (
        f"Or delete it, and `smel ingest` writes it again from the warehouse's copy (entries: {stored})."
        if stored
        else "If there is none, move it away, run `smel ingest`, and give each `smel forget` again."
    )
    raise InputError(
        f"{workspace.forgotten}: the list of forgotten people has been damaged or edited, so a load could "
        f"let them back in. Nothing was changed.\nRestore it from a backup. {other_cure}"
    )


def _digest(entries: object) -> str:
    return hashlib.sha256(json.dumps(entries, sort_keys=True).encode()).hexdigest()


def _turned(keys: Iterable[str], secret: bytes, label: str) -> list[str]:
    """Seals keys, or unseals them: each letter, a to p, is four bits, XORed with a pad that is used once.

    A list of plain keys would show, beside any earlier export, who had asked to be forgotten.
    """
    turned = []
    for number, letters in enumerate(keys):
        pad = hmac.digest(secret, f"forgotten:{label}:{number}".encode(), "sha256")
        turned.append(bytes(97 + ((c - 97) ^ (pad[i] & 15)) for i, c in enumerate(letters.encode())).decode())
    return turned


def _new_name() -> str:
    return "".join(secrets.choice("bcdfghjkmnpqrstvwxz") for _ in range(6))


def _now() -> str:
    return f"{utc_now().isoformat()}Z"
