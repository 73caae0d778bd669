"""The one record of a live cache's loads: those under way, and what those that are over have cost.

A load begins with a request that fails, and ends with the store of the value. The program makes these as separate
calls, in any order with its other calls, and may never make the second. So the cache has to pair them, by the key's
hash. A cached function's `Computation` keeps its own `Load`, since it makes both calls itself.
"""

from contextvars import ContextVar

from oag.caching.live import write as causes

# Only so many failed requests are remembered. A store for an older one counts as a request of its own.
MOST_PENDING = 1024
# The usual cost is a running mean over about this many loads.
USUAL_COST_MEMORY = 64


class Load:
    """A miss whose value has not been stored yet.

    `cause` says whether the reference missed too. `began` is the stopwatch's time in the `thread` that began the load,
    or 0 if the load is not timed.
    """

    key_hash: int
    cause: int
    began: float
    thread: int
    is_over: bool


class PendingMisses:
    """Remembers the latest misses that await a store, and finds them by their keys' hashes."""

    def __init__(self) -> None:
        # The very latest is kept out of the dict, since its store usually comes next.
        self.latest: Load | None = None
        self.earlier: dict[int, Load] = {}

    def add(self, load: Load) -> None:
        """Remember a load as the latest. Forget the oldest if there are more than `MOST_PENDING` earlier ones."""
        if self.latest is not None and self.latest.key_hash != load.key_hash:
            self.earlier[self.latest.key_hash] = self.latest
            if len(self.earlier) > MOST_PENDING:
                del self.earlier[next(iter(self.earlier))]
        self.latest = load

    def is_latest(self, key_hash: int) -> bool:
        """Return whether the load that was added last is still pending, and is for this hash."""
        return self.latest is not None and self.latest.key_hash == key_hash

    def has(self, key_hash: int) -> bool:
        """Return whether any load is pending for this hash."""
        return self.is_latest(key_hash) or (len(self.earlier) > 0 and key_hash in self.earlier)

    def pop(self, key_hash: int) -> Load | None:
        """Forget a key's loads, and return the latest of them, or None if it has none."""
        load = self.earlier.pop(key_hash, None) if self.earlier else None
        if self.is_latest(key_hash):
            load, self.latest = self.latest, None
        return load


class Habits:
    """Remembers what the program does after it has tested for a key with `in` or `peek`.

    Such a program makes other calls when it finds the key than when it does not. Where only one of the cache and its
    reference holds a key, the reference must be shown the calls that the program would have made on it. Those are
    taken to be the ones that the program made the last time.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Reset to the defaults: the program reads a key that it finds, and does not store one that it lacks."""
        # After the last test that failed: whether it stored the key, and whether it then read the key back.
        self.stores = self.reads_back = False
        # After the last test that succeeded: whether it read the key.
        self.reads = True
        # The page whose lookup would follow from the last test, whether that test failed, and whether the reference
        # is not to see that lookup.
        self.page = -1
        self.has_failed = self.hides_lookup = False

    def not_found(self) -> None:
        """Record that a test has failed, and that no store has followed it yet."""
        self.stores = False

    def found(self, page: int, reference_loaded: bool) -> None:
        """Record that a test has found a page. `reference_loaded` says that the reference had to load the page."""
        self.page, self.has_failed, self.reads = page, False, False
        self.hides_lookup = reference_loaded and not self.reads_back

    def stored(self, page: int, reference_had_it: bool) -> None:
        """Record that a page is stored after a test for it failed. `reference_had_it` says that only we lacked it."""
        self.page, self.has_failed, self.stores, self.reads_back = page, True, True, False
        self.hides_lookup = reference_had_it

    def looked_up(self, page: int) -> bool:
        """Record a hit on a page. Return True if the reference must not see the lookup.

        That is so if the lookup follows a test whose outcome would have differed on the reference, where the program
        would not have made it.
        """
        if page != self.page:
            return False
        self.page = -1
        if self.has_failed:
            self.reads_back = True
        else:
            self.reads = True
        return self.hides_lookup


# The latest failed lookup of the calling thread or task, with the table that it is in. By this, loads of one key that
# overlap are each paid for.
OWN_LOAD: ContextVar[tuple[PendingMisses, Load] | None] = ContextVar("oag's load under way", default=None)


class Loads:
    """Pairs failed requests with their stores, and counts the loads and their cost."""

    def __init__(self, usual_cost: float = 0.0) -> None:
        # A load is a miss that did not wait for another caller's computation, or a refill: a store after a failed test.
        self.count = self.refills = self.base_refills = 0
        self.cost, self.usual_cost = 0.0, usual_cost
        self.lookups = PendingMisses()
        # The failed tests with `in` or `peek`. One becomes a load only if a store follows it.
        self.tests = PendingMisses()
        # With costs: the keys whose latest failed lookup came while another was awaiting its store.
        self.overlapping = PendingMisses()
        self.habits = Habits()
        # For a recording of operations: the keys, as it spells them, of the misses that it has not written yet.
        self.unwritten: dict[int, str] = {}

    def new_load(self, key_hash: int, cause: int) -> Load:
        """Create and return a `Load` that is not timed yet.

        The class has no constructor, whose arguments would be Python objects even when compiled.
        """
        load: Load = Load.__new__(Load)
        load.key_hash, load.cause, load.began, load.is_over = key_hash, cause, 0.0, False
        return load

    def count_load(self) -> None:
        self.count += 1

    def count_refill(self, cause: int) -> None:
        """Count a store that follows a failed test, for the reference as well if `cause` says that it also missed."""
        self.refills += 1
        self.base_refills += cause == causes.BOTH_MISSED

    def count_base_refill(self) -> None:
        """Count a refill, which is a store after a failed test, that only the reference has had to make."""
        self.base_refills += 1

    def add_cost(self, cost: float, typical: float) -> None:
        """Add a load's `cost` to the total, and update the running mean with `typical`, the same cost clamped."""
        self.cost += cost
        self.usual_cost += (typical - self.usual_cost) / min(max(self.count, 1), USUAL_COST_MEMORY)

    def await_store(self, load: Load, is_priced: bool) -> None:
        """Remember a failed lookup until its store comes.

        With costs, also remember it as the calling thread's or task's own load, and note whether it overlaps another
        load of the key.
        """
        if is_priced:
            if self.lookups.has(load.key_hash):
                self.overlapping.add(load)
            else:
                self.overlapping.pop(load.key_hash)
            OWN_LOAD.set((self.lookups, load))
        self.lookups.add(load)

    def end_own(self, key_hash: int) -> Load | None:
        """End the calling thread's or task's own load of a key.

        Return the load if it has still to be paid for. Return None if there is no such load, or if another caller's
        store has already paid for it.
        """
        own = OWN_LOAD.get()
        if own is None or own[0] is not self.lookups:
            return None
        load = own[1]
        if load.is_over or load.key_hash != key_hash:
            return None
        load.is_over = True
        # Where only one load was under way and it has been stored, someone else did that on our behalf.
        return load if self.lookups.has(key_hash) or self.overlapping.has(key_hash) else None

    def leave_untimed(self, key_hash: int) -> None:
        """Discard the start time of the lookup that has just failed, and end it as the caller's own load.

        This is for `setdefault`, whose value was ready before the lookup, so that there is no load to time.
        """
        if self.lookups.latest is not None:
            self.lookups.latest.began = 0.0
        self.end_own(key_hash)

    def start_pricing(self, usual_cost: float) -> None:
        """Set the usual cost when the cache gets its first cost, and mark each pending load as a miss for both caches.

        The reference is replaced then. The new one lacks the keys that are being loaded, even if the old one had them.
        """
        self.usual_cost = usual_cost
        for load in [self.lookups.latest, *self.lookups.earlier.values()]:
            if load is not None:
                load.cause = causes.BOTH_MISSED

    def share_refills(self) -> None:
        """Set the reference's count of refills to ours. A new reference is assumed to have had the same so far."""
        self.base_refills = self.refills

    def hold_unwritten(self, key_hash: int, spelled: str) -> str | None:
        """Keep the recorder's text for a missed key until the key's store comes.

        Return the text of an earlier miss that this displaces, or None. That is an earlier miss of the same key, or the
        oldest if too many are kept.
        """
        given_up = self.unwritten.pop(key_hash, None)
        if given_up is None and len(self.unwritten) > MOST_PENDING:
            given_up = self.unwritten.pop(next(iter(self.unwritten)))
        self.unwritten[key_hash] = spelled
        return given_up

    def take_unwritten(self, key_hash: int) -> bool:
        """Forget the miss that `hold_unwritten` kept for a key, and return whether there was one."""
        return self.unwritten.pop(key_hash, None) is not None

    def take_all_unwritten(self) -> list[str]:
        """Forget every miss that `hold_unwritten` kept, and return the texts of their keys, oldest first."""
        spelled, self.unwritten = list(self.unwritten.values()), {}
        return spelled

    def reset_counts(self) -> None:
        """Set the counts of loads and refills, and their total cost, to 0. The usual cost stays."""
        self.count = self.refills = self.base_refills = 0
        self.cost = 0.0

    def counts(self) -> dict[str, float]:
        """Return the counts by the names under which a pickle stores them."""
        return {"loads": self.count, "refills": self.refills, "base_refills": self.base_refills, "miss_cost": self.cost}

    def restore(self, counts: dict[str, float], usual_cost: float) -> None:
        """Set the counts to those of a pickled cache. The first formats lack `loads`, so each miss counts as one."""
        self.count = int(counts.get("loads", counts["misses"]))
        self.refills, self.base_refills = int(counts.get("refills", 0)), int(counts.get("base_refills", 0))
        self.cost, self.usual_cost = counts.get("miss_cost", 0.0), usual_cost
