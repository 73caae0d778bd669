"""Whole processes, from file to table."""

import os
import shlex
import subprocess
import sys
import time

import oag
from benchmarks import peer
from benchmarks.common import OAG, as_oracle_general, command, generated, header, player, race, row, speed_traces
from oag.caching.replay.problem import CacheProblem
from oag.model.trust import Auto
from oag.wiring.setting import GuideSpec

SIZES = "1000,2000,5000,10000,20000,50000,100000,200000"


def against_libcachesim(data, scratch):
    header("trace", "command", "seconds", "libcachesim runs", "its seconds")
    for name, trace, size, rounds in speed_traces(data):
        path = as_oracle_general(trace, scratch / "trace.oracleGeneral")
        cases = {"`--size K` alone, two cores": (["--size", size], "LRU once", [size, "LRU"])}
        cases["LRU and the optimum at 8 sizes, one core"] = (
            ["--size", SIZES, "--policy", "lru", "--jobs", 1],
            "the same, reading its file 16 times",
            [SIZES, "LRU,Belady"],
        )
        for what, (options, their_work, arguments) in cases.items():
            ours, theirs = (
                command(*OAG, "cache", path, *options),
                command(sys.executable, peer.__file__, path, *arguments),
            )
            seconds = race(rounds // 2, ours=ours, theirs=theirs)
            row(name, what, f"{seconds['ours']:.2f}", their_work, f"{seconds['theirs']:.2f}")


def first_words(*words):
    """The seconds until the command's first line on standard error, which must be its estimate."""
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, words)), stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        line, seconds = process.stderr.readline(), time.perf_counter() - began
        process.terminate()
        process.stderr.read()
    assert "an estimate" in line, line
    return seconds


def in_passes(scratch):
    trace, size = generated(), 100_000
    path = as_oracle_general(trace, scratch / "trace.oracleGeneral")
    ours = [*OAG, "cache", path, "--size", size]
    learned = CacheProblem([trace], size), "s3fifo-dtb", GuideSpec("learned", "learned", learns=True), Auto()
    contestants = {
        "one pass: libcachesim's LRU": command(sys.executable, peer.__file__, path, size, "LRU"),
        "the learned guide's row, on one core": player(*learned, max_loss=0.01),
        "the whole command, on two cores": command(*ours),
    }
    seconds = race(3, **contestants) | {"its estimate": min(first_words(*ours) for _ in range(3))}
    header("Zipf, 10 M, at size 100,000", "seconds", "passes")
    for what, taken in seconds.items():
        row(what, f"{taken:.1f}", f"{taken / next(iter(seconds.values())):.1f}")


def access_log(scratch, lines):
    line = '10.0.{}.7 - - [03/Feb/2025:10:00:00 +0000] "GET /shop/items/{}?v=2 HTTP/1.1" 200 {} "-" "Mozilla/5.0"\n'
    keys = oag.caching.generators.zipf(lines // 10, lines).tolist()
    with (path := scratch / f"access-{lines}.log").open("w") as file:
        file.writelines(line.format(key % 256, key, 100 + key % 9000) for key in keys)
    return path


def run(data, scratch):
    in_passes(scratch)
    against_libcachesim(data, scratch)
    header("what", "seconds")
    options, logs = ["--size", "1000", "--policy", "lru"], [access_log(scratch, lines) for lines in (10**6, 10**7)]
    piped = f"awk '{{print $7}}' {shlex.quote(str(logs[0]))} | {shlex.join([*OAG, 'cache', '-', *options])}"
    commands = {
        "LRU and the optimum on an access log of 1 M lines": command(*OAG, "cache", logs[0], *options),
        "the same, with `awk` piping its keys to oag": command("sh", "-c", piped),
        "an access log of 10 M lines": command(*OAG, "cache", logs[1], *options),
    }
    for what, seconds in race(3, **commands).items():
        row(what, f"{seconds:.2f}")
    logs[1].unlink()
    if (web12 := data / "caching" / "web12.txt.xz").exists():
        before = os.times()
        command(*OAG, "cache", web12, "--size", "500,1000", "--report", scratch / "report.html")()
        row("`--report` on web12 at two sizes, in CPU time", f"{sum(os.times()[2:4]) - sum(before[2:4]):.1f}")
