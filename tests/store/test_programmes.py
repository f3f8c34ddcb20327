import shutil

import pytest

from smel_core.errors import InputError
from smel_core.store import ingest as store
from support.extracts import put, xlsx_bytes
from support.roster import Agency, careers

HEADER = "district_id,programme,first_year,last_year,cost\n"
LISTED = "FROM programmes ORDER BY ALL"


@pytest.fixture(scope="module")
def rostered(tmp_path_factory):
    agency, years = Agency(tmp_path_factory.mktemp("rostered")), [2022, 2023, 2024]
    agency.put_years(careers("a", 12, "001", years) + careers("b", 12, "002", years))
    agency.ingest()
    return agency.workspace.root


@pytest.fixture
def agency(rostered, tmp_path):
    return Agency(shutil.copytree(rostered, tmp_path / "copy"), has_warehouse=False)


def listing(agency, text, name="list.csv"):
    return put(agency.workspace.root, f"programmes/{name}", text)


def test_a_list_as_people_type_it_is_read_as_a_clean_one(agency):
    rows = [
        ["Adopted programmes"],
        ["District ID", "Programme", "First Year", "Last Year", "Cost"],
        [1, "Base pay", "2022-23", "ongoing", "$12,500"],
        [2, "base_pay", 2022, "SY2223", None],
        ["002", "Base pay", 2024, None, 0],
        ["Source: the grants office"],
    ]
    listing(agency, xlsx_bytes({"Sheet1": rows}), "grants 2024.xlsx")
    agency.ingest()
    assert agency.rows(LISTED) == [
        ("001", "Base pay", 2023, None, 12500),
        ("002", "Base pay", 2022, 2023, None),
        ("002", "Base pay", 2024, None, 0),
    ]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (",Mentors,2023,,", "no district_id"),
        ("2,,2023,,", "no programme"),
        ("2,Mentors,,,", "no first_year"),
        ("2,Mentors,last year,,", "not a school year.*2023-24"),
        ("2,Mentors,2023,soon,", "not a school year.*still runs"),
        ("2,Mentors,2023,2021,", "last_year is before first_year"),
        ("2,Mentors,2023,,lots", "not an amount of dollars"),
        ("2,Mentors,2023,,-5", "not an amount of dollars"),
        ("77,Mentors,2023,,", "no roster or list of districts has that district_id"),
    ],
)
def test_a_bad_row_stops_the_load_and_is_named_by_its_line(agency, row, said):
    listing(agency, f"{HEADER}1,Mentors,2023,,\n{row}\n")
    with pytest.raises(InputError, match=rf"(?s)programmes/list.csv, line 3.*{said}"):
        agency.ingest()
    assert any("line 3" in refusal for refusal in store.check(agency.workspace, agency.settings).refusals)
    assert agency.rows(LISTED) == []


def test_a_corrected_list_replaces_the_old_and_a_further_one_adds_to_it(agency):
    path = listing(agency, f"{HEADER}1,Mentors,2023,,\n2,Mentors,2023,,\n")
    agency.ingest()
    listing(agency, f"{HEADER}2,Mentors,2022,,\n")
    agency.ingest()
    assert agency.rows(LISTED) == [("002", "Mentors", 2022, None, None)]
    path.unlink()
    listing(agency, f"{HEADER}1,Housing,2024,,\n2,Mentors,2022,2023,\n", "more.csv")
    agency.ingest()
    assert agency.rows(LISTED) == [("001", "Housing", 2024, None, None), ("002", "Mentors", 2022, 2023, None)]


def test_an_earlier_year_knows_nothing_of_later_starts_or_ends(agency):
    listing(agency, f"{HEADER}1,Mentors,2022,2024,\n2,Mentors,2024,,\n")
    agency.ingest(as_of=2023)
    assert agency.rows(LISTED) == [("001", "Mentors", 2022, None, None)]
