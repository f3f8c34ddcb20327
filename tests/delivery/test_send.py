import shutil
import subprocess
import sys
from collections import Counter
from email import message_from_bytes, policy

import duckdb
import pytest

from smel_core.config import load_settings
from smel_core.store.draft import draft
from smel_core.store.reading import read
from smel_core.store.runs import record_failure
from support.mail import add_run, address, attachment, pdf, set_table, use_server

EVERYONE = [address(1), address(2), address(3)]


def statuses(workspace):
    with read(workspace) as warehouse:
        return {row["recipient"]: row["status"] for row in warehouse.rows("FROM deliveries")}


def test_80_districts_each_get_their_own_brief_once_through_every_fault_and_a_rerun(eighty, post, smel):
    workspace = eighty
    use_server(workspace, post, retries=2)
    post.at_rcpt = {
        address(7): ["550 no such mailbox"],
        address(20): ["451 try later"],
        address(33): ["drop"],
        address(60): ["452 too busy"] * 3,
    }
    post.at_data = {address(45): ["451 scanner is down"]}

    first = smel("send", workspace, "--yes")
    assert first.status == 1
    assert "550 no such mailbox" in first.output
    assert Counter(statuses(workspace).values()) == {"sent": 78, "refused": 1, "failed": 1}
    assert len(post.taken) == 78

    assert smel("send", workspace, "--yes").status == 0
    assert smel("send", workspace, "--yes").status == 0
    assert sorted(post.recipients) == [address(number) for number in range(1, 81)]
    for number in range(1, 81):
        (message,) = post.to(address(number))
        assert attachment(message) == pdf(f"{number:04d}")
        assert message["Subject"].endswith(f"District {number}")
    with read(workspace) as warehouse:
        attempts = dict(warehouse.con.execute("SELECT district_id, attempts FROM deliveries").fetchall())
        assert warehouse.value("SELECT count(*) FROM deliveries WHERE status = 'sent'") == len(attempts) == 80
    assert {key: tries for key, tries in attempts.items() if tries > 1} == {
        "0007": 2, "0020": 2, "0033": 2, "0045": 2, "0060": 4
    }  # fmt: skip


def test_preview_needs_no_email_settings_and_sends_nothing(workspace, post, smel):
    set_table(workspace, "email")
    workspace.outbox.mkdir()
    (workspace.outbox / "mine.eml").write_text("kept")
    smel("send", workspace)
    result = smel("send", workspace, "--district", "0002")
    assert result.status == 0
    assert f"0002 District 2 -> {address(2)}" in result.output
    (preview,) = workspace.outbox.glob("2025-*.eml")
    assert attachment(message_from_bytes(preview.read_bytes(), policy=policy.default)) == pdf("0002")
    assert (workspace.outbox / "mine.eml").exists()

    refusal = smel("send", workspace, "--yes")
    assert refusal.status == 2
    assert "[email]" in refusal.output
    assert not post.taken and not statuses(workspace)


def test_message_gives_the_headline_as_text_and_html(workspace, post, smel):
    smel("send", workspace, "--yes")
    (message,) = post.to(address(1))
    for kind in ("plain", "html"):
        body = " ".join(message.get_body((kind,)).get_content().split())
        for words in ("District 1", "59.7%", "51% to 68%", "Moderate risk", "about 14 to leave", "38 within"):
            assert words in body
        assert "District 2" not in body


def test_a_small_employers_message_quotes_no_figure_though_its_run_was_never_reported_by_these_rules(
    workspace, post, smel
):
    with draft(workspace) as copy:
        copy.con.execute("UPDATE history.district_scores SET teachers = 9 WHERE district_id = '0001'")
        copy.publish()
    smel("send", workspace, "--yes")
    small, large = (post.to(address(n))[0].get_body(("plain",)).get_content() for n in (1, 2))
    assert "%" not in small and "District 1" in small and "%" in large


def test_only_the_agency_gets_the_state_brief(workspace, post, smel):
    use_server(workspace, post, state_recipients=["Lead <lead@example.org>"])
    assert smel("send", workspace, "--yes").status == 0
    assert [to for to, message in post.taken if attachment(message) == pdf(None)] == [["lead@example.org"]]
    assert len(post.taken) == 4


def test_test_address_takes_the_whole_mailing_and_marks_nothing(workspace, post, smel):
    result = smel("send", workspace, "--yes", "--test-to", "me@example.org")
    assert result.status == 0 and f"-> me@example.org, in place of {address(1)}" in result.output
    assert post.recipients == ["me@example.org"] * 3
    assert all(message["To"] == "me@example.org" for _, message in post.taken)
    assert address(1) in post.taken[0][1]["Subject"]
    assert not statuses(workspace)
    smel("send", workspace, "--yes")
    assert post.recipients[3:] == EVERYONE


def test_repeated_run_mails_no_one_and_a_correction_goes_once_when_asked(workspace, post, smel):
    smel("send", workspace, "--yes")
    add_run(workspace, version=2)
    repeated = smel("send", workspace, "--yes")
    assert (repeated.status, len(post.taken)) == (0, 3)
    assert "--corrected" in repeated.output

    post.at_rcpt = {address(2): ["550 not now"]}
    assert smel("send", workspace, "--yes", "--corrected", "--district", "0002").status == 1
    smel("send", workspace, "--yes")
    smel("send", workspace, "--yes", "--corrected", "--district", "0002")
    assert post.recipients == [*EVERYONE, address(2)]
    correction = post.taken[-1][1]
    assert attachment(correction) == pdf("0002", version=2)
    assert correction["Subject"].startswith("Corrected:")


def test_next_years_briefs_go_to_everyone_again(workspace, post, smel):
    smel("send", workspace, "--yes")
    add_run(workspace, version=2, year=2026)
    smel("send", workspace, "--yes")
    assert post.recipients == EVERYONE * 2
    assert "Corrected" not in post.taken[-1][1]["Subject"]
    assert "2025: 3 sent" in smel("status", workspace).output


def test_message_with_no_answer_is_unknown_until_a_person_settles_it(workspace, post, smel):
    post.at_data = {address(1): ["drop"], address(2): ["drop"]}
    assert smel("send", workspace, "--yes").status == 1
    again = smel("send", workspace, "--yes")
    assert again.status == 1
    assert post.to(address(1))[0]["Message-ID"] in again.output
    assert post.recipients == EVERYONE

    smel("send", workspace, "--unknown", "arrived")
    assert statuses(workspace)[address(1)] == "unknown"
    smel("send", workspace, "--yes", "--unknown", "arrived", "--district", "0001")
    assert smel("send", workspace, "--yes", "--unknown", "resend").status == 0
    assert post.recipients == [*EVERYONE, address(2)]
    assert len({message["Message-ID"] for message in post.to(address(2))}) == 1
    assert set(statuses(workspace).values()) == {"sent"}


def test_sender_killed_mid_message_leaves_it_unknown_and_a_second_sender_is_shut_out(workspace, post, smel):
    command = [sys.executable, "-m", "smel_flows", "send", str(workspace.root), "--yes"]
    rivals = []

    def rival_then_kill():
        rivals.append(subprocess.run(command, capture_output=True, text=True, timeout=50))
        sender.kill()
        sender.wait()

    post.at_data = {address(2): [rival_then_kill]}
    with duckdb.connect(workspace.warehouse, read_only=True):  # an analyst's
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as sender:
            assert sender.wait(120) < 0
        assert rivals[0].returncode == 1
        assert f"process {sender.pid}" in rivals[0].stderr
        assert "1 sent, 1 to send, 1 of unknown fate" in smel("status", workspace).output
        assert smel("send", workspace, "--yes").status == 1
    assert post.recipients == EVERYONE
    assert statuses(workspace) == {address(1): "sent", address(2): "unknown", address(3): "sent"}


@pytest.mark.parametrize("lost", ["warehouse", "journal"])
def test_either_record_alone_stops_a_second_mailing(workspace, three_districts, post, smel, lost):
    smel("send", workspace, "--yes")
    if lost == "warehouse":
        shutil.copy(three_districts.warehouse, workspace.warehouse)
    else:
        shutil.rmtree(workspace.private)
    assert smel("send", workspace, "--yes").status == 0
    assert post.recipients == EVERYONE
    assert statuses(workspace) == dict.fromkeys(EVERYONE, "sent")


def test_journal_cut_short_is_continued_and_one_that_is_damaged_stops_sending(workspace, post, smel):
    journal = workspace.private / "deliveries.jsonl"
    smel("send", workspace, "--yes", "--district", "0001")
    journal.write_bytes(journal.read_bytes() + b'{"message_id": "<1')
    smel("send", workspace, "--yes", "--district", "0002")
    assert "2 sent, 1 to send" in smel("status", workspace).output
    journal.write_bytes(b"\0\0\n" + journal.read_bytes())
    assert "damaged" in smel("send", workspace, "--yes").output
    assert post.recipients == EVERYONE[:2]


def test_swapped_pdf_stops_the_mailing_before_it_starts(workspace, post, smel):
    folder = workspace.reports / "2025" / "districts"
    shutil.copy(folder / "0002.pdf", folder / "0003.pdf")
    result = smel("send", workspace, "--yes")
    assert result.status == 1
    assert "0003.pdf" in result.output
    assert not post.taken


def test_failed_run_is_never_sent_nor_is_the_one_before_it_unasked(workspace, post, smel):
    good = add_run(workspace)
    failed = record_failure(workspace, load_settings(workspace), "The chains did not agree.")
    assert smel("send", workspace, "--yes").status == 2
    assert smel("send", workspace, "--yes", "--run", failed).status == 2
    assert not post.taken
    assert "The chains did not agree." in smel("status", workspace).output
    assert smel("send", workspace, "--yes", "--run", good).status == 0
    assert post.recipients == EVERYONE


def test_as_of_run_is_sent_only_by_name(workspace, post, smel):
    run_id = add_run(workspace, year=2023, as_of=2023)
    refusal = smel("send", workspace, "--yes")
    assert (refusal.status, post.taken) == (2, [])
    assert f"--run {run_id}" in refusal.output
    assert smel("send", workspace, "--yes", "--run", run_id).status == 0
    assert post.recipients == EVERYONE


def test_names_and_addresses_add_no_header_recipient_or_markup(workspace, post, smel):
    names = {
        1: "Hill\r\nBcc: other@example.org",
        2: "=?utf-8?q?Hill=0D=0ABcc:_other@example.org?=",
        3: "<b>Cañon & Sons</b> {{7*7}} [red]" + " long" * 20,
    }
    contacts = {4: f"{address(4)}\r\nBcc: other@example.org, another@example.org", 5: None}
    add_run(workspace, 6, names=names, contacts=contacts)
    result = smel("send", workspace, "--yes")
    assert result.status == 1
    assert post.recipients == [*EVERYONE, address(6)]
    assert all(message.keys() == post.taken[-1][1].keys() for _, message in post.taken)
    (message,) = post.to(address(3))
    assert names[3] in message["Subject"]
    assert "&lt;b&gt;Cañon &amp; Sons&lt;/b&gt; {{7*7}}" in message.get_body(("html",)).get_content()
    assert "<b>Cañon & Sons</b>" in " ".join(message.get_body(("plain",)).get_content().split())
    assert "[red]" in result.output
    assert "Not an email address:\n  0004" in result.output
    assert "2 districts with no contact:\n  0004 District 4\n  0005" in result.output


def test_server_that_limits_each_connection_costs_no_retries(workspace, post, smel):
    use_server(workspace, post, retries=0)
    post.quota = 1
    assert smel("send", workspace, "--yes").status == 0
    assert post.recipients == EVERYONE


def test_waits_follow_the_pause_and_double_between_retries(workspace, post, smel, monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    use_server(workspace, post, pause_seconds=0.25, retry_seconds=3)
    post.at_rcpt = {address(1): ["451 later"] * 2}
    assert smel("send", workspace, "--yes").status == 0
    assert [wait for wait in waits if wait] == [0.25, 0.25, 3, 6]


@pytest.mark.parametrize(("spellings", "is_sent"), [(["000002"], True), (["000002", "2"], False)])
def test_a_contact_is_found_after_its_id_gains_zeros_unless_two_districts_fit(
    workspace, post, smel, spellings, is_sent
):
    with draft(workspace) as copy:
        copy.execute(
            "DELETE FROM core.districts WHERE district_id = '0002';"
            "INSERT INTO core.districts (district_id, contact_email) SELECT unnest($ids), 'new@example.org'",
            ids=spellings,
        )
        copy.publish()
    smel("send", workspace, "--yes")
    assert [attachment(message) for message in post.to("new@example.org")] == [pdf("0002")] * is_sent


def test_a_district_whose_id_is_respelled_by_a_later_run_is_not_mailed_again(workspace, post, smel):
    smel("send", workspace, "--yes")
    add_run(workspace, version=2, ids={1: "1", 2: "000002"})
    smel("send", workspace, "--yes")
    assert post.recipients == EVERYONE
    smel("send", workspace, "--yes", "--corrected", "--district", "000002")
    assert post.recipients == [*EVERYONE, address(2)]
    assert post.taken[-1][1]["Subject"].startswith("Corrected:")


def test_two_districts_whose_ids_differ_by_zeros_are_each_owed_a_brief(workspace, post, smel):
    add_run(workspace, ids={3: "2"}, contacts={3: address(2)})
    for district in ("0002", "2", "0002", "2"):
        smel("send", workspace, "--yes", "--district", district)
    assert [attachment(message) for message in post.to(address(2))] == [pdf("0002"), pdf("2")]
