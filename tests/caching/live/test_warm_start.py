"""Starting a cache, or a cached function, with what another one held."""

import asyncio
import functools
import math
import pickle

import pytest

import oag
from tests.support import Clock


class Logged(oag.GuidedCache):
    def __setitem__(self, key, value):
        super().__setitem__(key, f"logged {value}")


@pytest.mark.parametrize("kind", [oag.GuidedCache, Logged])
@pytest.mark.parametrize(("ttl", "lasts"), [(None, [5, 45, math.inf]), (20, [5, 20, 20])])
def test_update_keeps_the_time_left_within_the_new_ttl(kind, ttl, lasts):
    old_clock, new_clock = Clock(), Clock()
    old, new = oag.GuidedCache(9, timer=old_clock), kind(9, ttl=ttl, timer=new_clock)
    for key, lifetime in {"gone": 10, "a": 60, "b": 100, "c": math.inf}.items():
        old.set(key, 1, ttl=lifetime)
    old_clock.now, new_clock.now = 55, 1000
    new.update(old)
    assert set(new.values()) == {"logged 1" if kind is Logged else 1}
    for age in (0, 4.9, 5, 19.9, 20, 44.9, 45, 1e9):
        new_clock.now = 1000 + age
        assert sorted(new) == [key for key, last in zip("abc", lasts, strict=True) if age < last]


def test_update_keeps_the_timings_of_a_timed_cache():
    old, new = oag.GuidedCache(2, cost="time"), oag.GuidedCache(2, cost="time", policy="gdsf", trust=0)
    old.set("dear", 1, cost=1000)
    new.update(old)
    for key in range(20):
        new.set(key, 1, cost=1)
    assert "dear" in new


def test_an_assigned_cache_serves_the_calls_and_obeys_the_controls():
    stock = {"pens": 3}
    yesterday, today = oag.cached(9)(stock.get), oag.cached(5)(stock.get)
    decorated = functools.wraps(today)(lambda name: today(name))
    yesterday("pens")
    today.cache = restored = pickle.loads(pickle.dumps(yesterday.cache))
    stock["pens"] = 2
    assert (today.cache is restored, today("pens"), decorated.cache_info()) == (True, 3, (1, 1, 9, 1))
    for count, forget in enumerate([restored.clear, decorated.cache_clear, lambda: today.cache_invalidate("pens")]):
        stock["pens"] = count
        forget()
        assert today("pens") == count


def test_a_call_under_way_stores_its_value_in_the_cache_that_it_began_with():
    @oag.cached
    async def load(key):
        load.cache = oag.GuidedCache(5)
        await asyncio.sleep(0)
        return key

    first = load.cache
    assert (asyncio.run(load(1)), list(first), list(load.cache)) == (1, [(1,)], [])


def test_only_a_guided_cache_can_be_assigned():
    function = oag.cached(abs)
    with pytest.raises(oag.InputError, match="must be a GuidedCache"):
        function.cache = {}
    assert (function(-1), len(function.cache)) == (1, 1)
