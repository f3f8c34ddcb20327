"""Who is owed which brief."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..config.operations import EmailSettings, mailbox
from ..errors import InputError, SmelError
from ..store import shown, sql
from ..store.connection import Warehouse
from ..store.results import RESULTS
from ..workspace import Workspace
from .contacts import Contacts, read_contacts
from .ledger import Delivery
from .runs import Run

# "outdated" is a recipient who has this year's brief, but not this version of it.
Standing = Literal["due", "sent", "outdated", "unknown"]


@dataclass(frozen=True)
class Brief:
    district_id: str | None
    """None for the state brief."""
    scores: Mapping[str, Any]
    path: str | None
    sha256: str | None
    contacts: Contacts
    has_twin: bool = False
    """Whether another district of the run has the same id but for leading zeros."""
    is_draft: bool = False
    findings: Sequence[Mapping[str, Any]] = ()
    events: Sequence[Mapping[str, Any]] = ()
    message: Mapping[str, Any] | None = None
    state: Mapping[str, Any] | None = None
    is_withheld: bool = False

    @property
    def name(self) -> str:
        if self.district_id is None:
            return "State brief"
        return one_line(f"{self.district_id} {self.scores['district_name'] or ''}")

    def pdf(self, workspace: Workspace) -> bytes:
        """The file's contents, only if they are the ones rendered for this district and run."""
        file = workspace.reports / (self.path or "")
        content = file.read_bytes() if file.is_file() else None
        if content is None or hashlib.sha256(content).hexdigest() != self.sha256:
            raise SmelError(
                f"{file}: {'missing' if content is None else 'changed'}. It is not the brief that run "
                f"{self.scores['run_id']} made for {self.name}, so it will not be sent.\n"
                "`smel report` renders the latest run's briefs again."
            )
        return content


@dataclass(frozen=True)
class Letter:
    """One brief for one recipient."""

    brief: Brief
    recipient: str
    standing: Standing
    earlier: tuple[Delivery, ...]
    """Its messages this school year, oldest first."""

    @property
    def retried(self) -> Delivery | None:
        """The message that sending would try again, if it is not a new one."""
        last = self.earlier[-1] if self.earlier else None
        return last if last and last.status != "sent" and last.brief_sha256 == self.brief.sha256 else None

    @property
    def is_correction(self) -> bool:
        return any(
            message.is_draft == self.brief.is_draft and message.brief_sha256 != self.brief.sha256
            for message in _held(self.earlier)
        )

    @property
    def follows_draft(self) -> bool:
        return _follows_draft(self.brief, self.earlier)


@dataclass(frozen=True)
class Mailing:
    run: Run
    briefs: tuple[Brief, ...]
    letters: tuple[Letter, ...]

    def having(self, standing: Standing) -> list[Letter]:
        return [letter for letter in self.letters if letter.standing == standing]

    @property
    def is_complete(self) -> bool:
        """Whether everyone whom the agency named has a brief."""
        return not (self.having("due") or self.having("unknown") or self.with_unusable_contact)

    @property
    def without_contact(self) -> list[Brief]:
        return [
            brief for brief in self.briefs if brief.district_id is not None and not brief.contacts.addresses
        ]

    @property
    def with_unusable_contact(self) -> list[Brief]:
        return [brief for brief in self.briefs if brief.contacts.unusable]


def read_briefs(
    warehouse: Warehouse, run: Run, email: EmailSettings, districts: Collection[str] = ()
) -> tuple[Brief, ...]:
    """The run's briefs with their contacts: all of them, or only those of `districts`."""
    state = read_contacts(";".join(mailbox(recipient).addr_spec for recipient in email.state_recipients))
    # An earlier run's rows are no longer in `shown`. Its own `brief_` tables, and its setting, stand in.
    schema, least = "shown", 1
    if not shown.holds(warehouse, run.run_id):
        schema, least = "history", run.settings["reports"]["min_group_size"]
    query = sql.source("queries/mailing_briefs.sql").format(schema=schema)
    rows = warehouse.rows(query, {"run_id": run.run_id})
    spellings = Counter(_without_zeros(row["district_id"]) for row in rows)
    findings, events, messages = (
        _by_district(warehouse, run, schema, name)
        for name in ("brief_findings", "brief_events", "district_messages")
    )
    briefs = {
        row["district_id"]: Brief(
            row["district_id"],
            row,
            row["path"],
            row["sha256"],
            state if row["district_id"] is None else read_contacts(row["contact_email"]),
            has_twin=spellings[_without_zeros(row["district_id"])] > 1,
            is_draft=run.is_draft,
            findings=findings[row["district_id"]],
            events=events[row["district_id"]],
            message=next(iter(messages[row["district_id"]]), None),
            state=rows[0],
            is_withheld=row.get("is_withheld") or row["teachers"] < least,
        )
        for row in rows
    }
    if missing := [district for district in districts if district not in briefs]:
        raise InputError(
            f"Run {run.run_id} has no district {missing[0]!r}.\nWrite its id as `district_scores` has it."
        )
    return tuple(brief for district, brief in briefs.items() if not districts or district in districts)


def _by_district(warehouse: Warehouse, run: Run, schema: str, name: str) -> dict[str, list[dict[str, Any]]]:
    """The run's rows of a result, in its brief's order. A warehouse of an earlier schema may lack it."""
    groups, view = defaultdict(list), RESULTS[name]
    if name in warehouse.column("SELECT table_name FROM duckdb_tables() WHERE schema_name = ?", [schema]):
        query = f"FROM {schema}.{name} WHERE run_id = ? ORDER BY {view.ordering}"
        for row in warehouse.rows(query, [run.run_id]):
            groups[row["district_id"]].append(row)
    return groups


def plan(
    run: Run,
    briefs: Sequence[Brief],
    deliveries: Sequence[Delivery],
    *,
    corrected: bool = False,
    resend_unknown: bool = False,
) -> Mailing:
    """A recipient is owed one final brief a school year, however often the run is repeated."""
    history = defaultdict(list)
    for delivery in deliveries:
        if delivery.school_year == run.school_year:
            history[_without_zeros(delivery.district_id), delivery.recipient.casefold()].append(delivery)
    letters = []
    for brief in briefs:
        for recipient in brief.contacts.addresses:
            earlier = tuple(
                message
                for message in history[_without_zeros(brief.district_id), recipient.casefold()]
                if not brief.has_twin or message.district_id == brief.district_id
            )
            standing = _standing(brief, earlier, corrected, resend_unknown)
            letters.append(Letter(brief, recipient, standing, earlier))
    return Mailing(run, tuple(briefs), tuple(letters))


def _without_zeros(district_id: str | None) -> str | None:
    """Files loaded between two runs may give an id its leading zeros, or take them away."""
    return district_id.lstrip("0") if district_id and district_id.isdecimal() else district_id


def _held(messages: Sequence[Delivery]) -> list[Delivery]:
    return [message for message in messages if message.status in ("sent", "unknown")]


def _follows_draft(brief: Brief, earlier: Sequence[Delivery]) -> bool:
    """Whether it is a final brief, and the last one that its recipient had was a draft."""
    return not brief.is_draft and any(message.is_draft for message in _held(earlier)[-1:])


def _standing(brief: Brief, earlier: Sequence[Delivery], corrected: bool, resend_unknown: bool) -> Standing:
    held = _held(earlier)
    if not held or _follows_draft(brief, earlier):
        return "due"
    is_current = held[-1].brief_sha256 == brief.sha256
    # A correction that was asked for and did not go is still wanted.
    if not is_current and (corrected or earlier[-1].brief_sha256 == brief.sha256):
        return "due"
    if held[-1].status == "unknown":
        return "due" if resend_unknown else "unknown"
    return "sent" if is_current else "outdated"


def one_line(text: str) -> str:
    """Someone else's text, with nothing that could end a header or steer a terminal."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
