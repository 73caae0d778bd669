"""`PrefixCache`, for a server or a router to embed."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Any, NamedTuple

from oag.kernel.budget import Account
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.prefixes.blocks import Adviser, Ids, LivePrefixes
from oag.prefixes.description import POLICIES, check_policy
from oag.prefixes.waits import checked_waits
from oag.util.errors import InputError, brief, whole
from oag.util.names import MOST_KEYS, plain_list
from oag.wiring.assembly import Assembly
from oag.wiring.service import Service, service_setting
from oag.wiring.user_code import fresh

# Blocks for which the predictor failed go first, the oldest of them before the others.
UNPREDICTED = 1e15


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


class PrefixCache(Service):
    """Decides which blocks of prompts an LLM server keeps. It holds their ids and no values, and is thread-safe.

    A block is identified by its id and the blocks before it. It is evicted only after all the blocks that follow it.

    Parameters
    ----------
    maxsize
        How many blocks there is room for.
    policy
        The base policy: "lru", "fifo" or "lfu".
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
    >>> cache.acquire(["system", "hello"])
    Acquired(hits=0, held=2, evicted=[])
    >>> cache.release(["system", "hello"], hints=[120, "end_turn"])
    >>> cache.acquire(["system", "translate", "this"])
    Acquired(hits=1, held=3, evicted=['hello'])
    """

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
        self._hits = self._misses = self._evictions = self._requests = 0
        environment = LivePrefixes(whole(maxsize, "maxsize", most=MOST_KEYS // 8), self._adviser)
        setting = service_setting(POLICIES.base(policy), trust, max_loss, allowance, True)
        names_budget = max_loss != DEFAULT or allowance is not None
        super().__init__(environment, setting, seed, names_budget, self._kind == "learned")

    def acquire(self, blocks: Iterable[Hashable]) -> Acquired:
        """Begin a request. The blocks that it then holds are safe from eviction until it is released.

        Parameters
        ----------
        blocks
            The ids of its blocks, in order.

        Returns
        -------
        Acquired
            `hits`, `held` and `evicted`. `held` is under the request's length only if running requests leave no room.
        """
        ids = _checked(blocks)

        def acquire() -> Acquired:
            """Serve the request and update the totals. The lock must be held."""
            with self._changing():
                acquired = self._acquire(ids)
                self._hits += acquired.hits
                self._misses += len(ids) - acquired.hits
                self._evictions += len(acquired.evicted)
                self._requests += 1
            return acquired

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
        if isinstance(hints, Mapping | Set):
            raise InputError(f"hints are a list of values in a fixed order, not {brief(hints)}")
        ids, told = _checked(blocks), [hints] if isinstance(hints, str) or not isinstance(hints, Iterable) else [*hints]
        waits = self._predict(ids)

        def release() -> None:
            """End the request, or raise InputError if it is not running. The lock must be held."""
            if ids not in self._environment.running:
                raise InputError(f"no running request has the blocks {brief(ids)}; release each acquire once, whole")
            codes = self._environment.hints.codes(told)
            with self._changing():
                self._release(ids, codes, waits)

        self._locked(release)

    def _predict(self, ids: Ids) -> list[float] | None:
        """Ask the predictor in how many requests each block will be wanted again, and return its numbers.

        Return None if there is no predictor, the request is empty, or the predictor fails, which counts as a fault.
        """
        if self._predictor is None or not ids:
            return None
        try:
            return checked_waits(self._predictor(ids), len(ids))
        except Exception:
            self._adviser.fault("predictor")
            return None

    def _acquire(self, ids: Ids) -> Acquired:
        """Serve a request in the cache and in its reference and shadows, and return the cache's own result.

        Blocks that none of them holds any more give up their numbers. The totals in `stats` are left to the caller.
        """
        environment: LivePrefixes = self._environment
        names = environment.names
        trees: list[Any] = [part.base for part in self._assembly.parts]
        path = names.path(ids[: environment.capacity])
        environment.load(ids, path)
        for each in trees if len(names.ids) > len(trees[0].cached) else ():
            each.grow(len(names.ids))
        self._assembly.player.play(0, 1, 0.0)
        tree, *beside = trees
        evicted = list(tree.evicted[: tree.evictions])
        acquired = Acquired(tree.hits, tree.held, [names.ids[block] for block in evicted])
        environment.note_acquired(ids, path[: tree.held], tree.hits, evicted)
        gone = {*evicted, *path[tree.held :]}.union(*(each.evicted[: each.evictions] for each in beside))
        for each in trees:
            cached = each.cached
            gone = {block for block in gone if not cached[block]}
        for block in gone:
            names.forget(block)
        return acquired

    def _release(self, ids: Ids, codes: list[int], waits: list[float] | None) -> None:
        """End a running request in the cache and in its reference and shadows, so that its blocks can be evicted.

        `codes` are its encoded hints, and `waits` are the predictor's numbers, or None if there are none.
        """
        environment: LivePrefixes = self._environment
        environment.load(ids, path := environment.note_released(ids))
        environment.requests.hints = array("h", codes)
        if self._predictor is not None:
            times = [self._requests + wait for wait in waits] if waits else [UNPREDICTED - self._requests] * len(ids)
            environment.requests.times = array("d", times)
        trees: list[Any] = [part.base for part in self._assembly.parts]
        for each in trees:
            each.release(0, len(path))

    @property
    def maxsize(self) -> int:
        """How many blocks the cache has room for."""
        return int(self._environment.capacity)

    def __len__(self) -> int:
        """Return how many blocks the cache holds."""
        return len(self._environment.held)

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

    def _assemble(self) -> Assembly:
        """Build a new assembly, guided by the user's guide, the user's predictor or else the learned guide."""
        assert self._setting.guide is not None
        guide = self._setting.guide._replace(kind=self._kind)
        return Assembly(self._environment, self._setting._replace(guide=guide), self._seed)

    def _outside(self) -> dict[str, object]:
        """Return, by name, the one object that a snapshot refers to without storing it: the `Adviser`."""
        return {"adviser": self._adviser}

    def _rebuild(self, account: Account | None) -> None:
        """Rebuild the cache from its recorded blocks and running requests, carrying over the budget's `account`."""
        self._refill(*self._environment.contents())
        self._settle(account)

    def _refill(self, paths: list[Ids], running: list[tuple[Ids, int]]) -> None:
        """Replace the environment and the assembly with new ones that hold these `paths` and `running` requests.

        The blocks fit, so nothing is evicted. If an exception interrupts this, the old environment and assembly are put
        back.
        """
        before = self._environment, self._assembly
        try:
            self._environment = LivePrefixes(self.maxsize, self._adviser)
            self._assembly = self._assemble()
            for ids in paths:
                self._acquire(ids)
                self._release(ids, self._environment.hints.codes([]), None)
            for ids, held in running:
                self._acquire(ids[:held])
                self._environment.note_acquired(ids, self._environment.note_released(ids[:held]), held, [])
        except BaseException:
            self._environment, self._assembly = before
            raise

    def _arguments(self) -> dict[str, object]:
        """Return what `_resume` needs from a pickle: the size, predictor, guide, contents and totals."""
        counts = [self._hits, self._misses, self._evictions, self._requests, self._adviser.faults]
        own = {"maxsize": self.maxsize, "predictor": self._predictor, "guide": self._adviser.guide}
        return own | {"contents": self._environment.contents(), "counts": counts}

    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise an unpickled cache from `arguments`, and restore its totals, blocks and running requests."""
        contents, counts = arguments.pop("contents"), arguments.pop("counts")
        PrefixCache.__init__(self, **arguments)
        self._hits, self._misses, self._evictions, self._requests, self._adviser.faults = counts
        self._refill(*contents)

    _own = Service._own | {"_predictor", "_adviser", "_kind", "_hits", "_misses", "_evictions", "_requests"}


def _checked(blocks: Iterable[Hashable]) -> Ids:
    """Return a request's block ids as a tuple. Raise InputError unless they are ordered, hashable and not NaN."""
    try:
        if isinstance(blocks, str | bytes | set | frozenset):
            raise TypeError("it has no blocks in order")
        hash(ids := tuple(plain_list(blocks)))
    except TypeError as error:
        raise InputError(f"a request is a sequence of hashable block ids, not {brief(blocks)} ({error})") from None
    if any(name != name for name in ids):
        raise InputError("NaN cannot be a block's id, since it does not equal itself")
    return ids
