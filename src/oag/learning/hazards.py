"""The learned guide's model: when a key will come back, and what it is worth to keep it until then.

Ages are cut into buckets of half an octave, so two buckets span a doubling. The *hazard* of a bucket is the chance that
a key returns within it, given that it has not returned before. Its log-odds are a sum over a request's features. Each
feature's value picks a row of `weights`, with one weight for each bucket, and a shift, which holds for all buckets and
so is learned sooner.

A key's worth is its hit density: the hits to expect per unit of waiting, if it is kept for the best length of time.
Ranking by that is the idea of Beckmann, Chen and Cidon, "LHD", NSDI 2018.
"""

import math
from array import array

from oag.kernel import native
from oag.kernel.arrays import Ints, floats, grown, shorts, singles

BUCKETS = 32
# For how many consecutive buckets one call of `rank` gives a worth.
AHEAD = RANKED_BUCKETS = 4
# An error smaller than this changes the weights, but adds too little evidence to lower their learning rates.
SURPRISE = 0.5
# The initial learning rates. They decay, but never below LEAST_RATE, so that the model can follow a changing workload.
FIRST_WEIGHT_RATE = 0.05
FIRST_SHIFT_RATE = 0.025
LEAST_RATE = 0.003
# A table of the logistic function, from -16 to 16 in steps of 1/16.
CHANCES = array("d", [1.0 / (1.0 + math.exp((256 - step) / 16.0)) for step in range(512)])


class Hazards:
    """An online logistic model of the chance that a key returns in each bucket of age.

    `features` is the number of features of a request, and `values` is the number of values that they have between them.
    Each value gets its row of weights when it is first seen. Bucket 0 takes all ages up to an eighth of the cache's
    `entries`.

    Methods take a request as an array `features` and an index `at`. From that index on, the array holds each feature's
    offset into `weights`, as `row` returns it.
    """

    def __init__(self, entries: int, features: int, values: int) -> None:
        self.features = features
        self.rows = shorts(values, -1)
        self.used = 0
        self.weights, self.shifts = singles(), floats()
        # The learning rate of each weight and each shift, which decays as evidence grows.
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
        """Set `edges`, the ages at which the buckets begin, to suit a cache of this many `entries`."""
        lowest = native.log_steps(max(entries / 8.0, 2.0), 1) - 1
        if lowest != self.lowest:
            self.lowest = lowest
            for bucket in range(1, BUCKETS + 1):
                self.edges[bucket] = (1.0 + 0.5 * ((bucket + lowest) & 1)) * 2.0 ** ((bucket + lowest) >> 1)

    def bucket(self, age: int) -> int:
        """Return the bucket, from 0 to 31, of an age that is measured in requests."""
        return min(max(native.log_steps(age, 1) - self.lowest, 0), BUCKETS - 1)

    def row(self, value: int, span: int) -> int:
        """Return the offset in `weights` of a feature value's weights. On first use, allocate `span` rows for them."""
        row = self.rows[value]
        return row if row >= 0 else self.add_row(value, span)

    def add_row(self, value: int, span: int) -> int:
        """Allocate `span` rows of zero weights for a new feature value. Return their offset in `weights`."""
        if self.used + span > len(self.shifts):
            rows = self.used + span + self.used // 4 + 8
            self.weights = grown(self.weights, (rows + 1) * BUCKETS)
            self.weight_rates = grown(self.weight_rates, rows * BUCKETS, FIRST_WEIGHT_RATE)
            self.shift_rates = grown(self.shift_rates, rows, FIRST_SHIFT_RATE)
            self.shifts = grown(self.shifts, rows)
        self.rows[value] = self.used * BUCKETS
        self.used += span
        return self.rows[value]

    def total_shift(self, features: Ints, at: int) -> float:
        """Return the sum of the shifts of a request's features: the part of the log-odds that all buckets share."""
        total = 0.0
        for feature in range(self.features):
            total += self.shifts[features[at + feature] >> 5]
        return total

    def learn(self, features: Ints, at: int, first: int, last: int, returned: bool) -> None:
        """Train the model on one request, by a gradient step for each bucket from `first` to `last`.

        The request's features begin at `features[at]`. Its key did not return in the buckets before `last`, and
        `returned` says whether it did in `last`.
        """
        shift = self.total_shift(features, at)
        errors = squares = 0.0
        for bucket in range(first, last + 1):
            odds = shift + self.priors[bucket]
            for feature in range(self.features):
                odds += self.weights[features[at + feature] + bucket]
            error = (1.0 if returned and bucket == last else 0.0) - logistic(odds)
            for feature in range(self.features):
                cell = features[at + feature] + bucket
                self.weights[cell] += error * self.weight_rates[cell]
            # Only a large error lowers the weights' learning rates.
            for feature in range(self.features if abs(error) > SURPRISE else 0):
                cell = features[at + feature] + bucket
                self.weight_rates[cell] = decayed_rate(self.weight_rates[cell], error * error)
            if bucket > 0:
                errors += error
                squares += error * error
        # The shifts learn from every bucket but bucket 0, and only large errors lower their learning rates.
        for feature in range(self.features if last > 0 else 0):
            cell = features[at + feature] >> 5
            self.shifts[cell] += errors * self.shift_rates[cell]
        for feature in range(self.features if squares > SURPRISE * SURPRISE else 0):
            cell = features[at + feature] >> 5
            self.shift_rates[cell] = decayed_rate(self.shift_rates[cell], squares)

    def rank(self, features: Ints, at: int, first: int, last: int) -> None:
        """Compute a request's worth in the `AHEAD` buckets from `first`, and write it into `features`.

        The request's features begin at `features[at]`, and the worths go right after them, as 8 × log2.

        The worth in a bucket is the highest rate of hits per unit of time that can be had by keeping the key until some
        later bucket. The computation works back from `last`, at most 15 buckets after `first`, and keeps the key into
        the next bucket wherever that raises the rate. Each bucket past `last` gets 4 less than the one before.
        """
        last = min(max(last, first), first + 15)
        self.sum_log_odds(features, at, first)
        hits = time = 0.0
        for bucket in range(last, first - 1, -1):
            hazard = logistic(self.sums[bucket - first])
            wait = (self.edges[bucket + 1] - self.edges[bucket]) * (1.0 - 0.5 * hazard)
            # A comparison as arithmetic: its outcome is too random for the branch predictor.
            keeps_longer = hits * wait > hazard * time
            share = (1.0 - hazard) * keeps_longer
            hits, time = hazard + share * hits, wait + share * time
            if bucket < first + AHEAD:
                features[at + self.features + bucket - first] = native.log_steps(hits / time, 3)
        for bucket in range(last + 1 - first, AHEAD):
            features[at + self.features + bucket] = features[at + self.features + bucket - 1] - 4

    def sum_log_odds(self, features: Ints, at: int, first: int) -> None:
        """Compute a request's log-odds of returning in each of the 16 buckets from `first`, into `sums`."""
        shift = self.total_shift(features, at)
        for step in range(16):
            self.sums[step] = self.priors[first + step] + shift
        for feature in range(self.features):
            row = features[at + feature] + first
            for step in range(16):
                self.sums[step] += self.weights[row + step]


def decayed_rate(rate: float, squared_error: float) -> float:
    """Return a learning rate after one more squared error has lowered it, but at least `LEAST_RATE`.

    A rate is 1 / (a constant + 2 × the sum of the squared errors so far).
    """
    return max(rate / (1.0 + 2.0 * squared_error * rate), LEAST_RATE)


def logistic(odds: float) -> float:
    """Return the probability for the log-odds `odds`, from a table of the logistic function."""
    step = int(min(max(16.0 * odds + 256.5, 0.0), 511.0))
    return CHANCES[step]
