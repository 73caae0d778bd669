"""What programs written for each release rely on, where a later release once lost it."""

import enum
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import oag
from tests.support import Clock, lines, run_script, write


class Size(enum.IntEnum):
    LARGE = 3


@pytest.mark.parametrize("argument", [Size.LARGE, True, 2.0, np.int64(7), 5, "a"])
def test_the_key_of_a_call_is_its_arguments(argument):
    function = oag.cached(lambda value: "computed")
    function(argument)
    assert [tuple(key) for key in function.cache] == list(function.cache) == [(argument,)]
    del function.cache[argument,]
    function.cache[argument,] = "primed"
    assert function(argument) == "primed"


def test_a_lone_int_or_str_still_shares_its_entry_with_no_other_type():
    function = oag.cached(lambda value: repr(value))
    assert [function(value) for value in (1, True, 3.0, 3)] == ["1", "True", "3.0", "3"]
    assert len(dict(function.cache.items())) == len(function.cache.copy()) == 4


def test_the_cache_of_an_unbounded_function_has_a_number_as_its_maxsize():
    function = oag.cached(None)(abs)
    assert function.cache.maxsize > 10**18
    assert function.cache_info().maxsize is oag.GuidedCache(None).maxsize is None


def test_a_text_is_a_collection_of_nodes_or_states():
    assert (oag.Matcher("abc").free, oag.Placer("ab", 1).serve([9, 0])) == (["a", "b", "c"], "b")


def test_a_column_of_nodes_lists_neighbours_and_a_series_by_node_gives_weights():
    orders = pd.DataFrame({"courier": [7, 8], "margin": [2.0, 5.0]})
    assert oag.Matcher(range(10), 0).match(orders["courier"]) in (7, 8)
    assert oag.Matcher(range(10), 0).match(orders.set_index("courier")["margin"]) == 8
    assert oag.Matcher(["a", "b"], 0).match(pd.Series({"a": 1, "b": 2})) == "b"
    with pytest.raises(oag.InputError, match="'z' is not one of the nodes"):
        oag.Matcher(["a", "b"], 0).match(pd.Series(["a", "z"]))


@pytest.mark.parametrize("read", [lambda cache, key: len(cache), lambda cache, key: cache.get(key + 1)])
def test_on_evict_may_read_the_cache_while_everything_expires(read):
    clock, heard = Clock(), []
    cache = oag.GuidedCache(5000, ttl=1, timer=clock, on_evict=lambda key, _: (heard.append(key), read(cache, key)))
    cache.update(dict.fromkeys(range(5000)))
    clock.now = 2
    for _ in range(80):
        cache.get(-5)
    assert sorted(heard) == list(range(5000))


def test_an_interrupt_in_on_evict_loses_no_other_callback():
    clock, heard = Clock(), []

    def hear(key, value):
        heard.append(key)
        if len(heard) == 3:
            raise KeyboardInterrupt

    cache = oag.GuidedCache(10, ttl=1, timer=clock, on_evict=hear)
    cache.update(dict.fromkeys(range(10)))
    clock.now = 2
    with pytest.raises(KeyboardInterrupt):
        cache.expire()
    assert (len(cache), sorted(heard)) == (0, list(range(10)))


def test_expire_releases_and_announces_all_that_is_due():
    clock, heard = Clock(), []
    cache = oag.GuidedCache(1000, ttl=1, timer=clock, on_evict=lambda key, value: heard.append(key))
    cache.update(dict.fromkeys(range(900)))
    cache.set("lasting", 1, ttl=9)
    clock.now = 2
    cache.expire()
    assert (sorted(heard), list(cache), cache.stats.expirations) == (list(range(900)), ["lasting"], 900)


def test_a_subclass_hears_of_popitem_through_pop_and_of_in_through_peek():
    class Folded(oag.GuidedCache):
        popped = ()

        def peek(self, key, default=None):
            return super().peek(key.lower()) if key.lower() in self else default

        def pop(self, key, *default):
            self.popped += (key,)
            return super().pop(key, *default)

    cache = Folded(3)
    cache["a"] = 1
    assert ("A" in cache, "b" in cache, cache.popitem(), cache.popped) == (True, False, ("a", 1), ("a",))


@pytest.mark.parametrize("newer", ["computed", "stored"])
def test_a_slow_thread_does_not_overwrite_a_newer_value(newer):
    began, go = threading.Event(), threading.Event()

    @oag.cached(share=False)
    def read():
        return "computed" if began.is_set() else began.set() or (go.wait(60) and "older")

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(read)
        began.wait(60)
        read() if newer == "computed" else read.cache.setdefault((), "stored")
        go.set()
    assert (slow.result(), read()) == ("older", newer)


def test_nothing_is_imported_once_an_object_has_been_made():
    """A fork during an import hangs the child, and while the interpreter exits nothing can be imported."""
    output = run_script("""
        import asyncio, sys, oag
        async def fetch(key):
            return key
        options = [{}, {"predictor": lambda key: 1 / 0}, {"guide": max}, {"getsizeof": abs, "ttl": 5}]
        caches, function, coroutine = [oag.GuidedCache(9, **each) for each in options], *map(oag.cached, (abs, fetch))
        matcher, placer, loop = oag.Matcher("ab"), oag.Placer("ab", 1, guide="learned"), asyncio.new_event_loop()
        before, sys.meta_path = set(sys.modules), None
        for key in range(300):
            [cache.setdefault(key, 1) for cache in caches], function(key), loop.run_until_complete(coroutine(key))
            placer.serve([key % 3, 1])
        function.cache_invalidate(1), caches[0].clear(), matcher.match({"a": 2.0})
        print(set(sys.modules) - before)
    """)
    assert output == "set()"


class Opaque:
    def __str__(self):
        return "the same"


@pytest.mark.parametrize(("keys", "distinct"), [(["1", "", "1", ""], 2), ([Opaque(), Opaque(), Opaque()] * 2, 3)])
def test_the_keys_of_a_data_frame_may_be_empty_or_print_alike(keys, distinct):
    assert oag.compare_cache(pd.DataFrame({"key": keys}), 2, policy="lru").input["distinct"] == distinct


def test_remarks_beside_repeated_dates_are_no_states():
    remarks = ["calm", "storm", "fair", "outage", "windy", "late", "cold", "repair"]
    write("c.csv", "date,a,b,remark\n" + lines(f"2024-01-0{1 + n // 2},{n % 3},{n % 2},{remarks[n]}" for n in range(8)))
    assert oag.compare_mts("c.csv", 1, policy="greedy").input["state_names"] == ["a", "b"]


@pytest.mark.parametrize(("size", "following"), [(0, 0), (5, -1)])
def test_oracle_general_is_told_without_sizes_or_without_order(size, following):
    times = np.arange(50) if size == 0 else np.random.default_rng(1).integers(0, 10**6, 50)
    rows = [(time, place % 7, size, following) for place, time in enumerate(times)]
    np.array(rows, "<u4, <u8, <u4, <i8").tofile("t.bin")
    assert oag.compare_cache("t.bin", 2, policy="lru").input["distinct"] == 7
