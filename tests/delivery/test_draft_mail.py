"""Who may be mailed a draft, and what they are owed afterwards."""

import shutil

import pandas as pd

from smel_core.store.draft import draft
from smel_core.store.runs import DRAFT_NOTICE
from support.briefs import says
from support.mail import add_run, address, attachment, pdf, use_server

NEW_YEAR = {"year": 2026, "method": "laplace"}


def test_a_draft_is_refused_with_the_cure_but_can_be_previewed_and_tested(workspace, post, smel):
    run_id = add_run(workspace, **NEW_YEAR)
    for options in ((), ("--run", run_id), ("--corrected", "--district", "0001")):
        refused = smel("send", workspace, "--yes", *options)
        assert refused.status != 0
        assert all(
            says(refused.output, words) for words in ("is a draft", "`smel run`", "send_drafts = true")
        )
    preview = smel("send", workspace)
    assert preview.status == 0 and "add --yes" not in preview.output
    assert len(list(workspace.outbox.glob("*.eml"))) == 3
    assert not post.taken
    assert smel("send", workspace, "--yes", "--test-to", "analyst@example.org").status == 0
    assert post.recipients == ["analyst@example.org"] * 3


def test_a_mailed_draft_says_so_whatever_the_agencys_templates_say(workspace, post, smel):
    (folder := workspace.templates / "email").mkdir(parents=True)
    for name in ("subject.txt", "brief.txt", "brief.html"):
        (folder / name).write_text("Our own words")
    use_server(workspace, post, send_drafts=True)
    add_run(workspace, **NEW_YEAR)
    assert smel("send", workspace, "--yes").status == 0
    (message,) = post.to(address(1))
    assert message["Subject"] == "DRAFT: Our own words"
    assert all(says(message.get_body([kind]).get_content(), DRAFT_NOTICE) for kind in ("plain", "html"))
    assert "2026, drafts: 3 sent" in smel("status", workspace).output


def test_the_final_brief_follows_a_draft_once_even_if_the_warehouse_has_forgotten_it(
    workspace, post, smel, tmp_path
):
    use_server(workspace, post, send_drafts=True)
    backup = shutil.copy(workspace.warehouse, tmp_path)
    add_run(workspace, **NEW_YEAR)
    assert smel("send", workspace, "--yes").status == smel("send", workspace, "--yes").status == 0
    shutil.copy(backup, workspace.warehouse)
    add_run(workspace, year=2026, version=2)
    assert smel("send", workspace, "--yes").status == smel("send", workspace, "--yes").status == 0
    add_run(workspace, version=3, **NEW_YEAR)
    assert smel("send", workspace, "--yes").status == 0

    first, final = post.to(address(1))
    assert (attachment(first), attachment(final)) == (pdf("0001"), pdf("0001", 2))
    assert final["Subject"].startswith("Teacher retention brief")
    assert says(final.get_body(["plain"]).get_content(), "This final brief replaces the draft")


def test_final_briefs_that_a_draft_replaced_are_said_to_need_a_new_run(workspace, smel):
    final = add_run(workspace)
    add_run(workspace, version=2, method="laplace")
    refused = smel("send", workspace, "--yes", "--run", final)
    assert refused.status != 0 and says(refused.output, "A later draft has replaced the briefs")
    assert "a draft has replaced the final briefs" in smel("status", workspace).output


def test_status_gives_the_worst_of_each_published_models_last_attempt(workspace, smel):
    rows = [
        ("retention", 1, 1.5, 90, False),
        ("retention", 2, 1.002, 900, True),
        ("proportional_hazards", 1, 1.008, 700, True),
        ("joint", 1, 1.9, 10, False),
    ]
    run_id = add_run(workspace)
    with draft(workspace) as copy:
        columns = ["model", "attempt", "r_hat", "ess_bulk", "is_passed"]
        copy.write(run_id, "convergence", pd.DataFrame(rows, columns=columns))
        copy.publish()
    assert (
        "converged (largest R-hat 1.008, smallest effective sample 700)" in smel("status", workspace).output
    )
