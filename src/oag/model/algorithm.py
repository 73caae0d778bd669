"""Online algorithms over arbitrary Python objects."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, partial
from random import Random
from typing import Any

# Set while oag constructs a user's algorithm, so that its constructor already draws from a seeded stream.
construction_seed: ContextVar[int | None] = ContextVar("construction_seed", default=None)
# Set instead while oag tries every way in which a constructor's draws can fall.
construction_random: ContextVar[Random | None] = ContextVar("construction_random", default=None)


class OnlineAlgorithm(ABC):
    """A prediction-free online algorithm. Requests and answers are any Python objects.

    Write `propose`, `is_valid` and `commit`, and `oag.dtb` gives the learning-augmented form.
    Draw random numbers from `self.random`, so that a seed reproduces a run.

    In a `Game` of your own, an algorithm need not follow the state itself. Once it has been constructed, `self.game` is
    the game, and `self.game_state` the state in which the request must be answered.

    Examples
    --------
    >>> class First(OnlineAlgorithm):
    ...     def propose(self, offers): return offers[0]
    ...     def is_valid(self, offers, answer): return answer in offers
    ...     def commit(self, offers, answer): pass
    >>> First().step(["a", "b"])
    'a'
    """

    game: Any
    game_state: Any

    @cached_property
    def random(self) -> Random:
        """The algorithm's own random stream. oag seeds it, unless you have assigned or used it first."""
        return construction_random.get() or Random(construction_seed.get())

    @abstractmethod
    def propose(self, request: Any, /) -> Any:
        """Return the algorithm's own answer to `request`. This must change nothing but its random stream."""

    @abstractmethod
    def is_valid(self, request: Any, answer: Any, /) -> bool:
        """Return whether guidance may name `answer` for `request`. Guidance that is not valid is ignored."""

    @abstractmethod
    def commit(self, request: Any, answer: Any, /) -> None:
        """Update the algorithm's state with the answer really given, which need not be the one proposed."""

    def observe(self, request: Any, prediction: Any) -> None:  # noqa: B027
        """Receive a predictor's number for a request. It is called once per request, before `propose`.

        With no predictor, `prediction` is None. In a cache it is the predicted time of the key's next request, where
        the first request has time 1.
        """

    def has_choice(self, request: Any) -> bool:
        """Return whether more than one answer may be valid. Where there is no choice, no guide is asked."""
        return True

    def step(self, request: Any, *, prediction: Any = None) -> Any:
        """Answer one request without guidance: propose, commit and return the answer.

        A `prediction` goes to `observe` first.
        """
        if prediction is not None:
            self.observe(request, prediction)
        answer = self.propose(request)
        self.commit(request, answer)
        return answer


def seed_if_unseeded(algorithm: object, seed: int) -> None:
    """Give an `OnlineAlgorithm` a `random` stream seeded with `seed`, unless it has one. Ignore any other object."""
    if isinstance(algorithm, OnlineAlgorithm):
        vars(algorithm).setdefault("random", Random(seed))


def lacking_methods(algorithm: object) -> list[str]:
    """List which of the required methods `propose`, `is_valid` and `commit` are missing from `algorithm`."""
    return [name for name in ("propose", "is_valid", "commit") if not callable(getattr(algorithm, name, None))]


def observes(algorithm: object) -> bool:
    """Return whether an algorithm takes predictions, by defining its own `observe(request, prediction)`.

    `algorithm` may be an instance, a class, or a `partial` of a class.
    """
    while isinstance(algorithm, partial):
        algorithm = algorithm.func
    method = getattr(algorithm if isinstance(algorithm, type) else type(algorithm), "observe", None)
    return callable(method) and method is not OnlineAlgorithm.observe and accepts(method, 3)


def accepts(function: Callable[..., object], count: int) -> bool:
    """Return whether the signature of `function` allows `count` positional arguments. False if it cannot be read."""
    import inspect

    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True
