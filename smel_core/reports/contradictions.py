"""The check that no sentence of a brief is contradicted by the figures beside it.

It reads the words as written, and sets them against the run's own figures, not against the message that
they were written from. So it catches a fault in the message and a fault in a template alike.
"""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zlib import crc32

from .branding import Brand
from .facts import Facts, Row
from .formats import is_within

_ALL_CLEAR = "Nothing stands out|No group of teachers is a concern|[Nn]othing in (its|the) record calls for"
_NUMBER = r"(\d[\d,]*)"
_RANGE = r"(?: \([^)]*\))?"
_CODE = r"\b[a-z][a-z0-9]*(_[a-z0-9]+)+\b|\binbox/|\[[a-z.]+\]|\bsmel [a-z]+"
_THEIRS = {
    *("district_name", "school_name", "partner_name", "former_name", "subject", "group", "region", "kind"),
    *("programme", "title", "action", "findings", "source", "among"),
}


@dataclass(frozen=True)
class Reading:
    """A brief's facts and its words. `body` is all of a district's brief, or the state's to its appendix."""

    facts: Facts
    page_one: str
    body: str

    @classmethod
    def of(cls, facts: Facts, page: str) -> "Reading":
        def before(mark: str) -> str:
            words = re.sub(r"</?(b|small|span)\b[^>]*>", "", page.split(f'id="{mark}"')[0])
            return " ".join(html.unescape(re.sub(r"<[^>]*(>|$)", " ", words)).split())

        return cls(facts, before("end-of-summary"), before("appendix"))

    def says(self, pattern: str) -> bool:
        return re.search(pattern, self.body) is not None

    def finding(self, topic: str) -> Row:
        return next((row for row in self.facts["brief_findings"] if row["topic"] == topic), {})

    @cached_property
    def keeps_course(self) -> bool:
        return any(row["intervention"] == "keep_course" for row in self.facts["recommendations"])

    @cached_property
    def is_all_clear(self) -> bool:
        return self.keeps_course or self.says(_ALL_CLEAR)


def _is_under_median(brief: Reading) -> bool:
    scores, sure = brief.facts["district"], brief.facts["thresholds"]["standing_from"]
    if (scores["p_below_median"] or 0) < sure:
        return False
    is_praised = scores["leavers_at_stake_3y"] > 0 and re.search("about typical|doing well", brief.page_one)
    return brief.is_all_clear or bool(is_praised)


def _has_poor_record(brief: Reading) -> bool:
    rate, peers = (brief.finding("all").get(name) for name in ("exit_rate", "peer_exit_rate"))
    if rate is None or peers is None:
        return False
    limits = brief.facts["limits"]
    return brief.is_all_clear and rate >= limits.far_worse * peers and rate - peers >= limits.least_gap


def _hides_a_layoff(brief: Reading) -> bool:
    years = [row["school_year"] for row in brief.facts["data_issues"] if row["code"] == "district_layoff"]
    long_ago = brief.facts["district"]["school_year"] - brief.facts["limits"].recent_years
    return bool(years) and ("layoff" not in brief.page_one or (brief.is_all_clear and max(years) > long_ago))


def _has_a_worse_part(brief: Reading) -> bool:
    parts = [*brief.facts["brief_schools"], *brief.facts["brief_subjects"]]
    return brief.is_all_clear and any("worse" in (row["standing"], row["district_standing"]) for row in parts)


def _has_two_verdicts(brief: Reading) -> bool:
    is_good = brief.keeps_course or brief.facts["district"]["standing"] == "better"
    return is_good and brief.says("High risk|“High”") and not brief.says("not a second verdict")


def _belittles_a_long_record(brief: Reading) -> bool:
    is_long = brief.facts["district"]["observed_teacher_years"] >= brief.facts["limits"].long_record
    return is_long and brief.says("record settles little")


def _borrows_what_it_lacks(brief: Reading) -> bool:
    own, state = (brief.facts[name]["staff_retention_3y"] for name in ("district", "state_scores"))
    return brief.says("borrowed from the") and abs(own - state) >= brief.facts["limits"].least_gap


def _leaves_out_luck(brief: Reading) -> bool:
    scores, median = brief.facts["district"], brief.facts["state_scores"]["median_retention_3y"]
    if scores["standing"] not in ("worse", "better"):
        return False
    is_inside = is_within(median, scores["staff_retention_3y_lo"], scores["staff_retention_3y_hi"])
    return is_inside and "includes luck" not in brief.page_one


def _does_not_add_up(brief: Reading) -> bool:
    text = re.sub(r"(?i)\bunder 1\b", "0", brief.body)
    sums = [
        (total, re.findall(_NUMBER + _RANGE + " will", parts))
        for total, parts in re.findall(f"{_NUMBER}{_RANGE} within three\\. Of those, ([^.]*)", text)
    ]
    sums += [
        (total, re.findall(_NUMBER + " ", parts))
        for total, *both in re.findall(f"Of the {_NUMBER} who left, ([^.]*)\\.(?: Of the same([^.]*))?", text)
        for parts in both
    ]
    moving = f"{_NUMBER} in all districts together[^.]*\\. About {_NUMBER} will only move[^.]*find {_NUMBER}"
    sums += [(total, parts) for total, *parts in re.findall(moving, text)]
    hiring = f"Plan to hire {_NUMBER}[^.]*\\. Next year.s figure is {_NUMBER} leavers? to replace, "
    sums += [
        (hires, [leavers, ("-" if sign == "less" else "") + posts])
        for hires, leavers, sign, posts in re.findall(f"{hiring}(and|less) {_NUMBER}", text)
    ]
    return any(parts and _whole(total) != sum(map(_whole, parts)) for total, parts in sums)


def _undercuts_its_reason(brief: Reading) -> bool:
    shares = re.findall(
        r"(\d+)% of the (?:teachers|staff),? and (?:about )?(\d+)% of the [a-z ]*losses", brief.body
    )
    if any(int(losses) <= int(staff) for staff, losses in shares):
        return True
    reasons = re.findall(r"Why: (?:Last year )?(\d+)% (?:of|left)[^.%]*(?:state:|against) (\d+)%", brief.body)
    if any(int(own) <= int(others) for own, others in reasons):
        return True
    pay = brief.finding("pay")
    if not pay or not brief.says("under the going rate"):
        return False
    is_lowest = (pay["share_paying_more"] or 0) >= 1 - brief.facts["limits"].lowest_paying
    are_moves_usual = pay["exit_rate"] is not None and pay["exit_rate"] <= pay["peer_exit_rate"]
    return not is_lowest and (are_moves_usual or not brief.says("moved to a district that pays more"))


def _hides_a_miss(brief: Reading) -> bool:
    missed = sum(row["is_missed"] for row in brief.facts["brief_forecasts"])
    return missed > len(re.findall(r": missed|outside the range", brief.body))


def _names_the_code(brief: Reading) -> bool:
    return brief.says(_CODE)


_OF_A_DISTRICT: dict[str, Callable[[Reading], bool]] = {
    "says that all is well, though the district is likely to be under the median": _is_under_median,
    "says that all is well, beside a record far worse than its peers'": _has_poor_record,
    "does not name a layoff on page one, or says that all is well after it": _hides_a_layoff,
    "says that all is well, beside a school or subject that is clearly worse": _has_a_worse_part,
    "gives the band of risk as a second verdict": _has_two_verdicts,
    "says that a long record settles little": _belittles_a_long_record,
    "says that a figure far from the state's is borrowed from it": _borrows_what_it_lacks,
    "gives a sure verdict beside a range that includes the median, with no word of luck": _leaves_out_luck,
    "has parts that do not add up as printed": _does_not_add_up,
    "gives a reason that its own figures undercut": _undercuts_its_reason,
    "leaves out a past forecast that missed its range": _hides_a_miss,
}
_OF_THE_STATE: dict[str, Callable[[Reading], bool]] = {
    "has parts that do not add up as printed": _does_not_add_up,
    "has names from the code before its appendix": _names_the_code,
}


def contradictions(brief: Reading) -> list[str]:
    """What is wrong with the brief, each as the end of a sentence about it."""
    checks = _OF_A_DISTRICT if "district" in brief.facts else _OF_THE_STATE
    return [fault for fault, holds in checks.items() if holds(brief)]


def without_their_words(facts: Any, name: str | None = None) -> Any:
    """The facts with the agency's own text replaced, so that a name cannot be taken for a sentence."""
    if isinstance(facts, dict):
        return {
            key: value if key == "kind" and "is_district" not in facts else without_their_words(value, key)
            for key, value in facts.items()
        }
    if isinstance(facts, list):
        return [without_their_words(item) for item in facts]
    if isinstance(facts, Brand):
        return replace(facts, name="Agency", contact=None)
    if isinstance(facts, str) and name in _THEIRS and facts not in ("all", "Other"):
        return f"Name{crc32(facts.encode())}x"
    return facts


def _whole(printed: str) -> int:
    return int(printed.replace(",", ""))
