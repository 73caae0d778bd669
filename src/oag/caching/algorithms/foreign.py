"""A user's `OnlineAlgorithm` as an eviction policy."""

from collections.abc import Callable
from typing import Any, cast

from oag.caching.cache import Cache
from oag.caching.policy import CachePolicy
from oag.core.foreign import UserAlgorithm
from oag.core.names import Names
from oag.core.streams import Stream
from oag.core.typed import Player


class ForeignPolicy(CachePolicy):
    """A request is a key. The answer is the key to evict, or None on a hit and while there is room."""

    def __init__(self, factory: Callable[..., Any], keys: Names, capacity: int, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, random)
        self.narrow = self.opaque = True
        self.keys = keys
        self.user = UserAlgorithm(factory, random, capacity)

    def prepare(self, request: int) -> bool:
        # Any page may have become valid since the last decision.
        self.epoch += 1
        return self.count > 1 and self.user.has_choice(self.keys.name(self.incoming))

    def propose(self, request: int) -> int:
        key = self.user.propose(self.keys.name(self.incoming))
        page = self.keys.find(key)
        if page < 0 or not self.cached[page]:
            raise self.user.illegal(request, key, "the cache is full, so it must name a cached key to evict")
        return page

    def is_valid(self, request: int, answer: int) -> bool:
        return bool(self.cached[answer]) and self.user.is_valid(self.keys.name(self.incoming), self.keys.name(answer))

    def commit(self, request: int, answer: int) -> None:
        self.user.commit(self.keys.name(self.incoming), self.keys.name(answer))
        self.remove(answer, True)

    def redraw(self, time: int) -> None:
        self.user.reseed(self.random)


class ForeignCache(Cache):
    """Also commits the requests that take no decision. A policy's hooks could not report a user's error."""

    def serve(self, request: int) -> float:
        policy = cast(Any, self.policy)
        decides = not self.policy.cached[self.pages[request]] and self.policy.used == self.policy.capacity
        if not decides:
            policy.user.commit(policy.keys.name(self.pages[request]), None)
        return Cache.serve(self, request)

    def play(self, start: int, stop: int, total: float) -> float:
        return Player.play(self, start, stop, total)
