import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psutil
import pytest
from prefect.settings import get_current_settings

from smel_core.errors import SmelError
from smel_flows.server import prefect_server
from support.mail_services import AUTHORITY, token_service
from support.processes import have_ended

PROGRAM = """
import os, sys
from smel_flows.server import prefect_server

with prefect_server() as server:
    from prefect import flow

    @flow
    def divide(by):
        return 1 / by

    try:
        divide(0)
    except ZeroDivisionError:
        print(divide(2), server.api_url, os.environ["PREFECT_HOME"], flush=True)
    sys.stdin.read()
"""


def test_temporary_server_is_private_and_quiet_and_dies_with_a_killed_parent(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        environment |= {"HOME": str(tmp_path), "http_proxy": address, "ALL_PROXY": address}
        environment |= {"no_proxy": "", "NO_PROXY": ""}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([sys.executable, "-c", PROGRAM], env=environment, text=True, **pipes) as parent:
            try:
                result, url, home = parent.stdout.readline().split()
                (server,) = psutil.Process(parent.pid).children(recursive=True)
                listening = [one.laddr.ip for one in server.net_connections() if one.status == "LISTEN"]
                stranger = httpx.post(f"{url}/flows/filter", trust_env=False, timeout=60)
            finally:
                parent.kill()
            assert parent.stderr.read() == ""
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()
    assert (result, listening, stranger.status_code) == ("0.5", ["127.0.0.1"], 401)
    assert have_ended([server])
    assert not Path(home).exists()
    assert not list(tmp_path.iterdir())


def test_every_thread_is_pointed_at_the_server_though_prefect_was_imported_first(prefect):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(get_current_settings).result().api.url == prefect.api_url


def test_agencys_server_that_is_down_is_reported_without_its_password(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://me:sesame@127.0.0.1:{closed.getsockname()[1]}/api")
        with pytest.raises(SmelError, match="PREFECT_API_URL") as failure, prefect_server():
            pass
    assert "sesame" not in str(failure.value)


def test_server_under_a_private_authority_is_refused_with_a_cure_that_works(monkeypatch, tmp_path):
    with token_service() as https:
        https.outages = [200] * 9  # all that is asked of it is to answer
        monkeypatch.setenv("PREFECT_API_URL", f"{https.url}/api")
        for file, cause in (("", "cannot be trusted"), (str(tmp_path / "agency.pem"), "cannot be read")):
            monkeypatch.setenv("PREFECT_API_SSL_CERT_FILE", file)
            with pytest.raises(SmelError, match=rf"(?s){cause}.*PREFECT_API_SSL_CERT_FILE"), prefect_server():
                pass
        AUTHORITY.cert_pem.write_to_path(tmp_path / "agency.pem")
        with prefect_server():
            assert "/api/hello" in https.requests


def test_port_that_is_taken_names_the_setting(monkeypatch, tmp_path):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(SmelError, match=r"\[schedule\]"),
        prefect_server(home=tmp_path, port=taken.getsockname()[1]),
    ):
        pass
