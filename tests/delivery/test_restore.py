"""Backups, and restores that mail no one twice."""

import gzip
import os
import shutil
import subprocess
import tarfile
import zlib

import pytest

from smel_core.config.operations import ScheduleSettings
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows.schedule.diary import serving_lock, take_up_diary
from support.docs import ROOT, blocks
from support.mail import add_run, address
from support.roster import Agency, career, careers

EVERYONE = [address(number) for number in (1, 2, 3)]
YEARS = (2022, 2023, 2024)


def contents(folder):
    files = (path for path in folder.glob("*/*/**/*") if path.is_file() and ".smel" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in (*files, folder / "smel.toml")}


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "backup.tar.gz"


@pytest.fixture
def by(smel, archive):
    """Backs up and restores, with smel's command or the manual's lines for tar."""
    pack, unpack = (block for block in blocks(ROOT / "docs" / "operations.md", "sh") if "$BACKUP" in block)

    def act(tool, action, workspace):
        if tool == "smel":
            result = smel(action, workspace, "--output" if action == "backup" else "--from", str(archive))
            assert result.status == 0, result.output
            return result.output
        lines = (pack if action == "backup" else unpack).splitlines()
        places = {"BACKUP": archive, "WORKSPACE": workspace.root, "PATH": os.defpath}
        script = "\n".join(line for line in lines if not line.startswith("smel "))
        return subprocess.run(["sh", "-ec", script], env=places, check=True)

    return act


@pytest.mark.parametrize("restoring", ["smel", "tar"])
@pytest.mark.parametrize("backing_up", ["smel", "tar"])
def test_a_restore_over_the_workspace_mails_no_one_twice(workspace, post, smel, by, backing_up, restoring):
    smel("send", workspace, "--yes", "--district", "0001")
    by(backing_up, "backup", workspace)
    smel("send", workspace, "--yes")
    by(restoring, "restore", workspace)
    assert smel("send", workspace, "--yes").status == 0
    assert post.recipients == EVERYONE
    with read(workspace) as warehouse:
        assert (
            warehouse.column("SELECT recipient FROM deliveries WHERE status = 'sent' ORDER BY 1") == EVERYONE
        )


def test_the_one_journal_of_an_earlier_release_is_merged_too(workspace, post, smel, by):
    def send(*options):
        smel("send", workspace, "--yes", *options)
        shutil.rmtree(workspace.private / "mailings")

    send("--district", "0001")
    by("tar", "backup", workspace)
    send()
    by("smel", "restore", workspace)
    send()
    assert post.recipients == EVERYONE


def test_what_only_the_backup_knows_is_joined_to_what_only_the_workspace_knows(
    workspace, post, smel, by, tmp_path
):
    twin = Workspace(shutil.copytree(workspace.root, tmp_path / "twin"))
    smel("send", twin, "--yes", "--district", "0001")
    smel("send", workspace, "--yes", "--district", "0002")
    by("smel", "backup", twin)
    assert "Messages on record: 2" in by("smel", "restore", workspace)
    smel("send", workspace, "--yes")
    assert post.recipients == EVERYONE


def test_a_restore_in_a_new_place_has_every_file_and_a_later_warehouse_is_kept(
    workspace, smel, by, archive, tmp_path
):
    smel("send", workspace, "--yes")
    (workspace.inbox / "hr").mkdir(parents=True)
    (workspace.inbox / "hr" / "staff_2025.csv").write_text("raw ids")
    by("smel", "backup", workspace)
    shutil.rmtree(workspace.inbox)
    before, elsewhere = contents(workspace.root), Workspace(tmp_path / "a new place" / "smel")
    assert "only the mail sent before" in by("smel", "restore", elsewhere)
    assert contents(elsewhere.root) == before and archive.stat().st_mode & 0o077 == 0

    later = add_run(workspace, version=2)
    by("smel", "restore", workspace)
    (kept,) = workspace.backups.glob("warehouse-before-restore-*")
    assert contents(workspace.root) == before and later.encode() in kept.read_bytes()
    assert later not in smel("status", workspace).output


def with_a_bit_flipped(packed):
    """One that matters. Within a run of zeros, some only make gzip copy the same bytes from elsewhere."""
    for place in range(len(packed) // 2, len(packed)):
        harmed = packed[:place] + bytes([packed[place] ^ 1]) + packed[place + 1 :]
        try:
            gzip.decompress(harmed)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            return harmed
    raise AssertionError


@pytest.mark.parametrize("harm", ["cut short", "one bit", "a file changed", "not a workspace"])
def test_a_damaged_backup_is_refused_and_nothing_changes(workspace, smel, by, archive, tmp_path, harm):
    by("smel", "backup", workspace)
    if harm in ("cut short", "one bit"):
        whole = archive.read_bytes()
        archive.write_bytes(whole[:-20] if harm == "cut short" else with_a_bit_flipped(whole))
    else:
        with tarfile.open(archive) as tar:
            tar.extractall(tmp_path / "open", filter="data")
        (tmp_path / "open/reports/2025/state.pdf").write_text("another")
        with tarfile.open(archive, "w:gz") as tar:
            for path in (tmp_path / "open").glob("*" if harm == "a file changed" else "reports"):
                tar.add(path, path.name)
    add_run(workspace, version=2)
    before = contents(workspace.root), workspace.warehouse.read_bytes()
    result = smel("restore", workspace, "--from", str(archive))
    assert result.status == 2 and "Nothing was changed" in result.output
    assert (contents(workspace.root), workspace.warehouse.read_bytes()) == before


def test_a_backup_that_a_full_disk_cuts_short_is_not_left_to_be_trusted(workspace, smel, disk):
    disk.remount("size=8k")
    result = smel("backup", workspace, "--output", str(disk.folder / "backup.tar.gz"))
    assert result.status == 1 and "No space" in result.output and not list(disk.folder.iterdir())


def test_a_backup_replaces_no_file_and_a_restore_waits_for_the_service(workspace, smel, by, archive):
    by("smel", "backup", workspace)
    for path, words in ((archive, "there already"), (workspace.root / "b.tar.gz", "lost with the workspace")):
        assert words in smel("backup", workspace, "--output", str(path)).output
    take_up_diary(workspace, ScheduleSettings())
    with serving_lock(workspace):
        assert "Stop it first" in smel("restore", workspace, "--from", str(archive)).output


def staffed(folder):
    agency = Agency(folder)
    agency.put_years([*careers("c", 12, "A", YEARS), *career("AB-007", "A", YEARS, birth_year=1962)])
    agency.ingest()
    return agency


def test_a_restore_brings_back_no_one_who_has_been_forgotten_since(smel, by, tmp_path):
    agency = staffed(tmp_path / "state")
    count = "SELECT count(*) FROM raw.staff WHERE birth_year = 1962"
    assert agency.rows(count) == [(3,)]
    by("smel", "backup", agency.workspace)
    assert smel("forget", agency.workspace, "--staff-id", "AB-007", "--yes").status == 0
    assert "removed from the warehouse again" in by("smel", "restore", agency.workspace)
    assert agency.rows(count) == [(0,)]


def test_another_workspaces_backup_does_not_replace_the_key(smel, by, archive, tmp_path):
    ours, theirs = (staffed(tmp_path / name).workspace for name in ("ours", "theirs"))
    key = (ours.root / "smel.key").read_bytes()
    by("smel", "backup", theirs)
    assert "another workspace" in smel("restore", ours, "--from", str(archive)).output
    assert (ours.root / "smel.key").read_bytes() == key
