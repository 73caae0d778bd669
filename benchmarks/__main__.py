import argparse
import os
import platform
import tempfile
from importlib import import_module
from pathlib import Path

PARTS = (
    "replay",
    "process",
    "problems",
    "live",
    "memoize",
    "timings",
    "costs",
    "libraries",
    "prefixes",
    "games",
    "scaling",
    "resources",
    "corpus",
    "quality",
    "guarantees",
)
NEED_DATA = ("timings", "costs", "prefixes", "games", "corpus", "quality", "guarantees")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} [all]")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of public data sets")
    arguments = parser.parse_args()
    if strangers := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(strangers)}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from oag.util.version import is_compiled

    build = "compiled" if is_compiled() else "pure Python"
    print(f"oag {build}, Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    if not arguments.data.is_dir():
        print(f"{arguments.data} is absent; docs/data.md says where to get the data sets.")
        print(f"Skipping the parts {', '.join(NEED_DATA)}, and the rows on OLTP and web12.")
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts or PARTS:
            if part in NEED_DATA and not arguments.data.is_dir():
                continue
            print(f"\n## {part}\n", flush=True)
            import_module(f"benchmarks.{part}").run(arguments.data, Path(scratch))


if __name__ == "__main__":
    main()
