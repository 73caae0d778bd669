"""What a live cache holds: a table of keys and values, kept in step with the engine that decides on their pages.

An exception may come at any point, from a signal handler or for lack of memory. So every change names the page that it
has `in_hand` until it is done. If the next operation finds one there, it trusts nothing but the other pages' items,
and starts afresh from those.
"""

from typing import TYPE_CHECKING, Any

from oag.caching.algorithms import POLICIES
from oag.caching.algorithms.segmented import Segmented
from oag.caching.budget import CacheBudget
from oag.caching.expiry import Expiry
from oag.caching.live import write as causes
from oag.caching.live.awaited import MOST_AWAITED, Awaited
from oag.caching.live.callbacks import UNKNOWN
from oag.caching.live.engine import Engine
from oag.caching.live.governor import Governor
from oag.caching.live.habits import Habits
from oag.caching.live.key_table import ABSENT, KeyTable
from oag.caching.live.tally import Tally
from oag.caching.live.write import Write
from oag.model.trust import Auto
from oag.util.errors import InputError

if TYPE_CHECKING:
    from weakref import ref

    from oag.caching.live.settings import CacheSettings
    from oag.caching.live.walk import Walk

SOUND = -1
NEVER = float("inf")
# Neither growing nor expiring does more than this in one operation.
GROWTH_STEP = 8192
EXPIRY_STEP = 64
# One request in so many is timed for the governor. It is a prime, so as to fall in with no loop.
TIMED = 31
# A timing over this many times the usual one may be an accident, such as a pause of the garbage collector.
SUSPECT = 8.0
# Compiled, these never call Python while they serve a request.
QUIET_POLICIES = [POLICIES.get(name).source for name in ("s3fifo", "lru", "fifo", "sieve")]


class Contents:
    def __init__(self, settings: "CacheSettings", tally: Tally, is_dormant: bool = False) -> None:
        """Contents that are dormant have only the base policy until their first request, which keeps them small."""
        self.is_dormant = is_dormant
        self.settings = settings
        self.tally = tally
        self.absent = ABSENT
        self.unknown = UNKNOWN
        self.in_hand = SOUND
        self.hand = self.reclaimed = 0
        # The iterations under way, weakly. They hear of a page before it changes.
        self.walks: list[ref[Walk]] = []
        self.announces = settings.on_evict is not None
        self.habits = Habits()
        self.stopwatch = settings.stopwatch
        self.next_review = 0 if settings.is_governed else 2**62
        self.table = KeyTable()
        self.adopt(settings.engine(self.table, None, is_dormant))

    def wake(self) -> None:
        if self.is_dormant:
            self.rebuild()

    def adopt(self, engine: Engine) -> None:
        callbacks = self.settings.callbacks
        self.engine = engine
        self.predict = callbacks.predict if engine.guide is not None and callbacks.predictor is not None else None
        # A user's guide is asked about the shadows' keys too.
        self.keeps_shadowed_keys = callbacks.guide is not None and engine.auto_trust is not None
        self.knows_entries = self.settings.entries is not None
        is_unguided = engine.guide is None and engine.budget is None
        has_features = self.is_dormant or self.announces or engine.cache.sized or engine.cache.priced
        is_quiet = self.settings.policy.source in QUIET_POLICIES and engine.cache.capacity > 0
        self.is_plain = is_unguided and is_quiet and not has_features
        self.is_timed = self.settings.is_governed and engine.guide is not None

    def rebuild(self) -> None:
        """Change the parts around the cache to those that the settings now call for."""
        self.in_hand = 0
        before = self.engine
        engine = self.settings.engine(self.table, before, False)
        self.is_dormant = False
        self.retire_counts()
        self.adopt(engine)
        engine.introduce(before)
        if engine.budget is not None and before.budget is None:
            self.open_account(engine.budget)
        self.in_hand = SOUND

    def open_account(self, budget: CacheBudget) -> None:
        """The reference has been as good as we so far, unless it was only paused."""
        tally = self.tally
        if tally.paused_account is None:
            tally.base_refills = tally.refills
        cost, loads, credit = tally.paused_account or (0.0, 0, 0.0)
        budget.base_value = cost + (tally.miss_cost if self.engine.cache.priced else tally.loads)
        budget.base_misses = loads + tally.loads
        budget.credit += credit
        tally.paused_account = None

    def review(self) -> None:
        """Pause guidance, or resume it, if the governor says so."""
        tally, budget, governor = self.tally, self.engine.budget, self.settings.governor
        lead = tally.paused_account[0] if tally.paused_account else 0.0
        theirs = tally.miss_cost + lead if budget is None else budget.base_value
        if governor.review(tally.clock, tally.miss_cost, theirs):
            self.rebuild()
            if budget is not None and self.engine.budget is None:
                # The reference loses the keys that we lack, so they are paid for now.
                credit = budget.credit - budget.difference.lacking - budget.allowance
                tally.paused_account = theirs - tally.miss_cost, budget.base_misses - tally.loads, credit
        self.next_review = tally.clock + governor.interval(self.engine.cache.count)

    def now(self) -> float:
        return 0.0 if self.stopwatch is None else self.stopwatch.now()

    def start_timing(self) -> float:
        """0 unless this request is in the governor's sample."""
        return self.now() if self.is_timed and self.tally.clock % TIMED == 0 else 0.0

    def retire_counts(self) -> None:
        dtb = self.engine.assembly.dtb
        if dtb is not None:
            asked, followed, dtb.asked, dtb.followed = dtb.asked, dtb.followed, 0, 0
            self.tally.asked += asked
            self.tally.followed += followed

    def is_visible(self, page: int) -> bool:
        expiry = self.engine.expiry
        return self.table.values[page] is not self.absent and (expiry is None or expiry.ours.times[page] > expiry.now)

    def peek(self, key: object, code: int) -> object:
        page = self.table.search(key, code)
        return self.table.values[page] if self.is_visible(page) else self.absent

    def page_of(self, key: object, code: int) -> int:
        """The key's page, from which anything that has expired is gone."""
        page = self.table.search(key, code)
        expiry = self.engine.expiry
        if expiry is not None and page != 0:
            self.in_hand = page
            expiry.check_theirs(page)
            if expiry.ours.times[page] <= expiry.now:
                self.expire(expiry, page)
            self.in_hand = SOUND
            return page if self.table.in_use[page] else 0
        return page

    def get(self, key: object, code: int) -> object:
        """A request. After a miss, the caller either calls `begin_load` or waits for a load that is under way."""
        self.wake()
        if self.tally.clock >= self.next_review:
            self.review()
        page = self.page_of(key, code)
        value = self.table.values[page]
        self.tally.clock += 1
        if value is self.absent:
            if self.tally.recorder is not None:
                self.tally.recorder.missed(key, code)
            self.tally.misses += 1
            self.in_hand = 0
            self.engine.miss(page)
            self.in_hand = SOUND
            return value
        self.tally.hits += 1
        if self.tally.recorder is not None:
            self.tally.recorder.hit(key, self.engine.cache.size(page), self.engine.known_cost(page))
        began = self.start_timing()
        prediction = self.unknown if self.predict is None else self.prediction(key)
        self.in_hand = 0
        if self.engine.hit(page, prediction, page == self.habits.page and self.habits.looked_up()):
            self.release_forgotten()
        self.in_hand = SOUND
        if began:
            self.settings.governor.timings.append(self.now() - began)
        return value

    def get_plainly(self, page: int, code: int) -> object:
        """`get` and `begin_load`, less all that plain contents do not have."""
        self.tally.clock += 1
        if self.table.values[page] is self.absent:
            self.tally.misses += 1
            self.tally.loads += 1
            self.tally.failed_lookups.add(code, causes.BOTH_MISSED, 0.0)
        else:
            self.tally.hits += 1
            self.engine.cache.policy.hit(page)
        return self.table.values[page]

    def fill_plainly(self, page: int, key: object, code: int, value: object) -> bool:
        """`put` likewise, if it follows the key's failed lookup. Otherwise it does nothing, and says so."""
        awaited = self.tally.failed_lookups
        if awaited.latest_note == 0 or awaited.latest != code or self.tally.failed_tests.has(code):
            return False
        if self.table.values[page] is not self.absent or self.table.free < 0 or self.walks:
            return False
        awaited.pop(code)
        page = self.in_hand = page or self.table.claim(code)
        self.table.keys[page] = key
        self.engine.cache.request(page, 1, self.engine.cache, 0)
        self.table.values[page] = value
        if self.engine.cache.evictions > 0:
            victim = self.engine.cache.evicted[0]
            # These go when the function returns, and all is in order.
            key, value = self.table.keys[victim], self.table.values[victim]
            self.table.keys[victim] = self.table.values[victim] = self.absent
            self.tally.evictions += 1
            self.release(victim)
            self.release_ghost(self.engine.ghosts)
        self.in_hand = SOUND
        return True

    def begin_load(self, key: object, code: int) -> int:
        """Charge for loading a key that is missing, and give the cause for the `Write` that will store it."""
        self.tally.loads += 1
        if self.engine.budget is None:
            return causes.BOTH_MISSED
        page = self.table.search(key, code)
        # A cost is known only once the value has come, and is paid then.
        self.engine.budget.look_up(page, 0.0 if self.engine.cache.priced else 1.0)
        return causes.ONLY_WE_MISSED if self.engine.budget.reference.cached[page] else causes.BOTH_MISSED

    def pay(self, cause: int, cost: float) -> None:
        """For a load that has ended, in a cache that goes by cost."""
        tally = self.tally
        tally.miss_cost += cost
        # One accident must not become what is usual.
        counted = min(cost, SUSPECT * tally.usual_cost) if self.stopwatch is not None and tally.usual_cost else cost
        tally.usual_cost += (counted - tally.usual_cost) / min(max(tally.loads, 1), 64)
        if self.engine.budget is not None:
            self.engine.budget.charge(cost if cause == causes.BOTH_MISSED else 0.0, cost)

    def cost_of(self, write: Write, page: int, awaited: Awaited | None) -> float:
        """As it was given or timed; or else what the key last cost, or what others do."""
        if write.cost >= 0:
            return write.cost
        if awaited is not None and self.stopwatch is not None and awaited.popped_time > 0.0:
            return self.now() - awaited.popped_time
        if self.engine.cache.cached[page]:
            return self.engine.known_cost(page)
        if self.engine.budget is not None and self.engine.budget.reference.cached[page]:
            return self.engine.budget.reference.costs[page]
        return self.tally.usual_cost

    def believed(self, code: int, timing: float) -> float:
        """Guidance takes a suspect timing in full only once the key has been that slow twice."""
        suspects = self.tally.suspects
        before = suspects.pop(code, 0.0)
        suspects[code] = timing
        if len(suspects) > MOST_AWAITED + self.engine.cache.count:
            del suspects[next(iter(suspects))]
        return max(SUSPECT * self.tally.usual_cost, min(timing, before))

    def test(self, key: object, code: int) -> object:
        """`in` or `peek`. It is no request, but a store that follows a failed one is a load."""
        page = self.table.search(key, code)
        if not self.is_visible(page):
            self.habits.stores = False
            self.tally.failed_tests.add(code, 1, self.now())
            return self.absent
        self.in_hand = 0
        reference_loads = self.habits.stores and self.engine.load_into_reference(page)
        if reference_loads:
            self.tally.base_refills += 1
            self.release_forgotten()
        self.habits.found(page, reference_loads)
        self.in_hand = SOUND
        return self.table.values[page]

    def prediction(self, key: object) -> float:
        self.engine.clock[0] = self.tally.clock
        return self.tally.clock + self.predict(key)  # type: ignore[misc]

    def put(self, write: Write, predicts: bool) -> None:
        key, code, size = write.key, write.code, write.size
        if size > self.engine.cache.capacity:
            raise InputError(f"value too large: its size is {size}, and maxsize is {self.engine.cache.capacity}")
        self.wake()
        if self.engine.expiry is not None or write.lifetime < NEVER:
            self.expire_for(size)
        if not self.knows_entries and self.engine.cache.used + size > self.engine.cache.capacity:
            self.take_measure()
        page = self.page_of(key, code)
        is_missing, cause = self.table.values[page] is self.absent, write.cause or self.tally.failed_lookups.pop(code)
        is_refill = self.tally.failed_tests.pop(code) != 0 and is_missing and cause == causes.UNSTATED
        self.tally.clock += cause == causes.UNSTATED
        cost = 1.0
        if self.engine.cache.priced:
            awaited = self.tally.failed_tests if is_refill else self.tally.failed_lookups
            cost = self.cost_of(write, page, awaited if is_refill or cause != write.cause else None)
        if self.tally.recorder is not None:
            self.tally.recorder.stored(key, code, size, cost, cause != causes.UNSTATED)
        began = self.start_timing()
        prediction = self.prediction(key) if self.predict is not None and predicts else self.unknown
        cause = self.begin_refill(key, code, page) if is_refill else cause
        if self.engine.cache.priced and cause != causes.UNSTATED:
            self.pay(cause, cost)
        self.in_hand = page
        if page == 0:
            page = self.in_hand = self.new_page(code)
        self.before_change(page)
        if is_missing:
            self.table.keys[page] = key
        else:
            self.tally.parked.append(self.table.values[page])
        if is_refill:
            self.habits.stored(page, cause == causes.ONLY_WE_MISSED)
        self.engine.store(page, size, cost, prediction, write.lifetime, cause == causes.ONLY_WE_MISSED)
        if self.stopwatch is not None and not write.is_stated and cost > SUSPECT * self.tally.usual_cost:
            self.engine.cache.reprice(page, self.believed(code, cost))
        self.table.values[page] = write.value
        self.drop_evicted()
        self.in_hand = SOUND
        if began:
            self.settings.governor.timings.append(self.now() - began)

    def begin_refill(self, key: object, code: int, page: int) -> int:
        cause = self.begin_load(key, code)
        self.tally.refills += 1
        self.tally.base_refills += cause == causes.BOTH_MISSED
        if self.habits.reads:
            self.in_hand = 0
            self.engine.miss(page)
        return cause

    def take_measure(self) -> None:
        """A cache with sizes or costs is full for the first time, and so knows what a fill is."""
        self.settings.entries, self.settings.fill_cost = max(1, self.engine.cache.count), self.engine.cache.held_cost
        self.rebuild()
        if self.engine.budget is not None:
            self.engine.budget.grant(*self.settings.budget_terms(self.table))

    def take(self, key: object, code: int) -> object:
        page = self.page_of(key, code)
        value = self.table.values[page]
        if page != 0:
            if self.tally.recorder is not None and value is not self.absent:
                self.tally.recorder.removed(key, "delete")
            self.in_hand = page
            self.before_change(page)
            # Even with no value here, the reference or a shadow may hold the key.
            self.engine.delete(page)
            self.drop(page, None)
            self.in_hand = SOUND
        return value

    def victim_page(self) -> int:
        self.in_hand = 0
        page = self.engine.next_victim()
        self.in_hand = SOUND
        return page

    def victim(self) -> Any:
        """The key that the base policy would evict next."""
        return self.table.keys[self.victim_page()] if self.engine.cache.count > 0 else self.absent

    def take_victim(self) -> tuple[Any, Any] | None:
        while self.engine.cache.count > 0:
            page = self.victim_page()
            key = self.table.keys[page]
            value = self.take(key, self.table.index.codes[page])
            if value is not self.absent:
                return key, value
        return None

    def set_trust(self, trust: float | Auto) -> None:
        if trust != self.settings.trust:
            self.in_hand = 0
            self.settings.trust, self.settings.governor, self.tally.paused_account = trust, Governor(None), None
            self.next_review = 0 if self.settings.is_governed else 2**62
            self.rebuild()

    def resize(self, maxsize: int | None) -> None:
        self.wake()
        self.in_hand = 0
        self.settings.resize(maxsize, self.engine.cache.count)
        self.engine.set_capacity(self.settings.capacity)
        self.drop_evicted()
        self.rebuild()
        if self.engine.budget is not None and self.knows_entries:
            self.engine.budget.grant(self.engine.budget.allowance, self.settings.budget_terms(self.table)[1])

    def advance(self, expiry: Expiry) -> None:
        """Read the clock, and expire some of what is due. The rest is out of sight until its turn comes."""
        expiry.now = self.settings.timer()
        for _ in range(EXPIRY_STEP):
            if not self.expire_next(expiry, True, True):
                break

    def expire_all_due(self) -> None:
        while self.engine.expiry is not None and self.expire_next(self.engine.expiry, True, False):
            pass

    def expire_for(self, size: int) -> None:
        """Nothing is evicted to make room while an expired value is there."""
        if self.engine.expiry is None:
            fresh = Expiry(self.engine.real)
            fresh.now = self.settings.timer()
            self.engine.expiry = fresh
        cache, budget = self.engine.cache, self.engine.budget
        while self.expire_next(
            self.engine.expiry,
            cache.used + size > cache.capacity,
            budget is not None and budget.reference.used + size > cache.capacity,
        ):
            pass

    def expire_next(self, expiry: Expiry, ours: bool, theirs: bool) -> bool:
        page = expiry.ours.due(expiry.now) if ours else -1
        self.in_hand = max(page, 0)
        if page >= 0:
            self.expire(expiry, page)
        has_expired = (theirs and expiry.expire_one_of_theirs()) or page >= 0
        self.in_hand = SOUND
        return has_expired

    def expire(self, expiry: Expiry, page: int) -> None:
        if self.tally.recorder is not None:
            self.tally.recorder.removed(self.table.keys[page], "expire")
        self.before_change(page)
        expiry.expire(page)
        self.engine.delete_from_shadows(page)
        self.tally.expirations += 1
        self.drop(page, self.tally.expired)

    def before_change(self, page: int) -> None:
        if self.walks:
            self.tell_walks(page)

    def tell_walks(self, page: int) -> None:
        for reference in list(self.walks):
            walk = reference()
            if walk is None or not walk.keep(page):
                self.walks.remove(reference)

    def drop_evicted(self) -> None:
        cache = self.engine.cache
        for index in range(cache.evictions):
            page = cache.evicted[index]
            if not cache.cached[page] and self.table.values[page] is not self.absent:
                self.tally.evictions += 1
                self.before_change(page)
                self.drop(page, self.tally.evicted)
        self.release_forgotten()

    def drop(self, page: int, departed: list[tuple[object, object]] | None) -> None:
        """Let go of the item of a page that has left the engine. `on_evict` will hear of the `departed`."""
        key, value = self.table.keys[page], self.table.values[page]
        if departed is not None and self.announces:
            departed.append((key, value))
        self.tally.parked.append(value)
        self.table.values[page] = self.absent
        self.release(page)

    def release(self, page: int) -> bool:
        """Free as much of a page without a value as nothing needs. Say whether that was all of it."""
        if not self.table.in_use[page] or self.table.values[page] is not self.absent:
            return False
        key = self.table.keys[page]
        if key is not self.absent and not (self.keeps_shadowed_keys and self.engine.is_shadowed(page)):
            self.tally.parked.append(key)
            self.table.keys[page] = self.absent
        if self.engine.remembers(page):
            return False
        self.table.release(page)
        return True

    def release_forgotten(self) -> None:
        """These are nearly all the pages that fall idle. `new_page` sweeps up the others."""
        if self.engine.budget is not None:
            reference = self.engine.budget.reference
            for index in range(reference.evictions):
                self.release(reference.evicted[index])
            self.release_ghost(self.engine.their_ghosts)
        self.release_ghost(self.engine.ghosts)

    def release_ghost(self, ghosts: Segmented | None) -> None:
        if ghosts is not None and ghosts.forgotten >= 0:
            self.release(ghosts.forgotten)
            ghosts.forgotten = -1

    def new_page(self, code: int) -> int:
        while self.table.free < 0:
            pages = len(self.table.keys)
            is_round = self.hand >= pages
            if pages < 2 * self.engine.population() + 32 or (is_round and 8 * self.reclaimed <= pages):
                self.grow(pages + min(pages // 4 + 16, GROWTH_STEP))
                self.reclaimed = pages
            elif is_round:
                self.hand = self.reclaimed = 0
            else:
                self.reclaimed += self.release(self.hand)
                self.hand += 1
        page = self.table.claim(code)
        self.engine.welcome(page)
        return page

    def grow(self, pages: int) -> None:
        self.engine.grow(pages)
        self.table.grow(pages)
