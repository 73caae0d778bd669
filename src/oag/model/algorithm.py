"""Online algorithms over arbitrary Python objects."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, partial
from random import Random
from typing import Any

# Set while oag constructs a user's algorithm, so that its constructor already draws from a seeded stream.
construction_seed: ContextVar[int | None] = ContextVar("construction_seed", default=None)


class OnlineAlgorithm(ABC):
    """A prediction-free online algorithm. Requests and answers are any Python objects.

    Write `propose`, `is_valid` and `commit`, and `oag.dtb` gives the learning-augmented form.
    Draw random numbers from `self.random`, so that a seed reproduces a run.

    Examples
    --------
    >>> class First(OnlineAlgorithm):
    ...     def propose(self, offers): return offers[0]
    ...     def is_valid(self, offers, answer): return answer in offers
    ...     def commit(self, offers, answer): pass
    >>> First().step(["a", "b"])
    'a'
    """

    @cached_property
    def random(self) -> Random:
        """The algorithm's own random stream. oag seeds it, unless you have assigned or used it first."""
        return Random(construction_seed.get())

    @abstractmethod
    def propose(self, request: Any, /) -> Any:
        """The answer that the algorithm would give. Changes nothing but its random stream."""

    @abstractmethod
    def is_valid(self, request: Any, answer: Any, /) -> bool:
        """May guidance name this answer?"""

    @abstractmethod
    def commit(self, request: Any, answer: Any, /) -> None:
        """Continue from the answer really given, which need not be the one proposed."""

    def observe(self, request: Any, prediction: Any) -> None:  # noqa: B027
        """Hear a predictor's number for a request: once for each, before `propose`. With no predictor it is None.

        In a cache it is the predicted time of the key's next request, where the first request has time 1.
        """

    def has_choice(self, request: Any) -> bool:
        """Whether more than one answer may be valid. Where there is no choice, no guide is asked."""
        return True

    def step(self, request: Any, *, prediction: Any = None) -> Any:
        """Answer one request without guidance. A `prediction` goes to `observe`."""
        if prediction is not None:
            self.observe(request, prediction)
        answer = self.propose(request)
        self.commit(request, answer)
        return answer


def seed_if_unseeded(algorithm: object, seed: int) -> None:
    """Give an algorithm its stream, unless it already has one."""
    if isinstance(algorithm, OnlineAlgorithm):
        vars(algorithm).setdefault("random", Random(seed))


def lacking_methods(algorithm: object) -> list[str]:
    """Which of the three required methods `algorithm` does not have."""
    return [name for name in ("propose", "is_valid", "commit") if not callable(getattr(algorithm, name, None))]


def observes(algorithm: object) -> bool:
    """Whether an algorithm, or its class, wants a predictor's numbers."""
    while isinstance(algorithm, partial):
        algorithm = algorithm.func
    method = getattr(algorithm if isinstance(algorithm, type) else type(algorithm), "observe", None)
    return callable(method) and method is not OnlineAlgorithm.observe and accepts(method, 3)


def accepts(function: Callable[..., object], count: int) -> bool:
    """Whether `function` can be called with `count` positional arguments."""
    import inspect

    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True
