"""`HashIndex` against a dict."""

import random
from collections import Counter

import pytest

from oag.kernel.hash_index import HashIndex
from tests.support import uncompiled_only

pytestmark = uncompiled_only


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_what_a_dict_does_while_it_grows(seed):
    rng, index, slots, room = random.Random(seed), HashIndex(2), {}, 0
    hashes = [0, -1, 2**63 - 1, -(2**63), *range(1, 40), *(rng.getrandbits(63) for _ in range(40))]
    for _ in range(600):
        key_hash, free = rng.choice(hashes), sorted(set(range(room)) - set(slots.values()))
        if key_hash in slots and (other := rng.choice(hashes)) not in slots:
            slots[other] = slots.pop(key_hash)
            index.rehash(slots[other], other)
        elif key_hash in slots:
            index.unlink(slots.pop(key_hash))
        elif free:
            slots[key_hash] = rng.choice(free)
            index.link(slots[key_hash], key_hash)
        else:
            index.grow(room := room + rng.randint(1, 7))
        assert [index.find(each) for each in hashes] == [slots.get(each, -1) for each in hashes]


@pytest.mark.parametrize("stride", [1, 4096, 2**32])
def test_hashes_that_count_up_are_spread_over_the_buckets(stride):
    index = HashIndex(2)
    index.grow(3000)
    assert max(Counter(index.bucket(n * stride) for n in range(3000)).values()) <= 8
