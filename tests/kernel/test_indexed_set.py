"""`IndexedSet` against a dict from member to priority."""

import random

import pytest

from oag.kernel.indexed_set import IndexedSet
from tests.support import uncompiled_only

pytestmark = uncompiled_only


@pytest.mark.parametrize("ordered_from", [0, 400, 800])
def test_it_has_the_members_of_a_dict_and_once_ordered_the_highest_first(ordered_from):
    rng, members, model = random.Random(ordered_from), IndexedSet(False), {}
    members.grow(60, 60)
    for step in range(800):
        if step == ordered_from:
            members.order()
        member = rng.choice([rng.randrange(60), members.items[0]])
        if rng.random() < 0.7:
            members.put(member, priority := float(rng.randrange(30)))
            model[member] = priority
        else:
            members.discard(member)
            model.pop(member, None)
        assert {each: members.priority(each) for each in members.items[: members.count]} == model
        assert [each for each in range(60) if members.position[each] >= 0] == sorted(model)
        if step >= ordered_from and model:
            assert model[members.items[0]] == max(model.values())
