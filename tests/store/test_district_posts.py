from pytest import approx

from smel_core.store.frames import district_posts
from smel_core.store.reading import read
from support.roster import Agency, careers


def test_part_time_posts_pay_and_moves_for_pay_are_counted_as_by_hand(tmp_path):
    agency, pay = Agency(tmp_path), {"low": 40_000, "mid": 50_000, "high": 60_000, "far": 70_000}
    pay |= {"mid2": 50_000, "mid3": 50_000}
    rows = [row for name in pay for row in careers(name, 20, name, [2023, 2024], fte=1)]
    rows += careers("part", 4, "low", [2023, 2024], fte=0.5) + careers("gone", 3, "low", [2023], fte=0.5)
    for mover, count, there in (("up", 2, "high"), ("away", 1, "far")):
        rows += careers(mover, count, "low", [2023], fte=1) + careers(mover, count, there, [2024], fte=1)
    rows += careers("down", 1, "high", [2023], fte=1) + careers("down", 1, "low", [2024], fte=1)
    agency.put_years([row | {"experience": row["school_year"] - 2020} for row in rows])
    listed = [
        {"district_id": d, "early_career_pay": p, "region": "S" if d == "far" else "N"}
        for d, p in pay.items()
    ]
    agency.put("districts/list.csv", listed)
    agency.ingest()
    with read(agency.workspace) as warehouse:
        posts = (
            district_posts(warehouse, agency.settings).query("school_year == 2023").set_index("district_id")
        )
    counts = ["known", "exits", "part_time", "part_time_exits", "moves_for_pay", "early_career_salary"]
    assert posts.loc["low", counts].tolist() == [30, 6, 7, 3, 2, 40_000]
    assert posts.loc["high", counts].tolist() == [21, 1, 0, 0, 0, 60_000]
    assert posts.loc[["low", "mid", "high"], "pay_gap"].tolist() == approx([-0.2, 0, 0.2], abs=0.001)
    assert posts.loc[["low", "high"], "paid_teachers"].tolist() == [23, 21]


def test_the_teachers_behind_a_districts_pay_are_its_full_timers_in_their_first_five_years(tmp_path):
    agency, years = Agency(tmp_path), [2023, 2024]
    groups = [("new", 6, 1, 1), ("part", 3, 0.5, 1), ("old", 20, 1, 12)]
    agency.put_years(
        [
            row | {"experience": start + row["school_year"] - 2023, "salary": 50_000}
            for name, count, fte, start in groups
            for row in careers(name, count, "a", years, fte=fte)
        ]
    )
    agency.ingest()
    with read(agency.workspace) as warehouse:
        assert district_posts(warehouse, agency.settings)["paid_teachers"].tolist() == [6, 6]
