"""A program written against a release keeps working. Each folder here is what record_release.py saw."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from smel_core.moved import MOVED
from smel_core.staffing.roster import Roster
from smel_core.staffing.staying import follow_groups
from support.docs import blocks, check_settings_examples, run_python_examples
from support.policy import KnownFit, roster

HERE = Path(__file__).parent
MODULES = [
    line.split() for path in sorted(HERE.glob("*/names.txt")) for line in path.read_text().splitlines()
]

# Inner workings that no manual or `__all__` named, and whose successors are used in another way.
REPLACED = {
    "smel_core.models.forecast": "Forecast follow",
    "smel_core.models.retention_data": "stan_data",
    "smel_core.models.staff": "DistrictStaff by_district",
    "smel_core.diagnostics.rivals": "state_mean district_last_rate state_by_career_year",
}


def pages_with(language):
    pages = [page for page in sorted(HERE.glob("*/*.md")) if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: f"{page.parent.name}/{page.name}")


@pages_with("python")
def test_released_python_examples_run_unchanged(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_python_examples(page)


@pages_with("toml")
def test_released_settings_examples_are_still_valid(page):
    check_settings_examples(page)


@pytest.mark.parametrize("names", MODULES, ids=lambda names: names[0])
def test_released_module_has_its_classes_and_functions_with_their_arguments(names):
    module, replaced = import_module(names[0]), REPLACED.get(names[0], "").split()
    for entry in names[1:]:
        name, _, arguments = entry.rstrip(")").partition("(")
        if name in replaced:
            continue
        found = getattr(module, name)
        if arguments:
            parameters = inspect.signature(found).parameters.values()
            today = [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
            assert today[: arguments.count(",") + 1] == arguments.split(","), name


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("smel_core", "FitWarning JointFitter PMRLFitter Priors SamplerSettings"),
        ("smel_core.config", "Settings load_settings parse_settings"),
        ("smel_core.simulation.state", "Scenario SimulatedState simulate_state"),
    ],
)
def test_a_star_import_gives_what_it_gave(module, names):
    found = {}
    exec(f"from {module} import *", found)
    assert set(names.split()) <= set(found)


def test_every_row_of_the_table_leads_from_a_released_name_to_a_real_one():
    released = {names[0] for names in MODULES}
    released |= {f"{names[0]}:{entry.partition('(')[0]}" for names in MODULES for entry in names[1:]}
    assert set(MOVED) <= released
    for new in MOVED.values():
        module, _, name = new.partition(":")
        assert (name or "__name__") in vars(import_module(module))


def test_an_old_name_is_the_same_module_in_a_new_process_and_a_wrong_one_is_still_an_error():
    program = """
import pickle
import smel_flows.scheduled_diary
import smel_core.models.cox as old, smel_core.models.classical.cox as new
from smel_core.models import pmrl
from smel_core.models.retention import fit_retention
assert old is new and pickle.loads(b"csmel_core.models.cox\\nCoxFit\\n.") is new.CoxFit
assert not hasattr(old, "absent")
import smel_core.models.absent
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stderr.splitlines()[-1] == "ModuleNotFoundError: No module named 'smel_core.models.absent'"


def test_the_deprecated_follow_groups_gives_each_groups_share():
    panel, fit = roster(("A", 30, 10), ("B", 10, 10)), KnownFit(districts={"B": 3})
    today = Roster.of(panel, fit)
    found = follow_groups(fit, today, {"district": today.today["district"].to_numpy()}, None)
    assert found.groups["district"][-1].mean(axis=1) == pytest.approx([0.95**3, 0.85**3], rel=1e-5)
