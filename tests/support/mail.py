"""A real SMTP server on loopback, and a workspace whose run is ready to send."""

import contextlib
import hashlib
import json
import socket
from dataclasses import dataclass, field
from email import message_from_bytes, policy

import pandas as pd
from aiosmtpd.controller import Controller

from smel_core.config import load_settings
from smel_core.store.draft import draft
from smel_core.store.runs import finish_run, start_run
from smel_core.workspace import Workspace


@dataclass
class Post:
    """What the server took. `at_rcpt` and `at_data` hold, by address, what it does the next few times.

    That is a reply, "drop" to hang up, or a function that is called once the message has been taken.
    `gates` holds, by command, a function of the session that may give a refusal, whatever the address.
    """

    port: int = 0
    taken: list = field(default_factory=list)
    logins: list = field(default_factory=list)
    at_rcpt: dict = field(default_factory=dict)
    at_data: dict = field(default_factory=dict)
    quota: int | None = None
    gates: dict = field(default_factory=dict)
    greetings: list = field(default_factory=list)
    """One for each connection."""

    def _refusal(self, command, server, session):
        reply = self.gates[command](session) if command in self.gates else None
        if reply and reply.startswith("421"):
            server.loop.call_soon(server.transport.close)
        return reply

    async def handle_EHLO(self, server, session, envelope, name, replies):
        if not hasattr(server, "has_greeted"):
            server.has_greeted = True
            self.greetings.append(name)
        session.host_name = name
        return [reply] if (reply := self._refusal("EHLO", server, session)) else replies

    async def handle_MAIL(self, server, session, envelope, address, options):
        if reply := self._refusal("MAIL", server, session):
            return reply
        session.carried = getattr(session, "carried", 0) + 1
        if self.quota and session.carried > self.quota:
            return "421 too many messages on one connection"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        act = self._refusal("RCPT", server, session) or (self.at_rcpt.get(address) or [None]).pop(0)
        if act == "drop":
            server.transport.abort()
        elif act is None:
            envelope.rcpt_tos.append(address)
        return act or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := self._refusal("DATA", server, session):
            return reply
        act = (self.at_data.get(envelope.rcpt_tos[0]) or [None]).pop(0)
        if isinstance(act, str) and act != "drop":
            return act
        self.taken.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        if act == "drop":
            server.transport.abort()
        elif act:
            act()
        return "250 OK"

    @property
    def recipients(self):
        return [address for addresses, _ in self.taken for address in addresses]

    def to(self, address):
        return [message for addresses, message in self.taken if address in addresses]


@contextlib.contextmanager
def mail_server(post=None, **options):
    post = post or Post()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        post.port = probe.getsockname()[1]
    controller = Controller(
        post, hostname="127.0.0.1", port=post.port, server_hostname="localhost", ready_timeout=60, **options
    )
    controller.start()
    try:
        yield post
    finally:
        controller.stop()


def set_table(workspace, name, **values):
    """Puts a table at the end of smel.toml, in the place of any that has its name."""
    text = workspace.settings_file.read_text(encoding="utf-8")
    tables = [table for table in f"\n{text}".split("\n[") if not table.startswith(f"{name}]")]
    lines = [f"{key} = {json.dumps(value)}" for key, value in values.items()]
    workspace.settings_file.write_text("\n".join(["\n[".join(tables), f"[{name}]", *lines, ""]), "utf-8")


def use_server(workspace, post, **email):
    quick = {"pause_seconds": 0, "retry_seconds": 0, "security": "none"}
    sender = "Research Office <research@example.org>"
    set_table(
        workspace, "email", **{"host": "127.0.0.1", "port": post.port, "sender": sender} | quick | email
    )


def attachment(message):
    (pdf,) = message.iter_attachments()
    return pdf.get_content()


def address(number):
    return f"district{number:04d}@example.org"


def pdf(district_id, version=1):
    """Stands for a rendered brief: sending knows a file only by its hash."""
    return f"%PDF-1.7\n.{district_id}, version {version}\n".encode()


def sendable(folder, districts=3, **run):
    workspace = Workspace(folder)
    workspace.settings_file.write_text('[agency]\nname = "Department of Education"\n')
    add_run(workspace, districts, **run)
    return workspace


def add_run(
    workspace,
    districts=3,
    *,
    version=1,
    year=2025,
    as_of=None,
    ids=(),
    names=(),
    contacts=(),
    serious=None,
    method="nuts",
):
    """Publishes a run with made-up scores. `ids`, `names` and `contacts` replace the usual, by number."""
    numbers = range(1, districts + 1)
    ids = [dict(ids).get(number, f"{number:04d}") for number in numbers]
    state = {"school_year": year, "teachers": 120, "retention_3y": 0.597, "retention_3y_lo": 0.51}
    state |= {"retention_3y_hi": 0.68, "leavers_1y": 14.2, "leavers_1y_lo": 8, "leavers_1y_hi": 21}
    state |= {"leavers_3y": 37.9, "leavers_3y_lo": 27, "leavers_3y_hi": 49}
    scores = pd.DataFrame({"district_id": ids, "risk_band": "Moderate", "is_band_settled": True} | state)
    scores["district_name"] = [dict(names).get(number, f"District {number}") for number in numbers]
    files = {None: f"{year}/state.pdf"} | {one: f"{year}/districts/{one}.pdf" for one in ids}
    hashes = [hashlib.sha256(pdf(district, version)).hexdigest() for district in files]
    with draft(workspace) as copy:
        run_id = start_run(copy, load_settings(workspace), as_of)
        copy.con.execute("DELETE FROM core.districts; DELETE FROM core.data_issues")
        copy.con.execute(
            "INSERT INTO core.districts (district_id, contact_email) SELECT unnest(?), unnest(?)",
            [ids, [dict(contacts).get(number, address(number)) for number in numbers]],
        )
        if serious:
            copy.con.execute(
                "INSERT INTO core.data_issues (severity, message) VALUES ('serious', ?)", [serious]
            )
        copy.write(run_id, "district_scores", scores)
        copy.write(run_id, "state_scores", pd.DataFrame([state]))
        copy.write(
            run_id,
            "briefs",
            pd.DataFrame({"district_id": files.keys(), "path": files.values(), "sha256": hashes}),
        )
        finish_run(copy, run_id, school_year=year, method=method)
        (copy.reports / str(year) / "districts").mkdir(parents=True)
        for district, path in files.items():
            (copy.reports / path).write_bytes(pdf(district, version))
        copy.publish()
    return run_id
