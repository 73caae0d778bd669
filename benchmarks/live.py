"""The live cache: get, then set on a miss, at size 1000."""

import functools
from functools import partial

import cachebox
import cachetools.func
import theine

import oag
from benchmarks.common import generated, header, race, row
from oag.caching.formats.reader import read_trace

SIZE = 1000


def run(data, scratch):
    paths = [data / "caching" / name for name in ("OLTP.lis.zst", "web12.txt.xz")]
    traces = {path.name.split(".")[0]: read_trace(oag.File(path))[0] for path in paths if path.exists()}
    for name, trace in (traces or {"Zipf, 1 M": generated(1_000_000)}).items():
        measure(name, trace.pages.tolist())
    measure_warm_hits()


def measure_warm_hits():
    """Time each way of calling a cached function, on keys that are all cached already."""
    keys = list(range(500)) * 100
    decorators = {
        "functools.lru_cache": functools.lru_cache,
        "oag.cached(trust=0)": partial(oag.cached, trust=0),
        "oag.cached": oag.cached,
    }

    def by_position(function):
        for key in keys:
            function(key)

    def as_a_method(instance):
        for key in keys:
            instance.method(key)

    def by_keyword(function):
        for key in keys:
            function(key=key)

    def function(decorator):
        return decorator(SIZE)(lambda key: key)

    def instance(decorator):
        return type("Service", (), {"method": decorator(SIZE)(lambda self, key: key)})()

    header("warm hits", "lru_cache, ns", *(f"{name}, × its rate" for name in list(decorators)[1:]))
    for calls, make in ((by_position, function), (as_a_method, instance), (by_keyword, function)):
        rival, *ours = race(40, **{name: partial(calls, make(each)) for name, each in decorators.items()}).values()
        row(
            calls.__name__.replace("_", " "),
            f"{1e9 * rival / len(keys):.0f}",
            *(f"{rival / each:.2f}" for each in ours),
        )


def measure(title, keys):
    misses, rounds = {}, 5 if len(keys) > 500_000 else 15

    def mapping(name, make):
        def play():
            cache, missed = make(), 0
            for key in keys:
                if cache.get(key) is None:
                    cache[key] = key
                    missed += 1
            misses[name] = missed

        return play

    def play_theine():
        cache, missed = theine.Cache(SIZE), 0
        for key in keys:
            if not cache.get(key)[1]:
                cache.set(key, key)
                missed += 1
        cache.close()
        misses["theine"] = missed

    def decorated(name, decorator):
        def play():
            function = decorator(SIZE)(lambda key: key)
            for key in keys:
                function(key)
            misses[name] = function.cache_info().misses

        return play

    makers = {
        "cachetools.LRUCache": lambda: cachetools.LRUCache(SIZE),
        "cachebox.LRUCache": lambda: cachebox.LRUCache(SIZE),
        'GuidedCache(trust=0, policy="lru")': lambda: oag.GuidedCache(SIZE, trust=0, policy="lru"),
        "GuidedCache(trust=0)": lambda: oag.GuidedCache(SIZE, trust=0),
        "GuidedCache()": lambda: oag.GuidedCache(SIZE, seed=1),
    }
    plays = {name: mapping(name, make) for name, make in makers.items()} | {"theine": play_theine}
    report(title, race(rounds, **plays), misses, len(keys))
    decorators = {
        "functools.lru_cache": functools.lru_cache,
        "cachetools.func.lru_cache": cachetools.func.lru_cache,
        "oag.cached(trust=0)": partial(oag.cached, trust=0),
        "oag.cached": oag.cached,
    }
    report(title, race(rounds, **{name: decorated(name, each) for name, each in decorators.items()}), misses, len(keys))


def report(title, seconds, misses, requests):
    rival = next(iter(seconds))
    header(title, "M requests/s", f"× {rival}", "hit ratio")
    for name, time in seconds.items():
        row(name, f"{requests / time / 1e6:.2f}", f"{seconds[rival] / time:.2f}", f"{1 - misses[name] / requests:.3f}")
