import asyncio
import functools
import inspect
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import oag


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
