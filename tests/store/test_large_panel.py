"""DuckDB reads a table on several threads only if it is large, so these need a whole state."""

import pandas as pd
import pytest

from smel_core.config import load_settings
from smel_core.store import frames
from smel_core.store.draft import draft
from smel_core.store.ingest import ingest
from smel_core.workspace import Workspace

pytestmark = pytest.mark.slow


def test_an_earlier_years_panel_is_the_same_on_any_number_of_threads(all_illinois):
    workspace, panels = Workspace(all_illinois), []
    settings = load_settings(workspace)
    with draft(workspace) as copy:
        ingest(copy, workspace, settings)
        for threads in (1, 4):
            copy.con.execute(f"SET threads = {threads}")
            panels.append(frames.panel_as_of(copy, settings, 2011)[0])
    pd.testing.assert_frame_equal(*panels)
