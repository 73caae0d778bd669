"""Prefix caches: the share of blocks that hit, and the time and memory of a live cache and of the command."""

import json
import subprocess
import sys
import time
import tracemalloc

import zstandard

import oag
from benchmarks.common import OAG, header, row

# Each trace's hints, sizes at which every request fits, and how many blocks of 16 tokens one of its blocks has.
TRACES = {
    "llm-chat": ("output_length", (1827, 3655, 9139), 32),
    "llm-agents": ("output_length,stop", (2500, 3000, 3966), 64),
}
# The times are in milliseconds, so this is 64 tokens a second.
OVERLAP = {"prefixes": True, "time_per_token": 15.625}
LEARNED = {"policy": "lru,lfu-history,lru-dtb", "guide": "learned", "trust": "auto", **OVERLAP}
# Runs a command, and prints its seconds and the most memory that one of its processes took.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)
"""


def run(data, scratch):
    paths = {name: data / "caching" / f"{name}.jsonl.zst" for name in TRACES}
    hits(paths)
    live(paths)
    whole_command(paths["llm-chat"], scratch)


def hits(paths):
    columns = "LRU", "lfu-history", "learned", "with hints", "a hostile guide", "the optimum", "LRU's size for our hits"
    header("blocks that hit", "size", *columns)
    for name, (hints, sizes, _) in TRACES.items():
        for size in sizes:
            lru, lfu, blind = oag.compare_cache(paths[name], size, **LEARNED)
            *_, hinted, hostile = oag.compare_cache(paths[name], size, hint_column=hints, beta=[0, 1], **LEARNED)
            assert lru["did_not_fit"] == 0
            shares = [each["hit_ratio"] for each in (lru, lfu, blind, hinted, hostile)] + [lru["optimum_hit_ratio"]]
            row(name, f"{size:,}", *(f"{share:.1%}" for share in shares), f"+{hinted['lru_size'] / size - 1:.0%}")


def requests(path, parts, copy=0):
    """Each request's ids, with every block split into `parts`, and its hints. Each `copy` has ids of its own."""
    with zstandard.open(path, "rt") as file:
        for record in map(json.loads, file):
            firsts = (((copy + 1) << 32) + block * parts for block in record["hash_ids"])
            ids = [block for first in firsts for block in range(first, first + parts)]
            yield ids, [record["output_length"], record.get("stop")]


def serve(path, size, parts):
    """Return a default cache that has served a trace, and the nanoseconds that it took for a block."""
    cache, seconds = oag.PrefixCache(size * parts), 0.0
    for ids, hints in requests(path, parts):
        began = time.perf_counter()
        cache.acquire(ids)
        cache.release(ids, hints)
        seconds += time.perf_counter() - began
    return cache, 1e9 * seconds / (cache.stats.hits + cache.stats.misses)


def live(paths):
    header("a live cache", "size", "ns a block", "bytes a cached block", "µs to extend by one block")
    for name, (_, sizes, split) in TRACES.items():
        for parts in (1, split):
            nanoseconds = min(serve(paths[name], sizes[1], parts)[1] for _ in range(3))
            tracemalloc.start()
            cache, _ = serve(paths[name], sizes[1], parts)
            memory = tracemalloc.get_traced_memory()[0] / len(cache)
            tracemalloc.stop()
            blocks = "its own blocks" if parts == 1 else "blocks of 16 tokens"
            row(f"{name}, {blocks}", f"{cache.maxsize:,}", f"{nanoseconds:,.0f}", f"{memory:,.0f}", extension(cache))


def extension(cache):
    """The microseconds for each block that is added to a lease of a quarter of the cache, until it has half."""
    count = cache.maxsize // 4
    with cache.lease(range(count)) as lease:
        began = time.perf_counter()
        for block in range(count, 2 * count):
            lease.extend([block])
        return f"{1e6 * (time.perf_counter() - began) / count:.0f}"


def whole_command(path, scratch):
    header("the command at one size, with its usual rows", "seconds", "peak MB")
    for copies in (1, 10):
        with (scratch / "split.jsonl").open("w") as file:
            for copy in range(copies):
                file.writelines(json.dumps({"hash_ids": ids}) + "\n" for ids, _ in requests(path, 32, copy))
        words = [*OAG, "cache", str(scratch / "split.jsonl"), "--prefixes", "--size", str(3655 * 32)]
        seconds, memory = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, *words]).split())
        row(f"llm-chat in blocks of 16 tokens, {9.2 * copies:.0f} M", f"{seconds:.1f}", f"{memory:,.0f}")
