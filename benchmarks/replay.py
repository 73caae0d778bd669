"""Replaying a loaded trace, against libcachesim's process_trace on oracleGeneral."""

from functools import partial

from benchmarks import peer
from benchmarks.common import as_oracle_general, generated, header, oltp, player, race, row
from oag.caching.problem import CacheProblem
from oag.core.problem import ORACLE

RIVALS = {"lru": "LRU", "marking": "LRU", "s3fifo": "S3FIFO", "marking-dtb": "Belady", "lru-dtb": "Belady"}


def run(data, scratch):
    header("trace", "policy", "M requests/s", "libcachesim", "its M requests/s", "ratio")
    for name, trace, size, rounds in (("OLTP", oltp(data), 1000, 15), ("Zipf, 10 M", generated(), 100_000, 3)):
        if trace is None:
            continue
        problem, path = CacheProblem([trace], size), as_oracle_general(trace, scratch / "replay.bin")
        ours = {policy: player(problem, policy, *((ORACLE, 0.9) if "dtb" in policy else ())) for policy in RIVALS}
        theirs = {policy: partial(peer.replay, path, policy, size) for policy in RIVALS.values()}
        assert ours["lru"]() == round(theirs["LRU"]() * len(trace))
        rates = {who: len(trace) / seconds / 1e6 for who, seconds in race(rounds, **ours, **theirs).items()}
        for policy, rival in RIVALS.items():
            row(
                name,
                policy,
                f"{rates[policy]:.1f}",
                rival,
                f"{rates[rival]:.1f}",
                f"{rates[policy] / rates[rival]:.1f}",
            )
