from smel_core.config.extracts import BUILT_IN_FLAGS, RESERVED_NAMES
from smel_core.store.draft import draft
from smel_core.store.ingest import ingest
from smel_core.workspace import Workspace
from support.extracts import put, settings_with


def test_any_name_that_settings_allow_becomes_a_column_of_its_own(new_workspace):
    names = ["order", "group", "person", "year", "line", "level", "locale", "enrollment", "teaches"]
    names += ["salary", "age", "subject", "poverty", "charter", "district_size", "relative_pay", "exits", "n"]
    names += ["other_body", "kind", "is_district"]
    root = new_workspace()
    rows = [[person, 1, year, "AB"[person % 2]] for person in range(4) for year in (2023, 2024)]
    put(root, "hr/staff.csv", [["staff_id", "district_id", "school_year", "Route"], *rows])
    settings = settings_with("".join(f'[covariates.{name}]\ncolumn = "Route"\n' for name in names))
    with draft(Workspace(root)) as copy:
        ingest(copy, Workspace(root), settings)
        found = copy.table("teacher_years")
    assert {name: set(found[name]) for name in names} == {name: {"A", "B"} for name in names}
    assert set(found) - set(names) <= {*RESERVED_NAMES, *BUILT_IN_FLAGS, "students_per_teacher"}
