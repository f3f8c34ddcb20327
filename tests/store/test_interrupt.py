import os
import signal
import threading

import pytest

from smel_core.store.draft import draft
from smel_core.workspace import Workspace


def test_ctrl_c_during_a_query_is_an_interruption_and_not_a_failure(tmp_path):
    with pytest.raises(KeyboardInterrupt), draft(Workspace(tmp_path)) as copy:
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        copy.con.execute("SELECT sum(hash(range)) FROM range(500000000)").fetchall()
