"""Inputs for the audit of caching: marking's hardest input, and an adversary that attacks the loss budget."""

from collections.abc import Iterator, Sequence
from typing import Any

from oag.caching.generators import cyclic
from oag.caching.live.mapping import GuidedCache
from oag.caching.replay.problem import CacheProblem
from oag.caching.replay.trace import Trace
from oag.evaluate.attacks import Attack
from oag.evaluate.audit import HardInput


def hard_inputs(scale: float) -> list[HardInput]:
    """Return marking's hardest input, a loop over 11 pages in a cache of 10: once whole, and once its middle third.

    Last comes the input on which the paper's pseudocode breaks its theorem. Each has 100,000 × `scale` requests.
    """
    length = round(100_000 * scale)
    cycle = HardInput(CacheProblem([Trace.of(cyclic(11, length))], 10), "cycle of 11 pages")
    eager = HardInput(
        CacheProblem([Trace.of([0, 1, *[2, 1, 3, 1, 1, 2, 3, 2] * (length // 8)])], 2),
        "marking-eager on 2 1 3 1 1 2 3 2",
        grid=[(0.0, 0.0)],
        # It misses at most k times in a phase, and any two phases with a miss cost the optimum one.
        variant=("marking-eager", 4.0),
    )
    return [cycle, cycle._replace(interval=(length // 3, 2 * length // 3)), eager]


def attack(max_loss: float | None, length: int, seed: int) -> Iterator[Attack]:
    """Yield the record of an attack on the loss budget for each of LRU, S3-FIFO and marking.

    The guide evicts a key that the unguided cache holds, and the adversary then requests that very key.
    """
    for policy in ("lru", "s3fifo", "marking"):
        yield Attack(policy, 50, 100, list(_play_attack(policy, max_loss, length, seed)))


def _play_attack(policy: str, max_loss: float | None, length: int, seed: int) -> Iterator[tuple[float, float]]:
    """Play `length` adversarial requests on a guided cache and an unguided one, both of 50 keys.

    Yield for each request whether the guided cache missed, and whether the unguided one did.
    """
    plain: GuidedCache[int, int] = GuidedCache(50, policy=policy, trust=0, seed=seed)

    def guide(valid: Sequence[int]) -> int:
        """Choose for eviction a key that the unguided cache still holds, or else the first valid key."""
        return next((key for key in valid if key in plain), valid[0])

    evicted: list[int] = []
    options: Any = {"policy": policy, "seed": seed, "on_evict": lambda key, value: evicted.append(key)}
    guided: GuidedCache[int, int] = GuidedCache(50, trust=1, max_loss=max_loss, guide=guide, **options)
    for step in range(length):
        # The adversary first requests only new keys, so that the credit is as high as it can be when it strikes.
        lost = [key for key in evicted if key in plain and key not in guided] if step % 8000 > 6000 else []
        if lost and step % 8:
            key, evicted[:] = lost[-1], lost[:-1]
        else:
            key, evicted[:] = step, evicted[-100:]
        misses = key not in guided, key not in plain
        plain.setdefault(key, 0)
        guided.setdefault(key, 0)
        yield misses
