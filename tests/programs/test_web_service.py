"""The example service under a real gunicorn, on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.support import ROOT


@pytest.mark.skipif(not hasattr(os, "fork"), reason="gunicorn needs fork")
def test_each_preloaded_worker_starts_warm_and_keeps_its_own_counts():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, descriptor = listener.getsockname()[1], listener.fileno()
        options = f"--preload --workers 2 --threads 4 --bind fd://{descriptor} web_service:app"
        command = [sys.executable, "-m", "gunicorn", "--chdir", ROOT / "examples", *options.split()]
        server = subprocess.Popen(command, pass_fds=[descriptor], env=os.environ | {"HOME": os.getcwd()})

    def visit(paths):
        """One connection stays with one worker."""
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            return [connection.request("GET", path) or json.load(connection.getresponse()) for path in paths]

    try:
        before, warm, _, cold, after = visit(["/stats", "/products/3", "/products/70", "/products/70", "/stats"])
        assert (warm["name"], cold["name"]) == ("product 3", "product 70")
        assert before == {"worker": before["worker"], "hits": 0, "misses": 5, "base_misses": 5}
        assert after == before | {"hits": 2, "misses": 6, "base_misses": 6}
        assert before["worker"] != server.pid
        with ThreadPoolExecutor(8) as pool:
            for pages in pool.map(visit, [[f"/products/{number}" for number in range(30)]] * 8):
                assert [page["id"] for page in pages] == list(range(30))
    finally:
        server.terminate()
        assert server.wait(60) == 0
