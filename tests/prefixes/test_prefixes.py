"""Prefix caches, against a server's LRU written out plainly and against brute force."""

import json
import pickle
import threading
import tracemalloc
from collections import Counter
from functools import cache as memoized
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag.wiring import snapshot
from oag.wiring.seeds import instance_seed, run_seed
from tests.prefixes.plain import PlainCache, conversations, documents, paths
from tests.support import compiled_only, lines, worst_losses, write

# The seed of a comparison's first run on its first trace.
FIRST_RUN = instance_seed(run_seed(0, 0), 0)
small_traces = st.lists(st.lists(st.integers(0, 2), max_size=4), min_size=1, max_size=9).filter(any)


def plain_lru(trace, size):
    held, misses = {}, 0
    for request in trace:
        misses += sum(path not in held for path in paths(request))
        for path in reversed(paths(request)[:size]):
            held.pop(path, None)
            held[path] = None
        held = dict.fromkeys(list(held)[-size:])
    return misses


def brute_force(trace, size):
    def ways(held, needed):
        if len(held) <= size:
            return {held}
        leaves = held - needed - {path[:-1] for path in held}
        return set().union(*(ways(held - {leaf}, needed) for leaf in leaves))

    @memoized
    def best(time, held):
        if time == len(trace):
            return 0
        needed = frozenset(paths(trace[time])[:size])
        misses = sum(path not in held for path in paths(trace[time]))
        return misses + min(best(time + 1, kept) for kept in ways(held | needed, needed))

    return best(0, frozenset())


def feed(prefix_cache, requests):
    missed = []
    for blocks, stop in requests:
        missed.append(len(blocks) - prefix_cache.acquire(blocks).hits)
        prefix_cache.release(blocks, hints=[stop])
    return missed


def saved(requests, name="t.jsonl"):
    return write(name, lines(json.dumps({"hash_ids": blocks, "stop": stop}) for blocks, stop in requests))


@given(small_traces, st.integers(1, 5))
def test_lru_the_oracle_and_the_optimum(trace, size):
    lru, *oracles = oag.compare_cache(trace, size, prefixes=True, policy="lru,lru-dtb,lfu-dtb", trust=1, max_loss=0)
    assert (lru["value"], lru["optimum"]) == (plain_lru(trace, size), brute_force(trace, size))
    assert [row["value"] for row in oracles] == [lru["optimum"]] * 2
    assert lru["hit_ratio"] == pytest.approx(1 - lru["value"] / sum(map(len, trace)))


@given(small_traces, st.integers(2, 5))
def test_each_window_has_its_own_optimum(trace, size):
    (row,) = oag.compare_cache(trace, size, prefixes=True, policy="lru-dtb", trust=1, window=3)
    assert [each["value"] for each in row["timeline"]] == [each["optimum"] for each in row["timeline"]]


@pytest.mark.parametrize(("policy", "evicted"), [("lru", "c"), ("fifo", "a"), ("lfu", "b")])
def test_each_policy_names_its_own_leaf(policy, evicted):
    cache = oag.PrefixCache(3, policy=policy, trust=0)
    feed(cache, [([name], None) for name in "abcccaab"])
    assert cache.acquire(["d"]).evicted == [evicted]


@pytest.mark.parametrize("size", [20, 70])
@pytest.mark.parametrize("policy", ["lru", "fifo", "lfu", "lfu-history"])
def test_each_policy_evicts_as_it_would_block_by_block(policy, size):
    cache, plain = oag.PrefixCache(size, policy=policy, trust=0), PlainCache(size, policy)
    random, running = Random(size), {}
    for blocks in documents(400):
        if tuple(blocks) not in running:
            held = running[tuple(blocks)] = plain.acquire(blocks)
            assert cache.acquire(blocks) == (held.hits, len(held.ids), held.evicted)
        while len(running) > random.randrange(4):
            cache.release(ended := random.choice(list(running)))
            plain.release(running.pop(ended))


@compiled_only
@pytest.mark.parametrize(
    ("name", "hints", "size", "optimum", "lru", "share"),
    [
        ("chat", "output_length", 1827, 219_319, 273_364, 0.10),
        ("chat", "output_length", 9139, 182_790, 232_021, 0.225),
        ("agents", "output_length,stop", 1586, 468_230, 850_439, 0.64),
    ],
)
def test_real_traces(data, name, hints, size, optimum, lru, share):
    file = oag.File(data / "caching" / f"llm-{name}.jsonl.zst", prefixes=True, hint_column=hints)
    plain, learned = oag.compare_cache(file, size, policy="lru,lru-dtb", guide="learned", trust="auto", jobs=1)
    assert (plain["optimum"], plain["value"]) == (optimum, lru)
    assert learned["hit_ratio"] >= share


def soonest(blocks):
    return -len(blocks)


@pytest.mark.parametrize(
    ("live", "guide"),
    [
        ({}, "learned"),
        ({"predictor": soonest}, {"predictor": soonest}),
        ({"guide": max}, lambda valid: max(valid, key=int)),
    ],
)
def test_a_live_cache_has_the_replays_hits(live, guide):
    requests = list(conversations(700))
    options = {"prefixes": True, "hint_column": "stop", "policy": "lru-dtb", "trust": 1, "max_loss": 0.01, "runs": 1}
    (row,) = oag.compare_cache(saved(requests), 100, guide=guide, **options)
    cache = oag.PrefixCache(100, trust=1, max_loss=0.01, **live)
    assert sum(feed(cache, requests)) == cache.stats.misses == row["value"] != row["base_value"]
    assert cache.stats.base_misses == row["base_value"] == plain_lru([blocks for blocks, _ in requests], 100)


def test_a_hint_helps_and_no_later_request_changes_an_earlier_decision():
    requests = list(conversations(1500))
    with_hints = feed(oag.PrefixCache(100), requests)
    assert sum(with_hints) < 0.9 * sum(feed(oag.PrefixCache(100), [(blocks, None) for blocks, _ in requests]))
    options = {"prefixes": True, "hint_column": "stop", "policy": "lru-dtb", "guide": "learned", "trust": "auto"}
    assert oag.compare_cache(saved(requests), 100, limit=900, **options)[0]["value"] == sum(with_hints[:900])


@pytest.mark.parametrize("corruption", ["hostile", "random"])
@pytest.mark.parametrize("policy", ["lru", "lfu"])
def test_a_bad_guide_stays_within_the_limit(policy, corruption):
    options = {"prefixes": True, "trust": 1, "beta": 1, "corruption": corruption, "allowance": 5, "runs": 1}
    trace = [blocks for blocks, _ in conversations(600)]
    plain, bad = oag.compare_cache(trace, 200, policy=f"{policy},{policy}-dtb", **options)
    assert bad["value"] <= 1.01 * plain["value"] + 5
    assert policy == "lfu" or corruption == "random" or bad["value"] > plain["value"]


@pytest.mark.parametrize("size", [12, 60, 200])
@pytest.mark.parametrize("trust", [1, "auto"])
def test_overlapping_requests_keep_their_blocks_and_the_limit(size, trust):
    random, running, held, missed = Random(size), [], set(), ([], [])
    caches = oag.PrefixCache(size, guide=max, trust=trust, allowance=3, seed=1), oag.PrefixCache(size, trust=0)
    for blocks, _ in conversations(500):
        ours, theirs = (cache.acquire(blocks) for cache in caches)
        assert ours.hits == sum(block in held for block in blocks) <= ours.held == theirs.held
        running.append((blocks, ours.held))
        in_use = {block for request, count in running for block in request[:count]}
        assert set(ours.evicted) <= held - in_use
        assert ours.held == len(blocks) or len(in_use) == size
        held = held - set(ours.evicted) | in_use
        assert len(held) == len(caches[0]) <= size
        for misses, acquired in zip(missed, (ours, theirs), strict=True):
            misses.append(len(blocks) - acquired.hits)
        while len(running) > random.randrange(6):
            ended, _ = running.pop(random.randrange(len(running)))
            for cache in caches:
                cache.release(ended)
    on_a_prefix, on_an_interval = worst_losses(*missed, 0.01)
    assert on_a_prefix <= 3
    assert on_an_interval <= 3 + size
    assert caches[0].stats.base_misses == sum(missed[1])


def test_the_stated_rules():
    cache = oag.PrefixCache(3, trust=0)
    assert feed(cache, [([], 0), ([7, 7, 7, 7], 0), ([7, 7, 7, 7], 0), ([8, 7], 0)]) == [0, 4, 1, 2]
    notices = oag.compare_cache([[], [7, 7, 7, 7], [7]], 3, prefixes=True, policy="lru").notices
    assert ["no blocks in 1 request" in notices[0], "too small for 1 request" in notices[1]] == [True, True]


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "another"])
def test_a_pickle_keeps_the_blocks_and_the_running_requests(layout, monkeypatch):
    requests, cache = list(conversations(600)), oag.PrefixCache(100, seed=1)
    feed(cache, requests[:400])
    cache.acquire(["running", "still"])
    stored, is_same_version = pickle.dumps(cache), layout == snapshot.LAYOUT
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    copy = pickle.loads(stored)
    assert (copy.stats, len(copy), copy.maxsize) == (cache.stats, 100, 100)
    assert (feed(copy, requests[400:]) == feed(cache, requests[400:])) == is_same_version
    copy.release(["running", "still"])
    assert copy.acquire(["running", "still"]).hits == 2


@pytest.mark.parametrize("role", ["predictor", "guide"])
def test_guidance_that_fails_leaves_plain_lru(role):
    requests, cache = list(conversations(200)), oag.PrefixCache(50, **{role: lambda blocks: 1 / 0})
    assert sum(feed(cache, requests)) == plain_lru([blocks for blocks, _ in requests], 50)
    assert cache.stats.guidance_faults > 0


def test_an_interrupt_loses_no_block():
    def guide(leaves):
        raise KeyboardInterrupt

    cache = oag.PrefixCache(3, guide=guide, trust=1)
    feed(cache, [(["a"], 0), (["b"], 0)])
    cache.acquire(["c"])
    with pytest.raises(KeyboardInterrupt):
        cache.acquire(["d"])
    cache.trust = 0
    assert cache.acquire(["d", "e", "f"]) == (0, 2, ["a", "b"])


def test_threads_share_one_cache():
    cache, totals = oag.PrefixCache(60), Counter()

    def work(seed):
        requests = list(conversations(150, seed))
        totals[seed] = sum(feed(cache, requests))

    threads = [threading.Thread(target=work, args=[seed]) for seed in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert (len(totals), totals.total()) == (4, cache.stats.misses)
    assert cache.acquire(range(-60, 0)).held == 60


@compiled_only
def test_memory_follows_maxsize():
    tracemalloc.start()
    cache = oag.PrefixCache(50)
    feed(cache, ((range(n, n + 60), n) for n in range(1000)))
    before, (traced_before, _) = len(pickle.dumps(cache)), tracemalloc.get_traced_memory()
    feed(cache, ((range(n, n + 60), f"word {n}") for n in range(1000, 4000)))
    grown = tracemalloc.get_traced_memory()[0] - traced_before
    tracemalloc.stop()
    assert max(grown, len(pickle.dumps(cache)) - before) < 100_000


@pytest.mark.parametrize(
    "text",
    ['{"b": [1, 2]}\n{"b": []}\n{"b": [3, 2]}\n{"b": [1, 2, 2]}\n', 'n,b\n0,"[1, 2]"\n1,[]\n2,[3 2]\n3,"[1,2,2]"\n'],
)
def test_an_id_belongs_to_its_parent(text):
    results = oag.compare_cache(write("t", text), 9, prefixes=True, column="b", policy="lru")
    assert (results.input["requests"], results.input["distinct"], results[0]["value"]) == (4, 5, 5)


def test_the_command_speaks_of_hits_and_its_deploy_line_runs(cli):
    requests = list(conversations(1000))
    out = cli("cache", saved(requests), "--prefixes --hint-column stop --size 100").out
    scope = {"oag": oag}
    exec(out.split("Deploy:")[1].splitlines()[0].strip(), scope)
    feed(scope["cache"], requests)
    assert f"{scope['cache'].stats.hit_ratio:.1%} of the blocks hit, against" in out
    curve = cli("cache t.jsonl --prefixes --json --report r.html").json["curve"]
    total = sum(len(blocks) for blocks, _ in requests)
    expected = [1 - plain_lru([blocks for blocks, _ in requests], size) / total for size in curve["sizes"][:4]]
    assert curve["baseline"][:4] == pytest.approx(expected)


def test_lists_that_are_prefixes_get_a_warning_and_others_none(cli):
    random = Random(1)
    write("chains.jsonl", lines(json.dumps({"key": blocks}) for blocks, _ in conversations(300)))
    write("baskets.jsonl", lines(json.dumps({"key": random.sample(range(40), 4)}) for _ in range(300)))
    out = cli("cache chains.jsonl --size 50 --policy lru").out
    assert out.index("Warning") < out.index("--prefixes") < out.index("Result")
    assert "Warning" not in cli("cache baskets.jsonl --size 5 --policy lru").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--prefixes --policy s3fifo", "s3fifo cannot run a prefix cache"),
        ("--prefixes --guide popu", "popu"),
        ("--prefixes --sample 0.5", "--sample cannot go"),
        ("--prefixes --size 1MB", "number of blocks"),
        ("--prefixes --column stop", "needs a list of blocks"),
        ("--prefixes --hint-column stop,stop,stop,stop,stop", "up to 4 hints"),
        ("--hint-column stop", "needs --prefixes"),
    ],
)
def test_what_does_not_carry_over_is_refused(words, cause, cli):
    output = cli("cache", saved(conversations(5)), "--size 5", words)
    assert (output.status, cause in output.err) == (2, True)


def test_a_mistaken_call_changes_nothing():
    cache = oag.PrefixCache(3)
    cache.acquire([1, 2])
    for mistake in (
        lambda: cache.acquire("ab"),
        lambda: cache.acquire([[1]]),
        lambda: cache.release([1, 3]),
        lambda: cache.release([1, 2], range(5)),
    ):
        with pytest.raises(oag.InputError):
            mistake()
    cache.release([1, 2])
    assert cache.stats[:3] == (0, 2, 0)


def test_a_guide_that_names_no_valid_block_is_counted_and_logged(caplog):
    cache = oag.PrefixCache(2, guide=lambda valid: "nothing", trust=1.0)
    for block in range(5):
        cache.acquire([block])
        cache.release([block])
    assert (cache.stats.guidance_faults, len(caplog.records)) == (3, 1)


@pytest.mark.parametrize("size", [30, 90])
@pytest.mark.parametrize(("policy", "trust"), [("lru", 1), ("fifo", 0.5), ("lfu", 1), ("lfu-history", 0.5)])
@pytest.mark.parametrize("guide", ["learned", "predictor"])
def test_no_result_depends_on_where_runs_are_cut(guide, policy, trust, size):
    """A replay's runs are cut by all the requests of its trace, and a live cache's only by those so far."""

    def waits(blocks):
        return [len(blocks) % 3 + depth // 7 for depth in range(len(blocks))]

    trace, options = list(documents(500)), {"trust": trust, "max_loss": 0.01, "allowance": 4}
    replayed = "learned" if guide == "learned" else {"predictor": waits}
    (row,) = oag.compare_cache(trace, size, prefixes=True, policy=f"{policy}-dtb", guide=replayed, runs=1, **options)
    predictor = None if guide == "learned" else waits
    cache = oag.PrefixCache(size, policy=policy, predictor=predictor, seed=FIRST_RUN, **options)
    assert sum(feed(cache, ((blocks, None) for blocks in trace))) == row["value"] != row["base_value"]


@compiled_only
@pytest.mark.parametrize(("policy", "trust"), [("lru", 1), ("lfu-history", 0)])
def test_live_and_replay_forget_the_same_blocks(policy, trust):
    random = Random(1)
    texts = [random.randrange(700) for _ in range(2500)]
    trace = [[*range(text, text + random.randrange(1, 160))] for text in texts]
    options = {"trust": trust, "max_loss": 0.01}
    (row,) = oag.compare_cache(trace, 2000, prefixes=True, policy=f"{policy}-dtb", guide="learned", **options)
    cache = oag.PrefixCache(2000, policy=policy, **options)
    assert sum(feed(cache, ((blocks, None) for blocks in trace))) == row["value"]
    assert len({(blocks[0], block) for blocks in trace for block in blocks}) > 2 * 32_768


def test_lfu_with_history_counts_requests_from_before_an_eviction():
    requests = [([name], None) for name in "aabcbcab"]
    evicted = {}
    for policy in ("lfu", "lfu-history"):
        cache = oag.PrefixCache(2, policy=policy, trust=0)
        feed(cache, [*requests, (["b"], None), (["c"], None), (["c"], None)])
        evicted[policy] = cache.acquire(["d"]).evicted
    assert evicted == {"lfu": ["c"], "lfu-history": ["b"]}
    assert oag.compare_cache([blocks for blocks, _ in requests], 2, prefixes=True)[-1]["policy"] == "lfu-history"


@pytest.mark.parametrize(
    ("row", "cause"),
    [("[[1, 2], [3]]", "has lists in it"), ("[" + "7," * 2**22 + "7]", "limit of 4,194,304 blocks")],
    ids=["nested", "long"],
)
def test_an_absurd_row_is_refused_by_its_line(row, cause, cli):
    output = cli("cache", write("t.jsonl", f'{{"hash_ids": {row}}}\n' * 2), "--prefixes --size 5")
    assert (output.status, "line 1: " in output.err, cause in output.err) == (2, True, True)
