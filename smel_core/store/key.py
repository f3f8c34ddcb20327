"""The secret key that staff and student ids are hashed with."""

import contextlib
import hashlib
import hmac
import os
import secrets
from pathlib import Path

from smel_core.access import is_private, keep_private
from smel_core.errors import InputError
from smel_core.workspace import Workspace

from .connection import Warehouse

VARIABLE = "SMEL_KEY_FILE"
_LEAST_LENGTH = 32
_BLOCK = 64  # SHA-256's, in bytes


def key_file(workspace: Workspace) -> Path:
    named = os.environ.get(VARIABLE)
    return Path(named).expanduser() if named else workspace.root / "smel.key"


def verify(warehouse: Warehouse, workspace: Workspace) -> bytes | None:
    """The key, refused if it is not the one that hashed the warehouse's ids. None if none is needed yet."""
    path = key_file(workspace)
    expected = warehouse.value("SELECT fingerprint FROM raw.secret_key")
    key = _read(path)
    if expected is None or (key is not None and fingerprint(key) == expected):
        return key
    cause = "the secret key is missing" if key is None else "this is not the warehouse's secret key"
    raise InputError(
        f"{path}: {cause}. With another key no teacher would match last year's.\n"
        f"Restore the key from a backup, or set {VARIABLE} to where it is. If it is gone for good, move "
        f"{workspace.warehouse.name} away, put every year's extracts in the inbox and run `smel ingest`."
    )


def ensure(warehouse: Warehouse, workspace: Workspace) -> bytes:
    """The key, made now if this is the first load. The warehouse remembers which it was."""
    path = key_file(workspace)
    key = verify(warehouse, workspace) or _create(path)
    if is_exposed(workspace):  # a copy or a restore often loses the mode
        with contextlib.suppress(OSError):
            keep_private(path)
    warehouse.con.execute(
        "INSERT INTO raw.secret_key SELECT ? WHERE NOT EXISTS (FROM raw.secret_key)", [fingerprint(key)]
    )
    return key


def is_exposed(workspace: Workspace) -> bool:
    """Whether anyone but its owner may read the key."""
    path = key_file(workspace)
    return path.exists() and not is_private(path)


def new_key() -> bytes:
    return secrets.token_hex(32).encode()


def lend(warehouse: Warehouse, key: bytes) -> None:
    """Lets this connection's SQL hash ids (RFC 2104). Variables and macros end with the connection."""
    block = (hashlib.sha256(key).digest() if len(key) > _BLOCK else key).ljust(_BLOCK, b"\0")
    for name, pad in (("inner_pad", 0x36), ("outer_pad", 0x5C)):
        warehouse.con.execute(f"SET VARIABLE {name} = ?", [bytes(byte ^ pad for byte in block)])
    warehouse.script("transforms/load/id_macros.sql")


def hash_ids(warehouse: Warehouse, table: str, *kinds: str) -> None:
    """Adds the staff or student ids of a staged table to the temporary table `id_keys`. Call `lend` first."""
    for kind in kinds:
        warehouse.con.execute(
            f"CREATE OR REPLACE TEMP VIEW ids AS SELECT '{kind}' AS kind, {kind}_id AS id FROM {table}"
        )
        warehouse.script("transforms/load/hash_ids.sql")


def fingerprint(key: bytes) -> str:
    return hmac.new(key, b"which key is this", "sha256").hexdigest()


def _read(path: Path) -> bytes | None:
    try:
        key = path.read_bytes().strip()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(
            f"{path}: the secret key cannot be read ({error.strerror}).\n"
            f"Run smel as the user who owns it, or set {VARIABLE} to the key's file."
        ) from None
    if len(key) < _LEAST_LENGTH:
        raise InputError(
            f"{path}: too short to be the secret key, which has at least {_LEAST_LENGTH} characters.\n"
            "Restore the key from a backup. If nothing is loaded yet, delete the file and smel will make one."
        )
    return key


def _create(path: Path) -> bytes:
    """Written under another name first, so that a crash cannot leave half a key."""
    key, partial = new_key(), path.with_name(f".{path.name}.partial")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial.unlink(missing_ok=True)
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        with contextlib.suppress(OSError):  # `is_exposed` will tell
            keep_private(partial)
        file.write(key + b"\n")
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    return key
