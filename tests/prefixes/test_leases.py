"""Leases, aborts, `resize` and `clear`, against a plain model of single blocks and a separate unguided cache."""

import copy
import gc
import pickle
import tracemalloc
import weakref
from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import oag
from oag.wiring import snapshot
from tests.prefixes.plain import PlainCache, conversations
from tests.support import compiled_only

ALLOWANCE = 2
# A request is a few stretches of one letter each, so that requests share long runs and leave them at any depth.
stretches = st.lists(st.tuples(st.sampled_from("abc"), st.integers(1, 5)), max_size=3)


def ids_after(before, parts):
    """Each id spells its whole path, so that it names one block."""
    text, ids = before[-1] if before else "", []
    for letter in "".join(letter * count for letter, count in parts):
        ids.append(text := text + letter)
    return ids


def shortest_first(blocks):
    return [-len(block) // 3 for block in blocks]


GUIDANCE = {
    "learned": {},
    "a hostile guide": {"guide": lambda leaves: min(leaves, key=len)},
    "a hostile predictor": {"predictor": shortest_first},
}


class Server(RuleBasedStateMachine):
    """The guided cache and a separate unguided one get the same calls, and each is followed by a plain model."""

    @initialize(
        size=st.integers(3, 25),
        policy=st.sampled_from(["lru", "fifo", "lfu", "lfu-history"]),
        guidance=st.sampled_from(list(GUIDANCE)),
        trust=st.sampled_from([1, 0.5, "auto"]),
    )
    def start(self, size, policy, guidance, trust):
        options = {"trust": trust, "max_loss": 0.01, "allowance": ALLOWANCE, "seed": 1, **GUIDANCE[guidance]}
        self.guided = oag.PrefixCache(size, policy=policy, **options)
        self.unguided = oag.PrefixCache(size, policy=policy, trust=0, predictor=len)
        self.follower, self.plain = PlainCache(size), PlainCache(size, policy)
        self.running, self.seen = [], set()
        self.lost_to_aborts = 0

    @rule(parts=stretches)
    def lease(self, parts):
        ids = ids_after([], parts)
        ours, theirs = self.guided.lease(ids), self.unguided.lease(ids)
        assert (ours is not None) == (theirs is not None) == self.plain.fits(ids)
        if ours is not None:
            followed, plain = self.follower.acquire(ids, ours.evicted), self.plain.acquire(ids)
            assert (ours.hits, ours.evicted) == (followed.hits, followed.evicted)
            assert (theirs.hits, theirs.evicted) == (plain.hits, plain.evicted)
            self.running.append((ours, theirs, followed, plain))
            self.seen.add(tuple(ids))

    @precondition(lambda self: self.running)
    @rule(which=st.integers(0, 5), parts=stretches)
    def extend(self, which, parts):
        ours, theirs, followed, plain = self.running[which % len(self.running)]
        ids = ids_after(plain.ids, parts[:1])
        evicted, their_evicted = ours.extend(ids), theirs.extend(ids)
        assert (evicted is not None) == (their_evicted is not None) == self.plain.fits(plain.ids + ids)
        if evicted is not None:
            assert evicted == self.follower.extend(followed, ids, evicted)
            assert their_evicted == self.plain.extend(plain, ids)
            self.seen.add(tuple(plain.ids))

    @precondition(lambda self: self.running)
    @rule(which=st.integers(0, 5), keep=st.none() | st.none() | st.integers(0, 8))
    def release(self, which, keep):
        ours, theirs, followed, plain = self.running.pop(which % len(self.running))
        dropped, their_dropped = ours.release(keep), theirs.release(keep)
        assert dropped == self.follower.release(followed, keep)
        assert their_dropped == self.plain.release(plain, keep)
        self.lost_to_aborts += len(set(dropped) - set(their_dropped))
        assert ours.release(keep=0) == []

    @rule(parts=stretches)
    def serve(self, parts):
        before = len(self.running)
        self.lease(parts)
        if len(self.running) > before:
            self.release(before, None)

    @rule(size=st.integers(1, 25))
    def resize(self, size):
        self.follower.size = self.plain.size = size
        evicted = self.guided.resize(size)
        assert evicted == self.follower.shrink(size, evicted)
        assert self.unguided.resize(size) == self.plain.shrink(size)

    @precondition(lambda self: len(self.seen) % 4 == 3)
    @rule()
    def clear(self):
        evicted = self.guided.clear()
        assert evicted == self.follower.shrink(0, evicted)
        assert self.unguided.clear() == self.plain.shrink(0)

    @invariant()
    def each_cache_holds_what_its_model_does(self):
        for cache, model in ((self.guided, self.follower), (self.unguided, self.plain)):
            assert (len(cache), cache.stats.misses) == (len(model.blocks), model.misses)
            assert [cache.match(ids) for ids in self.seen] == [model.match(ids) for ids in self.seen]

    @invariant()
    def the_loss_is_within_the_limit(self):
        assert self.guided.stats.base_misses == self.unguided.stats.misses
        assert self.guided.stats.misses <= 1.01 * self.unguided.stats.misses + ALLOWANCE + self.lost_to_aborts


TestServer = Server.TestCase
TestServer.settings = settings(max_examples=120, stateful_step_count=70)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_life_of_a_server_with_a_hostile_guide(seed):
    random, server = Random(seed), Server()
    server.start(20, "lru", list(GUIDANCE)[1 + seed % 2], 1)
    for _ in range(700):
        parts = [(random.choice("aab"), random.randint(1, 3)) for _ in range(random.randint(1, 3))]
        server.lease(parts)
        if server.running and random.random() < 0.3:
            server.extend(random.randrange(6), parts)
        while len(server.running) > random.randrange(3):
            server.release(random.randrange(6), 1 if random.random() < 0.02 else None)
        if random.random() < 0.02:
            server.resize(random.randint(10, 30))
        server.the_loss_is_within_the_limit()
    assert server.guided.stats.misses > server.unguided.stats.misses


def test_an_abort_leaves_no_hit_on_a_block_that_was_never_computed():
    cache = oag.PrefixCache(10)
    cache.lease(["system"]).release()
    first, second = cache.lease(["system", "a", "b"]), cache.lease(["system", "a", "b", "c"])
    assert (second.hits, first.release(keep=0), len(cache)) == (3, [], 4)
    assert second.release(keep=0) == ["c", "b", "a"]
    assert cache.match(["system", "a"]) == 1


def test_an_exception_aborts_the_lease_of_a_with_block():
    cache = oag.PrefixCache(10)
    with pytest.raises(ZeroDivisionError), cache.lease([1, 2]):
        _ = 1 / 0
    with cache.lease([1, 2, 3]) as lease:
        assert lease.hits == 0
        lease.release(keep=2)
    with cache.lease([1, 2, 3]) as lease:
        assert lease.hits == 2
    assert (cache.match([1, 2, 3]), cache.lease(range(10, 20)).evicted) == (3, [3, 2, 1])


def test_a_request_that_must_wait_and_a_question_change_nothing():
    cache = oag.PrefixCache(4, seed=1)
    cache.lease([1, 2]).release()
    running = cache.lease([5, 6])
    before = pickle.dumps(cache)
    assert [cache.lease([1, 2, 3]), running.extend([7, 8, 9]), cache.match([1, 2, 3])] == [None, None, 2]
    assert pickle.dumps(cache) == before


def test_a_mistaken_call_on_a_lease_changes_nothing():
    cache = oag.PrefixCache(4)
    lease = cache.lease([1, 2])
    for mistake, cause in [
        (lambda: lease.extend("ab"), "sequence of hashable"),
        (lambda: lease.extend([float("nan")]), "NaN"),
        (lambda: lease.release(keep=-1), "keep must be"),
        (lambda: lease.release(["end_turn"]), "keep must be"),
        (lambda: lease.release(hints=range(5)), "up to 4 hints"),
        (lambda: cache.resize(0), "maxsize must be"),
        (lambda: cache.match([[1]]), "sequence of hashable"),
    ]:
        with pytest.raises(oag.InputError, match=cause):
            mistake()
    assert (cache.clear(), lease.extend([3]), lease.release(keep=99), len(cache)) == ([], [], [], 3)
    with pytest.raises(oag.InputError, match="has been released"):
        lease.extend([4])


def test_ids_whose_hashes_collide_are_different_blocks():
    cache = oag.PrefixCache(4)
    assert hash(-1) == hash(-2)
    for blocks in ([0, -1], [0, -2], [0, -2], [7, 8], [0, -2], [0, -1], [0, -2]):
        expected = cache.match(blocks)
        with cache.lease(blocks) as lease:
            assert lease.hits == expected
    assert sorted(cache.clear()) == [-2, -1, 0, 7]


class Block:
    """An id that equals only itself."""


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "another"])
def test_a_copy_keeps_its_ids_and_leases_and_what_is_not_yet_computed(layout, monkeypatch):
    cache, blocks = oag.PrefixCache(10), [Block() for _ in range(5)]
    cache.lease(blocks[:2]).release()
    lease = cache.lease(blocks[:3])
    lease.extend(blocks[3:4])
    cache.acquire(blocks[4:])
    stored = pickle.dumps((lease, cache, blocks))
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    lease, cache, blocks = pickle.loads(stored)
    cache.release(blocks[4:])
    assert (cache.match(blocks), lease.release(keep=0), len(cache)) == (4, [blocks[3], blocks[2]], 3)


def test_a_lease_that_was_not_copied_with_its_cache_is_released_by_its_blocks():
    cache = oag.PrefixCache(2)
    lease = cache.lease([1, 2])
    twin = copy.copy(cache)
    twin.release([1, 2])
    assert (twin.lease([3]).evicted, cache.lease([3]), lease.release(keep=1)) == ([2], None, [2])


def test_a_pickle_grows_with_the_blocks_and_not_with_the_paths():
    def pickled(shared, leaves):
        cache = oag.PrefixCache(shared + leaves, trust=0)
        for leaf in range(leaves):
            cache.lease([*range(shared), -1 - leaf]).release()
        return len(pickle.dumps(cache))

    assert pickled(400, 800) < 5 * pickled(100, 200)


def test_an_interrupt_keeps_the_leases_and_drops_no_computed_block():
    def guide(leaves):
        raise KeyboardInterrupt

    cache = oag.PrefixCache(4, guide=guide, trust=1)
    for block in "ab":
        cache.lease([block]).release()
    lease = cache.lease(["c", "d"])
    with pytest.raises(KeyboardInterrupt):
        lease.extend(["e"])
    cache.trust = 0
    assert (lease.extend(["e"]), lease.release(keep=1), cache.match(["b"])) == (["a"], ["e", "d"], 1)


@pytest.mark.parametrize("options", [{}, {"predictor": len}], ids=["learned", "no history"])
def test_evicted_ids_are_let_go(options):
    cache, references = oag.PrefixCache(20, **options), []
    for number in range(60):
        blocks = [Block() for _ in range(10)]
        references += map(weakref.ref, blocks)
        cache.lease(blocks).release(keep=1 if number % 2 else None)
        if number == 30:
            cache.trust = 0
    del blocks
    gc.collect()
    assert sum(reference() is not None for reference in references) == len(cache)


@compiled_only
def test_memory_for_long_requests_is_a_few_words_a_block():
    tracemalloc.start()
    cache = oag.PrefixCache(20_000)
    for blocks, stop in conversations(2500):
        cache.lease([64 * block + part for block in blocks for part in range(64)]).release(hints=[stop])
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used < 400 * len(cache)


def test_decoding_block_by_block_leaves_one_run():
    """Each run is in the pickle, which so shows whether there is one for every decoded block."""

    def pickled(stride):
        cache = oag.PrefixCache(3000, policy="fifo", seed=1)
        with cache.lease([0]) as lease:
            for start in range(1, 2001, stride):
                lease.extend(range(start, start + stride))
        assert len(cache.clear()) == 2001
        return len(pickle.dumps(cache))

    assert pickled(1) < 1.1 * pickled(2000)
