"""The learned guide's model: when a key will come back, and what it is worth to keep it until then.

Ages are cut into buckets of half an octave. The *hazard* of a bucket is the chance that a key returns within it, given
that it has not before. Its log-odds are a sum over a request's features. Each feature picks a row of `weights`, which
has one for each bucket, and a shift that holds for all buckets and so is learned sooner.

A key's worth is its hit density: the hits to expect per unit of waiting, if it is kept for the best length of time.
Ranking by that is the idea of Beckmann, Chen and Cidon, "LHD", NSDI 2018.
"""

import math
from array import array

from oag.kernel import native
from oag.kernel.arrays import Ints, floats, grown, shorts, singles

BUCKETS = 32
# How many buckets one ranking is good for.
AHEAD = RANKED_BUCKETS = 4
# A smaller error than this changes the weights, but adds too little evidence to shrink their steps.
SURPRISE = 0.5
# The sizes of the first steps. They shrink, but stay large enough to follow a workload that changes.
FIRST_WEIGHT_RATE = 0.05
FIRST_SHIFT_RATE = 0.025
LEAST_RATE = 0.003
# The logistic function, in sixteenths from -16 to 16.
CHANCES = array("d", [1.0 / (1.0 + math.exp((256 - step) / 16.0)) for step in range(512)])


class Hazards:
    """A request has so many `features`, which have so many `values` between them. Each value gets its row of weights
    when it is first seen. Bucket 0 takes all ages up to an eighth of the cache's `entries`.
    """

    def __init__(self, entries: int, features: int, values: int) -> None:
        self.features = features
        self.rows = shorts(values, -1)
        self.used = 0
        self.weights, self.shifts = singles(), floats()
        # The size of each one's steps, which shrinks as evidence grows.
        self.weight_rates, self.shift_rates = singles(), floats()
        self.sums = singles(16)
        self.edges = floats(BUCKETS + 1)
        # Before any evidence, a key is worth less the longer it has been idle, as under LRU.
        self.priors = singles(BUCKETS + 16)
        for bucket in range(BUCKETS):
            self.priors[bucket] = -2.5 + (0.25 * (bucket - 9) if 0 < bucket < 9 else 0.0)
        self.lowest = -1
        self.scale(entries)

    def scale(self, entries: int) -> None:
        lowest = native.log_steps(max(entries / 8.0, 2.0), 1) - 1
        if lowest != self.lowest:
            self.lowest = lowest
            for bucket in range(1, BUCKETS + 1):
                self.edges[bucket] = (1.0 + 0.5 * ((bucket + lowest) & 1)) * 2.0 ** ((bucket + lowest) >> 1)

    def bucket(self, age: int) -> int:
        return min(max(native.log_steps(age, 1) - self.lowest, 0), BUCKETS - 1)

    def row(self, value: int, span: int) -> int:
        """Where the weights of a value begin. They are `span` rows long."""
        row = self.rows[value]
        return row if row >= 0 else self.add_row(value, span)

    def add_row(self, value: int, span: int) -> int:
        if self.used + span > len(self.shifts):
            rows = self.used + span + self.used // 4 + 8
            self.weights = grown(self.weights, (rows + 1) * BUCKETS)
            self.weight_rates = grown(self.weight_rates, rows * BUCKETS, FIRST_WEIGHT_RATE)
            self.shift_rates = grown(self.shift_rates, rows, FIRST_SHIFT_RATE)
            self.shifts = grown(self.shifts, rows)
        self.rows[value] = self.used * BUCKETS
        self.used += span
        return self.rows[value]

    def shift(self, features: Ints, at: int) -> float:
        total = 0.0
        for feature in range(self.features):
            total += self.shifts[features[at + feature] >> 5]
        return total

    def learn(self, features: Ints, at: int, first: int, last: int, returned: bool) -> None:
        """A request with `features[at:]` has waited from bucket `first` to `last`, and there `returned` or not."""
        shift = self.shift(features, at)
        errors = squares = 0.0
        for bucket in range(first, last + 1):
            odds = shift + self.priors[bucket]
            for feature in range(self.features):
                odds += self.weights[features[at + feature] + bucket]
            error = (1.0 if returned and bucket == last else 0.0) - chance(odds)
            for feature in range(self.features):
                cell = features[at + feature] + bucket
                self.weights[cell] += error * self.weight_rates[cell]
            for feature in range(self.features if abs(error) > SURPRISE else 0):
                cell = features[at + feature] + bucket
                self.weight_rates[cell] = slowed(self.weight_rates[cell], error * error)
            if bucket > 0:
                errors += error
                squares += error * error
        for feature in range(self.features if last > 0 else 0):
            cell = features[at + feature] >> 5
            self.shifts[cell] += errors * self.shift_rates[cell]
        for feature in range(self.features if squares > SURPRISE * SURPRISE else 0):
            cell = features[at + feature] >> 5
            self.shift_rates[cell] = slowed(self.shift_rates[cell], squares)

    def rank(self, features: Ints, at: int, first: int, last: int) -> None:
        """After the features, write their worth in the `AHEAD` buckets from `first`, as eighths of an octave.

        The worth in a bucket is the highest hits per unit of time that can be had by keeping the key until some later
        bucket. Working back from `last`, we keep it into the next bucket wherever that raises the rate.
        """
        last = min(max(last, first), first + 15)
        self.add_up(features, at, first)
        hits = time = 0.0
        for bucket in range(last, first - 1, -1):
            hazard = chance(self.sums[bucket - first])
            wait = (self.edges[bucket + 1] - self.edges[bucket]) * (1.0 - 0.5 * hazard)
            # A comparison as arithmetic: its outcome is too random for the branch predictor.
            goes_on = hits * wait > hazard * time
            share = (1.0 - hazard) * goes_on
            hits, time = hazard + share * hits, wait + share * time
            if bucket < first + AHEAD:
                features[at + self.features + bucket - first] = native.log_steps(hits / time, 3)
        for bucket in range(last + 1 - first, AHEAD):
            features[at + self.features + bucket] = features[at + self.features + bucket - 1] - 4

    def add_up(self, features: Ints, at: int, first: int) -> None:
        """Put the log-odds of 16 buckets from `first` into `sums`."""
        shift = self.shift(features, at)
        for step in range(16):
            self.sums[step] = self.priors[first + step] + shift
        for feature in range(self.features):
            row = features[at + feature] + first
            for step in range(16):
                self.sums[step] += self.weights[row + step]


def slowed(rate: float, square: float) -> float:
    """A rate is 1 over a constant plus twice the sum of squared errors."""
    return max(rate / (1.0 + 2.0 * square * rate), LEAST_RATE)


def chance(odds: float) -> float:
    step = int(min(max(16.0 * odds + 256.5, 0.0), 511.0))
    return CHANCES[step]
