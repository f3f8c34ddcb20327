import pytest

from smel_core.config.extracts import DistrictKinds
from smel_core.models.panel import are_others, to_check
from smel_core.store import frames
from smel_core.store.draft import draft
from smel_core.store.kinds import is_district
from support.roster import Agency, careers

DISTRICTS = "district; Unit District; Regional School District; ISD; K-12; 1; Regular local school district"
OTHERS = "charter; Regional Office; Co-op; career center; Special Education District; BOCES; other; 4"


@pytest.mark.parametrize(("kinds", "expected"), [(DISTRICTS, True), (OTHERS, False), ("X9; 17", None)])
def test_kinds_are_understood_as_states_word_them(kinds, expected):
    assert {is_district(kind, DistrictKinds()) for kind in kinds.split("; ")} == {expected}


def listed(folder, toml=""):
    agency = Agency(folder, toml)
    kinds = {"A": "District", "B": "cooperative", "C": "X9", "D": "", "E": "charter"}
    agency.put_years([row for name in kinds for row in careers(name, 3, name, [2023, 2024])])
    agency.put("districts/list.csv", [{"district_id": name, "kind": kind} for name, kind in kinds.items()])
    agency.ingest()
    others = agency.rows("SELECT district_id FROM districts WHERE NOT is_district ORDER BY 1")
    return [name for (name,) in others], agency.rows(
        "SELECT message FROM data_issues WHERE code = 'kind_unknown'"
    )


def test_a_kind_that_is_blank_or_not_understood_is_a_district_until_the_settings_say_otherwise(tmp_path):
    others, [(message,)] = listed(tmp_path / "plain")
    assert others == ["B", "E"]
    assert message.endswith('other = ["X9"]')
    stated = '[districts.kinds]\nother = ["x*"]\ndistrict = ["Charter"]'
    assert listed(tmp_path / "stated", stated) == (["B", "C"], [])


def test_where_none_is_a_district_all_are_compared(tmp_path):
    agency = Agency(tmp_path)
    agency.put_years([row for name in "AB" for row in careers(name, 3, name, [2024])])
    agency.put("districts/list.csv", [{"district_id": name, "kind": "charter"} for name in "AB"])
    agency.ingest()
    assert agency.value("SELECT bool_and(is_district) FROM districts")


def test_a_panel_marks_other_bodies_and_what_was_to_be_checked_in_its_own_last_year(tmp_path):
    agency, years = Agency(tmp_path), [2021, 2022, 2023, 2024]
    rows = [row for name in "ABC" for row in careers(name, 40, name, years)]
    rows += careers("early", 60, "A", years[:2]) + careers("late", 60, "B", years[:3])
    agency.put_years(rows)
    agency.put("districts/list.csv", [{"district_id": "C", "kind": "office"}])
    agency.ingest()
    with draft(agency.workspace) as copy:
        now, then = frames.panel(copy, agency.settings)[0], frames.panel_as_of(copy, agency.settings, 2023)[0]
    assert are_others(now, "ABC").tolist() == are_others(then, "ABC").tolist() == [False, False, True]
    assert [code is not None for code in to_check(now, "AB")] == [False, True]
    assert [code is not None for code in to_check(then, "AB")] == [True, False]
