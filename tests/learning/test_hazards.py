"""The hazard model, taught by keys that return by known rules."""

import math
import random

import pytest

from oag.kernel.arrays import shorts
from oag.learning import hazards
from oag.learning.hazards import RANKED_BUCKETS, Hazards
from tests.support import uncompiled_only

pytestmark = uncompiled_only


def request(model, value):
    """Give the features of a request whose only feature has this value, with room for its worth after them."""
    features = shorts(1 + RANKED_BUCKETS)
    features[0] = model.row(value, 1)
    return features


def test_every_age_lies_between_the_edges_of_its_bucket():
    model = Hazards(800, 1, 1)
    for age in [*range(1, 3000), 10**5]:
        assert model.edges[model.bucket(age)] <= age < model.edges[model.bucket(age) + 1]
    assert model.bucket(10**15) == hazards.BUCKETS - 1


@pytest.mark.parametrize("hazard", [0.1, 0.5, 0.8])
def test_it_learns_the_chance_of_a_return(hazard):
    model, rng = Hazards(64, 1, 1), random.Random(1)
    features = request(model, 0)
    for _ in range(4000):
        model.learn(features, 0, 3, 3, rng.random() < hazard)
    model.sum_log_odds(features, 0, 3)
    assert hazards.logistic(model.sums[0]) == pytest.approx(hazard, abs=0.05)


def best_hit_rate(model, features, last):
    """Try each bucket up to `last` as the end of the wait, and return the most hits for each request waited."""
    model.sum_log_odds(features, 0, 0)
    still_out, hits, waited, best = 1.0, 0.0, 0.0, 0.0
    for bucket in range(last + 1):
        hazard = hazards.logistic(model.sums[bucket])
        # A key that returns in a bucket waits until its middle.
        waited += still_out * (model.edges[bucket + 1] - model.edges[bucket]) * (1 - hazard / 2)
        hits += still_out * hazard
        still_out *= 1 - hazard
        best = max(best, hits / waited)
    return best


def test_a_key_is_worth_its_hits_for_each_request_waited():
    model = Hazards(64, 1, 3)
    soon, late, never = (request(model, value) for value in range(3))
    for _ in range(3000):
        model.learn(soon, 0, 0, 0, True)
        model.learn(late, 0, 0, 3, True)
        model.learn(never, 0, 0, 8, False)
    for features in (soon, late, never):
        model.rank(features, 0, 0, 8)
    # Worths are in eighths of an octave, rounded down.
    for features in (soon, late, never):
        assert 0 <= 8 * math.log2(best_hit_rate(model, features, 8)) - features[1] < 2
    assert soon[1] > late[1] + 8
    assert late[1] > never[1] + 16
