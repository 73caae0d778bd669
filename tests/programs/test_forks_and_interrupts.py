"""The embedded objects under forks, interrupts, deep recursion, and other ways of running concurrently."""

import itertools
import math
import os
import signal
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

import pytest

import oag
from oag.util.version import is_compiled
from tests.support import compiled_only, run_script, serve

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")

# Each holds its lock in a thread for ever, inside users' code, and says what using it then gives.
HELD = """
import os, threading, oag
inside = threading.Event()

class Stall(str):
    def __hash__(self):
        return hash("a")
    def __eq__(self, other):
        inside.set()
        threading.Event().wait()

cache, matcher, placer = oag.GuidedCache(5), oag.Matcher(["a"]), oag.Placer(["a"], 1)
cache["a"] = 1

@oag.cached
def slow(key):
    return threading.current_thread() is threading.main_thread() or Stall() == 1

for stuck, *arguments in ((cache.get, Stall()), (matcher.match, [Stall()]), (placer.serve, [1], Stall()), (slow, 1)):
    threading.Thread(target=stuck, args=arguments, daemon=True).start()
    inside.wait()
    inside.clear()

def use():
    cache["b"] = 2
    print(cache["a"], cache["b"], matcher.match(["a"]), placer.serve([1]), end=" ")
    print(slow(1), slow(1), slow.cache_info().hits, flush=True)
"""


@forks
def test_a_forked_child_waits_for_no_thread_that_it_lacks():
    ending = "if os.fork() == 0:\n    use()\n    os._exit(0)\nos.wait()"
    assert run_script(HELD + ending) == "1 2 a a True True 1"


def test_the_interpreter_exits_while_daemon_threads_hold_every_lock():
    ending = """
class Last:
    def __del__(self):
        os.write(1, repr([sys.is_finalizing(), cache["a"], matcher.match(["a"]), placer.serve([1])]).encode())
import gc, sys
gc.collect()
# The collector finds this cycle while the interpreter is shutting down.
last = Last()
last.cycle = last
del last
"""
    assert run_script(HELD + ending) == "[True, 1, 'a', 'a']"


@forks
def test_a_child_does_not_write_its_parents_recording():
    run_script("""
        import os, sys, oag
        cache = oag.GuidedCache(5)
        with cache.record("t.csv"):
            cache.get("before")
            if os.fork() == 0:
                cache.get("child")
                sys.exit()
            os.wait()
    """)
    assert Path("t.csv").read_text().split()[-2:] == ["key", "before"]


def interrupted(action, point, error):
    """Raise `error` at the `point`-th line that `action` runs in the package. Says whether there was such a line."""
    left = [point]

    def trace(frame, event, argument):
        if event == "line":
            left[0] -= 1
            if left[0] < 0:
                raise error
        # Unlike a signal's handler, a trace function can raise between the end of a `with` block and its `__exit__`.
        is_ours = f"{os.sep}oag{os.sep}" in frame.f_code.co_filename
        return trace if is_ours and frame.f_code.co_name not in ("run", "hold") else None

    sys.settrace(trace)
    try:
        action()
    except error:
        return True
    finally:
        sys.settrace(None)
    return left[0] < 0


def points(count=150):
    """Every line at first, then ever fewer: an operation that builds an engine runs thousands."""
    return chain(range(count), (round(count * 1.05**step) for step in itertools.count(1)))


def from_another_thread(action):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action).result(60)


CHANGES = {
    "hit": lambda cache: cache.get(next(iter(cache))),
    "evict": lambda cache: cache.set(1000, "1000", ttl=9),
    "grow": lambda cache: (cache.resize(200), cache.update({key: str(key) for key in range(100, 130)})),
    "delete": lambda cache: cache.popitem(),
    "trust": lambda cache: setattr(cache, "trust", 0.5),
    "shrink": lambda cache: cache.resize(3),
    "copy": lambda cache: cache.copy(),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("options", [{}, {"predictor": abs, "getsizeof": len, "policy": "lru"}])
def test_a_cache_is_usable_after_an_interrupt_at_any_point(change, options):
    for point in points():
        cache = oag.GuidedCache(6, seed=1, **options)
        cache.update({key: str(key) for key in range(9)})
        was_cut_short = interrupted(partial(CHANGES[change], cache), point, (KeyboardInterrupt, MemoryError)[point % 2])
        assert all(value == str(key) for key, value in from_another_thread(lambda cache=cache: list(cache.items())))
        for key in (1, 2, 9, 1, 7, 5, 0, 3, 4):
            assert cache.setdefault(key, str(key)) == cache.peek(key) == str(key)
        assert len(list(cache)) == len(cache) <= cache.currsize <= cache.maxsize
        if not was_cut_short:
            break
    assert point > 0


@pytest.mark.parametrize("kind", ["matcher", "placer"])
def test_a_matcher_and_a_placer_are_usable_after_an_interrupt_at_any_point(kind):
    for point in points():
        if kind == "matcher":
            thing = oag.Matcher(range(4), seed=1, max_loss=0.1)
            cut = interrupted(
                lambda it=thing: (it.match([0, 1], 1), it.add(4), it.match([2])), point, KeyboardInterrupt
            )
            free = thing.free
            assert from_another_thread(lambda it=thing, free=free: [it.match([node]) for node in free]) == free
            assert thing.match(range(4)) is None
        else:
            thing = oag.Placer(range(3), 1, seed=1, guide="learned")
            cut = interrupted(lambda it=thing: (it.serve([5, 0, 0], 2), setattr(it, "trust", 1)), point, MemoryError)
            assert from_another_thread(partial(thing.serve, [math.inf, 0, math.inf])) == thing.state == 1
        if not cut:
            break
    assert point > 10


@pytest.mark.skipif(is_compiled(), reason="compiled, a computation ends with no line of Python to interrupt")
def test_an_interrupted_computation_wakes_its_waiter():
    for point in points():
        waiters = []

        @oag.cached(4, trust=0)
        def shared(key, waiters=waiters):
            if not waiters:
                waiters.append(pool.submit(shared, key))
                while shared.cache.stats.misses < 2:
                    time.sleep(0.0005)
            return key

        with ThreadPoolExecutor(1) as pool:
            was_cut_short = interrupted(partial(shared, 1), point, KeyboardInterrupt)
            assert [waiter.result(30) for waiter in waiters] in ([1], [])
        if not was_cut_short:
            break
    assert waiters


@compiled_only
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no interval timer")
def test_real_signals_at_random_moments():
    output = run_script("""
        import random, signal, oag
        armed = []
        def ring(*arguments):
            if armed:
                armed.clear()
                raise TimeoutError
        signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, 1e-4, 1.3e-4)
        rng, caught = random.Random(1), 0
        while caught < 2000:
            options = {"predictor": rng.choice([None, lambda key: key % 7]), "ttl": rng.choice([None, 0.01])}
            function = oag.cached(300, **options)(lambda key: -key)
            for step in range(3000):
                key = rng.randrange(900)
                try:
                    armed.append(1)
                    if step % 500 == 499:
                        function.cache.trust = rng.choice([0, 1, "auto"])
                    assert function(key) == -key
                    armed.clear()
                except TimeoutError:
                    caught += 1
            assert len(list(function.cache)) <= 300
        signal.setitimer(signal.ITIMER_REAL, 0)
        print("survived")
    """)
    assert output == "survived"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no interval timer")
@pytest.mark.parametrize(
    ("thing", "use"),
    [
        ("oag.Matcher([1])", "thing.match([])"),
        ("oag.Placer([1, 2], 1)", "thing.state, thing.trust_history"),
        ("oag.PrefixCache(5)", "len(thing)"),
        ("oag.GuidedCache(5, trust=0)", "thing.setdefault(rng.randrange(9))"),
    ],
)
def test_a_signal_never_leaves_a_lock_held(thing, use):
    output = run_script(f"""
        import random, signal, threading, oag
        thing, rng, armed, caught = {thing}, random.Random(1), [], 0
        def ring(*arguments):
            if armed:
                armed.clear()
                raise TimeoutError
        def use():
            {use}
        signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, 1e-4, 3e-4)
        while caught < 2000:
            try:
                armed.append(1)
                use()
                armed.clear()
            except TimeoutError:
                caught += 1
        signal.setitimer(signal.ITIMER_REAL, 0)
        other = threading.Thread(target=use, daemon=True)
        other.start()
        other.join(30)
        print("hangs" if other.is_alive() else "free")
    """)
    assert output == "free"


@pytest.mark.parametrize(
    ("thing", "use"),
    [
        ("oag.cached(abs)", "thing(-1)"),
        ("oag.GuidedCache(2, cost='time', ttl=5, getsizeof=abs)", "[thing.setdefault(n, 1) for n in range(9)][0]"),
        ("oag.Matcher([1])", "thing.match({1: 2.5})"),
        ("oag.Placer([1, 2], 1, guide='learned')", "thing.serve([0, 5])"),
        ("oag.PrefixCache(5)", "thing.acquire([7]).held"),
    ],
)
def test_the_first_request_may_come_while_the_interpreter_exits(thing, use):
    output = run_script(f"""
        import oag
        thing = {thing}
        class Last:
            def __del__(self):
                print({use})
        last = Last()
    """)
    assert output == "1"


@pytest.mark.skipif(is_compiled(), reason="compiled modules turn the GIL on")
@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python is not free-threaded")
def test_the_gil_stays_off():
    assert run_script("import sys, oag; oag.cached(abs)(1); print(sys._is_gil_enabled())") == "False"


def test_deep_recursion_is_a_recursion_error_even_with_the_limit_raised():
    output = run_script("""
        import sys, oag
        from oag.util.version import is_compiled
        sys.setrecursionlimit(10**6 if is_compiled() else 2000)
        @oag.cached
        def depth(n):
            return n and 1 + depth(n - 1)
        try:
            depth(10**7)
        except RecursionError:
            print(depth(50), len(depth.cache))
    """)
    assert output == "50 51"


def test_greenlets_share_a_computation():
    output = run_script("""
        from gevent import monkey; monkey.patch_all()
        import time, gevent, oag
        calls = []
        @oag.cached
        def fetch(key):
            calls.append(key)
            time.sleep(0.02)
            return key
        print([each.get() for each in [gevent.spawn(fetch, 1) for _ in range(4)]], calls)
    """)
    assert output == "[1, 1, 1, 1] [1]"


def test_a_coroutine_function_is_cached_under_trio():
    import trio

    @oag.cached
    async def fetch(key):
        await trio.sleep(0)
        return object()

    assert trio.run(fetch, 1) is trio.run(fetch, 1)


def test_with_no_gil_to_rely_on_it_takes_a_real_lock(monkeypatch):
    monkeypatch.setattr(sys, "_is_gil_enabled", lambda: False, raising=False)
    cache = oag.GuidedCache(20, predictor=lambda key: time.sleep(0) or key)
    with ThreadPoolExecutor(4) as pool:
        missed = sum(map(sum, pool.map(partial(serve, cache), [[*range(40)] * 10] * 4)))
    assert (cache._live.lock.is_counted, cache.stats.misses, len(cache)) == (False, missed, 20)


def test_a_cached_function_survives_cloudpickle():
    output = run_script("""
        import subprocess, sys, cloudpickle, oag
        @oag.cached(5, key=lambda n: n % 100)
        def factorial(n):
            return n * factorial(n - 1) if n else 1
        there = "import pickle, sys; f = pickle.load(sys.stdin.buffer); print(f(4), f(104), f.cache_info().maxsize)"
        subprocess.run([sys.executable, "-c", there], input=cloudpickle.dumps(factorial), check=True)
    """)
    assert output == "24 24 5"
