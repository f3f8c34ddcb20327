import gc
import os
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
SLOWEST = (
    "test_serve.py",
    "test_annual.py",
    "test_demo.py",
    "test_fitter.py",
    "test_study.py",
    "test_getting_started.py",
)


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left running alone."""
    items.sort(key=lambda item: item.path.name not in SLOWEST)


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
