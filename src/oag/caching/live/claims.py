"""How far a live cache relies on one timing of a load.

When the reference misses a key that the cache holds, nothing is loaded, and the loss budget is credited with the key's
last timing. That is a *claim*. A key that looks expensive is kept, so one slow load would be claimed without end.
Therefore a timing earns for only a *quota* of claims. Then the key is due: the cache evicts it at a moment when the
reference lacks it too, so that its next request misses on both sides and is timed again.
"""

from collections.abc import Collection

# The first timing of a key earns for this many claims, and each later one for GROWTH times as many as the one before.
FIRST_QUOTA = 2
GROWTH = 4
# A first timing that is far above the usual one when it is claimed earns for only this many.
OUTLIER_QUOTA = 1
# The quota for a cost that the program stated, which is never doubted. No quota grows beyond it.
UNLIMITED = 2**60
# Beyond twice the number of cached items, the quotas of this many more keys are remembered.
SPARE_QUOTAS = 1024


class Quota:
    """How many claims a key's timing may earn for (`limit`), and how many it has (`used`)."""

    def __init__(self, seconds: float, limit: int, used: int) -> None:
        self.seconds, self.limit, self.used = seconds, limit, used


class Claims:
    """Counts the claims on each key's last timing, and says when a key is due to be timed again.

    Keys are known by their hashes. A key gets a `Quota` at its first claim, or when the program states its cost.
    """

    def __init__(self) -> None:
        self.quotas: dict[int, Quota] = {}
        # The due pages that the reference has evicted since the cache's last store.
        self.ready: set[int] = set()

    def __len__(self) -> int:
        return len(self.quotas)

    def claim(self, key_hash: int, seconds: float, is_outlier: bool) -> bool:
        """Count a claim on a key whose last load took `seconds`. Return False if its quota is used up."""
        quota = self.quotas.get(key_hash)
        if quota is None:
            quota = self.quotas[key_hash] = Quota(seconds, OUTLIER_QUOTA if is_outlier else FIRST_QUOTA, 0)
        if quota.used >= quota.limit:
            return False
        quota.used += 1
        return True

    def is_due(self, key_hash: int) -> bool:
        """Return whether a key's timing has used up its quota."""
        quota = self.quotas.get(key_hash)
        return quota is not None and quota.used >= quota.limit

    def is_stated(self, key_hash: int) -> bool:
        """Return whether a key's cost is one that the program stated."""
        quota = self.quotas.get(key_hash)
        return quota is not None and quota.limit == UNLIMITED

    def renew(self, key_hash: int, seconds: float, is_stated: bool) -> float:
        """Take note of a key's new cost. Return by how much the claims on its last timing were too high, in all."""
        old = self.quotas.pop(key_hash, None)
        was_timed = old is not None and old.limit != UNLIMITED
        if is_stated:
            self.quotas[key_hash] = Quota(seconds, UNLIMITED, 0)
        if old is None or not was_timed:
            return 0.0
        if not is_stated:
            # A load that is far slower than the one before may be an accident, and so starts from the first quota.
            limit = FIRST_QUOTA if seconds > GROWTH * old.seconds else min(GROWTH * old.limit, UNLIMITED - 1)
            self.quotas[key_hash] = Quota(seconds, limit, 0)
        return old.used * max(0.0, old.seconds - seconds)

    def forget(self, key_hash: int) -> None:
        """Treat a key's cost as a first timing."""
        self.quotas.pop(key_hash, None)

    def is_crowded(self, entries: int) -> bool:
        """Return whether so many keys are remembered that `prune` should be called, with `entries` items cached."""
        return len(self.quotas) > 2 * (2 * entries + SPARE_QUOTAS)

    def prune(self, cached: Collection[int]) -> None:
        """Forget the keys that were timed longest ago, but none of those whose hashes are in `cached`."""
        for key_hash in list(self.quotas)[: -(len(cached) + SPARE_QUOTAS)]:
            if key_hash not in cached:
                del self.quotas[key_hash]

    def reset_counts(self) -> None:
        """Forget all claims so far, because the totals that held them have been set to 0."""
        for quota in self.quotas.values():
            quota.used = 0

    def saved(self, key_hash: int) -> tuple[float, int, int] | None:
        """Return a key's quota as plain values for a pickle, or None if it has none."""
        quota = self.quotas.get(key_hash)
        return None if quota is None else (quota.seconds, quota.limit, quota.used)

    def restore(self, key_hash: int, saved: tuple[float, int, int]) -> None:
        """Give a key the quota that `saved` returned."""
        self.quotas[key_hash] = Quota(*saved)
