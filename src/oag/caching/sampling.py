"""Keeping a share of a trace's keys, and estimating the whole trace's miss ratio from theirs."""

import numpy as np
from numpy.typing import NDArray

BUCKETS = 1 << 17


class Sample:
    """Chooses keys by hash, and counts the reads and the bytes of all keys and of the chosen ones in hashed buckets.

    Dividing a sample's misses by its own requests goes wrong when it happens to have, or to lack, a very popular key.
    Dividing by its `share` of all requests goes wrong when it happens to have more keys than that share. So its
    misses are scaled by its share of the requests that can miss: under LRU, a key misses at most once in as many
    requests as the cache has entries.
    """

    def __init__(self, share: float) -> None:
        self.share = share
        self.all_reads, self.own_reads, self.all_bytes, self.own_bytes = np.zeros((4, BUCKETS))

    def choose(
        self, hashes: NDArray[np.uint64], reads: slice | NDArray[np.bool_], sizes: NDArray[np.int64] | None
    ) -> NDArray[np.bool_]:
        """Which rows of a batch belong to the sample. Those at `reads` are counted."""
        chosen = (hashes >> np.uint64(11)) < self.share * 2**53
        buckets, own = (hashes[reads] >> np.uint64(16)).astype(np.intp) % BUCKETS, chosen[reads]
        self.count(self.all_reads, self.own_reads, buckets, own, np.ones(len(buckets)))
        if sizes is not None:
            self.count(self.all_bytes, self.own_bytes, buckets, own, np.maximum(sizes[reads], 1.0))
        return chosen

    @staticmethod
    def count(
        everything: NDArray[np.float64],
        chosen: NDArray[np.float64],
        buckets: NDArray[np.intp],
        own: NDArray[np.bool_],
        amounts: NDArray[np.float64],
    ) -> None:
        np.add.at(everything, buckets, amounts)
        np.add.at(chosen, buckets[own], amounts[own])

    def stands_for(self, capacity: int, in_bytes: bool) -> tuple[float, float]:
        """What to divide the sample's misses and missed bytes by, in a cache scaled down to `capacity`."""
        reads, size = float(self.all_reads.sum()), float(self.all_bytes.sum())
        most_misses = 1.0 + (size if in_bytes else reads) * self.share / capacity
        can_miss = np.minimum(1.0, most_misses / np.maximum(self.all_reads, 1.0))
        by_bytes = size and size * float((self.own_bytes * can_miss).sum() / (self.all_bytes * can_miss).sum())
        return reads * float((self.own_reads * can_miss).sum() / (self.all_reads * can_miss).sum()), by_bytes
