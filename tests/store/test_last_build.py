"""`core` is built again unless nothing that could matter has changed."""

import shutil
from contextlib import suppress
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from smel_core.errors import InputError
from smel_core.store import frames, last_build, roster
from smel_core.store import ingest as store
from smel_core.store.draft import draft
from support.keys import broken_keys
from support.roster import Agency, careers

YEARS = [2022, 2023, 2024]
STAFF = (
    careers("a", 30, "A", YEARS, role="Teacher", experience=[3, 4, 5], fte=0.5)
    + careers("b", 4, "A", [2022], role="Teacher", experience=70, fte=1)
    + careers("c", 3, "A", YEARS, role="Cook", experience=1, fte=1)
)
TEACHERS = {2022: 34, 2023: 30, 2024: 30}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    agency = Agency(tmp_path_factory.mktemp("built"))
    agency.put_years(STAFF)
    agency.put("districts/list.csv", [{"district_id": "A", "district_name": "Ash"}])
    scores = [
        {"student_id": n, "staff_id": "a-1", "subject": "Math", "grade": 4, "score": n} for n in range(20)
    ]
    agency.put("assessments/scores_2024.csv", scores)
    return agency, agency.ingest()


@pytest.fixture
def agency(built, tmp_path):
    return Agency(shutil.copytree(built[0].workspace.root, tmp_path / "copy"), has_warehouse=False)


@pytest.fixture
def builds(monkeypatch):
    """Gains an item each time that `core` is built."""
    calls, build = [], roster.build
    monkeypatch.setattr(roster, "build", lambda *arguments: calls.append(build(*arguments)))
    return calls


def starts_a_build(agency):
    """Whether an ingest does. The build is cut short, to save its time."""
    with mock.patch.object(roster, "link", side_effect=InterruptedError) as link, suppress(InterruptedError):
        agency.ingest()
    return link.called


def edit(agency, statement):
    with draft(agency.workspace) as copy:
        copy.execute(statement)
        copy.publish()


def test_an_ingest_of_the_same_files_builds_nothing_and_reports_the_same(built, agency, builds):
    first = built[1]
    assert first.issues
    assert (first.roles_taken, first.roles_left) == ({"Teacher": 94}, {"Cook": 9})
    assert agency.ingest() == replace(first, changes=())
    assert not builds


def test_the_panels_of_a_kept_core_are_those_of_a_new_one(agency, builds):
    def panels():
        with draft(agency.workspace) as copy:
            store.ingest(copy, agency.workspace, agency.settings)
            found = frames.panel(copy, agency.settings)[0], frames.panel_as_of(copy, agency.settings, 2023)[0]
            assert broken_keys(copy) == []
            copy.publish()
        return found

    edit(agency, "DROP TABLE core.last_build")  # as in a warehouse of an earlier release
    for new, kept in zip(panels(), panels(), strict=True):
        pd.testing.assert_frame_equal(new, kept)
    assert len(builds) == 1


def test_a_setting_that_no_build_reads_keeps_core(agency):
    agency.configure("[sampler]\nseed = 7\n[reports]\nmin_group_size = 12")
    assert not starts_a_build(agency)


def test_no_build_reads_the_sections_that_the_fingerprint_leaves_out(built, agency):
    without = agency.settings.model_copy(update=dict.fromkeys(last_build.UNREAD))
    with draft(agency.workspace) as copy:
        copy.execute("DROP TABLE core.last_build")
        assert store.ingest(copy, agency.workspace, without) == replace(built[1], changes=())


@pytest.mark.parametrize(
    "toml",
    [
        "[hr]\nmin_fte = 0.25",
        '[hr.columns]\nrole = "ROLE"',
        '[model]\nevent = "leave_state"',
        "[policy]\nretiring_age = 58",
        '[subjects.areas]\nCookery = ["Cook*"]',
        "[assessments]\nplaceholder_scores = [0]",
        '[covariates.full_time]\ncolumn = "fte"\nmatches = ["1"]',
    ],
)
def test_any_other_setting_builds_again(agency, toml):
    agency.configure(toml)
    assert starts_a_build(agency)


def test_another_as_of_year_builds_again_and_so_does_going_back(agency, builds):
    assert [agency.ingest(as_of).school_year for as_of in (2023, 2023, None)] == [2023, 2023, 2024]
    assert len(builds) == 2


def test_a_changed_file_builds_again(agency):
    agency.put("hr/staff_2024.csv", [row for row in STAFF if row["school_year"] == 2024][5:])
    assert agency.ingest().years == TEACHERS | {2024: 25}


def test_a_withdrawn_file_builds_again_and_so_does_bringing_it_back(agency, smel):
    assert smel("withdraw", "staff_2024.csv", agency.workspace.root)[0] == 0
    report = agency.ingest()
    assert (report.school_year, "file_withdrawn" in {issue.code for issue in report.issues}) == (2023, True)
    assert smel("withdraw", "--undo", "staff_2024.csv", agency.workspace.root)[0] == 0
    assert agency.ingest().years == TEACHERS


def test_an_issue_of_the_inbox_comes_and_goes_with_its_cause(built, agency):
    inbox = agency.workspace.inbox
    shutil.copy(inbox / "districts/list.csv", inbox / "districts/same.csv")
    assert "duplicate_file" in {issue.code for issue in agency.ingest().issues}
    (inbox / "districts/same.csv").unlink()
    assert agency.ingest().issues == built[1].issues


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE raw.staff SET experience = 9 WHERE experience = 5",
        "UPDATE raw.load_log SET reading = '' WHERE kind = 'districts'",
        "UPDATE core.teacher_years SET outcome = 'left'",
        "DELETE FROM core.data_issues",
        "UPDATE schema_migrations SET release = 'another'",
    ],
)
def test_any_change_to_the_loaded_rows_to_core_or_to_the_migrations_builds_again(agency, statement):
    edit(agency, statement)
    assert starts_a_build(agency)


def test_another_key_is_still_refused(agency):
    (agency.workspace.root / "smel.key").write_text("0" * 64)
    with pytest.raises(InputError, match="not the warehouse's secret key"):
        agency.ingest()


def test_an_upgrade_builds_again_even_under_the_same_version(agency, tmp_path, monkeypatch):
    packages = [
        shutil.copytree(str(files(name)), tmp_path / name) for name in ("smel_core", "smel_warehouse")
    ]
    digests = [last_build.digest(*map(Path, packages))]
    for name in (
        "smel_core/store/roster.py",
        "smel_core/config/subjects.toml",
        "smel_warehouse/queries/panel.sql",
    ):
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        digests.append(last_build.digest(*map(Path, packages)))
    assert len(set(digests)) == 4
    monkeypatch.setattr(last_build, "_PROGRAM", (digests[-1], *last_build._PROGRAM[1:]))
    assert starts_a_build(agency)
