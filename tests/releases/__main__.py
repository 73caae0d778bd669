"""`make releases`: run each release's own tests and manual against the present code. It needs the git history.

Arguments are passed on to pytest.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

from tests.releases.pruning import prune

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
SURFACE = "tests/fixtures/surface.json"
BUILD = ROOT / "build" / "releases"


def unpack(commit, folder):
    """All but the source, so that `import oag` finds the present code."""
    with (
        subprocess.Popen(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE) as git,
        tarfile.open(fileobj=git.stdout, mode="r|") as archive,
    ):
        archive.extractall(folder, filter=lambda member, path: None if member.name.startswith("src") else member)


def surface(project):
    """`**options` is no promise of its own: the options that it took are listed one by one."""
    return {entry for entry in json.loads((project / SURFACE).read_text()) if "(**" not in entry}


def passes(version, release, is_latest):
    unpack(release["commit"], folder := BUILD / version)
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
    shutil.rmtree(BUILD, ignore_errors=True)
    BUILD.mkdir(parents=True)
    # The tests look for the public data sets beside their project.
    (BUILD / "shared").symlink_to(ROOT.parent / "shared", target_is_directory=True)
    releases = tomllib.loads((HERE / "releases.toml").read_text(encoding="utf-8"))
    failed = [
        version for version, release in releases.items() if not passes(version, release, version == [*releases][-1])
    ]
    sys.exit(f"Programs written for {' and '.join(failed)} are broken." if failed else 0)
