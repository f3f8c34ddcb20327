"""Records what a release promises, for the tests beside this file. Run it with that release installed:

    python tests/promises/record_release.py CHECKOUT tests/promises/COMMIT

It writes the manual's examples, the names in each module, and a simulated workspace after a run in which
every district but the last was mailed.
"""

import ast
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from smel_core.simulation.state import Scenario, simulate_state
from support.docs import blocks
from support.mail import mail_server, use_server

STATE = Scenario(teachers=400, districts=5, years=4, seed=3, district_sd=0.3, tested_share=0.3, class_size=6)
KEPT = ("smel.toml", "smel.key", "warehouse.duckdb", ".smel/deliveries.jsonl", "inbox", "templates")


def record_examples(checkout, folder):
    for page in sorted((checkout / "docs").glob("*.md")):
        found = [f"```{kind}\n{text}```\n" for kind in ("python", "toml") for text in blocks(page, kind)]
        if found:
            (folder / page.name).write_text("\n".join(found), encoding="utf-8")


def record_names(checkout, folder):
    """A line for each module: its name, then its classes and its functions with their arguments."""
    lines = []
    for source, package in (("smel_core", "smel_core"), ("flows", "smel_flows")):
        for path in sorted((checkout / source).rglob("*.py")):
            parts = [package, *path.relative_to(checkout / source).with_suffix("").parts]
            names = [
                f"{node.name}({','.join(arg.arg for arg in [*node.args.args, *node.args.kwonlyargs])})"
                if isinstance(node, ast.FunctionDef)
                else node.name
                for node in ast.parse(path.read_text(encoding="utf-8")).body
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_")
            ]
            if path.stem != "__main__":
                lines.append(" ".join([".".join(parts).removesuffix(".__init__"), *names]))
    (folder / "names.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def record_workspace(checkout, folder):
    def smel(*arguments):
        subprocess.run([sys.executable, "-m", "smel_flows", *arguments], cwd=workspace.root, check=True)

    def anonymous(entry):
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return entry

    with tempfile.TemporaryDirectory() as root, mail_server() as post:
        workspace = simulate_state(STATE).write(root)
        (workspace.templates / "briefs").mkdir(parents=True)
        (template,) = blocks(checkout / "docs" / "briefs.md", "jinja")
        (workspace.templates / "briefs" / "district.html").write_text(template, encoding="utf-8")
        use_server(workspace, post)
        smel("run")
        smel("send", "--yes", *(f"--district={number:04d}" for number in range(1, STATE.districts)))
        with tarfile.open(folder / "templates.tar.xz", "w:xz") as archive:
            archive.add(checkout / "templates" / "briefs", "briefs")
        with tarfile.open(folder / "workspace.tar.xz", "w:xz") as archive:
            for name in KEPT:
                archive.add(workspace.root / name, name, filter=anonymous)


if __name__ == "__main__":
    for record in (record_examples, record_names, record_workspace):
        record(*map(Path, sys.argv[1:]))
