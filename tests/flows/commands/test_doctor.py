import shutil
from collections import namedtuple

import pytest

from smel_core.config import load_settings
from smel_core.errors import SmelError
from smel_core.workspace import Workspace
from smel_flows.commands import doctor_checks
from support.mail import set_table, use_server


@pytest.fixture
def ready(finished_workspace, tmp_path, post):
    workspace = Workspace(shutil.copytree(finished_workspace.root, tmp_path / "copy"))
    use_server(workspace, post)
    return workspace


def failures(output):
    return [line.split()[1] for line in output.splitlines() if line.startswith("FAILED")]


def test_ready_workspace_passes_and_nothing_is_sent(prefect, ready, post, smel):
    result = smel("doctor", ready)
    assert (result.status, failures(result.output), post.taken) == (0, [], [])
    assert result.output.count("ok    ") == 10


def test_each_fault_is_found_with_its_cure_and_hides_no_other(prefect, ready, post, smel, monkeypatch):
    (ready.root / "smel.key").write_text("0" * 64)
    next(ready.reports.glob("*/districts/*.pdf")).unlink()
    (ready.inbox / "hr" / "staff_2030.csv.part").touch()
    set_table(ready, "sampler", engine="cmdstan")
    use_server(ready, post, security="starttls")
    monkeypatch.setenv("CMDSTAN", str(ready.root / "nowhere"))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(1e6))
    result = smel("doctor", ready)
    assert result.status == 1
    assert failures(result.output) == ["Stan", "Disk", "Key", "Warehouse", "Inbox", "SMTP"]
    for cure in (
        "install_cmdstan",
        "Free some space",
        "Restore the key",
        "smel report",
        "delete the",
        "security",
    ):
        assert cure in result.output


def test_machine_is_still_checked_when_there_are_no_settings(prefect, tmp_path, smel):
    result = smel("doctor", Workspace(tmp_path))
    assert (result.status, failures(result.output)) == (2, ["Settings"])
    assert "stanli sampled" in result.output
    assert not list(tmp_path.iterdir())


def test_a_damaged_list_of_the_forgotten_is_a_fault(ready):
    ready.forgotten.write_text("{")
    with pytest.raises(SmelError, match=r"forgotten\.json"):
        doctor_checks.key(ready, load_settings(ready))


def test_key_that_others_can_read_is_a_fault(ready):
    (ready.root / "smel.key").chmod(0o644)
    with pytest.raises(SmelError, match="chmod 600"):
        doctor_checks.key(ready, load_settings(ready))
