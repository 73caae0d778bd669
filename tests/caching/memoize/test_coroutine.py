"""An `async def` under cancellations, timeouts, invalidations and stores, on a clock that the test moves."""

import asyncio
import itertools
import math
import random
from functools import partial

import pytest

import oag

# -1 and -2 have one hash.
KEYS = (-1, -2, 3)


class ManualLoop(asyncio.SelectorEventLoop):
    now = 0.0

    def time(self):
        return self.now

    def advance(self, seconds=0.0):
        self.now += seconds
        while self._ready or any(timer.when() <= self.now and not timer.cancelled() for timer in self._scheduled):
            self.call_soon(self.stop)
            self.run_forever()

    def close(self):
        # Nobody asks the callers that are left for their timeouts.
        self.set_exception_handler(lambda loop, context: None)
        for task in asyncio.all_tasks(self):
            task.cancel()
        self.advance()
        super().close()


def stream_of_callers(loop, fetch, seconds):
    """A caller each second, who gives up after three. Says how many were served."""
    callers = []
    for _ in range(seconds):
        callers.append(loop.create_task(asyncio.wait_for(fetch(), 3)))
        loop.advance()
        loop.advance(1)
    loop.advance(3)
    return sum(caller.exception() is None for caller in callers)


class Service:
    """A value is the moment at which it was read from the backend, or stored."""

    def __init__(self, share, maxsize):
        self.loop, self.moments, self.share = ManualLoop(), itertools.count(1), share
        self.reads, self.callers, self.delay = [], [], None
        # No later caller may get a value from before this.
        self.floor = dict.fromkeys(KEYS, 0)

        @oag.cached(maxsize, share=share, seed=1)
        async def fetch(key):
            moment = next(self.moments)
            self.reads.append(read := self.loop.create_future())
            await (read if self.delay is None else asyncio.sleep(self.delay))
            return key, moment

        self.fetch = fetch

    def call(self, key, timeout):
        self.callers.append((self.loop.create_task(asyncio.wait_for(self.fetch(key), timeout)), key, self.floor[key]))

    def cancel(self, place):
        if self.callers:
            self.callers[place % len(self.callers)][0].cancel()

    def answer(self, place, fails):
        if pending := [read for read in self.reads if not read.done()]:
            read = pending[-1 - place % len(pending)]
            read.set_exception(OSError()) if fails else read.set_result(None)

    def wait(self, seconds):
        self.loop.advance(seconds)

    def change(self, key, how):
        moment = next(self.moments)
        self.floor |= dict.fromkeys(KEYS if how == "clear" else [key], moment)
        if how == "store":
            self.fetch.cache[key,] = key, moment
        else:
            self.fetch.cache_clear() if how == "clear" else self.fetch.cache_invalidate(key)

    def check_that_nothing_is_stale_or_left_running(self):
        self.loop.advance()
        for (key,), (owner, moment) in self.fetch.cache.items():
            assert (owner, moment >= self.floor[key]) == (key, True)
            self.floor[key] = moment
        for caller, key, floor in [each for each in self.callers if each[0].done()]:
            self.callers.remove((caller, key, floor))
            if not caller.cancelled() and not isinstance(caller.exception(), OSError):
                assert (caller.result()[0], caller.result()[1] >= floor) == (key, True)
        assert bool(self.callers) == any(not read.done() for read in self.reads)

    def step(self, pick):
        key, place = pick([-1, *KEYS]), pick(range(9))
        call = partial(self.call, key, pick([None, 1, 3]))
        answer = partial(self.answer, place, pick([False, False, False, True]))
        change = partial(self.change, key, pick(["invalidate", "store", "clear"]))
        pick([call, call, call, answer, change, partial(self.cancel, place), partial(self.wait, pick([1, 2, 5]))])()


@pytest.mark.parametrize("share", [True, 4, False])
@pytest.mark.parametrize("maxsize", [1, 8])
def test_no_value_is_stale_and_no_key_starves(share, maxsize):
    for seed in range(40):
        service, pick = Service(share, maxsize), random.Random(seed).choice
        for _ in range(120):
            service.step(pick)
            service.check_that_nothing_is_stale_or_left_running()
        # Whatever is under way is stuck now, and with sharing the backend is slower than its callers are patient.
        service.delay = 5 if share else 2
        assert stream_of_callers(service.loop, partial(service.fetch, KEYS[0]), 75) > 0
        service.loop.close()


@pytest.mark.parametrize(
    ("delays", "served", "computations"), [([20] * 9, 42, 3), ([math.inf, 1], 56, 2), ([math.inf] * 2 + [1], 46, 3)]
)
def test_impatient_callers_get_a_slow_value_and_get_past_a_stuck_one(delays, served, computations):
    loop, starts = ManualLoop(), []

    @oag.cached
    async def fetch():
        starts.append(loop.now)
        await asyncio.sleep(delays[len(starts) - 1])

    assert stream_of_callers(loop, fetch, 60) >= served
    assert len(starts) == computations
    loop.close()


def test_what_a_function_returns_on_being_cancelled_is_not_stored():
    @oag.cached
    async def fetch():
        try:
            await asyncio.sleep(60)
        except asyncio.CancelledError:
            return "half"

    async def scenario():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(fetch(), 0.01)
        await asyncio.sleep(0.01)

    asyncio.run(scenario())
    assert not fetch.cache


def test_a_coroutine_may_recurse_on_its_own_key():
    depths = iter([1, 0])

    @oag.cached
    async def fetch():
        return await fetch() + 1 if next(depths) else 0

    assert asyncio.run(asyncio.wait_for(fetch(), 30)) == 1


def test_a_value_from_another_loop_outdates_an_older_task():
    slow, quick, delays, now = ManualLoop(), ManualLoop(), iter([9, 0, 1]), [0]

    @oag.cached(ttl=1, timer=lambda: now[0])
    async def fetch():
        return await asyncio.sleep(delay := next(delays), delay)

    for loop in (slow, quick):
        loop.create_task(fetch())
        loop.advance()
    now[0] = 5
    later = slow.create_task(fetch())
    for _ in range(10):
        slow.advance(1)
    assert later.result() == 1
    slow.close(), quick.close()


def test_a_function_that_raises_cancelled_error_is_not_run_for_each_caller():
    runs = []

    @oag.cached
    async def fetch():
        runs.append(await asyncio.sleep(0))
        raise asyncio.CancelledError

    async def crowd():
        return await asyncio.gather(*(fetch() for _ in range(50)), return_exceptions=True)

    assert (len(asyncio.run(crowd())), len(runs)) == (50, 2)
