"""Districts made up at random go through the message, the rules on privacy and the wording."""

import re

from smel_core.config import load_settings
from smel_core.policy.messages import decide, recent_layoffs
from smel_core.policy.reasons import _of_messages
from smel_core.reports.branding import load_brand
from smel_core.reports.contradictions import Reading, contradictions
from smel_core.reports.pages import Templates
from smel_core.reports.publish import prepare_facts
from smel_core.store.draft import trial

# Each figure is drawn alone, so these districts are odder than real ones.
SHAKE = """
CREATE OR REPLACE TEMP MACRO draw(name) AS (md5_number_lower(getvariable('seed') || name) % 10000) / 10000;
CREATE OR REPLACE TEMP MACRO pick(name, choices) AS choices[1 + floor(len(choices) * draw(name))::INTEGER];
UPDATE history.district_scores SET
    teachers = pick(district_id || 'size', [1, 9, 12, 60, 900]),
    p_below_median = pick(district_id || 'p', [0.01, 0.15, 0.5, 0.5, 0.85, 0.99]),
    peer_standing = pick(district_id || 'peers', ['worse', 'similar', 'similar', 'similar', 'better']),
    is_district = draw(district_id || 'kind') < 0.8,
    risk_band = pick(district_id || 'band', ['High', 'Moderate', 'Stable', 'Very stable']),
    check_first = if(draw(district_id || 'check') < 0.1, 'headcount_jump', NULL);
UPDATE history.district_scores SET
    leavers_at_stake_3y = teachers * (p_below_median - 0.5) / 5,
    standing = CASE
        WHEN teachers < 10 THEN 'too_small'
        WHEN draw(district_id || 'call') < 0.5 OR p_below_median BETWEEN 0.05 AND 0.95 THEN 'similar'
        ELSE if(p_below_median > 0.5, 'worse', 'better')
    END;
UPDATE history.district_findings SET
    teachers = pick(district_id || topic || 'n', [6, 40, 40]),
    exit_rate = state_exit_rate * pick(district_id || topic || 'rate', [0.5, 1, 1, 1.3, 2]),
    peer_exit_rate = state_exit_rate,
    staff_share = state_staff_share * pick(district_id || topic || 'share', [1, 1, 1.8]);
UPDATE history.district_findings SET verdict = if(
    (exit_rate > peer_exit_rate OR staff_share > state_staff_share) AND draw(district_id || topic) < 0.3,
    'worse', 'similar'
);
UPDATE history.school_scores SET standing = pick(school_id, ['worse', 'similar', 'similar', 'similar']);
DELETE FROM history.data_issues;
INSERT INTO history.data_issues (run_id, district_id, code, severity, school_year)
SELECT
    run_id, district_id, code, pick(district_id || code, ['info', 'warning', 'serious']),
    pick(district_id || code || 'year', [2019, 2023, 2025])
FROM district_scores,
    unnest(['district_layoff', 'district_changed', 'district_missing', 'column_jump']) AS codes (code)
WHERE draw(district_id || code || 'any') < 0.15;
UPDATE history.observed_years SET stayed = stayed // pick(district_id || school_year, [1, 1, 1, 1, 2]);
UPDATE history.observed_exits AS own
SET exits = exits
    + (SELECT sum(teachers - stayed) FROM observed_years WHERE district_id = own.district_id)
    - (SELECT sum(exits) FROM observed_exits WHERE district_id = own.district_id)
WHERE stage = '10-24';
DELETE FROM history.district_messages;
DELETE FROM history.recommendations;
"""
BLANK = re.compile(r"\b(nan|None|inf)\b(?! of)| – |\$–| [.,:]|Why: (Why|\.|Take)")
OF_FINDINGS = {"beginners": "early_exits", "mid_career": "experienced_exits", "all": "below_peers"}


def advised(own, scores, messages, advice):
    """One piece of advice for each reason that the district's message gives."""
    message, row = own["district_messages"], scores["district_id"] == own["district"]["district_id"]
    rows = _of_messages(scores[row].reset_index(), messages[row].reset_index())
    reasons = [OF_FINDINGS.get(message["concern"], message["concern"])] * bool(message["concern"])
    reasons += [found["reason"].iloc[0] for found in rows if len(found)]
    first = (
        {"reason": "stable", "intervention": "keep_course"} if message["is_calm"] else {"reason": "monitor"}
    )
    return [advice | {"reason": reason} for reason in reasons] + [advice | first]


def test_every_brief_is_whole_and_passes_the_check(finished_workspace):
    settings, templates, told = load_settings(finished_workspace), Templates.packaged(), set()
    common = {"brand": load_brand(settings.agency, finished_workspace), "scale": {"summary": 1, "detail": 1}}
    with trial(finished_workspace) as copy:
        advice = copy.rows("FROM recommendations")[0] | {"intervention": "any", "is_measured": False}
        advice |= {"title": "Act", "action": "Do it."}
        for seed in range(25):
            copy.con.execute(f"BEGIN; SET VARIABLE seed = '{seed}'; {SHAKE}")
            scores, issues = copy.table("district_scores"), copy.frame("FROM history.data_issues")
            messages = decide(
                scores,
                *map(copy.table, ("district_findings", "district_trends", "school_scores")),
                layoffs=recent_layoffs(issues, copy.table("districts"), 2025),
                standing_from=0.95,
            )
            copy.write(scores["run_id"][0], "district_messages", messages)
            run = prepare_facts(copy, settings)
            copy.con.rollback()
            for own in run.districts():
                facts = (
                    run.shared | common | own | {"recommendations": advised(own, scores, messages, advice)}
                )
                is_short = own["district"]["is_withheld"]
                page = templates.render(f"briefs/{'short' if is_short else 'district'}.html", **facts)
                brief = Reading.of(facts, page)
                assert (is_short or contradictions(brief) == []) and not BLANK.search(brief.body), (
                    seed,
                    brief.body,
                )
                told.add((own["district_messages"]["verdict"], own["district_messages"]["is_calm"]))
    assert len({verdict for verdict, _ in told}) == 7 and any(is_calm for _, is_calm in told)
