"""A model of a server's second tier of KV cache, which says what that tier should evict.

The tier stores *chunks*, each under a key that stands for a whole prefix. The model is a prefix cache of the same size,
under the learned guide and its loss budget. It is shown the same requests, and the keys that it evicts become the
tier's `victims`. The tier may hold a little more or less than the model, since its stores take time and can fail.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from oag.model.loss import USUAL_MAX_LOSS
from oag.prefixes.adviser import Adviser
from oag.prefixes.description import POLICIES
from oag.prefixes.serving import LivePrefixes
from oag.wiring.setting import GuideSpec, Setting

Key = Hashable
# Gives the number of tokens up to the end of a chunk of one request, or None if the request has no such chunk.
PositionOf = Callable[[Key], int | None]

# The model's LRU can be a little worse than a server's own, whose rules differ in detail. So the model is *ahead* only
# while its hits exceed its LRU's by this share of the chunks. A request counts half as much after HALF_LIFE more.
LEAST_LEAD = 0.005
HALF_LIFE = 2000
# The model gives up once more than this share of the requests, and at least so many, have had gaps in their chunks.
MOST_WITH_GAPS = 0.2
FEWEST_WITH_GAPS = 20


class UnsupportedError(Exception):
    """The requests' chunks do not form a tree of prefixes, so the model cannot serve this tier."""


class Request:
    """What a `model` knows of a running request: the keys on its `path` so far, from its first chunk on.

    `serial` is its number in the model's cache, or None until it has begun there. The cache holds its first `held`
    keys. After a gap that could not be filled, the path grows no further.
    """

    def __init__(self, model: "TierModel") -> None:
        self.model = model
        self.serial: int | None = None
        self.path: list[Key] = []
        self.held = 0
        self.has_gap = False


class Totals(NamedTuple):
    """How many chunks have been requested, and how many of them the tier, the model, and LRU in its place held."""

    chunks: int = 0
    tier_hits: int = 0
    model_hits: int = 0
    lru_hits: int = 0


class TierModel:
    """Follows a tier of `capacity` chunks, which holds the keys in `stored` and is still writing those in `pending`.

    `victims` are the stored keys that the model no longer wants, the first to go first. `parents` has the key before
    each key that is a victim, or that the model or a running request holds.

    `predictor` takes the learned guide's place, under the same budget. Given the keys of a request that has ended, it
    returns in how many requests they will be wanted again.
    """

    def __init__(
        self,
        capacity: int,
        stored: Container[Key],
        pending: Iterable[Key],
        predictor: Callable[[Sequence[Key]], float] | None = None,
    ) -> None:
        self.stored, self.pending, self.predictor = stored, pending, predictor
        self.victims: OrderedDict[Key, None] = OrderedDict()
        self.parents: dict[Key, Key] = {}
        self.environment = LivePrefixes(capacity, Adviser(None))
        guide = GuideSpec("learned", "learned" if predictor is None else "predictor", learns=True)
        self.assembly = self.environment.assemble(Setting(POLICIES.base("lru"), guide, 1.0, max_loss=USUAL_MAX_LOSS), 0)
        self.chunk_tokens = 0
        self.begun = self.ended = self.ended_with_gaps = 0
        self.chunks = self.tier_hits = self.model_hits = 0
        self.lead = 0.0

    @property
    def is_ahead(self) -> bool:
        """Whether the model has lately done so much better than LRU that the tier should evict its victims."""
        return self.lead > 0

    @property
    def totals(self) -> Totals:
        """The chunks and the hits so far."""
        assert self.assembly.budget is not None
        lru_hits = self.chunks - round(self.assembly.budget.base_value)
        return Totals(self.chunks, self.tier_hits, self.model_hits, lru_hits)

    def use(self, request: Request, keys: Sequence[Key], position_of: PositionOf) -> None:
        """Note that a request is about to load or store these keys, and add the keys that make room to `victims`.

        Raise `UnsupportedError` if the keys' positions show chunks of several lengths.
        """
        added = None if request.has_gap else self._continuation(request, keys, position_of)
        for key in keys if added is None else added:
            self.victims.pop(key, None)
        if added is None:
            request.has_gap = True
        elif added:
            self.parents.update(pairwise(reversed([*request.path[-1:], *added])))
            is_held_so_far = request.held == len(request.path)
            request.path += added
            if is_held_so_far:
                self._hold(request, added)

    def _continuation(self, request: Request, keys: Sequence[Key], position_of: PositionOf) -> list[Key] | None:
        """Return the keys that follow a request's path, up to the deepest of `keys`, or None if one cannot be found.

        The tier is not shown the chunks that the request found on the GPU, nor those that another request is writing.
        The first are the parents of a chunk that is being loaded, and the others are pending.
        """
        by_position = {end: key for key in keys if (end := position_of(key))}
        if len(by_position) < len(keys):
            return None
        chunk_tokens = math.gcd(self.chunk_tokens, *by_position)
        if self.chunk_tokens not in (0, chunk_tokens):
            raise UnsupportedError("its chunks are not all of one length")
        self.chunk_tokens = chunk_tokens
        found: list[Key] = []
        key, has_tried_pending = None, False
        for position in range(max(by_position), len(request.path) * chunk_tokens, -chunk_tokens):
            key = by_position.get(position) or self.parents.get(key)
            if key is None and not has_tried_pending:
                by_position |= {end: each for each in self.pending if (end := position_of(each))}
                key, has_tried_pending = by_position.get(position), True
            if key is None:
                return None
            found.append(key)
        return found[::-1]

    def _hold(self, request: Request, keys: list[Key]) -> None:
        """Add as many of these keys as fit to what a request holds in the model's cache, and count their hits."""
        leases = self.environment.leases
        running = None if request.serial is None else leases.running[request.serial]
        located = leases.locate(keys, running)
        if not located.all_fit:
            located = leases.locate(keys[: located.fitting], running)
        before = self.totals
        self.chunks += located.fitting
        self.tier_hits += len(list(takewhile(self.stored.__contains__, located.ids)))
        request.held += located.fitting
        if request.serial is None:
            request.serial = self.begun = self.begun + 1
            self._make_victims(leases.begin(request.serial, located))
        else:
            self._make_victims(leases.extend(request.serial, located, True))
        self.model_hits += leases.hits
        self.lead += leases.hits - (self.totals.lru_hits - before.lru_hits) - LEAST_LEAD * located.fitting

    def end(self, request: Request, keys: Sequence[Key], output_tokens: int | None) -> None:
        """End a request, which has used these `keys`. Those that the model does not hold become victims, deepest first.

        Raise `UnsupportedError` if too many requests have had gaps, as under sliding-window attention.
        """
        environment = self.environment
        if request.serial is not None:
            if self.predictor is not None:
                environment.predict(self.begun, [self.predictor(request.path)])
            environment.leases.end(request.serial, None, environment.hints.codes([output_tokens]))
            request.serial = None
        if request.has_gap:
            known = {*request.path}
            self._make_victims([key for key in reversed(keys) if key not in known and key not in self.parents])
        if request.held < len(request.path):
            self._make_victims(request.path[environment.leases.match(request.path) :][::-1])
        self.lead *= 0.5 ** (1 / HALF_LIFE)
        self.ended += 1
        self.ended_with_gaps += request.has_gap
        if self.ended_with_gaps > max(FEWEST_WITH_GAPS, MOST_WITH_GAPS * self.ended):
            raise UnsupportedError("it does not store every chunk of a prompt")

    def _make_victims(self, keys: Iterable[Key]) -> None:
        """Make these keys the last of the victims, or forget those that the tier does not hold."""
        for key in keys:
            if key in self.stored:
                self.victims[key] = None
            else:
                self.parents.pop(key, None)

    def removed(self, keys: Iterable[Key]) -> None:
        """Note that the tier no longer holds these keys."""
        for key in keys:
            if key in self.victims:
                del self.victims[key]
                self.parents.pop(key, None)
