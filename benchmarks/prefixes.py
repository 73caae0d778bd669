"""Prefix caches: the share of blocks that hit, and how long a replay and a live cache take."""

import json

import zstandard

import oag
from benchmarks.common import OAG, command, header, race, row

TRACES = {"llm-chat": ("output_length", (1827, 3655, 9139)), "llm-agents": ("output_length,stop", (793, 1586, 3966))}
LEARNED = {"prefixes": True, "policy": "lru,lru-dtb", "guide": "learned", "trust": "auto"}


def run(data, scratch):
    header("blocks that hit", "size", "LRU", "learned", "with hints", "a hostile guide", "the optimum")
    for name, (hints, sizes) in TRACES.items():
        path = data / "caching" / f"{name}.jsonl.zst"
        for size in sizes:
            lru, blind = oag.compare_cache(path, size, **LEARNED)
            _, hinted, hostile = oag.compare_cache(path, size, hint_column=hints, beta=[0, 1], **LEARNED)
            shares = [each["hit_ratio"] for each in (lru, blind, hinted, hostile)] + [lru["optimum_hit_ratio"]]
            row(name, f"{size:,}", *(f"{share:.1%}" for share in shares))
    with zstandard.open(path, "rt") as file:
        records = list(map(json.loads, file))
    tenth = len(records) // 10
    whole = [*OAG, "cache", path, "--size", 1586]

    def live():
        cache = oag.PrefixCache(1586)
        for record in records:
            cache.acquire(record["hash_ids"])
            cache.release(record["hash_ids"], [record["output_length"], record["stop"]])

    # Copies with ids of their own, so that the longer input is of the same kind.
    for copies in (1, 10):
        with (scratch / f"{copies}.jsonl").open("w") as file:
            for copy in range(copies):
                for record in records[4 * tenth : 8 * tenth]:
                    print(json.dumps({"hash_ids": [block + (copy << 32) for block in record["hash_ids"]]}), file=file)
    contestants = {
        "the whole command with `--prefixes`": command(*whole, "--prefixes"),
        "the same without, each block a key": command(*whole),
        "the usual rows on 40 % of it, one core": lambda: usual(scratch / "1.jsonl"),
        "on ten copies of that": lambda: usual(scratch / "10.jsonl"),
        f"a `PrefixCache` serving its {len(records):,} requests": live,
    }
    header("llm-agents at size 1,586", "seconds")
    for what, seconds in race(1, **contestants).items():
        row(what, f"{seconds:.1f}")


def usual(path):
    return oag.compare_cache(path, 1586, prefixes=True, jobs=1)
