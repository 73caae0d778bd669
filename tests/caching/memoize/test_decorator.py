import asyncio
import functools
import gc
import inspect
import pickle
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial, wraps
from http import HTTPMethod, HTTPStatus
from uuid import UUID

import cloudpickle
import numpy as np
import pytest

import oag
from tests.support import ROOT, compiled_only, write


@pytest.mark.parametrize("maxsize", [None, 0, -1, 3])
@pytest.mark.parametrize("typed", [False, True])
def test_it_counts_as_lru_cache_does(maxsize, typed):
    def add(a, b=0):
        """Adds."""
        return a + b

    ours, theirs = oag.cached(maxsize, typed, policy="lru", trust=0)(add), functools.lru_cache(maxsize, typed)(add)
    for a, b in [(1, 2), (1.0, 2), (1, 2), (2, 2), (3, 1), (4, 1), (1, 2), (4, 1)]:
        assert (ours(a, b), ours(a, b=b)) == (theirs(a, b), theirs(a, b=b))
    assert ours.cache_info() == theirs.cache_info()
    assert ours.cache_parameters() == theirs.cache_parameters()
    assert (ours.__wrapped__, ours.__doc__, inspect.signature(ours)) == (add, "Adds.", inspect.signature(add))
    ours.cache_clear()
    theirs.cache_clear()
    assert ours.cache_info() == theirs.cache_info()


def test_methods_invalidation_and_none():
    class Counter:
        calls = 0

        @oag.cached
        def nothing(self, n):
            self.calls += 1

        @oag.cached
        @classmethod
        def name(cls):
            return cls.__name__

    first, second = Counter(), Counter()
    assert [first.nothing(1), first.nothing(1), second.nothing(1), first.name()] == [None, None, None, "Counter"]
    assert [first.nothing.cache_invalidate(first, 1) for _ in range(2)] == [True, False]
    first.nothing(1), second.nothing(1)
    assert (first.calls, second.calls) == (2, 1)


def test_the_predictor_gets_the_calls_arguments():
    seen = []
    oag.cached(predictor=lambda a, b: seen.append((a, b)) or 1)(lambda a, b: 0)(1, b=2)
    assert seen == [(1, 2)]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_concurrent_misses_compute_once_and_outside_the_lock():
    calls, go = [], threading.Event()

    @oag.cached
    def slow(key):
        calls.append(key)
        assert key == "other" or go.wait(60)
        return object()

    with ThreadPoolExecutor(6) as pool:
        futures = [pool.submit(slow, "key") for _ in range(6)]
        wait_until(lambda: slow.cache.stats.misses == 6 and calls)
        slow("other")
        go.set()
    assert len({id(future.result()) for future in futures}) == 1
    assert (calls, slow.cache_info()[:2]) == (["key", "other"], (5, 2))


def test_exceptions_are_not_cached_and_a_call_may_recurse_on_its_own_key():
    outcomes = iter([ValueError, "again", 5])

    @oag.cached
    def unsteady():
        if (outcome := next(outcomes)) is ValueError:
            raise ValueError("first")
        return unsteady() if outcome == "again" else outcome

    with pytest.raises(ValueError, match="first"):
        unsteady()
    assert (unsteady(), unsteady()) == (5, 5)


def test_a_value_invalidated_while_it_is_computed_is_not_kept():
    versions = iter(range(9))

    @oag.cached
    def read():
        if (version := next(versions)) == 0:
            read.cache_invalidate()
        return version

    assert [read(), read(), read()] == [0, 1, 1]


def test_cancelling_one_waiter_does_not_harm_the_others():
    calls = []

    @oag.cached(maxsize=4)
    async def fetch(key):
        calls.append(key)
        await asyncio.sleep(0.01)
        if len(calls) == 1:
            raise OSError
        return key

    async def scenario():
        failed = await asyncio.gather(fetch(1), fetch(1), return_exceptions=True)
        assert list(map(type, failed)) == [OSError, OSError]
        first, *others = (asyncio.create_task(fetch(1)) for _ in range(3))
        await asyncio.sleep(0)
        first.cancel()
        assert await asyncio.gather(*others) == [1, 1]
        assert first.cancelled()

    asyncio.run(scenario())
    assert (asyncio.run(fetch(1)), calls) == (1, [1, 1])
    assert inspect.iscoroutinefunction(fetch)


def test_a_retry_after_a_timeout_computes_afresh():
    delays = iter([3600, 0])

    @oag.cached
    async def fetch():
        return await asyncio.sleep(next(delays), "value")

    async def scenario():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(fetch(), 0.01)
        return await asyncio.wait_for(fetch(), 60)

    assert asyncio.run(scenario()) == "value"


def test_a_call_that_changes_its_own_key_is_not_kept():
    class Counter(list):
        def __hash__(self):
            return len(self)

        @oag.cached
        def bump(self):
            self.append(0)
            return len(self)

    counter = Counter()
    assert [counter.bump() for _ in range(3)] == [1, 2, 3]
    counter.clear()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(counter.bump).result(60) == 1


def test_a_predictor_does_not_wait_for_a_computation_that_needs_its_cache():
    started, inside = threading.Event(), threading.Event()

    @oag.cached
    def score(key):
        if threading.current_thread() is not threading.main_thread():
            started.set()
            inside.wait(60)
        return key in cache

    cache = oag.GuidedCache(2, predictor=lambda key: inside.set() or score(key))
    thread = threading.Thread(target=score, args=(1,), daemon=True)
    thread.start()
    started.wait(60)
    cache[1] = "stored"
    thread.join(60)
    assert (thread.is_alive(), cache.peek(1)) == (False, "stored")


@pytest.mark.parametrize("typed", [False, True])
def test_arguments_of_other_types_share_an_entry_exactly_where_they_do_in_lru_cache(typed):
    def spelled(*args):
        return repr(args)

    ours, theirs = oag.cached(typed=typed)(spelled), functools.lru_cache(typed=typed)(spelled)
    calls = [(1,), (True,), (1.0,), (1, 1), (True, 1), ((1,),), ((True,),), ("1",), (0.0,), (False,), (0,)]
    assert [ours(*args) for args in calls] == [theirs(*args) for args in calls]


SPELLINGS = [((7,), {}), ((), {"user": 7}), ((7, 1), {}), ((7,), {"page": 1}), ((), {"page": 1, "user": 7})]


@pytest.mark.parametrize(("args", "kwargs"), SPELLINGS)
def test_invalidation_finds_a_call_however_it_was_spelled(args, kwargs):
    class Feed:
        @oag.cached
        def read(self, user, page=1):
            return user, page

    feed = Feed()
    for invalidate in (feed.read.cache_invalidate, partial(Feed.read.cache_invalidate, feed)):
        for positional, named in (*SPELLINGS, ((7, 2), {})):
            feed.read(*positional, **named)
        assert invalidate(*args, **kwargs)
        assert list(Feed.read.cache.values()) == [(7, 2)]
    with pytest.warns(UserWarning, match="cannot have been called with these arguments"):
        assert not feed.read.cache_invalidate(customer=7)


@pytest.mark.parametrize(
    ("given", "named"), [(np.int64(7), 7), (7, 7.0), (HTTPStatus.OK, 200), ("GET", HTTPMethod.GET)]
)
def test_an_equal_argument_of_another_type_invalidates_too(given, named):
    function = oag.cached(lambda value: value)
    function(given)
    assert function.cache_invalidate(named)
    assert not function.cache


def test_an_argument_that_can_equal_no_integer_is_its_own_key():
    function, keys = oag.cached(lambda value: value), [(2.5,), (UUID(int=3),), (Fraction(1, 3),)]
    for key in keys:
        function(*key)
    assert set(function.cache) == set(keys)


def test_arguments_that_the_key_leaves_out_need_not_be_given_to_invalidate():
    function = oag.cached(key=lambda user, database=None: user)(lambda user, database: user)
    function(1, [])
    assert function.cache_invalidate(user=1)


def test_a_decorator_above_passes_the_controls_on():
    inner = oag.cached(lambda value: value)
    outer = wraps(inner)(lambda value: inner(value))
    outer(1), outer(2)
    assert outer.cache_invalidate(1)
    assert outer.cache_info().currsize == 1
    outer.cache_clear()
    assert not outer.cache


def test_nothing_is_kept_of_a_computation_during_which_the_cache_was_cleared():
    @oag.cached
    def read():
        read.cache.clear()
        return "stale"

    assert (read(), len(read.cache)) == ("stale", 0)


def test_results_that_can_be_used_only_once_are_never_stored(caplog):
    def numbers():
        yield 1

    async def stream():
        yield 1

    listed, streamed, deferred = map(oag.cached, (numbers, stream, lambda: asyncio.sleep(0, "value")))
    assert [(list(listed()), asyncio.run(deferred())) for _ in range(2)] == [([1], "value")] * 2
    assert streamed() is not streamed()
    assert ["can be used only once" in record.message for record in caplog.records] == [True] * 3


def test_a_key_function_serves_arguments_that_are_not_hashable():
    total = oag.cached(key=lambda items, log=None: tuple(items))(lambda items, log=None: sum(items))
    assert (total([1, 2]), total([1, 2], log=[]), total.cache_info().hits) == (3, 3, 1)
    assert (total.cache_invalidate([1, 2]), len(total.cache)) == (True, 0)


@pytest.mark.parametrize("share", [False, 0.01])
def test_a_stuck_computation_does_not_capture_its_key(share):
    calls, go = [], threading.Event()

    @oag.cached(share=share)
    def fetch():
        calls.append(1)
        return "late" if len(calls) == 1 and go.wait(60) else "prompt"

    with ThreadPoolExecutor(1) as pool:
        stuck = pool.submit(fetch)
        wait_until(lambda: calls)
        assert (fetch(), fetch(), len(calls), stuck.done()) == ("prompt", "prompt", 2, False)
        go.set()


def test_an_instance_dies_once_its_calls_have_been_evicted():
    class Session:
        @oag.cached(2)
        def user(self):
            return "ada"

    alive = weakref.WeakSet()
    for _ in range(50):
        alive.add(session := Session())
        session.user()
    assert len(alive) == 2


@compiled_only
def test_types_check_for_every_kind_of_method():
    from mypy import api

    program = """
from typing import assert_type
import oag
class Shop:
    @oag.cached
    def price(self, item: str) -> float: return 1.0
    @classmethod
    @oag.cached(3)
    def named(cls, name: str) -> int: return 1
    @staticmethod
    @oag.cached(3)
    def tax(price: float) -> float: return price
assert_type(Shop().price("a"), float)
assert_type(Shop.price(Shop(), "a"), float)
assert_type(Shop.named("a") + Shop().named("a"), int)
assert_type(Shop().tax(1.0), float)
Shop().price(1)  # type: ignore[arg-type]
stock: oag.GuidedCache[str, int] = oag.GuidedCache(3)
assert_type(stock.pop("a") + stock.setdefault("a", 1), int)
assert_type(stock.peek("a"), int | None)
"""
    report, _, status = api.run(
        [
            "--config-file",
            str(ROOT / "pyproject.toml"),
            "--cache-dir",
            str(ROOT / ".mypy_cache"),
            str(write("shop.py", program)),
        ]
    )
    assert status == 0, report


class Report:
    def __init__(self, year):
        self.year = year

    def page(self, number, zoom=1):
        return number


def test_a_dropped_function_frees_its_values_at_once():
    gc.disable()
    try:
        function = oag.cached(5)(Report)
        value, info = weakref.ref(function(2026)), function.cache_info
        del function
        assert (info().currsize, value().year) == (1, 2026)
        del info
        assert value() is None
    finally:
        gc.enable()


def test_a_cached_bound_method_keeps_its_parameters():
    assert inspect.getfullargspec(oag.cached(Report(2026).page)) == inspect.getfullargspec(Report(2026).page)


def test_cloudpickle_sends_the_attributes_that_it_can(caplog):
    function = oag.cached(lambda number: -number)
    function.guard, function.parse, function.itself = threading.Lock(), lambda text: int(text), function
    sent = pickle.loads(cloudpickle.dumps(function))
    assert (sent(sent.parse("4")), sent.itself is sent, hasattr(sent, "guard")) == (-4, True, False)
    assert "guard" in caplog.text


@pytest.mark.parametrize("mistake", [{"policy": "lur"}, {"ttl": -1}, {"trust": 7}, {"on_evict": 3}])
def test_settings_are_checked_at_size_0_too(mistake):
    with pytest.raises(oag.InputError, match=next(iter(mistake))):
        oag.cached(0, **mistake)(abs)


@pytest.mark.skipif(not hasattr(asyncio, "eager_task_factory"), reason="eager tasks came with Python 3.12")
def test_an_eager_task_joins_a_computation_that_has_not_yet_awaited():
    computed, followers = [], []

    @oag.cached
    async def fetch(key):
        computed.append(key)
        followers.extend([] if computed[1:] else [asyncio.create_task(fetch(key))])
        await asyncio.sleep(0)
        return key

    async def main():
        asyncio.get_running_loop().set_task_factory(asyncio.eager_task_factory)
        return await fetch(7), await followers[0]

    assert (asyncio.run(main()), computed) == ((7, 7), [7])
