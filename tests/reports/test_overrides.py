"""An agency's own branding and templates."""

import http.server
import re
import tarfile
import threading

import pytest
from PIL import Image
from pypdf import PdfReader

from smel_core.config import load_settings
from smel_core.errors import InputError
from smel_core.reports.pages import Templates
from smel_core.reports.publish import check_rendering, render_again
from smel_core.workspace import Workspace
from support.briefs import manual, override, text_of, write_one
from support.docs import ROOT


def test_the_agencys_logo_contact_and_template_are_used(workspace, facts):
    Image.new("RGB", (300, 100), "navy").save(workspace.root / "logo.png")
    branded = '[agency]\nlogo = "logo.png"\ncolour = "#ffe000"\ncontact = "Ask <research@agency.example>"'
    workspace.settings_file.write_text(workspace.settings_file.read_text().replace("[agency]", branded))
    override(workspace, "district.html", re.search(r"(?s)```jinja\n(.*?)```", manual())[1])

    path = write_one(workspace, facts)
    assert "Ask <research@agency.example>" in text_of(path, 0)
    assert len(PdfReader(path).pages[0].images) == 1
    assert re.search("How far to trust this.*Your regional office will call", text_of(path))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("\n{% if %}", "Expected an expression"),
        ("\n{{ district.retension }}", "retension"),
        ("\n{{ brand.__class__.__mro__ }}", "unsafe"),
        ("\n{{ run.clear() }}", "unsafe"),
        ('\n{{ {"pop": 1}.pop("pop") }}', "unsafe"),
        ('\n{% include "../smel.toml" %}', "no template"),
    ],
)
def test_a_fault_in_an_override_gives_its_file_and_line(tmp_path, facts, source, cause):
    workspace = Workspace(tmp_path)
    override(workspace, "district.html", source)
    with pytest.raises(InputError, match=rf"district\.html, line 2: .*{cause}"):
        Templates(workspace.templates).render("briefs/district.html", **facts["district"])


def test_a_bad_override_is_found_before_a_run_and_leaves_the_reports_as_they_were(workspace):
    before = {path: path.read_bytes() for path in [workspace.warehouse, *workspace.reports.rglob("*.*")]}
    override(workspace, "state/summary.html", "{% for %}")
    for attempt in (check_rendering, render_again):
        with pytest.raises(InputError, match=r"summary\.html, line 1"):
            attempt(workspace, load_settings(workspace))
    assert before == {
        path: path.read_bytes() for path in [workspace.warehouse, *workspace.reports.rglob("*.*")]
    }


def test_rendering_fetches_no_address_and_no_file(workspace, facts):
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for source in (
            f'<img src="http://127.0.0.1:{server.server_port}/pixel.png">',
            f'<link rel="attachment" href="{workspace.settings_file.as_uri()}">',
            '<img src="logo.png">',
        ):
            override(workspace, "district.html", source)
            with pytest.raises(InputError, match="fetch nothing"):
                write_one(workspace, facts)
        server.shutdown()
    assert requests == []


@pytest.mark.parametrize(
    "archive", sorted(ROOT.glob("tests/promises/*/templates.tar.xz")), ids=lambda p: p.parent.name
)
def test_a_releases_templates_render_each_alone_and_all_together(archive, tmp_path, facts):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path / "all", filter="data")
    names = [path.relative_to(tmp_path / "all") for path in (tmp_path / "all" / "briefs").rglob("*.html")]
    assert len(names) > 20
    for number, name in enumerate(names):
        (copy := tmp_path / str(number) / name).parent.mkdir(parents=True)
        copy.write_text((tmp_path / "all" / name).read_text("utf-8"), "utf-8")
    for folder in tmp_path.iterdir():
        for kind in ("district", "state"):
            assert "How" in Templates(folder).render(f"briefs/{kind}.html", **facts[kind]), folder
