"""Each policy with each combination of sizes, costs, lifetimes, guidance and `on_evict`, live and replayed.

Compiled code checks no bounds, so a fault here would corrupt memory there. The uncompiled run of these tests finds it.
"""

import math
import random
from itertools import product

import pytest

import oag
from oag.caching.algorithms import POLICIES
from tests.support import Clock, lines, write

BOTH = (False, True)
LIVE_GUIDANCE = [{"trust": 0}, {}, {"predictor": lambda key: key % 5, "trust": 0.7}, {"guide": max}]
REPLAYED_GUIDES = ["learned", "oracle"]


def sizings(policy):
    return BOTH if POLICIES.get(policy).sized else (False,)


def exercise(cache, clock, heard, options, states_costs):
    """Read, rewrite and delete a few keys, and compare the cache with a dict at each step."""
    rng, model = random.Random(1), {}
    for _ in range(120):
        key, action = rng.randrange(12), rng.random()
        clock.now += 1
        if action < 0.1:
            cache.pop(key, None)
            model.pop(key, None)
        elif action < 0.5 or cache.get(key) is None:
            value = "v" * rng.randint(1, 3)
            cache.set(key, value, cost=rng.choice([0, 1, 40]) if states_costs else None)
            model[key] = value, clock.now + (options["ttl"] or math.inf)
            assert cache.peek(key) == value
        held = dict(cache.items())
        assert all(model[key][0] == value and model[key][1] > clock.now for key, value in held.items())
        assert cache.currsize == sum(map(options["getsizeof"] or bool, held.values())) <= cache.maxsize
    assert cache.stats.evictions > 0
    assert len(heard) == (cache.stats.evictions + cache.stats.expirations if options["on_evict"] else 0)


@pytest.mark.parametrize("policy", POLICIES.bases)
def test_live(policy):
    costs = (None, "stated", len, "time")
    for sized, cost, ttl, guidance, announces in product(sizings(policy), costs, (None, 20), LIVE_GUIDANCE, BOTH):
        clock, heard = Clock(), []
        options = {
            "getsizeof": len if sized else None,
            "cost": None if cost == "stated" else cost,
            "ttl": ttl,
            "on_evict": (lambda key, value, heard=heard: heard.append(key)) if announces else None,
        }
        cache = oag.GuidedCache(9 if sized else 5, policy=policy, timer=clock, seed=1, **options, **guidance)
        exercise(cache, clock, heard, options, states_costs=cost == "stated")


@pytest.mark.parametrize("policy", POLICIES.bases)
def test_replayed(policy):
    rng = random.Random(1)
    operations = ["get", "get", "get", "set", "set", "delete"]
    rows = [
        f"{time},{rng.choice(operations)},k{rng.randrange(12)},{rng.randint(1, 3)},{rng.choice([0, 1, 40])}"
        for time in range(120)
    ]
    write("lasting.csv", lines(["time,op,key,size,cost", *rows]))
    write("expiring.csv", lines(["time,op,key,size,cost,ttl", *(f"{row},20" for row in rows)]))
    files = [("lasting.csv", False), ("lasting.csv", True), ("expiring.csv", True)]
    for sized, cost_column, (name, heeds), guide in product(sizings(policy), (None, "cost"), files, REPLAYED_GUIDES):
        results = oag.compare_cache(
            oag.File(name, operations=heeds, cost_column=cost_column),
            "9B" if sized else 5,
            policy=[policy, f"{policy}-dtb"],
            guide=guide,
            trust=[0, "auto"],
            beta=0,
            runs=1,
            jobs=1,
        )
        plain, untrusting, guided = (row["value"] for row in results)
        assert plain == untrusting > 0 < guided
