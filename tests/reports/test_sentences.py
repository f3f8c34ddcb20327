"""A sentence is written once, and reaches the brief, the explorer and the email."""

import json
import re

from smel_core.config import load_settings
from smel_core.delivery.mailing import Letter, read_briefs
from smel_core.delivery.messages import Composer
from smel_core.delivery.runs import read_runs
from smel_core.reports.pages import Templates
from smel_core.reports.publish import render_again
from smel_core.store.draft import draft, trial
from smel_core.store.reading import read
from smel_core.thresholds import LIMITS, Thresholds
from support.briefs import says, text_of
from support.explorer import Stage, embedded, text_in


def in_each_output(workspace):
    """For each district with a standing: its sentences in the explorer, its PDF's text, and its email's."""
    settings = load_settings(workspace)
    rows = {row["district_id"]: row for row in embedded(*workspace.reports.glob("*/*.html"))["sentences"]}
    with read(workspace) as warehouse:
        run = read_runs(warehouse)[-1]
        briefs = read_briefs(warehouse, run, settings.email)
    judged = [brief for brief in briefs if brief.scores["standing"] in ("worse", "similar", "better")]
    assert judged
    for brief in judged:
        message = Composer(workspace, settings).brief(run, Letter(brief, "a@b.example", "due", ()))
        bodies = [message.get_body((kind,)).get_content() for kind in ("plain", "html")]
        yield rows[brief.district_id], text_of(workspace.reports / brief.path), bodies


def test_all_three_give_the_same_verdict_and_the_explorer_gives_the_briefs_findings(finished_workspace):
    for row, pdf, (text, _) in in_each_output(finished_workspace):
        verdict = text_in(row["verdict"])
        assert verdict.startswith("This district")
        assert says(pdf, verdict) and verdict in " ".join(text.split())
        assert row["findings"] and says(pdf, text_in(row["findings"][:1]))


def test_a_layoff_comes_before_the_verdict_in_the_brief_and_the_email_and_is_in_the_explorer(workspace):
    with draft(workspace) as copy:
        copy.execute(
            "INSERT INTO history.data_issues (run_id, district_id, code, severity, school_year) "
            "SELECT run_id, district_id, 'district_layoff', 'info', 2025 FROM district_scores;"
            "TRUNCATE history.district_messages"
        )
        copy.publish()
    render_again(workspace, load_settings(workspace))
    for row, pdf, (text, _) in in_each_output(workspace):
        event, verdict = text_in(row["events"]), text_in(row["verdict"])
        assert event.startswith("There was a layoff before 2024–25.") and "Keep to your course" not in pdf
        assert says(pdf, event + verdict) and says(text, event + verdict)


def test_an_agencys_wording_reaches_all_three_as_text(workspace):
    (workspace.templates / "sentences").mkdir(parents=True)
    wording = 'We rate it <a href="x"><b>{{ district.standing }}</b></a> {{ "<&>" }} of {{ limits.many }}.'
    (workspace.templates / "sentences" / "verdict.html").write_text(wording)
    render_again(workspace, load_settings(workspace))
    for row, pdf, (text, page) in in_each_output(workspace):
        assert re.fullmatch(r"We rate it \w+ <&> of 1.5.", verdict := text_in(row["verdict"]))
        assert [node[0] for node in row["verdict"] if isinstance(node, list)] == ["b"]
        assert says(pdf, verdict) and verdict in text and "&lt;&amp;&gt; of 1.5." in page


def test_the_explorer_gives_warnings_and_tests_rates_before_they_are_rounded(finished_workspace, tmp_path):
    with trial(finished_workspace) as copy:
        stage = Stage(copy)
        copy.execute(
            "DELETE FROM shown.data_issues; DELETE FROM shown.brief_findings;"
            "UPDATE shown.district_scores SET standing = 'worse';"
            "INSERT INTO shown.data_issues BY NAME SELECT run_id, '0001' AS district_id, "
            "'warning' AS severity, 'column_jump' AS code FROM latest_run;"
            "INSERT INTO shown.brief_findings BY NAME SELECT run_id, '0001' AS district_id, 'pay' AS topic,"
            "'worse' AS verdict, expm1 AS pay_gap, 0.054 AS exit_rate, 0.041 AS peer_exit_rate "
            "FROM latest_run, (SELECT exp(-0.3) - 1 AS expm1)"
        )
        rows = {row["district_id"]: row for row in embedded(stage.write(tmp_path / "page.html"))["sentences"]}
    assert "values jumped in one year" in text_in(rows["0001"]["data"]) and rows["0002"]["data"] == []
    assert "at least 26% under the going rate. Each year 5% of teachers moved" in text_in(
        rows["0001"]["findings"]
    )


def test_a_run_stores_its_thresholds_and_its_briefs_follow_those_and_not_todays(finished_workspace, tmp_path):
    with trial(finished_workspace) as copy:
        assert Thresholds(**json.loads(copy.value("SELECT thresholds FROM latest_run"))) == LIMITS
        copy.execute(
            """UPDATE history.runs SET thresholds = '{"fewest_teachers": 5000, "since_dropped": 1}';"""
            "UPDATE history.district_scores SET standing = 'too_small';"
            "UPDATE history.district_messages SET verdict = 'too_small'"
        )
        rows = embedded(Stage(copy).write(tmp_path / "page.html"))["sentences"]
    assert rows and all("this district is too small" in text_in(row["verdict"]) for row in rows)


def test_a_layoffs_sentences_stay_apart_in_plain_text(tmp_path):
    (tmp_path / "mail.txt").write_text(
        '{% filter striptags %}{% include "sentences/events.html" %}{% endfilter %}'
    )
    layoff = {"code": "district_layoff", "school_year": 2025, "teachers": 40, "leavers": 20}
    layoff |= dict.fromkeys(("former_name", "is_stated", "is_serious"))
    district = {"school_year": 2025, "teachers": 22}
    said = Templates(tmp_path).render("mail.txt", brief_events=[layoff], district=district)
    assert "Of 40 teachers in 2023–24, 20 left. Those who went count" in said
