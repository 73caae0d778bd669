"""What a live cache holds: a table of keys and values, kept in step with the engine that decides on their pages.

An exception may come at any point, from a signal handler or for lack of memory. So every change records its page in
`dirty_page` until it is done. If the next operation finds a page there, it discards the engine and that page's item,
and builds new contents from the other items.
"""

import math
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

from oag.caching.algorithms import POLICIES
from oag.caching.core.expiry import Expiry
from oag.caching.live import write as causes
from oag.caching.live.callbacks import UNKNOWN
from oag.caching.live.claims import Claims
from oag.caching.live.context import CacheContext
from oag.caching.live.engine import Engine, build_engine
from oag.caching.live.environment import budget_terms
from oag.caching.live.key_table import ABSENT, KeyTable
from oag.caching.live.loads import Load, Loads
from oag.caching.live.pages import PageAllocator
from oag.caching.live.tally import Tally
from oag.caching.live.timing import Timing
from oag.caching.live.walk import Walk
from oag.caching.live.write import Write
from oag.kernel.budget import Account, PausedAccount
from oag.model.trust import Auto
from oag.util.errors import InputError
from oag.util.logs import log_failure

# Special values of `dirty_page`. CLEAN: no change is under way. NO_ITEM: one is, but an interrupt would damage no item.
CLEAN = -1
NO_ITEM = 0
NEVER = float("inf")
# One operation expires no more values than this, so that no request pauses for long.
EXPIRY_STEP = 64
# Compiled, these never call Python while they serve a request.
QUIET_POLICIES = [POLICIES.get(name).source for name in ("s3fifo", "lru", "fifo", "sieve")]


class Item(NamedTuple):
    """A cached key and value, with its size, expiry and cost.

    `lifetime` is the whole time to live that the value was stored with. `cost` is -1 if the cache keeps no costs.
    """

    key: object
    value: object
    size: int
    time_left: float
    lifetime: float
    cost: float


class Contents:
    """Holds a live cache's items, and serves its lookups, stores and deletions.

    The caller must hold the cache's lock, except for the methods that say otherwise. *Dormant* contents have only the
    base policy, with no guide or loss budget, until their first request. That keeps an unused cache small.
    """

    def __init__(self, context: CacheContext, is_dormant: bool = False) -> None:
        self.context = context
        self.is_dormant = is_dormant
        self.tally: Tally = context.tally
        self.loads: Loads = context.loads
        self.timing: Timing = context.timing
        self.departures = context.departures
        self.timer = context.settings.timer
        self.absent = ABSENT
        self.unknown = UNKNOWN
        self.dirty_page = CLEAN
        # The iterations under way. They hear of a page before it changes.
        self.walks: list[weakref.ref[Walk]] = []
        self.loads.habits.forget()
        if self.timing.claims is not None:
            self.timing.claims.ready.clear()
        self.timing.start_reviews(context.settings.is_governed)
        table = KeyTable()
        self.adopt(table, PageAllocator(table, self.departures), build_engine(context, table, None, is_dormant))

    # Changing the engine.

    def adopt(self, table: KeyTable, pages: PageAllocator, engine: Engine) -> None:
        """Switch to this table, page allocator and engine, and work out which fast paths they allow."""
        settings, callbacks = self.context.settings, self.context.callbacks
        self.table, self.pages, self.engine = table, pages, engine
        pages.follow(engine, settings.guide is not None)
        self.predict = callbacks.predict if engine.guide is not None and settings.predictor is not None else None
        self.knows_entries = self.context.entries is not None
        self.times_guidance = settings.is_governed and engine.guide is not None
        # A hit needs nothing but `hit`, unless values expire or requests are recorded, which can begin at any time.
        self.has_quick_hits = not (self.is_dormant or self.departures.announces or engine.cache.priced or self.predict)
        # In *plain* contents a hit, a miss and its store never call Python, and so need no lock.
        is_unguided = engine.guide is None and engine.budget is None
        is_quiet = settings.policy.source in QUIET_POLICIES and engine.cache.capacity > 0
        self.is_plain = self.has_quick_hits and is_unguided and is_quiet and not engine.cache.sized

    def wake(self) -> None:
        """Build the guide and the loss budget, if the contents are still dormant."""
        if self.is_dormant:
            self.rebuild()

    def rebuild(self) -> None:
        """Replace the engine with the one that the settings now call for, keeping the base policy and every item."""
        self.dirty_page = NO_ITEM
        before = self.engine
        engine = build_engine(self.context, self.table, before, False)
        self.is_dormant = False
        self.retire_counts()
        self.adopt(self.table, self.pages, engine)
        engine.introduce(before)
        if engine.budget is not None and before.budget is None:
            # The new reference is taken to have done as well as the cache so far, unless it was only paused.
            if self.timing.paused_account is None:
                self.loads.share_refills()
            engine.budget.resume(self.timing.paused_account or PausedAccount(), self.spent(), self.loads.count)
            self.timing.keep_account(None)
        self.dirty_page = CLEAN

    def retire_counts(self) -> None:
        """Move the engine's counts of guidance to the tally, before the engine is replaced."""
        self.tally.add_guidance(*self.engine.take_guidance_counts())

    def spent(self) -> float:
        """Return the total so far in the loss budget's unit: the cost of the loads, or without costs their number."""
        return self.loads.cost if self.engine.cache.priced else self.loads.count

    def account(self, keeps_items: bool) -> Account | None:
        """Return the loss budget's figures, to carry over to a new budget, or None if there is no budget.

        With `keeps_items`, the new reference will start from our items and lose those that we lack, so they are taken
        off the credit now.
        """
        if self.engine.budget is None:
            return None
        return self.engine.budget.account(self.engine.budget.difference.lacking if keeps_items else 0.0)

    def restore_account(self, account: Account | None) -> None:
        """Carry an earlier loss budget's figures over to the present budget, if there is one.

        If `account` is None, reset the credit to the allowance, and assume that the reference has cost as much as we
        have.
        """
        if self.engine.budget is not None and account is not None:
            self.engine.budget.restore(account)
        elif self.engine.budget is not None:
            self.engine.budget.restart(self.spent(), self.loads.count)

    def review(self) -> None:
        """Pause or resume guidance if the governor says so, and schedule the governor's next review."""
        budget, paused = self.engine.budget, self.timing.paused_account or PausedAccount()
        base_cost = self.loads.cost + paused.extra_value if budget is None else budget.base_value
        if self.timing.governor.review(self.tally.clock, self.loads.cost, base_cost):
            self.rebuild()
            if budget is not None and self.engine.budget is None:
                self.timing.keep_account(budget.pause(self.loads.cost, self.loads.count, budget.difference.lacking))
        self.timing.schedule_review(self.tally.clock, self.engine.cache.count)

    def set_trust(self, trust: float | Auto) -> None:
        """Change the trust, and rebuild the engine for it. Do nothing if the trust is the same."""
        if trust != self.context.settings.trust:
            self.dirty_page = NO_ITEM
            self.context.set_trust(trust)
            self.rebuild()

    def resize(self, maxsize: int | None) -> None:
        """Change `maxsize`, and evict what no longer fits. The loss budget keeps its allowance."""
        self.wake()
        self.dirty_page = NO_ITEM
        self.context.resize(maxsize, self.engine.cache.count)
        self.engine.set_capacity(self.context.settings.capacity)
        self.drop_evicted()
        self.rebuild()
        if self.engine.budget is not None and self.knows_entries:
            self.engine.budget.grant(self.engine.budget.allowance, budget_terms(self.context, self.table)[1])

    def learn_scale(self) -> None:
        """Size the guide and the allowance of a cache with sizes or costs, now that it is full for the first time."""
        self.context.set_scale(max(1, self.engine.cache.count), self.engine.cache.held_cost)
        self.rebuild()
        if self.engine.budget is not None:
            self.engine.budget.grant(*budget_terms(self.context, self.table))

    def start_pricing(self, cost: float) -> None:
        """Start weighing misses by cost, and assume that each cached item cost as much as `cost`, the first one given.

        The base policy keeps its state. The guide and the reference, which have been counting misses, start again.
        """
        before, allowance = self.account(True), self.context.settings.allowance or 0.0
        self.dirty_page = NO_ITEM
        self.context.start_pricing()
        self.loads.start_pricing(cost)
        self.engine.start_pricing(cost)
        self.rebuild()
        self.restore_account(before and Account(0.0, allowance, allowance, before.base_misses))
        if self.tally.is_recording:
            log_failure("A cache was given its first cost during a recording, which has no column for costs.", False)

    def refill(self, items: Iterable[Item], elapsed: float) -> None:
        """Fill new contents with items that were listed `elapsed` seconds ago, skipping any that are too large.

        The stores use temporary counters, so they are not counted as requests, nor recorded.
        """
        self.tally, self.loads = Tally(), Loads(self.loads.usual_cost)
        self.timing = Timing(self.context.settings.measures_time)
        for key, value, size, time_left, lifetime, cost in items:
            if size <= self.context.settings.capacity:
                key_hash = hash(key)
                self.put(Write().fill(key, key_hash, value, size, time_left - elapsed, cost), False)
                if self.engine.expiry is not None:
                    self.engine.expiry.set_lifetime(self.table.search(key, key_hash), lifetime)
        self.context.tally.count_expirations(self.tally.expirations)
        self.tally, self.loads, self.timing = self.context.tally, self.context.loads, self.context.timing

    def forget_shadowed_keys(self) -> None:
        """Drop the keys that have no value, and that were kept only for auto trust's shadows."""
        if self.pages.keeps_shadowed_keys:
            for page in range(1, len(self.table)):
                if self.table.values[page] is self.absent:
                    self.dirty_page = NO_ITEM
                    self.engine.delete_from_shadows(page)
                    self.pages.release(page)
                    self.dirty_page = CLEAN

    # Looking, which changes nothing.

    def deadline(self, page: int) -> float:
        """Return the time, by the cache's timer, at which a page's value expires, or infinity if it never does."""
        return NEVER if self.engine.expiry is None else self.engine.expiry.ours.times[page]

    def is_visible(self, page: int) -> bool:
        """Return whether a page has a value that has not expired."""
        expiry = self.engine.expiry
        return self.table.values[page] is not self.absent and (expiry is None or expiry.ours.times[page] > expiry.now)

    def peek(self, key: object, key_hash: int) -> object:
        """Return a key's value, or `ABSENT` if it is missing or has expired. Change nothing."""
        page = self.table.search(key, key_hash)
        return self.table.values[page] if self.is_visible(page) else self.absent

    def item(self, page: int) -> Item:
        """Return a cached page's key and value as an `Item`, with its size, expiry and cost."""
        cache, expiry = self.engine.cache, self.engine.expiry
        time_left = math.inf if expiry is None else expiry.ours.times[page] - expiry.now
        lifetime = math.inf if expiry is None else expiry.lifetimes[page]
        cost = self.engine.known_cost(page) if cache.priced else -1.0
        return Item(self.table.keys[page], self.table.values[page], cache.size(page), time_left, lifetime, cost)

    def find_item(self, key: object) -> Item | None:
        """Return a key's `Item`, or None if the key is missing or has expired."""
        page = self.table.search(key, hash(key))
        return self.item(page) if self.is_visible(page) else None

    def begin_walk(self) -> Walk:
        """Start and return an iteration over the items as they are now, which later changes will not affect."""
        walk = Walk(self.table, self.deadline, -math.inf if self.engine.expiry is None else self.engine.expiry.now)
        self.walks = [*(reference for reference in self.walks if reference() is not None), weakref.ref(walk)]
        return walk

    # Requests.

    def hit(self, page: int, prediction: float) -> None:
        """Tell the engine of a hit on a page. Both `get` and `Store.quick_hit` end here."""
        self.dirty_page = NO_ITEM
        if self.engine.hit(page, prediction, self.loads.habits.looked_up(page)):
            self.only_reference_missed(page)
        self.dirty_page = CLEAN

    def only_reference_missed(self, page: int) -> None:
        """Follow up a request for which the reference has loaded a page that we hold, and may have evicted others."""
        claims = self.timing.claims
        if claims is not None:
            seconds = self.engine.known_cost(page)
            is_outlier = self.timing.is_outlier(seconds, self.loads.usual_cost)
            if not claims.claim(self.table.index.hashes[page], seconds, is_outlier):
                self.take_back(seconds)
            self.find_ready(claims)
        self.pages.release_forgotten()

    def get(self, key: object, key_hash: int) -> object:
        """Serve a lookup, and return the key's value or `ABSENT`.

        After a miss, the caller must call `begin_load`, or else wait for a load that is already under way.
        """
        self.wake()
        if self.tally.clock >= self.timing.next_review:
            self.review()
        page = self.unexpired_page(key, key_hash)
        value = self.table.values[page]
        if value is self.absent:
            self.tally.count_miss()
            if self.tally.recorder is not None:
                self.tally.recorder.missed(key, key_hash)
            self.dirty_page = NO_ITEM
            self.engine.miss(page)
            self.dirty_page = CLEAN
            return value
        self.tally.count_hit()
        if self.tally.recorder is not None:
            self.tally.recorder.hit(key, self.engine.cache.size(page))
        began = self.timing.start_sample(self.tally.clock) if self.times_guidance else 0.0
        self.hit(page, self.unknown if self.predict is None else self.prediction(key))
        if began:
            self.timing.end_sample(began)
        return value

    def test(self, key: object, key_hash: int) -> object:
        """Serve `in` or `peek`, and return the key's value or `ABSENT`.

        This is not counted as a request. But a failed test is remembered, because a store that follows it counts as a
        load.
        """
        page, habits = self.table.search(key, key_hash), self.loads.habits
        if not self.is_visible(page):
            habits.not_found()
            self.loads.tests.add(self.timing.start(self.loads.new_load(key_hash, causes.UNSTATED)))
            return self.absent
        self.dirty_page = NO_ITEM
        reference_loads = habits.stores and self.engine.load_into_reference(page)
        if reference_loads:
            self.loads.count_base_refill()
            self.only_reference_missed(page)
        habits.found(page, reference_loads)
        self.dirty_page = CLEAN
        return self.table.values[page]

    def prediction(self, key: object) -> float:
        """Ask the user's predictor, and return the number of the request at which it expects the key next."""
        self.engine.clock[0] = self.tally.clock
        return self.tally.clock + self.predict(key)  # type: ignore[misc]

    def begin_load(self, key: object, key_hash: int) -> Load:
        """Count the load of a missing key, charge it to the loss budget, and return a `Load` with its start time."""
        cause = self.charge_load(key, key_hash)
        return self.timing.start(self.loads.new_load(key_hash, cause))

    def charge_load(self, key: object, key_hash: int) -> int:
        """Count a load and enter it in the loss budget. Return its cause, which says if the reference missed too."""
        self.loads.count_load()
        if self.engine.budget is None:
            return causes.BOTH_MISSED
        page = self.table.search(key, key_hash)
        # A cost is known only once the value has come, and `pay` enters it then.
        self.engine.budget.look_up(page, 0.0 if self.engine.cache.priced else 1.0)
        return causes.ONLY_WE_MISSED if self.engine.budget.reference.cached[page] else causes.BOTH_MISSED

    def pay(self, cause: int, cost: float) -> None:
        """Add the cost of a finished load to the totals and to the loss budget, in a cache with costs.

        The reference is charged too if `cause` says that it also missed.
        """
        self.loads.add_cost(cost, self.timing.typical(cost, self.loads.usual_cost))
        if self.engine.budget is not None:
            self.engine.budget.charge(cost if cause == causes.BOTH_MISSED else 0.0, cost)

    def cost_of(self, write: Write, page: int, load: Load | None) -> float:
        """Return the cost of the value in a write.

        That is the first of these that is known: the write's own cost, the time since `load` began, what the key last
        cost in the cache or in its reference, and the usual cost of a load.
        """
        if write.cost >= 0:
            return write.cost
        if load is not None and load.began > 0.0:
            return self.timing.elapsed(load)
        if self.engine.cache.cached[page]:
            return self.engine.known_cost(page)
        if self.engine.budget is not None and self.engine.budget.reference.cached[page]:
            return self.engine.budget.reference.costs[page]
        return self.loads.usual_cost

    def put(self, write: Write, is_direct: bool) -> None:
        """Store a value, evicting others to make room. Raise `InputError` if it is larger than the whole cache.

        A store that follows a failed lookup or test of its key ends that load. Any other is a request of its own.
        `is_direct` is False for a write that was deferred or carried over from earlier contents: then neither the
        predictor nor the governor is asked.
        """
        key, key_hash, size = write.key, write.key_hash, write.size
        self.prepare_for(write, is_direct)
        page = self.unexpired_page(key, key_hash)
        is_missing = self.table.values[page] is self.absent
        load = self.loads.lookups.pop(key_hash) if write.cause == causes.UNSTATED else None
        cause = write.cause if load is None else load.cause
        failed_test = self.loads.tests.pop(key_hash)
        is_refill = failed_test is not None and is_missing and cause == causes.UNSTATED
        if cause == causes.UNSTATED:
            self.tally.count_store()
        cost = self.cost_of(write, page, failed_test if is_refill else load) if self.engine.cache.priced else 1.0
        if self.tally.recorder is not None:
            is_known = write.cost >= 0 or is_refill or cause != causes.UNSTATED
            self.tally.recorder.stored(key, key_hash, size, cost if is_known else None, cause != causes.UNSTATED)
        began = self.timing.start_sample(self.tally.clock) if self.times_guidance else 0.0
        prediction = self.prediction(key) if self.predict is not None and is_direct else self.unknown
        if is_refill:
            cause = self.charge_refill(key, key_hash, page)
        if self.engine.cache.priced and cause != causes.UNSTATED:
            self.pay(cause, cost)
        page = self.open_page(page, key, key_hash)
        if is_refill:
            self.loads.habits.stored(page, cause == causes.ONLY_WE_MISSED)
        self.engine.store(page, size, cost, prediction, write.lifetime, cause == causes.ONLY_WE_MISSED)
        if not write.is_stated and self.timing.is_outlier(cost, self.loads.usual_cost):
            clamped = self.timing.clamp_outlier(key_hash, cost, self.loads.usual_cost, self.engine.cache.count)
            self.engine.cache.reprice(page, clamped)
        self.table.values[page] = write.value
        claims = self.timing.claims
        if claims is not None:
            self.find_ready(claims)
            if write.is_stated or cause != causes.UNSTATED:
                self.confirm(claims, key_hash, cost, write.is_stated)
            elif is_missing:
                # Nothing was loaded, so this cost is an estimate, and not the one that the key's quota is for.
                claims.forget(key_hash)
            if claims.is_crowded(self.engine.cache.count):
                claims.prune(self.cached_hashes())
        self.drop_evicted()
        if claims is not None and claims.ready:
            self.evict_ready(claims, page)
        self.dirty_page = CLEAN
        if began:
            self.timing.end_sample(began)

    def prepare_for(self, write: Write, is_direct: bool) -> None:
        """Get ready for a store: wake the contents, run any review that is due, and expire values to make room.

        Also learn the cache's scale if this store is the first to overflow it. Raise `InputError`, changing nothing, if
        the value is larger than the whole cache.
        """
        capacity = self.engine.cache.capacity
        if write.size > capacity:
            raise InputError(f"value too large: its size is {write.size}, and maxsize is {capacity}")
        self.wake()
        # A program that never looks a key up must be reviewed too. A load that began with a lookup has been.
        if is_direct and write.cause == causes.UNSTATED and self.tally.clock >= self.timing.next_review:
            self.review()
        if self.engine.expiry is not None or write.lifetime < NEVER:
            self.expire_to_fit(write.size)
        if not self.knows_entries and self.engine.cache.used + write.size > capacity:
            self.learn_scale()

    def charge_refill(self, key: object, key_hash: int, page: int) -> int:
        """Charge a store that follows a failed test as a load, and return its cause."""
        cause = self.charge_load(key, key_hash)
        self.loads.count_refill(cause)
        if self.loads.habits.reads:
            self.dirty_page = NO_ITEM
            self.engine.miss(page)
        return cause

    def open_page(self, page: int, key: object, key_hash: int) -> int:
        """Mark a key's page as dirty, make it ready for a new value, and return it. If `page` is 0, allocate one."""
        self.dirty_page = page
        if page == 0:
            page = self.dirty_page = self.pages.claim(key_hash)
        self.before_change(page)
        if self.table.values[page] is self.absent:
            self.table.keys[page] = key
        else:
            self.departures.hold(self.table.values[page])
        return page

    # Confirming timings. `Claims` has the rule.

    def confirm(self, claims: Claims, key_hash: int, cost: float, is_stated: bool) -> None:
        """Take note of a key's new cost, and correct the loss budget if the key's last timing was higher."""
        excess = claims.renew(key_hash, cost, is_stated)
        if excess > 0.0:
            self.take_back(excess)

    def cached_hashes(self) -> set[int]:
        """Return the hashes of the cached keys."""
        return {self.table.index.hashes[page] for page in self.engine.cache.policy.order()}

    def take_back(self, seconds: float) -> None:
        """Lower what the reference is thought to have paid, whether the loss budget is running or paused."""
        if self.engine.budget is not None:
            self.engine.budget.take_back(seconds, self.loads.cost)
        elif self.timing.paused_account is not None:
            self.timing.keep_account(self.timing.paused_account.take_back(seconds))

    def find_ready(self, claims: Claims) -> None:
        """Note the pages that the reference has just evicted, if we hold them and they are due to be timed again."""
        if self.engine.budget is not None:
            reference = self.engine.budget.reference
            for index in range(reference.evictions):
                page = reference.evicted[index]
                if self.engine.cache.cached[page] and claims.is_due(self.table.index.hashes[page]):
                    claims.ready.add(page)

    def evict_ready(self, claims: Claims, stored: int) -> None:
        """Evict the due pages that the reference still lacks, apart from the page that has just been `stored`.

        Only a store does this, since a program may rely on a lookup leaving every item in place.
        """
        pages, claims.ready = sorted(claims.ready), set()
        for page in pages:
            if page != stored and self.engine.is_spare(page) and claims.is_due(self.table.index.hashes[page]):
                self.dirty_page = page
                self.engine.evict_spare(page)
                self.drop_as_evicted(page)

    # A miss and its store in plain contents. They call no Python, and so are safe under the GIL alone.

    def miss_without_lock(self, key_hash: int) -> bool:
        """Count a failed lookup and start its load, without the lock.

        Return False, changing nothing, if the caller must take the lock and use `get`.
        """
        # Noting a second failed lookup may grow a dict, and so might start the garbage collector.
        if not self.is_plain or self.loads.lookups.latest is not None:
            return False
        self.tally.count_miss()
        self.loads.count_load()
        self.loads.lookups.add(self.loads.new_load(key_hash, causes.BOTH_MISSED))
        return True

    def store_without_lock(self, page: int, key: object, key_hash: int, value: object) -> bool:
        """Store the value of the key that just missed, without the lock.

        Return False, changing nothing, if the caller must take the lock and use `put`.
        """
        if not self.loads.lookups.is_latest(key_hash) or self.loads.tests.has(key_hash):
            return False
        if self.table.values[page] is not self.absent or self.table.free < 0 or self.walks:
            return False
        self.loads.lookups.pop(key_hash)
        page = self.dirty_page = page or self.table.claim(key_hash)
        self.table.keys[page] = key
        self.engine.cache.request(page, 1, self.engine.cache, 0)
        self.table.values[page] = value
        if self.engine.cache.evictions > 0:
            victim = self.engine.cache.evicted[0]
            # These locals keep the evicted key and value alive until the function returns, when all is in order.
            key, value = self.table.keys[victim], self.table.values[victim]
            self.table.keys[victim] = self.table.values[victim] = self.absent
            self.tally.count_eviction()
            self.pages.release(victim)
            self.pages.release_forgotten()
        self.dirty_page = CLEAN
        return True

    # Removing items.

    def take(self, key: object, key_hash: int) -> object:
        """Delete a key, and return its value, or `ABSENT` if it had none."""
        page = self.unexpired_page(key, key_hash)
        value = self.table.values[page]
        if page != 0:
            if self.tally.recorder is not None and value is not self.absent:
                self.tally.recorder.removed(key, "delete")
            self.dirty_page = page
            self.before_change(page)
            # Even with no value here, the reference or a shadow may hold the key.
            self.engine.delete(page)
            self.drop(page)
            self.dirty_page = CLEAN
        return value

    def victim_page(self) -> int:
        """Return the page that the base policy would evict next, without evicting it. The cache must not be empty."""
        self.dirty_page = NO_ITEM
        page = self.engine.next_victim()
        self.dirty_page = CLEAN
        return page

    def victim(self) -> Any:
        """Return the key that the base policy would evict next, or `ABSENT` if the cache is empty."""
        return self.table.keys[self.victim_page()] if self.engine.cache.count > 0 else self.absent

    def take_victim(self) -> tuple[Any, Any] | None:
        """Delete and return the item that the base policy would evict next, or return None if there is none."""
        while self.engine.cache.count > 0:
            page = self.victim_page()
            key = self.table.keys[page]
            value = self.take(key, self.table.index.hashes[page])
            if value is not self.absent:
                return key, value
        return None

    def drop_evicted(self) -> None:
        """Remove the items of the pages that the engine has just evicted."""
        cache = self.engine.cache
        for index in range(cache.evictions):
            page = cache.evicted[index]
            if not cache.cached[page] and self.table.values[page] is not self.absent:
                self.drop_as_evicted(page)
        self.pages.release_forgotten()

    def drop_as_evicted(self, page: int) -> None:
        """Remove the item of a page that has left the engine, count an eviction, and queue the item for `on_evict`."""
        self.tally.count_eviction()
        self.before_change(page)
        self.departures.note(self.table.keys[page], self.table.values[page], False)
        self.drop(page)

    def drop(self, page: int) -> None:
        """Remove the value of a page that has left the engine, and free the page if nothing else needs it."""
        self.departures.hold(self.table.values[page])
        self.table.values[page] = self.absent
        self.pages.release(page)

    def before_change(self, page: int) -> None:
        """Let each iteration under way save a page's item before it changes, and forget iterations that are over."""
        if self.walks:
            for reference in list(self.walks):
                walk = reference()
                if walk is None or not walk.keep(page):
                    self.walks.remove(reference)

    # Expiry.

    def unexpired_page(self, key: object, key_hash: int) -> int:
        """Return a key's page, or 0 if it has none, after expiring its value if that is due."""
        page = self.table.search(key, key_hash)
        expiry = self.engine.expiry
        if expiry is not None and page != 0:
            self.dirty_page = page
            expiry.check_theirs(page)
            if expiry.ours.times[page] <= expiry.now:
                self.expire(expiry, page)
            self.dirty_page = CLEAN
            return page if self.table.in_use[page] else 0
        return page

    def advance(self, expiry: Expiry) -> None:
        """Read the timer, and remove up to `EXPIRY_STEP` expired values. Any others stay hidden until later."""
        expiry.now = self.timer()
        for _ in range(EXPIRY_STEP):
            if not self.expire_next(expiry, True, True):
                break

    def expire_all_due(self) -> None:
        """Remove every value that had expired when the timer was last read."""
        while self.engine.expiry is not None and self.expire_next(self.engine.expiry, True, False):
            pass

    def expire_to_fit(self, size: int) -> None:
        """Remove expired values until one of this size fits, or none is left, in the cache and in its reference.

        So nothing is evicted while an expired value takes up room. The first call starts the keeping of deadlines.
        """
        expiry = self.engine.expiry or self.engine.start_expiry(self.timer())
        cache, budget = self.engine.cache, self.engine.budget
        while self.expire_next(
            expiry,
            cache.used + size > cache.capacity,
            budget is not None and budget.reference.used + size > cache.capacity,
        ):
            pass

    def expire_next(self, expiry: Expiry, in_cache: bool, in_reference: bool) -> bool:
        """Remove one expired value from the cache if `in_cache`, and one from the reference if `in_reference`.

        Return whether anything was removed.
        """
        page = expiry.ours.due(expiry.now) if in_cache else -1
        self.dirty_page = max(page, NO_ITEM)
        if page >= 0:
            self.expire(expiry, page)
        has_expired = (in_reference and expiry.expire_one_of_theirs()) or page >= 0
        self.dirty_page = CLEAN
        return has_expired

    def expire(self, expiry: Expiry, page: int) -> None:
        """Remove a page's expired value, count and record the expiry, and queue the item for `on_evict`."""
        if self.tally.recorder is not None:
            self.tally.recorder.removed(self.table.keys[page], "expire")
        self.before_change(page)
        expiry.expire(page)
        self.engine.delete_from_shadows(page)
        self.tally.count_expirations(1)
        self.departures.note(self.table.keys[page], self.table.values[page], True)
        self.drop(page)
