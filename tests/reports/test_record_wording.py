"""What briefs say of a district's record, of other bodies, and of data to check first."""

import pytest

RECORD = {
    "retention_3y": 0.55,
    "record_retention_3y": 0.31,
    "record_teacher_years": 400,
    "record_odd_year": 2023,
}
REASONS = {
    "staff": "new teachers now differ",
    "state": "whole state is now expected to keep more",
    "trend": "kept more of them in the last two years",
    "one_year": "one unusually bad year, 2022–23",
    "pooled": "so poor a record is likely to be luck",
}


@pytest.mark.parametrize("standing", ["similar", None])
@pytest.mark.parametrize(("reason", "said"), REASONS.items())
def test_a_score_far_from_the_record_comes_with_its_reason(facts, words, standing, reason, said):
    district = facts["district"]["district"] | RECORD | {"record_reason": reason, "standing": standing}
    text = words("district", district=district)
    assert "own rates of recent years, 31 would. The forecast is higher because" in text
    assert said in text


def test_the_state_brief_lists_other_bodies_apart_and_says_what_to_check(facts, words):
    rows = [row | {"is_priority": False} for row in facts["state"]["district_scores"]]
    unranked = dict.fromkeys(("staff_rank", "risk_rank"))
    rows[0] |= {"district_name": "North Office", "kind": "regional office", "is_district": False} | unranked
    rows[1] |= {"district_name": "Doubted", "check_first": "district_layoff"}
    state = facts["state"]["state_scores"] | {"other_bodies": 1}
    text = words("state", district_scores=rows, state_scores=state)
    assert f"{len(rows) - 1} districts and 1 other body" in text
    districts, others = text.split("Other bodies, which are not ranked")
    assert "North Office (regional office)" in others
    assert "North Office" not in districts[districts.rindex("Rank (range)") :]
    assert "Check the data of this one first The staff fell sharply in one year: Doubted." in text
    assert "The staff fell sharply" in text.split("What to check")[1][:200]
    assert "On the data as they stand, this district" in words("district", district=rows[1])
