"""Whom an id names, and how the list keeps them out of later loads."""

import gzip
import json
import re
import shutil
import subprocess

import duckdb
import pytest

from smel_core.errors import InputError
from smel_core.store import runs
from smel_core.store.draft import draft
from support.docs import ROOT, blocks
from support.roster import Agency, career, careers, files_under

YEARS = [2021, 2022, 2023, 2024]
SSN = "078051120"


def staffed(folder, *people, toml="", years=YEARS):
    """Twelve colleagues in district A, who stay. Each of `people` is told by their own birth year."""
    agency = Agency(folder, toml)
    agency.put_years(
        [*careers("c", 12, "A", years, birth_year=1990), *(row for rows in people for row in rows)]
    )
    agency.ingest()
    return agency


def born(agency):
    return [
        year
        for (year,) in agency.rows(
            "SELECT DISTINCT birth_year FROM raw.staff WHERE birth_year < 1990 ORDER BY 1"
        )
    ]


def rebuilt(agency):
    agency.workspace.warehouse.unlink()
    agency.ingest()
    return agency


@pytest.fixture
def forget(smel):
    def run(agency, *options):
        status, said = smel("forget", agency.workspace.root, *options, "--yes")
        assert status == 0, said
        return said

    return run


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    people = career(SSN, "A", YEARS[:3], birth_year=1961), career("AB-007", "A", YEARS, birth_year=1962)
    return staffed(tmp_path_factory.mktemp("loaded"), *people)


@pytest.fixture
def agency(loaded, tmp_path):
    return Agency(shutil.copytree(loaded.workspace.root, tmp_path / "copy"), has_warehouse=False)


@pytest.mark.parametrize(
    ("typed", "left"), [("078-05-1120", 1962), (' ="78051120.0" ', 1962), ("ab7", 1961), ("ＡＢ 007", 1961)]
)
def test_an_id_may_be_typed_in_any_spelling_that_a_load_would_match(agency, forget, typed, left):
    forget(agency, "--staff-id", typed)
    assert born(agency) == [left]


def test_nobody_elses_outcome_changes_and_no_exit_or_issue_appears(agency, forget):
    theirs = "SELECT staff_loose_key FROM raw.staff WHERE birth_year = 1962"
    others = f"FROM teacher_years WHERE teacher_key NOT IN ({theirs}) ORDER BY ALL"
    before, issues = agency.rows(others), agency.rows("SELECT code, school_year FROM data_issues")
    forget(agency, "--staff-id", "AB-007")
    assert agency.rows("FROM teacher_years ORDER BY ALL") == before
    assert agency.rows("SELECT code, school_year FROM data_issues") == issues


def test_they_stay_out_of_the_same_files_of_other_formats_and_spellings_and_of_a_new_warehouse(
    agency, forget
):
    forget(agency, "--staff-id", SSN, "--staff-id", "AB-007")
    assert agency.ingest().changes == ()
    first, second, third, _ = sorted(agency.workspace.inbox.glob("hr/*"))
    first.with_suffix(".csv.gz").write_bytes(gzip.compress(first.read_bytes()))
    duckdb.read_csv(str(second), all_varchar=True).to_parquet(str(second.with_suffix(".parquet")))
    first.unlink(), second.unlink()
    third.write_text(third.read_text().replace(SSN, "78051120.0").replace("AB-007", "ab 7"))
    changes = agency.ingest().changes
    assert (born(agency), sum("Kept out 2 rows" in change for change in changes)) == ([], 3)
    assert (born(rebuilt(agency)), agency.value("SELECT count(*) FROM teacher_years")) == ([], 48)
    agency.workspace.forgotten.unlink()
    assert born(rebuilt(agency)) == [1961, 1962]


def test_every_spelling_that_was_loaded_goes_even_in_a_year_as_former_staff(tmp_path, forget):
    rows = [
        career(i, "A", [y], birth_year=1961)[0]
        for i, y in zip(("T-07", "t7", "T 007", "T07"), YEARS, strict=True)
    ]
    rows[-1]["termination_date"] = "2023-06-01"
    agency = staffed(tmp_path, rows)
    forget(agency, "--staff-id", "t7")
    assert (born(agency), agency.value("SELECT count(*) FROM core.staff_keys")) == ([], 12)


@pytest.mark.parametrize(("one", "other"), [("900", "0900"), ("0900", "900"), ("T7", "t7"), ("t7", "T7")])
def test_someone_whose_id_is_only_alike_stays_under_their_key(tmp_path, forget, cleaned, one, other):
    agency = staffed(
        tmp_path, career(one, "A", YEARS, birth_year=1961), career(other, "A", YEARS, birth_year=1962)
    )
    forget(agency, "--staff-id", one)
    assert "on the list already" in forget(agency, "--staff-id", one)
    for _ in ("as forgetting left it", "loaded afresh"):
        state = cleaned(agency)
        assert (born(agency), state.of(other, "school_year")) == ([1962], YEARS)
        assert state.key(one) not in repr(agency.rows("FROM raw.staff"))
        agency.workspace.warehouse.unlink()
    agency.ingest()
    forget(agency, "--staff-id", other)
    assert born(agency) == born(rebuilt(agency)) == []


def test_an_id_that_could_be_either_of_two_people_is_refused(tmp_path, smel):
    agency = staffed(
        tmp_path, career("900", "A", YEARS, birth_year=1961), career("0900", "A", YEARS, birth_year=1962)
    )
    status, said = smel("forget", tmp_path, "--staff-id", "00900", "--yes")
    assert (status, "exactly as the extract has it" in said, born(agency)) == (2, True, [1961, 1962])


def test_a_number_that_is_local_to_a_district_is_given_with_it_and_names_nobody_elsewhere(
    tmp_path, smel, forget
):
    people = {1961: ("0017", "0101"), 1962: ("0017", "0102"), 1963: ("7", "1")}
    toml = '[hr.columns]\nstaff_id = { join = ["district_id", "staff_id"] }'
    agency = staffed(
        tmp_path, *(career(*ids, YEARS, birth_year=year) for year, ids in people.items()), toml=toml
    )
    status, said = smel("forget", tmp_path, "--staff-id", "17", "--yes")
    assert (status, "<district_id>-<staff_id>" in said) == (2, True)
    forget(agency, "--staff-id", "0101-0017")
    agency.put("hr/more_2024.csv", career("117", "10", [2024], birth_year=1964))
    assert born(rebuilt(agency)) == [1962, 1963, 1964]


def test_an_id_that_two_districts_use_in_one_year_is_questioned(tmp_path, smel):
    staffed(tmp_path, career("17", "A", YEARS), career("17", "B", YEARS))
    said = smel("forget", tmp_path, "--staff-id", "17")[1]
    assert "district B" in said and "several people" in said
    assert "several people" not in smel("forget", tmp_path, "--staff-id", "c-1")[1]


def test_a_student_goes_and_a_teacher_with_the_same_id_stays(agency, forget):
    score = {"staff_id": SSN, "subject": "Math", "grade": 4}
    agency.put(
        "assessments/scores_2022.csv",
        [{"student_id": SSN, "score": 500}, {"student_id": "5", "score": 510}],
        **score,
    )
    agency.ingest()
    forget(agency, "--student-id", SSN)
    for _ in range(2):
        assert agency.rows("SELECT score, staff_key NOTNULL FROM raw.assessments") == [(510, True)]
        assert born(rebuilt(agency)) == [1961, 1962]


def test_an_id_that_names_nobody_changes_nothing_and_is_not_repeated(agency, smel):
    warehouse = agency.workspace.warehouse.read_bytes()
    status, said = smel("forget", agency.workspace.root, "--staff-id", SSN, "--staff-id", "ZQ55512", "--yes")
    assert (status, "number 2 of 2" in said, "--even-if-absent" in said) == (2, True, True)
    assert agency.workspace.warehouse.read_bytes() == warehouse and not agency.workspace.forgotten.exists()
    kept = b"".join(filter(None, files_under(agency.workspace.root).values()))
    assert b"ZQ55512" not in kept + said.encode()


def test_someone_who_is_not_loaded_yet_can_be_kept_out(agency, forget):
    forget(agency, "--staff-id", "N-1", "--even-if-absent")
    agency.put(
        "hr/more_2024.csv",
        career("n1", "A", [2024], birth_year=1963) + career("n2", "A", [2024], birth_year=1964),
    )
    agency.ingest()
    assert born(agency) == [1961, 1962, 1964]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--before", "2024"], "--before 2023 at most"),
        (["--before", "2040"], "none is later than 2024"),
        (["--before", "22"], "it is no year"),
        (["--before", "0"], "it is no year"),
        (["--staff-id", "", "--even-if-absent"], "no row"),
        (["--list", "--before", "2022"], "one thing at a time"),
        (["--undo", "nobody"], "smel forget --list"),
        ([], "--staff-id ID"),
    ],
)
def test_a_request_that_cannot_be_meant_is_refused_with_the_cure(agency, smel, options, words):
    status, said = smel("forget", agency.workspace.root, *options, "--yes")
    assert (status, words in said, agency.workspace.forgotten.exists()) == (2, True, False)


def test_early_years_stay_out_quietly_and_their_file_replaces_nothing(agency, forget, smel):
    forget(agency, "--before", "2023")
    report = agency.ingest()
    assert (list(report.years), report.changes) == ([2023, 2024], ())
    assert not [issue for issue in report.issues if issue.code in ("file_withdrawn", "missing_year")]
    inbox = agency.workspace.inbox / "hr"
    shutil.copy(inbox / "staff_2021.csv", inbox / "staff_2024.csv")
    assert list(agency.ingest().years) == [2023, 2024]
    assert smel("check", agency.workspace.root)[0] == 0
    assert rebuilt(agency).rows("SELECT DISTINCT school_year FROM raw.staff") == [(2023,)]


def test_a_score_follows_its_teacher_whose_first_spelling_went_with_the_early_years(tmp_path, forget):
    agency = staffed(tmp_path, career("T-07", "A", YEARS[:1]), career("t7", "A", YEARS[1:]))
    with draft(agency.workspace) as copy:
        run_id = runs.start_run(copy, agency.settings)
        copy.write(run_id, "teacher_scores", copy.frame("SELECT teacher_key FROM core.teachers"))
        runs.finish_run(copy, run_id)
        copy.publish()
    forget(agency, "--before", "2022")
    assert agency.value("SELECT count(*) FROM teacher_scores JOIN core.teachers USING (teacher_key)") == 13


def test_an_issue_that_the_removal_causes_is_shown_beforehand(tmp_path, smel):
    staffed(tmp_path, career("first", "B", YEARS[:3]), career("second", "B", YEARS[3:]))
    assert "district_missing" in smel("forget", tmp_path, "--staff-id", "second")[1]


def test_the_list_is_shown_without_ids_and_an_entry_can_be_undone(agency, forget, smel):
    assert "Nothing has been forgotten" in smel("forget", agency.workspace.root, "--list")[1]
    forget(agency, "--staff-id", SSN, "--staff-id", "AB-007", "--before", "2022")
    first, second, years = smel("forget", agency.workspace.root, "--list")[1].splitlines()
    assert first.endswith("a member of staff") and years.endswith("before 2022")
    assert SSN[1:] not in agency.workspace.forgotten.read_text()
    smel("forget", agency.workspace.root, "--undo", second.split()[0])
    for line in (first, years):
        forget(agency, "--undo", line.split()[0])
    assert (list(agency.ingest().years), born(agency)) == (YEARS, [1961])
    assert smel("forget", agency.workspace.root, "--list")[1].count("undone") == 2


def without_an_entry(text):
    return json.dumps(json.loads(text) | {"entries": []})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: re.sub(r'"[a-p]{20}"', f'"{"a" * 20}"', text), "damaged"),
        (without_an_entry, "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "newer release"),
    ],
)
def test_a_damaged_list_stops_every_load(agency, forget, smel, damage, words):
    forget(agency, "--staff-id", SSN)
    agency.workspace.forgotten.write_text(damage(agency.workspace.forgotten.read_text()))
    agency.workspace.warehouse.unlink()
    for command in ("ingest", "check"):
        status, said = smel(command, agency.workspace.root)
        assert (status, "forgotten.json" in said, words in said) == (2, True, True)
    assert not agency.workspace.warehouse.exists()


def test_a_deleted_list_is_written_again_from_the_warehouse(agency, forget):
    forget(agency, "--staff-id", SSN)
    written = agency.workspace.forgotten.read_bytes()
    agency.workspace.forgotten.unlink()
    assert "written again" in agency.ingest().changes[0]
    assert agency.workspace.forgotten.read_bytes() == written


def test_a_lost_key_stops_the_load_rather_than_letting_them_back_in(agency, forget):
    forget(agency, "--staff-id", SSN)
    agency.workspace.warehouse.unlink()
    (key := agency.workspace.root / "smel.key").unlink()
    with pytest.raises(InputError, match="cannot keep anyone out"):
        agency.ingest()
    assert not key.exists()


def test_the_list_survives_the_manuals_backup_and_a_newer_one_catches_an_old_backup_up(
    agency, forget, smel, tmp_path
):
    back_up, restore = (b for b in blocks(ROOT / "docs" / "operations.md", "sh") if "$BACKUP" in b)

    def shell(script, folder):
        lines = [line for line in script.splitlines() if not line.startswith("smel ")]
        places = {"BACKUP": tmp_path / "backup.tgz", "WORKSPACE": folder, "PATH": "/usr/bin:/bin"}
        subprocess.run(["sh", "-ec", "\n".join(lines)], env=places, check=True)

    forget(agency, "--staff-id", SSN)
    shell(back_up, agency.workspace.root)
    forget(agency, "--staff-id", "AB-007")
    shell(restore, tmp_path / "restored")
    restored = Agency(tmp_path / "restored", has_warehouse=False)
    assert (born(restored), restored.workspace.forgotten.exists()) == ([1962], True)
    shutil.copy(agency.workspace.forgotten, restored.workspace.forgotten)
    assert "still has" in smel("forget", restored.workspace.root, "--staff-id", SSN)[1]
    assert "this warehouse still had" in restored.ingest().changes[0]
    assert born(restored) == []


FORMAT_1 = """
{"format": 1, "entries": [{"name": "nzjvvv", "what": "staff", "added_at": "2027-01-01T07:29:20Z",
"before": null, "key_fingerprint": "07b08804ccb6e6e974de5e50b1aeb09a0a99e9a1852623cd29a864f12d3b0037",
"keys": ["mchogaigcpopkjfkjccf", "mpigaailnbkcfibhlpfa"], "spared": [], "undone_at": null}, {"name":
"cqfhfr", "what": "years", "added_at": "2027-01-01T07:29:20Z", "before": 2022, "key_fingerprint": null,
"keys": [], "spared": [], "undone_at": null}], "sha256":
"8aa33b6719dce7bec5444d201d557eee31a903c6e9ed4a71bb4d0328d81959f6"}
"""


def test_a_list_in_the_first_format_still_keeps_its_people_and_years_out(agency):
    agency.workspace.forgotten.write_text(FORMAT_1)
    (agency.workspace.root / "smel.key").write_text("not a secret " * 3)
    assert born(rebuilt(agency)) == [1962]
    assert agency.value("SELECT min(school_year) FROM raw.staff") == 2022
