"""An agency's year: run, approve, send, object, explain, correct, amend, approve and reissue."""

import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pypdf import PdfReader

from smel_core.store import fits
from smel_core.store.draft import trial
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows.commands.withdraw import withdraw
from support.docs import ROOT, blocks
from support.keys import broken_keys
from support.mail import address, attachment, set_table, use_server

pytestmark = pytest.mark.usefixtures("prefect")

LEAD, OURS, REASON = "lead@example.org", "0004", "Caring for Zebediah"
OF_A_DISTRICT = (
    *("district_scores", "district_messages", "district_findings", "district_drivers", "recommendations"),
    *("ledger", "hiring_forecast", "exit_forecast", "retention_curves", "teacher_scores", "school_scores"),
)


@pytest.fixture
def state(finished_workspace, tmp_path, post):
    workspace = Workspace(shutil.copytree(finished_workspace.root, tmp_path / "my-state"))
    use_server(workspace, post, state_recipients=[LEAD])
    return workspace


def query(workspace, sql):
    with read(workspace) as warehouse:
        return warehouse.frame(sql)


def results(workspace, name, where="true"):
    return query(workspace, f"SELECT * EXCLUDE run_id FROM {name} WHERE {where} ORDER BY ALL")


def briefs(workspace):
    return {path.stem: path.read_bytes() for path in workspace.reports.rglob("*.pdf")}


def with_no_server():
    """The environment of an agency that has no Prefect server, and so amends without Prefect."""
    return {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def fill_in(listed, workspace, leavers):
    rows = pd.read_csv(listed, dtype=str)
    rows.loc[rows.index[rows["outcome"] == "left"][:leavers], ["outcome", "reason"]] = "on_leave", REASON
    (workspace.inbox / "corrections").mkdir(exist_ok=True)
    rows.to_csv(workspace.inbox / "corrections" / listed.name, index=False)
    return rows


def correct(workspace, smel, district=OURS, leavers=3):
    listed = workspace.root.parent / f"leavers-{district}.csv"
    assert smel("explain", workspace, "--district", district, "--leavers", str(listed)).status == 0
    return fill_in(listed, workspace, leavers)


def test_the_manuals_year_reissues_only_the_corrected_brief_and_the_states(state, post, tmp_path):
    use_server(state, post, state_recipients=[LEAD], require_approval=True)
    shutil.rmtree(state.reports)
    state.warehouse.unlink()
    lines = [line for block in blocks(ROOT / "docs" / "year.md", "sh") for line in block.splitlines()]
    printed, first, before = [], None, None
    for line in lines:
        arguments = shlex.split(line.replace("0859", OURS), comments=True)[1:]
        if "--amend" in arguments:
            first, before = briefs(state), results(state, "district_scores").set_index("district_id")
            listed = fill_in(tmp_path / "leavers.csv", state, 3)
        command = [sys.executable, "-m", "smel_flows", *arguments]
        if arguments[0] == "approve" and "--by" in arguments:
            early = subprocess.run(
                [*command[:3], "send", "my-state", "--yes"],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                check=False,
            )
            assert early.returncode and "waiting for approval" in early.stderr
        env = with_no_server() if "--amend" in arguments else None
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        printed.append(done.stdout)

    everyone = [LEAD, *map(address, range(1, 6))]
    assert post.recipients == [*everyone, LEAD, address(4)]
    after = results(state, "district_scores").set_index("district_id")
    assert after.loc[OURS, "staff_retention_3y"] > before.loc[OURS, "staff_retention_3y"]
    pd.testing.assert_frame_equal(after.drop(OURS), before.drop(OURS), check_exact=True)
    assert {name for name, pdf in briefs(state).items() if pdf != first[name]} == {OURS, "state", "workforce"}

    original, reissue = post.to(address(4))
    said = " ".join(reissue.get_body(["plain"]).get_content().split())
    was, now = (f"{table.loc[OURS, 'staff_retention_3y']:.0%}" for table in (before, after))
    assert reissue["Subject"].startswith("Corrected:")
    assert "What changed: the record of who left. The share" in said
    assert (f"was {was}, and is now {now}" if was != now else f"is still {now}") in said
    assert (attachment(original), attachment(reissue)) == (first[OURS], briefs(state)[OURS])
    assert "Its record has been corrected" in text_of(state.reports / "2025" / "districts" / f"{OURS}.pdf")
    assert "Amended for new data" in text_of(state.reports / "2025" / "state.pdf")
    assert {path.read_bytes() for path in state.sent.rglob("*.pdf")} == {attachment(m) for _, m in post.taken}
    assert len(query(state, "FROM approvals")) == 2

    private = [REASON, *listed["staff_id"]]
    written = [state.warehouse, *state.reports.rglob("*.csv"), *state.reports.rglob("*.html")]
    everything = "".join([*printed, said, *(path.read_bytes().decode("latin-1") for path in written)])
    assert not [words for words in private if re.search(rf"(?<![\d.]){words}(?!\d)", everything)]


def test_an_amendment_keeps_the_other_districts_and_its_totals_add_up(state, smel):
    others = f"district_id <> '{OURS}'"
    before = {name: results(state, name, others) for name in OF_A_DISTRICT}
    whole = {name: results(state, name) for name in ("backtest", "backtest_districts", "covariate_effects")}
    first, totals = results(state, "district_scores"), results(state, "state_scores")
    correct(state, smel)
    assert smel("run", state, "--amend").status == 0

    for name, table in before.items():
        pd.testing.assert_frame_equal(results(state, name, others), table, check_exact=True)
        assert table.empty or not results(state, name, f"district_id = '{OURS}'").empty, name
    for name, table in whole.items():
        pd.testing.assert_frame_equal(results(state, name), table, check_exact=True)
    scores, now = results(state, "district_scores"), results(state, "state_scores").iloc[0]
    assert now["leavers_3y"] == pytest.approx(scores["leavers_3y"].sum())
    assert now["leavers_3y"] < totals["leavers_3y"].item()
    new_teachers = scores["early_career_teachers"]
    assert now["retention_3y"] == pytest.approx(scores["retention_3y"] @ new_teachers / new_teachers.sum())
    for total, parts, column in (
        ("state_hiring", "hiring", "hires"),
        ("state_exit_forecast", "exit", "leavers"),
    ):
        whole_sum = results(state, total)[column].sum()
        assert whole_sum == pytest.approx(results(state, f"{parts}_forecast")[column].sum())
    with read(state) as warehouse:
        assert broken_keys(warehouse) == []
    again = fits.forecast_again(state).district_scores
    assert again["retention_3y"].to_numpy() == pytest.approx(scores["retention_3y"].to_numpy())

    # The backtest was marked against the record before its correction.
    tried = query(state, "SELECT district_id, max(origin + horizon) FROM brief_forecasts GROUP BY 1")
    assert dict(tried.to_numpy()) == {own: 2024 if own == OURS else 2025 for own in scores["district_id"]}
    moved = query(state, "FROM run_changes WHERE staff_retention_3y_change <> 0")
    assert moved["district_id"].tolist() == [OURS]

    withdraw(f"leavers-{OURS}.csv", state.root)
    assert smel("run", state, "--amend").status == 0
    figures = ["district_id", "retention_3y", "staff_retention_3y", "standing", "p_below_median"]
    pd.testing.assert_frame_equal(
        results(state, "district_scores")[figures], first[figures], check_exact=True
    )


def test_the_state_brief_keeps_the_rate_that_most_briefs_gave_when_one_is_amended(state):
    rate = "SELECT state_exit_rate FROM finding_summary WHERE topic = 'all'"
    for district in ("0001", "0005"):
        with trial(state) as copy:
            before = copy.value(rate)
            change = "UPDATE history.brief_findings SET state_exit_rate = 0.9 WHERE district_id = $own"
            copy.execute(change, own=district)
            assert 0 < before == copy.value(rate)


def test_a_mended_roster_holds_its_brief_until_an_amendment_and_then_only_it_is_new(state, post, smel):
    assert smel("send", state, "--yes", "--district", "0001").status == 0
    path = state.inbox / "hr" / "staff_2025.csv"
    roster = pd.read_csv(path, dtype=str)
    newcomers = roster.query("district_id == '0002' and role == 'Teacher'")[:4]
    pd.concat([roster, newcomers.assign(staff_id="new" + newcomers["staff_id"])]).to_csv(path, index=False)
    assert "not yet loaded: hr/staff_2025.csv" in smel("status", state).output

    smel("ingest", state)
    assert "The data of 1 district have changed" in smel("status", state).output
    assert "ITS DATA HAVE CHANGED SINCE" in smel("explain", state, "--district", "2").output
    assert "is stale" in smel("approve", state, "--by", "The analyst").output
    held = smel("send", state, "--yes")
    assert held.status == 1 and "Held: State brief, 0002" in held.output
    assert post.recipients == list(map(address, (1, 3, 4, 5)))

    teachers = results(state, "state_scores")["teachers"].item()
    assert smel("run", state, "--amend").status == 0
    assert results(state, "state_scores")["teachers"].item() == teachers + 4
    assert smel("send", state, "--yes", "--corrected").status == 0
    assert post.recipients[4:] == [LEAD, address(2)]


def test_explain_counts_the_roster_as_published_and_lists_the_leavers_by_their_own_ids(state, smel, tmp_path):
    last, this = (
        pd.read_csv(state.inbox / "hr" / f"staff_{year}.csv", dtype=str).query("district_id == @OURS")
        for year in (2024, 2025)
    )
    taught, teaching = (set(rows.query("role == 'Teacher'")["staff_id"]) for rows in (last, this))
    said = smel("explain", state, "--district", OURS).output

    def last_two(label):
        return re.search(rf"{label}.* (\d+) +(\d+)\n", said).groups()

    assert last_two("Rows read") == (str(len(last)), str(len(this)))
    assert last_two("  Teachers  ") == (str(len(taught)), str(len(teaching)))
    assert last_two("stayed:")[0] == str(len(taught & teaching))
    score = results(state, "district_scores", f"district_id = '{OURS}'")["staff_retention_3y"].item()
    assert f"{score:.1%}" in said and "5. Its verdict" in said

    assert set(correct(state, smel)["staff_id"]) == taught - teaching
    assert (tmp_path / f"leavers-{OURS}.csv").stat().st_mode & 0o077 == 0
    smel("ingest", state)
    later = smel("explain", state, "--district", OURS).output
    assert later.partition("1. Who")[2] == said.partition("1. Who")[2] and "HAVE CHANGED SINCE" in later

    def listing(*options):
        return smel("explain", state, "--district", OURS, "--leavers", *map(str, options))

    assert "outside reports/ and inbox/" in listing(state.reports / "leavers.csv").output
    roster = (state.inbox / "hr" / "staff_2024.csv").rename(tmp_path / "staff_2024.csv")
    assert "--roster FILE" in listing(tmp_path / "again.csv").output and not (tmp_path / "again.csv").exists()
    assert listing(tmp_path / "again.csv", "--roster", roster).status == 0
    assert len(pd.read_csv(tmp_path / "again.csv")) == len(taught - teaching) - 3
    (state.root / "smel.key").unlink()
    assert "secret key is missing" in listing(tmp_path / "again.csv").output
    assert (
        "It may be: 0001"
        in smel("explain", state, "--district", query(state, "FROM districts")["district_name"][0][:4]).output
    )


def with_other_settings(workspace, smel):
    set_table(workspace, "scores", standing_from=0.9)


def with_another_look(workspace, smel):
    set_table(workspace, "reports", min_group_size=20)


def with_a_new_year(workspace, smel):
    roster = pd.read_csv(workspace.inbox / "hr" / "staff_2025.csv", dtype=str)
    roster.assign(school_year=2026)[20:].to_csv(workspace.inbox / "hr" / "staff_2026.csv", index=False)


def with_many_corrections(workspace, smel):
    for district in ("0001", "0004", "0005"):
        correct(workspace, smel, district, 50)


def with_most_rosters_mended(workspace, smel):
    roster = pd.read_csv(path := workspace.inbox / "hr" / "staff_2025.csv", dtype=str)
    roster.assign(fte="0.95").to_csv(path, index=False)


def with_a_teacher_forgotten(workspace, smel):
    staff_id = pd.read_csv(workspace.inbox / "hr" / "staff_2025.csv", dtype=str)["staff_id"][0]
    assert smel("forget", workspace, "--staff-id", staff_id, "--yes").status == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_other_settings, "scores.standing_from"),
        (with_another_look, "reports.min_group_size"),
        (with_a_new_year, "the school years have changed"),
        (with_many_corrections, "too much of the data"),
        (with_most_rosters_mended, "5 districts have new rosters"),
        (with_a_teacher_forgotten, "smel forget"),
    ],
)
def test_an_amendment_is_refused_where_the_statewide_fit_cannot_stand(state, smel, change, cause):
    change(state, smel)
    before = hashlib.sha256(state.warehouse.read_bytes()).digest()
    refused = smel("run", state, "--amend")
    assert refused.status == 2 and cause in refused.output and "`smel run`" in refused.output
    assert hashlib.sha256(state.warehouse.read_bytes()).digest() == before


def test_a_new_address_is_announced_holds_nothing_and_makes_no_amendment(state, post, smel):
    path = state.inbox / "districts" / "districts.csv"
    path.write_text(path.read_text().replace(address(2), "new@example.org"))
    assert "not yet loaded: districts/districts.csv" in smel("send", state).output
    assert "No district's data have changed" in smel("run", state, "--amend").output
    assert len(query(state, "FROM runs")) == 1
    assert smel("send", state, "--yes").status == 0
    assert "new@example.org" in post.recipients and len(post.recipients) == 6


def test_a_repeated_run_is_no_correction_and_one_brief_can_be_written_alone(state, post, smel):
    smel("send", state, "--yes")
    first = briefs(state)
    assert smel("run", state).status == 0
    assert all(pdf != first[name] for name, pdf in briefs(state).items())
    assert smel("send", state, "--yes", "--corrected").status == 0 and len(post.taken) == 6
    assert "Scores that moved: none" in smel("compare", state).output

    files = {path: path.read_bytes() for path in state.reports.rglob("*.*")}
    (state.templates / "briefs" / "district").mkdir(parents=True)
    (state.templates / "briefs" / "district" / "heading.html").write_text("<h1>Reworded</h1>")
    assert smel("report", state, "--district", "2").status == 0
    assert [path.name for path, content in files.items() if path.read_bytes() != content] == ["0002.pdf"]
    assert smel("send", state, "--yes", "--changed").status == 0 and len(post.taken) == 6
    assert smel("send", state, "--yes", "--corrected").status == 0
    assert post.recipients[6:] == [address(2)]


KILLED = """
import os, signal, sys
from smel_flows import cli
import smel_core.store.approvals, smel_core.store.publishing, smel_flows.annual.amending
module, name = sys.argv.pop().rsplit(".", 1)
step = getattr(sys.modules[module], name)
setattr(sys.modules[module], name, lambda *a, **k: (step(*a, **k), os.kill(os.getpid(), signal.SIGKILL)))
cli.main()
"""


def killed_after(step, command, workspace, *options):
    arguments = [sys.executable, "-c", KILLED, command, str(workspace.root), *options, step]
    done = subprocess.run(arguments, env=with_no_server(), capture_output=True, text=True, check=False)
    assert done.returncode == -signal.SIGKILL, f"{step}\n{done.stderr}"


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_after_any_step_of_an_amendment_or_an_approval_loses_nothing(state, post, smel):
    def standing():
        scores = query(state, "FROM district_scores ORDER BY district_id").to_csv()
        return scores, briefs(state), len(query(state, "FROM approvals")), fits.load_fit(state).run_id

    smel("approve", state, "--by", "The analyst")
    smel("send", state, "--yes")
    correct(state, smel)
    before = standing()
    steps = [
        "tasks.ingest",
        "amending.update_fit",
        "tasks.advise",
        "amending.carry_over",
        "amending.write_reports",
    ]
    for step in [*(f"smel_flows.annual.{step}" for step in steps), "smel_core.store.publishing._stand_in"]:
        killed_after(step, "run", state, "--amend")
        assert standing() == before, step
    killed_after("smel_core.store.publishing._switch_by_links", "run", state, "--amend")
    amended = standing()
    assert amended[0] != before[0] and amended[3] != before[3]
    assert {name for name in before[1] if amended[1][name] != before[1][name]} == {OURS, "state", "workforce"}

    killed_after("smel_core.store.approvals.record", "approve", state, "--by", "The analyst")
    assert standing() == amended
    killed_after("smel_core.store.publishing.replace", "approve", state, "--by", "The analyst")
    assert standing() == (*amended[:2], 2, amended[3])
    assert smel("send", state, "--yes", "--changed").status == 0
    assert post.recipients[6:] == [LEAD, address(4)] and len(list(state.sent.rglob("*.pdf"))) == 8
