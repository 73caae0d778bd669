"""`make releases`: run each release's own tests and manual against the present code, and compare the last release
with it on generated input. It needs the git history.

Arguments are passed on to pytest.
"""

import json
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

from tests.releases.comparison import agrees
from tests.releases.pruning import prune
from tests.releases.sides import ROOT, unpack

HERE = Path(__file__).resolve().parent
SURFACE = "tests/fixtures/surface.json"
BUILD = ROOT / "build" / "releases"


def surface(project):
    """`**options` is no promise of its own: the options that it took are listed one by one."""
    return {entry for entry in json.loads((project / SURFACE).read_text()) if "(**" not in entry}


def passes(version, release, is_latest):
    # All but the source, so that `import oag` finds the present code.
    unpack(release["commit"], folder := BUILD / version, lambda path: not path.startswith("src"))
    (folder / "private.txt").write_text("\n".join(pruned := prune(folder)))
    print(f"\n{version}: left out {len(pruned)} tests that use private names; see {folder / 'private.txt'}")
    for test, reason in release["excluded"].items():
        print(f"{version}: left out {test}: {reason}", flush=True)
    excluded = [f"--deselect=tests/{test}" for test in release["excluded"]]
    command = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "-rfE", *excluded, *sys.argv[1:]]
    # Each release's surface takes in the one before, with the defaults that it has added.
    if lost := sorted(surface(folder) - surface(ROOT)) if is_latest else []:
        print(f"{version}: these have left {SURFACE}:", *lost, sep="\n  ", flush=True)
    return subprocess.run(command, cwd=folder).returncode == 0 and not lost


if __name__ == "__main__":
    # A shell's background job ignores Ctrl-C, and so would the commands that the releases' tests wait to interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    shutil.rmtree(BUILD, ignore_errors=True)
    BUILD.mkdir(parents=True)
    # The tests look for the public data sets beside their project.
    (BUILD / "shared").symlink_to(ROOT.parent / "shared", target_is_directory=True)
    releases = tomllib.loads((HERE / "releases.toml").read_text(encoding="utf-8"))
    failed = [
        version for version, release in releases.items() if not passes(version, release, version == [*releases][-1])
    ]
    latest = [*releases][-1]
    print(f"\n{latest}: side by side with the present code", flush=True)
    if not agrees(releases[latest]["commit"]) and latest not in failed:
        failed.append(latest)
    sys.exit(f"Programs written for {' and '.join(failed)} are broken." if failed else 0)
