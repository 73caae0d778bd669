"""`LearnedPolicy` inside vLLM's real scheduler, on invented traffic. `make test-vllm` runs these."""

import logging
import re
from random import Random

import pytest

pytest.importorskip("vllm", reason="vLLM is not installed; `make test-vllm` installs it apart and runs these tests")

from tests.integrations.server import OURS, Arrival, Server, Troubles  # noqa: I001

from vllm.v1.kv_offload.base import ReqContext, make_offload_key
from vllm.v1.kv_offload.cpu.policies.base import CachePolicy, ChunkStatus
from vllm.v1.kv_offload.cpu.policies.lru import LRUCachePolicy

from oag.integrations import vllm as integration
from oag.integrations.tier_model import TierModel
from oag.integrations.vllm import LearnedPolicy

LRU = {"eviction_policy": "lru"}
ROUGH = Troubles(failed_store=0.05, abort=0.02, reset=0.002, longest_transfer=3)


def traffic(count, seed=1):
    """Conversations on three system prompts. After a short output one goes on, and after a long one it is over."""
    random, waiting, fresh, arrivals = Random(seed), [], iter(range(100, 10**9)), []
    for number in range(count):
        before = waiting.pop(random.randrange(12)) if len(waiting) > 25 else [1 + random.randrange(3)] * 4
        blocks = before + [next(fresh) for _ in range(random.randint(2, 6))]
        goes_on = random.random() < 0.6 and len(blocks) < 50
        waiting += [blocks] if goes_on else []
        arrivals.append(Arrival(number, blocks, 2 if goes_on else 20))
    return arrivals


@pytest.fixture
def log(caplog, monkeypatch):
    logger = logging.getLogger("vllm.oag")
    monkeypatch.setattr(logger, "propagate", False)
    logger.addHandler(caplog.handler)
    caplog.set_level(logging.INFO, "vllm.oag")
    yield lambda level: [
        each.getMessage() for each in caplog.records if (each.name, each.levelname) == ("vllm.oag", level)
    ]
    logger.removeHandler(caplog.handler)


def assert_nothing_leaks(server):
    """Once every request has ended, the model holds no request, and no key that it does not need."""
    model, chunks = server.policy._model, server.policy._stored
    leases = model.environment.leases
    assert (leases.running, server.policy._pending) == ({}, set())
    assert len(chunks) + server.manager._get_num_free_chunks() == server.policy.cache_capacity
    assert set(model.parents) <= {*leases.clear(), *model.victims}
    assert set(model.victims) <= set(chunks)


@pytest.mark.parametrize("blocks_per_chunk", [1, 2])
def test_it_hits_more_than_vllms_lru_and_logs_both(blocks_per_chunk, log, monkeypatch):
    options, arrivals = {"blocks_per_chunk": blocks_per_chunk}, traffic(2000)
    ours, theirs = (Server(120, 300, policy | options).serve(arrivals, 0.25) for policy in (OURS, LRU))
    assert ours.hit_ratio > theirs.hit_ratio + 0.1
    monkeypatch.setattr(integration, "SECONDS_BETWEEN_REPORTS", 0)
    ours.policy._report_if_due(ours.policy._model)
    tier, model, lru = (float(share) / 100 for share in re.findall(r"([\d.]+)%", log("INFO")[-1]))
    assert (tier, model, lru) == pytest.approx((ours.hit_ratio, ours.hit_ratio, theirs.hit_ratio), abs=0.05)
    assert log("WARNING") == []
    assert_nothing_leaks(ours)


@pytest.mark.parametrize("cpu_blocks", [300, 700])
def test_a_hostile_guide_is_within_a_point_of_vllms_lru(cpu_blocks, monkeypatch):
    """The guide knows which conversations will go on, and evicts those first."""
    arrivals, ending = traffic(2000), []

    def hostile(self, keys):
        request = next(each for each in ending if each.get_offload_key_position(keys[-1]))
        return 10**6 if request.num_tokens - request.num_prompt_tokens == 2 else 0

    def finished(self, *arguments, finish=LearnedPolicy.on_request_finished):
        ending[:] = [arguments[-1]]
        finish(self, *arguments)

    monkeypatch.setattr(LearnedPolicy, "_predictor", hostile)
    monkeypatch.setattr(LearnedPolicy, "on_request_finished", finished)
    server, lru = (Server(120, cpu_blocks, policy).serve(arrivals, 0.25) for policy in (OURS, LRU))
    totals = server.policy._model.totals
    assert totals.model_hits < totals.lru_hits
    assert server.hit_ratio > lru.hit_ratio - 0.01


@pytest.mark.parametrize(
    ("gpu_blocks", "cpu_blocks", "options"),
    [
        (120, 300, {}),
        (70, 300, {"offload_prompt_only": False}),
        (300, 40, {}),
        (120, 300, {"blocks_per_chunk": 3}),
        (120, 300, {"store_threshold": 2}),
    ],
    ids=["usual", "preemptions", "partial stores", "long chunks", "a threshold"],
)
def test_every_request_ends_despite_aborts_failed_stores_and_resets(gpu_blocks, cpu_blocks, options, log, monkeypatch):
    monkeypatch.setattr(TierModel, "is_ahead", True)
    arrivals = traffic(700)
    server = Server(gpu_blocks, cpu_blocks, OURS | options, batch_tokens=160).serve(arrivals, 0.4, ROUGH)
    assert server.finished + server.aborted == len(arrivals)
    assert min(server.aborted, server.failed_stores, server.resets) > 0
    assert server.preemptions > 0 or gpu_blocks > 70
    assert log("WARNING") == []
    assert_nothing_leaks(server)


@pytest.mark.parametrize("method", ["__init__", "use", "end", "removed"])
def test_after_a_fault_it_warns_once_and_evicts_by_lru(method, log, monkeypatch):
    original, calls = getattr(TierModel, method), iter(range(10**9))

    def failing(*arguments):
        result = original(*arguments)
        return result if next(calls) < (1 if method == "__init__" else 100) else 1 / 0

    monkeypatch.setattr(TierModel, method, failing)
    arrivals = traffic(700)
    server, lru = (Server(120, 300, policy).serve(arrivals, 0.25, ROUGH) for policy in (OURS, LRU))
    assert server.finished + server.aborted == len(arrivals)
    assert [message[:21] for message in log("WARNING")] == ["oag's eviction failed"]
    assert server.policy._model is None
    assert server.hit_ratio == pytest.approx(lru.hit_ratio, abs=0.05)


def test_a_model_with_several_groups_gets_exactly_lru(log):
    ours, theirs = (Server(240, 600, policy, groups=2).serve(traffic(400), 0.25) for policy in (OURS, LRU))
    assert ours.hit_tokens == theirs.hit_tokens > 0
    (warning,) = log("WARNING")
    assert "several KV cache groups" in warning


def stored(policy, names, first=1, stride=1):
    """Store one request's chunks as the manager does, and end the request."""
    context, keys = ReqContext(req_id=""), [make_offload_key(name.encode(), 0) for name in names]
    for number, key in enumerate(keys):
        context.set_offload_key_position(key, 16 * (first + stride * number))
    policy.on_request_access(keys, context)
    for key in keys:
        policy.insert(key, ChunkStatus(0), context)
        policy.get(key).ref_cnt = 0
        policy.mark_evictable(key)
    policy.on_request_finished([keys], set(keys), set(), context)
    return keys


def test_evict_is_atomic_and_spares_protected_pinned_and_retained_chunks():
    policy = LearnedPolicy(5)
    a, b, c, d, e = stored(policy, "abcde")
    policy._model.victims, policy._model.lead = dict.fromkeys([e, d, c, a]), 1
    policy.get(e).ref_cnt, policy.get(d).lease_cnt = 1, 1
    policy.mark_non_evictable(e)
    policy.on_retention_changed(d, True)
    assert policy.evict(4, {c}) is None
    assert all(policy.get(key) is not None for key in (a, b, c, d, e))
    assert [key for key, _ in policy.evict(3, {c})] == [a, b, d]
    assert (policy.get(a), policy.evict(0, set())) == (None, [])


def test_a_model_that_stores_only_some_chunks_gets_lru(log):
    policy = LearnedPolicy(1000)
    for number in range(30):
        stored(policy, [f"{number}a", f"{number}b"], first=7)
    (warning,) = log("WARNING")
    assert "does not store every chunk" in warning
    assert [key[:-4] for key, _ in policy.evict(3, set())] == [b"0b", b"0a", b"1b"]


@pytest.mark.parametrize("change", ["a new method", "other parameters", "no positions"])
def test_a_version_that_it_does_not_fit_is_named_at_start_up(change, log, monkeypatch):
    if change == "no positions":
        monkeypatch.delattr(ReqContext, "get_offload_key_position")
    else:
        name = "touch" if change == "a new method" else "evict"
        monkeypatch.setattr(CachePolicy, name, lambda self, keys: None, raising=False)
    assert type(Server(50, 50, OURS).policy) is LRUCachePolicy
    (warning,) = log("WARNING")
    assert "does not fit vLLM 0.35.0" in warning
