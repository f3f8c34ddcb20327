import gc
import os
import shutil
import signal
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import smel_flows  # noqa: F401  turns Prefect's telemetry off before any test imports it

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, which the processes under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

gc.set_threshold(20_000)  # as the command does

TESTS = Path(__file__).parent
# The second tier, by the start of a file's path: what samples at length, starts a server or ingests often.
# They run in this order, the longest first, so that no worker is left running alone.
SLOW = (
    "reports/test_disclosure.py",
    "flows/annual/",
    "promises/test_stored.py",
    "flows/",
    "docs/test_getting_started.py",
    "reports/explorer/",
    "estimators/",
    "evaluation/",
    "models/retention/",
    "models/test_predictors.py",
    "staffing/test_known_state.py",
    "study/",
    "delivery/",
    "extracts/test_cases.py",
    "extracts/test_saving_property.py",
    "reports/test_draft_marks.py",
    "reports/test_public_export.py",
    "store/test_corrections.py",
    "store/test_databases.py",
    "store/test_export.py",
    "store/test_forget",
    "store/test_ids.py",
    "store/test_jumps.py",
    "store/test_last_build.py",
    "store/test_programmes.py",
    "store/test_public_rosters.py",
    "store/test_publishing.py",
    "store/test_query.py",
    "store/test_teacher_predictors.py",
    "store/test_years.py",
    "store/test_against_history.py",
    "store/test_workforce_rules.py",
    "reports/test_workforce_withheld.py",
)
WHOLE_RUN = "test_a_run_scores_every_district_and_teacher_and_writes_their_briefs"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def place(item):
        path = item.path.relative_to(TESTS).as_posix()
        return next((n for n, start in enumerate(SLOW) if path.startswith(start)), len(SLOW))

    for item in items:
        if place(item) < len(SLOW) and item.name != WHOLE_RUN:
            item.add_marker("slow")
    items.sort(key=place)


@pytest.fixture(scope="session")
def reference():
    """The folder of values computed without smel."""
    return TESTS / "reference"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public rosters, which are not ours to ship."""
    if not (folder := os.environ.get("SMEL_TEST_DATA")):
        pytest.skip("set SMEL_TEST_DATA to the folder of public rosters")
    return Path(folder).resolve(strict=True)


@pytest.fixture
def all_illinois(shared_data, tmp_path):
    """The folder of a copy that can be written to."""
    root = shutil.copytree(shared_data / "illinois-whole", tmp_path / "il", copy_function=shutil.copyfile)
    for folder in root.glob("**/"):
        folder.chmod(0o755)
    return root


@pytest.fixture(scope="session")
def prefect():
    """One Prefect server on loopback for every flow, in this process or in a `smel` that it starts."""
    from smel_flows.server import prefect_server

    with prefect_server() as server:
        yield server


@pytest.fixture(scope="session")
def finished_workspace(tmp_path_factory, worker_id):
    """A small simulated state after a whole run, made once for all workers. Copy it before changing it."""
    from smel_core.workspace import Workspace
    from smel_flows.commands.run import run
    from support.states import write_small_state

    own = tmp_path_factory.getbasetemp()
    workspace = Workspace((own if worker_id == "master" else own.parent) / "finished")
    with FileLock(workspace.root.with_suffix(".lock")):
        if not workspace.warehouse.exists():
            run(write_small_state(workspace.root).root)
    return workspace
