"""Running one case with two versions of oag at once, each in a process of its own."""

import json
import os
import selectors
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
# A case that takes this many seconds is taken to hang.
PATIENCE = 120


def unpack(commit, folder, is_wanted):
    """Write those files of a commit whose paths are wanted into `folder`."""
    with (
        subprocess.Popen(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE) as git,
        tarfile.open(fileobj=git.stdout, mode="r|") as archive,
    ):
        archive.extractall(folder, filter=lambda member, path: member if is_wanted(member.name) else None)


class Side:
    """The oag of a commit, uncompiled, or with None the one in the working tree."""

    def __init__(self, commit):
        self._scratch = tempfile.TemporaryDirectory(prefix="oag-")
        self.folder = Path(self._scratch.name)
        self.project = ROOT if commit is None else self.folder / "project"
        if commit is not None:
            unpack(commit, self.project, lambda path: path.startswith(("src", "tests/fixtures")))
        self._start()

    def _start(self):
        environment = {name: value for name, value in os.environ.items() if name != "OAG_DEBUG"}
        environment |= {"PYTHONPATH": str(self.project / "src"), "PYTHONHASHSEED": "0"}
        environment |= {"XDG_CACHE_HOME": str(self.folder / "checkpoints")}
        command = [sys.executable, "-P", Path(__file__).with_name("observer.py")]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(command, cwd=self.folder, env=environment, **pipes)

    def send(self, case):
        print(json.dumps(case), file=self._process.stdin, flush=True)

    def receive(self):
        with selectors.DefaultSelector() as selector:
            selector.register(self._process.stdout, selectors.EVENT_READ)
            line = self._process.stdout.readline() if selector.select(PATIENCE) else None
        if line:
            return json.loads(line)
        self._stop()
        self._start()
        return {"crashed": "it hung" if line is None else "the process died", "seconds": 0.0}

    def _stop(self):
        self._process.kill()
        self._process.communicate()

    def close(self):
        self._stop()
        self._scratch.cleanup()


def outcomes(sides, case):
    for side in sides:
        side.send(case)
    return [side.receive() for side in sides]
