"""A replay of a real nginx's log, where nginx is a caching proxy in front of a backend with known delays."""

import http.client
import os
import random
import shutil
import socket
import subprocess
import threading
import time
from collections import OrderedDict
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import oag

NGINX = shutil.which("nginx", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
# Long enough for the delays of a busy machine to be small beside them.
DELAYS = {f"/page/{number}": (0.2, 0.4, 0.8)[number % 3] for number in range(6)}
SIZE = 3
CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
    proxy_cache_path cache keys_zone=pages:1m;
    log_format text '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '
                    '"$http_referer" "$http_user_agent" rt=$request_time urt="$upstream_response_time" '
                    'cs=$upstream_cache_status';
    log_format json escape=json '{"time": "$time_iso8601", "request": "$request", "status": $status, '
                    '"rt": $request_time, "urt": "$upstream_response_time", "cache": "$upstream_cache_status"}';
    access_log access.log text;
    access_log access.jsonl json;
    server {
        listen 127.0.0.1:PROXY;
        location / { proxy_pass http://127.0.0.1:BACKEND; proxy_cache pages; proxy_cache_valid 200 1h; }
    }
}
"""


class Backend(BaseHTTPRequestHandler):
    def do_GET(self):
        time.sleep(DELAYS[self.path])
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass


@contextmanager
def proxy(folder):
    """Start a backend and nginx on loopback, and give a connection to nginx."""
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    with ThreadingHTTPServer(("127.0.0.1", 0), Backend) as backend:
        threading.Thread(target=backend.serve_forever, daemon=True).start()
        text = CONFIGURATION.replace("PROXY", str(port)).replace("BACKEND", str(backend.server_port))
        (folder / "nginx.conf").write_text(text)
        with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
            try:
                # It writes this file once it is listening.
                while not (folder / "nginx.pid").exists():
                    assert nginx.poll() is None
                    time.sleep(0.02)
                with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
                    yield connection
            finally:
                nginx.terminate()
                backend.shutdown()


def cost_of_lru(targets):
    held, total = OrderedDict(), 0.0
    for target in targets:
        total += 0 if target in held else DELAYS[target]
        held[target] = held.pop(target, None)
        if len(held) > SIZE:
            held.popitem(last=False)
    return total


@pytest.mark.skipif(NGINX is None, reason="nginx is not installed")
def test_a_replay_of_its_log_has_the_true_cost_of_lru():
    targets = random.Random(1).choices(list(DELAYS), k=300)
    with proxy(Path.cwd()) as connection:
        for target in targets:
            connection.request("GET", target)
            with connection.getresponse() as response:
                assert (response.status, response.read()) == (200, b"")
    assert Path("access.log").read_text().count("cs=HIT") == len(targets) - len(DELAYS)
    for log in ("access.log", "access.jsonl"):
        for field in ("rt", "urt"):
            (row,) = oag.compare_cache(log, SIZE, policy="lru", cost_column=field, jobs=1)
            assert row["value"] == pytest.approx(cost_of_lru(targets), rel=0.1)
