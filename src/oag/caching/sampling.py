"""Keeping a share of a trace's keys, and estimating the whole trace's miss ratio from theirs."""

import numpy as np
from numpy.typing import NDArray

BUCKETS = 1 << 17


class Sample:
    """Chooses keys by hash, and counts the reads, bytes and costs of all keys and of the chosen ones in hashed buckets.

    Dividing a sample's misses by its own requests goes wrong when it happens to have, or to lack, a very popular key.
    Dividing by its `share` of all requests goes wrong when it happens to have more keys than that share. So its
    misses are scaled by its share of the requests that can miss: under LRU, a key misses at most once in as many
    requests as the cache has entries.
    """

    def __init__(self, share: float) -> None:
        self.share = share
        # Each has a row for reads, one for bytes and one for costs.
        self.whole, self.own = np.zeros((2, 3, BUCKETS))

    def choose(
        self,
        hashes: NDArray[np.uint64],
        reads: slice | NDArray[np.bool_],
        sizes: NDArray[np.int64] | None,
        costs: NDArray[np.float64] | None,
    ) -> NDArray[np.bool_]:
        """Which rows of a batch belong to the sample. Those at `reads` are counted."""
        chosen = (hashes >> np.uint64(11)) < self.share * 2**53
        buckets, own = (hashes[reads] >> np.uint64(16)).astype(np.intp) % BUCKETS, chosen[reads]
        for row, amounts in enumerate(
            (np.ones(len(hashes)), sizes if sizes is None else np.maximum(sizes, 1.0), costs)
        ):
            if amounts is not None:
                np.add.at(self.whole[row], buckets, amounts[reads])
                np.add.at(self.own[row], buckets[own], amounts[reads][own])
        return chosen

    def stands_for(self, capacity: int, in_bytes: bool) -> list[float]:
        """What to divide the sample's misses, their bytes and their cost by, in a cache scaled down to `capacity`."""
        totals = self.whole.sum(axis=1)
        most_misses = 1.0 + totals[1 if in_bytes else 0] * self.share / capacity
        can_miss = np.minimum(1.0, most_misses / np.maximum(self.whole[0], 1.0))
        parts = zip(totals, (self.own * can_miss).sum(axis=1), (self.whole * can_miss).sum(axis=1), strict=True)
        return [float(total * (own / whole)) if whole else 0.0 for total, own, whole in parts]
