"""`PrefixCache` and its `Lease`, for a server or a router to embed."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Any, NamedTuple, Self

from oag.kernel.budget import Account
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.prefixes.adviser import Adviser
from oag.prefixes.branches import Ids, checked_ids, listed_ids
from oag.prefixes.description import POLICIES, check_policy
from oag.prefixes.leases import Leases, Located
from oag.prefixes.rebuilding import Contents
from oag.prefixes.serving import LivePrefixes
from oag.prefixes.waits import checked_waits
from oag.util.errors import InputError, brief, whole
from oag.util.names import MOST_KEYS
from oag.wiring.assembly import Assembly
from oag.wiring.service import Service, service_setting
from oag.wiring.user_code import fresh

MOST_BLOCKS = MOST_KEYS // 8


class Acquired(NamedTuple):
    """The result of `PrefixCache.acquire`: how many blocks hit, how many are now held, and which were evicted."""

    #: How many of the request's leading blocks were cached, and how many are now.
    hits: int
    held: int
    #: The ids of the blocks that made room, each before its parent.
    evicted: list[Any]


class PrefixStats(NamedTuple):
    """A prefix cache's totals so far. Hits, misses and evictions are counted in blocks."""

    hits: int
    misses: int
    evictions: int
    #: What the base policy would have missed with no guidance, or None without a loss budget.
    base_misses: int | None
    #: Times that the predictor or the guide raised or returned nonsense.
    guidance_faults: int

    @property
    def hit_ratio(self) -> float:
        """The share of requested blocks that hit, or 0 if none has been requested."""
        return self.hits / max(1, self.hits + self.misses)

    def as_dict(self) -> dict[str, float | None]:
        """Return every figure by its name, for a log or a metrics system. A figure that is not kept is None."""
        return self._asdict() | {"hit_ratio": self.hit_ratio}


class Lease:
    """A running request's hold on its blocks, from `PrefixCache.lease`. None of them is evicted until it is released.

    As a context manager it is released at the end of the `with` block, unless you have released it by then. After an
    exception that is `release(keep=0)`.

    Attributes
    ----------
    hits
        How many of the request's leading blocks were cached.
    evicted
        The ids of the blocks that made room for the others, each before its parent.

    Examples
    --------
    >>> cache = PrefixCache(10)
    >>> lease = cache.lease(["system", "question", "more"])
    >>> lease.release(keep=1)  # aborted after its first block
    ['more', 'question']
    """

    hits: int
    evicted: list[Any]
    _cache: "PrefixCache"
    _serial: int

    @classmethod
    def _of(cls, cache: "PrefixCache", serial: int, hits: int, evicted: list[Any]) -> Self:
        """Make the lease of the cache's running request with this serial number."""
        lease = cls()
        lease._cache, lease._serial, lease.hits, lease.evicted = cache, serial, hits, evicted
        return lease

    def extend(self, blocks: Iterable[Hashable]) -> list[Any] | None:
        """Add blocks at the end of the request, as decoding makes them. They count as neither hits nor misses.

        Return the ids of the blocks that made room. Return None, changing nothing, if running requests leave no room
        for all of them. Raise InputError if the lease has been released.
        """
        return self._cache._extend_lease(self._serial, checked_ids(blocks))

    def release(self, keep: int | None = None, hints: Iterable[object] = ()) -> list[Any]:
        """End the request, so that its blocks can be evicted. Releasing it again does nothing.

        Parameters
        ----------
        keep
            For a request that was aborted: how many of its leading blocks were computed. The others go, unless a
            request that has ended computed them, or another lease holds them. By default all were computed.
        hints
            Up to four numbers or words, always in the same order, that may tell when the conversation will go on.

        Returns
        -------
        list
            The ids of the blocks that went because of `keep`, each before its parent.
        """
        keep = None if keep is None else whole(keep, "keep", least=0)
        return self._cache._release_lease(self._serial, keep, _listed_hints(hints))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, exception_type: type[BaseException] | None, *details: object) -> None:
        self.release(keep=None if exception_type is None else 0)

    def __repr__(self) -> str:
        return f"Lease(hits={self.hits}, evicted={brief(self.evicted)})"


class PrefixCache(Service):
    """Decides which blocks of prompts an LLM server keeps. It holds their ids and no values, and is thread-safe.

    A block is identified by its id and the blocks before it. It is evicted only after all the blocks that follow it.

    Parameters
    ----------
    maxsize
        How many blocks there is room for.
    policy
        The base policy: "lru", "fifo", "lfu" or "lfu-history".
    predictor
        `predictor(blocks)` is called as a request is released. It returns in how many requests they will be wanted
        again: one number, or one for each block. With no predictor and no guide, the cache learns by itself.
    guide
        `guide(blocks, leaves)` returns which of the ids in `leaves` to evict, to make room for the request `blocks`.
    trust
        How often guidance is followed: a number from 0 to 1, "auto" or "auto:LOW:HIGH".
    max_loss, allowance
        The cache's missed blocks never exceed (1 + `max_loss`) × the unguided policy's, on the same calls, plus
        `allowance`. Under auto trust, `max_loss` defaults to 1 %. `allowance` defaults to `maxsize`, or to a twentieth
        of `maxsize` if the cache learns by itself.
    seed
        Makes every random choice repeatable. By default a random seed is used.

    Examples
    --------
    >>> cache = PrefixCache(3)
    >>> with cache.lease(["system", "hello"]) as lease:
    ...     print(lease.hits, lease.extend(["answer"]))
    0 []
    >>> cache.lease(["system", "translate"])
    Lease(hits=1, evicted=['answer'])
    >>> cache.match(["system", "hello", "answer"])
    2
    """

    _format = 3
    _environment: LivePrefixes

    def __init__(
        self,
        maxsize: int,
        *,
        policy: str = "lru",
        predictor: Callable[..., object] | None = None,
        guide: Callable[..., object] | None = None,
        trust: Trust = "auto",
        max_loss: MaxLoss = DEFAULT,
        allowance: float | None = None,
        seed: int | None = None,
    ) -> None:
        check_policy(policy)
        if predictor is not None and guide is not None:
            raise InputError("give a predictor or a guide, not both")
        for name, given in (("predictor", predictor), ("guide", guide)):
            if given is not None and not callable(given):
                raise InputError(f"{name} must be a function, not {brief(given)}")
        self._predictor = None if predictor is None else fresh(predictor)
        self._adviser = Adviser(None if guide is None else fresh(guide))
        self._kind = "callable" if guide is not None else "learned" if predictor is None else "predictor"
        self._hits = self._misses = self._evictions = self._requests = self._blocks_held = 0
        # The serial numbers of the running requests that began with `acquire`, by their length and their last id.
        self._acquired: dict[Hashable, list[int]] = {}
        environment = LivePrefixes(whole(maxsize, "maxsize", most=MOST_BLOCKS), self._adviser)
        setting = service_setting(POLICIES.base(policy), trust, max_loss, allowance, True)
        names_budget = max_loss != DEFAULT or allowance is not None
        super().__init__(environment, setting, seed, names_budget, self._kind == "learned")

    def match(self, blocks: Iterable[Hashable]) -> int:
        """Return how many of a request's leading blocks are cached. This changes and counts nothing."""
        ids = checked_ids(blocks)
        return self._locked(lambda: self._leases.match(ids))

    def lease(self, blocks: Iterable[Hashable]) -> Lease | None:
        """Begin a request, if there is room for all its blocks beside those of the running requests.

        Parameters
        ----------
        blocks
            The ids of its blocks, in order.

        Returns
        -------
        Lease or None
            None means that the request must wait, and that nothing has changed or been counted. A request with more
            blocks than `maxsize` always gets None.
        """
        ids = checked_ids(blocks)

        def lease() -> Lease | None:
            located = self._leases.locate(ids)
            if not located.all_fit:
                return None
            evicted = self._begin_request(located)
            return Lease._of(self, self._requests, self._leases.hits, evicted)

        return self._locked(lease)

    def acquire(self, blocks: Iterable[Hashable]) -> Acquired:
        """Begin a request that cannot wait: lease as many of its leading blocks as fit, and count the rest as misses.

        Parameters
        ----------
        blocks
            The ids of its blocks, in order.

        Returns
        -------
        Acquired
            `hits`, `held` and `evicted`. `held` is under the request's length only if running requests leave no room.
        """
        ids = checked_ids(blocks)

        def acquire() -> Acquired:
            evicted = self._begin_request(located := self._leases.locate(ids))
            self._acquired.setdefault(_lookup_key(ids), []).append(self._requests)
            return Acquired(self._leases.hits, located.fitting, evicted)

        return self._locked(acquire)

    def release(self, blocks: Iterable[Hashable], hints: Iterable[object] = ()) -> None:
        """End a request, so that its blocks can be evicted once no other running request uses them.

        Parameters
        ----------
        blocks
            As given to `acquire`.
        hints
            Up to four numbers or words, always in the same order, that may tell when the conversation will go on.
        """
        listed_hints, ids = _listed_hints(hints), listed_ids(blocks)
        waits = None if self._predictor is None else self._predict(checked_ids(ids))
        self._locked(lambda: self._end_request(self._serial_of(ids), None, listed_hints, waits))

    def resize(self, maxsize: int) -> list[Any]:
        """Change `maxsize`, and return the ids of the blocks that were evicted, each before its parent.

        The blocks of running requests stay, even if they are too many. The excess then goes with a later `lease`,
        `extend` or `resize`, which reports it.
        """
        capacity = whole(maxsize, "maxsize", most=MOST_BLOCKS)
        return self._locked(lambda: self._evict(lambda: self._leases.resize(capacity)))

    def clear(self) -> list[Any]:
        """Evict every block that no running request holds, and return their ids, each before its parent.

        Leases stay valid. The statistics and what was learned are kept.
        """
        return self._locked(lambda: self._evict(self._leases.clear))

    @property
    def maxsize(self) -> int:
        """How many blocks the cache has room for."""
        return int(self._environment.runs.capacity)

    def __len__(self) -> int:
        """Return how many blocks the cache holds."""
        return self._blocks_held

    def __bool__(self) -> bool:
        """Return True, even if the cache is empty."""
        return True

    @property
    def stats(self) -> PrefixStats:
        """The totals so far: `hits`, `misses`, `evictions`, `base_misses`, `guidance_faults` and `hit_ratio`."""

        def read() -> PrefixStats:
            """Collect the totals. The lock must be held."""
            base = None if (account := self._account()) is None else round(account.base_value)
            return PrefixStats(self._hits, self._misses, self._evictions, base, self._adviser.faults)

        return self._locked(read)

    @property
    def _leases(self) -> Leases:
        """What serves the calls. It is replaced when the cache is rebuilt."""
        return self._environment.leases

    # What a `Lease` calls.

    def _extend_lease(self, serial: int, ids: Ids) -> Ids | None:
        """Add blocks to a running request, and return the evicted ids, or None if there is no room."""

        def extend() -> Ids | None:
            leases = self._leases
            if serial not in leases.running:
                raise InputError("this lease has been released, so it cannot be extended")
            located = leases.locate(ids, leases.running[serial])
            if not located.all_fit:
                return None
            return self._evict(lambda: leases.extend(serial, located))

        return self._locked(extend)

    def _release_lease(self, serial: int, keep: int | None, hints: list[object]) -> Ids:
        """End a request unless it has ended, and return the ids of the blocks that were dropped."""
        running = self._leases.running.get(serial)
        waits = None if running is None else self._predict(running.ids)

        def release() -> Ids:
            return self._end_request(serial, keep, hints, waits) if serial in self._leases.running else []

        return self._locked(release)

    def _predict(self, ids: Ids) -> list[float] | None:
        """Ask the predictor in how many requests each block will be wanted again, and return its numbers.

        Return None if there is no predictor, the request is empty, or the predictor fails, which counts as a fault.
        """
        if self._predictor is None or not ids:
            return None
        try:
            return checked_waits(self._predictor(shown := tuple(ids)), len(shown))
        except Exception:
            self._adviser.fault("predictor")
            return None

    # The steps of the calls, for which the lock must be held.

    def _begin_request(self, located: Located) -> Ids:
        """Begin a request, whose serial number is then `_requests`. Count it, and return the evicted ids."""
        leases = self._leases
        with self._changing():
            evicted = leases.begin(self._requests + 1, located)
            self._requests += 1
            self._hits += leases.hits
            self._misses += len(located.ids) - leases.hits
            self._evictions += len(evicted)
            self._count_blocks()
        return evicted

    def _evict(self, change: Callable[[], Ids]) -> Ids:
        """Make a `change` that has no hits or misses, and count and return the ids that it evicts."""
        with self._changing():
            evicted = change()
            self._evictions += len(evicted)
            self._count_blocks()
        return evicted

    def _serial_of(self, ids: Ids) -> int:
        """Return the serial number of a running request with these ids, or raise InputError if there is none.

        One that began with `acquire` is preferred to a lease, and then the one that holds the fewest blocks, so that
        the others' blocks stay safe.
        """
        running = self._leases.running
        # Ids that equal a running request's are sound, so only the last, which is hashed, needs checking first.
        checked_ids(ids[-1:])
        for serials in (self._acquired.get(_lookup_key(ids), ()), running):
            if found := [serial for serial in serials if serial in running and running[serial].ids == ids]:
                return min(found, key=lambda serial: running[serial].held)
        shown = brief(tuple(checked_ids(ids)))
        raise InputError(f"no running request has the blocks {shown}; release each acquire once, whole")

    def _end_request(self, serial: int, keep: int | None, hints: list[object], waits: list[float] | None) -> Ids:
        """End a running request, given its hints and the predictor's `waits`. Return the ids of the dropped blocks."""
        environment = self._environment
        ids, codes = environment.leases.running[serial].ids, environment.hints.codes(hints)
        with self._changing():
            if self._predictor is not None:
                # Another thread may have extended the lease since the predictor was asked.
                environment.predict(self._requests, waits if waits and len(waits) in (1, len(ids)) else None)
            dropped = environment.leases.end(serial, keep, codes)
            if others := [each for each in self._acquired.pop(_lookup_key(ids), ()) if each != serial]:
                self._acquired[_lookup_key(ids)] = others
            self._count_blocks()
        return dropped

    def _count_blocks(self) -> None:
        """Note how many blocks the cache holds, so that `len` needs no lock and never sees a call that is half done."""
        self._blocks_held = self._environment.leases.tree.count

    # What a `Service` asks for.

    def _assemble(self) -> Assembly:
        """Build a new assembly, guided by the user's guide, the user's predictor or else the learned guide."""
        assert self._setting.guide is not None
        guide = self._setting.guide._replace(kind=self._kind)
        return self._environment.assemble(self._setting._replace(guide=guide), self._seed)

    def _fix_trust(self, trust: float) -> None:
        """Switch to a constant trust, and let go of the blocks that only the parts which that ends were holding."""
        super()._fix_trust(trust)
        self._leases.attach(self._assembly)

    def _outside(self) -> dict[str, object]:
        """Return, by name, the objects that hold the user's guide and ids. A snapshot must not make copies of those."""
        return {"adviser": self._adviser, "branches": self._leases.branches, "running": self._leases.running}

    def _rebuild(self, account: Account | None) -> None:
        """Build the cache again from its computed blocks and running requests, carrying over the budget's `account`.

        If an exception interrupts this, the old environment and assembly are put back.
        """
        before, contents = (self._environment, self._assembly), Contents.of(self._leases)
        try:
            self._environment = LivePrefixes(self.maxsize, self._adviser)
            self._assembly = self._assemble()
            contents.refill(self._environment, self._requests)
            self._settle(account)
        except BaseException:
            self._environment, self._assembly = before
            raise
        self._requests = max([self._requests, *self._leases.running])
        self._count_blocks()

    def _arguments(self) -> dict[str, object]:
        """Return what `_resume` needs from a pickle: the size, predictor, guide, contents and totals."""
        counts = [self._hits, self._misses, self._evictions, self._requests, self._adviser.faults]
        own = {"maxsize": self.maxsize, "predictor": self._predictor, "guide": self._adviser.guide, "counts": counts}
        acquired = [serial for serials in self._acquired.values() for serial in serials]
        return own | Contents.of(self._leases)._asdict() | {"acquired": acquired, "held": self._blocks_held}

    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise an unpickled cache from `arguments`, and restore its totals, ids and running requests."""
        hits, misses, evictions, requests, faults = arguments.pop("counts")
        if "contents" in arguments:
            contents = Contents.from_format_2(arguments.pop("contents"), requests)
            acquired, held = [serial for serial, *_ in contents.running], 0
        else:
            contents = Contents(arguments.pop("branches"), arguments.pop("running"))
            acquired, held = arguments.pop("acquired"), arguments.pop("held")
        PrefixCache.__init__(self, **arguments)
        self._hits, self._misses, self._evictions, self._requests = hits, misses, evictions, requests
        self._adviser.faults, self._blocks_held = faults, held
        contents.load_into(self._leases)
        for serial in acquired:
            if running := self._leases.running.get(serial):
                self._acquired.setdefault(_lookup_key(running.ids), []).append(serial)

    _own = Service._own | {"_predictor", "_adviser", "_kind", "_acquired", "_blocks_held"}
    _own |= {"_hits", "_misses", "_evictions", "_requests"}


def _lookup_key(ids: Ids) -> Hashable:
    """Return a key that few requests share, and that is quicker to hash than all the ids."""
    return len(ids), ids[-1] if ids else None


def _listed_hints(hints: Iterable[object]) -> list[object]:
    """Return a request's hints as a list, where a single value is a list of one. Raise InputError for a set or dict."""
    if type(hints) in (list, tuple):
        return [*hints]
    if isinstance(hints, Mapping | Set):
        raise InputError(f"hints are a list of values in a fixed order, not {brief(hints)}")
    return [hints] if isinstance(hints, str) or not isinstance(hints, Iterable) else [*hints]
