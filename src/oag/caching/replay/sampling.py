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
        # The counts for all keys, and for the chosen ones. Each has a row for reads, one for bytes and one for costs.
        self.whole, self.own = np.zeros((2, 3, BUCKETS))
        # Of all keys and of the chosen ones: the reads that have no cost of their own, such as hits.
        self._costless = np.zeros((2, BUCKETS))

    def choose(
        self,
        hashes: NDArray[np.uint64],
        reads: slice | NDArray[np.bool_],
        sizes: NDArray[np.int64] | None,
        costs: NDArray[np.float64] | None,
    ) -> NDArray[np.bool_]:
        """Return a mask of the batch's rows that belong to the sample, given the hashes of their keys.

        The rows that `reads` selects are also added to the counts of reads, bytes and costs.
        """
        chosen = (hashes >> np.uint64(11)) < self.share * 2**53
        buckets, own = (hashes[reads] >> np.uint64(16)).astype(np.intp) % BUCKETS, chosen[reads]
        if costs is not None:
            is_costless, costs = costs[reads] < 0, np.maximum(costs, 0.0)
            np.add.at(self._costless[0], buckets[is_costless], 1)
            np.add.at(self._costless[1], buckets[is_costless & own], 1)
        byte_counts = None if sizes is None else np.maximum(sizes, 1.0)
        for row, amounts in enumerate((np.ones(len(hashes)), byte_counts, costs)):
            if amounts is not None:
                np.add.at(self.whole[row], buckets, amounts[reads])
                np.add.at(self.own[row], buckets[own], amounts[reads][own])
        return chosen

    def _with_all_costs(self) -> NDArray[np.float64]:
        """Return a copy of `whole` and `own`, stacked, in which reads with no cost have their bucket's mean cost."""
        counts, priced = np.array([self.whole, self.own]), self.whole[0] - self._costless[0]
        usual = self.whole[2].sum() / max(priced.sum(), 1.0)
        counts[:, 2] += self._costless * np.where(priced > 0, self.whole[2] / np.maximum(priced, 1.0), usual)
        return counts

    def denominators(self, capacity: int, in_bytes: bool) -> list[float]:
        """Return the divisors that turn the sample's misses, missed bytes and missed cost into estimated ratios.

        The ratios estimate those of the whole trace. `capacity` is that of the scaled-down cache.
        """
        every, chosen = self._with_all_costs()
        totals = every.sum(axis=1)
        most_misses = 1.0 + totals[1 if in_bytes else 0] * self.share / capacity
        can_miss = np.minimum(1.0, most_misses / np.maximum(self.whole[0], 1.0))
        parts = zip(totals, (chosen * can_miss).sum(axis=1), (every * can_miss).sum(axis=1), strict=True)
        return [float(total * (own / whole)) if whole else 0.0 for total, own, whole in parts]
