"""The rules on small groups, for forecasts and advice, on results that are written by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from smel_core.reports.publish import prepare_facts
from smel_core.store.runs import finish_run, start_run
from support.withholding import add, settings


def forecast(rows):
    """The columns of a score, from each row's `teachers` and share `kept`."""
    leavers = rows["teachers"] * (1 - rows["kept"])
    figures = {"staff_retention_3y": rows["kept"], "retention_3y": rows["kept"], "leavers_3y": leavers}
    ends = {"leavers_3y_lo": np.floor(leavers) - 5, "staff_retention_3y_lo": rows["kept"] - 0.1}
    return rows.drop(columns="kept").assign(**figures, **ends)


def totals(rows, by=None):
    sums = (
        rows.assign(kept=rows["kept"] * rows["teachers"])
        .groupby(by or (lambda _: 0))[["teachers", "kept"]]
        .sum()
    )
    return sums.assign(kept=sums["kept"] / sums["teachers"]).reset_index(drop=by is None)


def run_of(warehouse, cells, **columns):
    """A run from (district, subject, teachers, share kept). A tenth of the teachers are to be hired."""
    cells = pd.DataFrame(cells, columns=["district_id", "subject", "teachers", "kept"])
    finish_run(warehouse, start_run(warehouse, settings()), school_year=2024)
    districts, subjects = totals(cells, "district_id"), totals(cells, "subject")
    add(
        warehouse,
        "district_scores",
        forecast(districts),
        school_year=2024,
        early_career_teachers=0,
        **columns,
    )
    add(warehouse, "state_scores", forecast(totals(cells)), school_year=2024, early_career_teachers=0)
    for table, rows in (("subject_scores", cells), ("state_subject_scores", subjects)):
        add(warehouse, table, rows.rename(columns={"kept": "staff_retention_3y"}))
    for table, parts, whole in (
        ("hiring_forecast", cells, districts),
        ("state_hiring", subjects, totals(cells)),
    ):
        rows = pd.concat([parts, whole.assign(subject="all")])
        add(
            warehouse,
            table,
            rows.drop(columns=["teachers", "kept"]),
            horizon=1,
            hires=rows["teachers"].to_numpy() / 10,
        )


def shown(warehouse, *queries):
    prepare_facts(warehouse, settings())
    return [warehouse.con.execute(query).fetchall() for query in queries]


def test_an_employer_of_nine_has_only_its_name_and_size_and_one_of_ten_has_all(warehouse):
    run_of(warehouse, [("a", "x", 9, 0.5), ("b", "x", 10, 0.6), ("c", "x", 4, 0.7)], risk_rank=[1, 2, 3])
    facts = prepare_facts(warehouse, settings())
    nine, ten = ({row["district"]["district_id"]: row for row in facts.districts()}[name] for name in "ab")
    given = {name for name, value in nine["district"].items() if value}
    assert given == {"run_id", "district_id", "school_year", "teachers", "is_withheld", "is_district"}
    assert nine["hiring_forecast"] == nine["brief_subjects"] == []
    assert (ten["district"]["staff_retention_3y"], ten["district"]["risk_rank"]) == (0.6, 1)
    assert [row["district_id"] for row in facts.state()["district_scores"]] == ["b"]
    assert facts.shared["state_scores"]["teachers"] == 23  # the small ones cover each other
    assert warehouse.value("SELECT staff_retention_3y FROM district_scores WHERE district_id = 'a'") == 0.5


def test_the_states_figures_leave_out_a_lone_teacher_whose_own_they_would_reveal(warehouse):
    def state(kept):
        run_of(warehouse, [("a", "x", 60, 0.8), ("a", "y", 40, 0.7), ("one", "x", 1, kept)])
        columns = (
            "teachers, staff_retention_3y, retention_3y, leavers_3y, leavers_3y_lo % 1, employers_left_out"
        )
        (scores,), subjects, hires = shown(
            warehouse,
            f"SELECT {columns} FROM shown.state_scores",
            "SELECT teachers, staff_retention_3y FROM shown.state_subject_scores ORDER BY subject",
            "SELECT hires FROM shown.state_hiring ORDER BY subject",
        )
        return [*scores, *np.ravel(subjects), *np.ravel(hires)]

    for kept in (0.27, 0.9):
        assert state(kept) == approx([100, 0.76, 0.76, 24, 0, 1, 60, 0.8, 40, 0.7, 10, 6, 4])


def test_an_analysts_own_table_outlives_the_rules(warehouse):
    run_of(warehouse, [("a", "x", 20, 0.8)])
    warehouse.execute("CREATE SCHEMA IF NOT EXISTS shown; CREATE TABLE shown.mine AS SELECT 7")
    assert shown(warehouse, "FROM shown.mine") == [[(7,)]]


def test_a_state_of_under_ten_teachers_has_no_figure_at_all(warehouse):
    run_of(warehouse, [("a", "x", 4, 0.8), ("b", "x", 5, 0.7)])
    figures = "SELECT COLUMNS('retention|leavers') FROM shown.state_scores"
    (state,), hires, subjects = shown(
        warehouse, figures, "FROM shown.state_hiring", "FROM shown.brief_subjects"
    )
    assert set(state) == {None} and hires == subjects == []


def test_a_regions_hires_leave_out_its_small_employers(warehouse):
    cells = [("a", "x", 50, 0.8), ("b", "x", 3, 0.8), ("c", "x", 8, 0.8), ("d", "x", 30, 0.8)]
    run_of(warehouse, cells, region=["N", "N", "S", "W"])
    add(warehouse, "region_hiring", {"region": list("NSW"), "hires": [5.3, 0.8, 3]}, subject="all", horizon=1)
    assert dict(*shown(warehouse, "SELECT region, hires FROM shown.region_hiring")) == approx(
        {"N": 5, "W": 3}
    )


@pytest.mark.parametrize(
    ("sizes", "worse", "listed"),
    [
        ({"p": 14, "q": 1}, "", ""),
        ({"p": 14, "q": 20, "r": 30, "s": 2}, "", "qr"),
        ({"p": 14, "q": 20, "r": 30, "s": 2}, "p", "pr"),
        ({"p": 14, "q": 6, "r": 4}, "", "p"),
        ({"p": 14, "q": 20, "office": 12}, "", "pq"),
        ({"p": 14, "q": 20, "none": 3}, "", "q"),
    ],
    ids=[
        "fourteen of fifteen",
        "the smallest goes",
        "a finding stays",
        "two cover each other",
        "an office",
        "no school",
    ],
)
def test_what_a_districts_schools_leave_is_nobody_or_ten(warehouse, sizes, worse, listed):
    run_of(warehouse, [("a", "x", sum(sizes.values()), 0.7)])
    rows = [
        {"school_id": name, "teachers": size, "is_office": name == "office"}
        | {"standing": "worse" if name == worse else "similar"}
        for name, size in sizes.items()
        if name != "none"
    ]
    add(warehouse, "school_scores", rows, district_id="a")
    (names,) = shown(warehouse, "SELECT school_id FROM brief_schools ORDER BY 1")
    assert "".join(name for (name,) in names) == listed


@pytest.mark.parametrize("seed", range(6))
def test_no_sum_of_the_totals_of_districts_and_subjects_leaves_a_small_group(warehouse, seed):
    """Tries every way to add and take away totals, on a table whose cells are often small or empty."""
    sizes = np.random.default_rng(seed).choice([0, 0, 1, 3, 8, 12, 25], (5, 4)) + np.eye(5, 4, dtype=int)
    run_of(warehouse, [(str(i), str(j), size, 0.7) for (i, j), size in np.ndenumerate(sizes) if size])
    cells, rows, (state,) = shown(
        warehouse,
        "SELECT district_id::INTEGER, subject::INTEGER, teachers FROM shown.brief_subjects",
        "SELECT district_id::INTEGER FROM shown.district_scores WHERE NOT is_withheld",
        "SELECT teachers FROM shown.state_scores",
    )
    row, column = np.indices(sizes.shape)
    known = [row == i for (i,) in rows]
    counted = np.full(sizes.shape, True) if state[0] == sizes.sum() else np.any(known, axis=0)
    known.append(counted)
    hidden = sizes.copy()
    for i, j, teachers in cells:
        assert teachers >= 10
        if i is not None:
            hidden[i, j] = 0
        elif teachers == sizes[counted & (column == j)].sum():
            known.append(counted & (column == j))
        else:  # it adds nothing to the districts' own
            assert teachers == sum(cell[2] for cell in cells if cell[0] is not None and cell[1] == j)
    signs = np.array(list(product([-1, 0, 1], repeat=len(known))))
    people = (signs @ np.reshape(known, (len(known), -1)) != 0) @ hidden.ravel()
    assert people.max() > 0 and not np.any((people > 0) & (people < 10))


def test_a_subjects_total_goes_or_leaves_out_a_few_where_it_would_undo_a_districts_cover(warehouse):
    """Only `a` withholds y, so the state's y gives a's, and a's total then gives its three teachers of x."""
    cells = [("a", "x", 3), ("a", "y", 12), ("a", "z", 40), ("b", "x", 6), ("b", "w", 6), ("b", "y", 30)]
    run_of(warehouse, [(*cell, 0.7) for cell in [*cells, ("c", "x", 50), ("c", "w", 20)]])
    subjects, hires = shown(
        warehouse,
        "SELECT subject, teachers FROM shown.state_subject_scores",
        "SELECT subject, hires FROM shown.state_hiring",
    )
    assert dict(subjects) == {"w": 20, "x": 50, "z": 40}
    assert dict(hires) == approx({"w": 2, "x": 5, "z": 4, "all": 16.7})


@pytest.mark.parametrize(
    ("third", "given"), [("Other", {"x": 200, "y": 212}), ("z", {"x": 200, "y": 200, "z": 15})]
)
def test_a_large_subject_keeps_its_statewide_figures_when_it_must_cover_another(warehouse, third, given):
    cells = [
        ("a", "x", 8),
        ("a", "y", 6),
        ("a", third, 7),
        ("b", "y", 6),
        ("b", third, 8),
        ("c", "x", 200),
        ("c", "y", 200),
    ]
    run_of(warehouse, [(*cell, 0.7) for cell in cells])
    assert dict(*shown(warehouse, "SELECT subject, teachers FROM shown.state_subject_scores")) == given


def test_the_retirements_of_a_few_are_merged_with_other_leavers_and_cannot_be_had_from_the_states(warehouse):
    late = {"a": 1, "b": 12, "c": 30}
    run_of(warehouse, [(name, "x", 90, 0.7) for name in late])
    add(
        warehouse,
        "district_findings",
        {"district_id": list(late), "teachers": list(late.values())},
        topic="retirements",
    )
    going = {
        "destination": ["moved", "retired", "left"],
        "leavers": [4, 0.5, 2],
        "leavers_hi": 8,
        "horizon": 3,
    }
    for name in late:
        add(warehouse, "exit_forecast", going, district_id=name)
    query = (
        "SELECT destination, leavers, leavers_hi, has_retirements FROM shown.exit_forecast "
        "WHERE district_id = '{}' ORDER BY 1"
    )
    one, twelve, thirty = shown(warehouse, *map(query.format, late))
    assert one == twelve == [("left", 2.5, None, True), ("moved", 4, 8, False)]
    assert thirty == [("left", 2, 8, False), ("moved", 4, 8, False), ("retired", 0.5, 8, False)]


def offer(
    warehouse,
    sizes,
    name="bonus",
    audience="early_career",
    tables=("ledger", "recommendations", "budget_plan"),
):
    rows = pd.DataFrame({"district_id": list(sizes), "teachers": list(sizes.values())})
    rows = rows.assign(intervention=name, is_state_mix=False, teacher_years_gained=0.3 * rows["teachers"])
    add(warehouse, "interventions", [{"intervention": name, "audience": audience}])
    for table in tables:
        price = {} if table == "budget_plan" else {"cost_per_teacher": 500}
        add(warehouse, table, rows, commitment=500 * rows["teachers"], **price)
    add(warehouse, "budget_packages", [{"intervention": name, "teachers": sum(sizes.values()), "npv": -1.0}])


def test_an_action_for_a_few_or_for_all_but_a_few_has_only_its_price(warehouse):
    run_of(warehouse, [(name, "x", 40, 0.7) for name in "abcd"])
    offer(warehouse, {"a": 3, "b": 37, "c": 20, "d": 40})
    offer(warehouse, {"a": 3}, "residency", "new_hires")
    columns = "teachers, teacher_years_gained > 0, commitment, cost_per_teacher"
    for rows in shown(
        warehouse,
        *(
            f"SELECT {columns} FROM shown.{table} ORDER BY intervention, district_id"
            for table in ("recommendations", "budget_plan")
        ),
    ):
        assert rows == [
            *[(None, None, None, 500)] * 2,
            *((size, True, 500 * size, 500) for size in (20, 40, 3)),
        ]


def test_the_plans_totals_give_away_no_small_award(warehouse):
    def given(*packages):
        run_of(warehouse, [(name, "x", 90, 0.7) for name in "abc"])
        for name, sizes in zip("pqr", packages, strict=False):
            offer(warehouse, sizes, name)
        add(
            warehouse,
            "budget_summary",
            [{"teachers": sum(sum(sizes.values()) for sizes in packages), "npv": -1.0}],
        )
        tables = {
            "budget_plan": "intervention || district_id",
            "budget_packages": "intervention",
            "budget_summary": "'all'",
        }
        found = shown(
            warehouse,
            *(f"SELECT {name} FROM shown.{table} WHERE teachers NOTNULL" for table, name in tables.items()),
        )
        (advised,) = shown(
            warehouse, "SELECT intervention || district_id FROM shown.recommendations WHERE teachers NOTNULL"
        )
        assert set(advised) == set(found[0])
        return {name for rows in found for (name,) in rows}

    assert given({"a": 3, "b": 12, "c": 30}) == {"pc", "p", "all"}
    assert given({"a": 3}, {"b": 12}, {"c": 30}) == {"rc", "r", "all"}
    assert given({"a": 3}) == set()


def test_a_finding_on_the_pay_of_a_few_goes_with_its_advice(warehouse):
    run_of(warehouse, [("a", "x", 40, 0.7), ("b", "x", 40, 0.7)])
    warehouse.execute(
        "UPDATE history.district_scores SET early_career_teachers = if(district_id = 'a', 9, 10)"
    )
    both = {"district_id": ["a", "b"]}
    add(warehouse, "district_findings", both, topic="pay", verdict="worse", teachers=40, pay_gap=-0.2)
    add(warehouse, "district_messages", both, concern="pay")
    add(warehouse, "recommendations", both, intervention="pay_review", reason="low_pay")
    assert shown(
        warehouse,
        "SELECT verdict, pay_gap FROM shown.brief_findings ORDER BY district_id",
        "SELECT concern FROM shown.district_messages ORDER BY district_id",
        "SELECT district_id FROM shown.recommendations",
    ) == [[("too_small", None), ("worse", -0.2)], [(None,), ("pay",)], [("b",)]]


@pytest.mark.parametrize(("holders", "is_shown"), [(0, True), (4, False), (10, True), (96, False)])
def test_scholarships_are_not_counted_where_few_have_one_or_few_lack_one(warehouse, holders, is_shown):
    run_of(warehouse, [("a", "x", 100, 0.7)])
    add(warehouse, "scholarship_coverage", [{"teachers": 100, "coverage": holders / 100}])
    (row,) = shown(warehouse, "SELECT coverage, no_number_reason FROM shown.scholarship_coverage")
    assert row == [(holders / 100, None) if is_shown else (None, "too_few_teachers")]
