import hmac
import sys

import pytest

from smel_core.store.key import VARIABLE
from smel_core.store.reading import read
from smel_flows import cli
from support.operating import three_districts  # noqa: F401


@pytest.fixture(autouse=True)
def _key_in_workspace(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)


@pytest.fixture
def smel(monkeypatch, capsys):
    """Runs the command line in this process. Gives its exit status and all that it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["smel", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code or 0, "".join(capsys.readouterr())

    return run


class Cleaned:
    """An agency's teacher_years and data_issues, looked up by raw id with Python's own HMAC."""

    def __init__(self, agency):
        self.agency, self.report = agency, agency.ingest()
        self.secret = (agency.workspace.root / "smel.key").read_bytes().strip()
        with read(agency.workspace) as warehouse:
            self.rows = warehouse.rows("FROM teacher_years ORDER BY school_year")

    def key(self, staff_id):
        digest = hmac.new(self.secret, f"staff:{staff_id}".encode(), "sha256").hexdigest()
        return digest[:20].translate(str.maketrans("0123456789", "ghijklmnop"))

    def of(self, staff_id, column):
        key = self.key(staff_id)
        return [row[column] for row in self.rows if row["teacher_key"] == key]

    def outcomes(self, district_id, year):
        found = [
            r["outcome"] for r in self.rows if (r["district_id"], r["school_year"]) == (district_id, year)
        ]
        return {outcome: found.count(outcome) for outcome in set(found)}

    def issues(self, code, district_id=None):
        """(school year, severity) of each."""
        found = [i for i in self.report.issues if (i.code, i.district_id) == (code, district_id)]
        return [(issue.school_year, issue.severity) for issue in found]


@pytest.fixture(scope="session")
def cleaned():
    return Cleaned
