"""The border with users' own algorithms and guides: constructing them, calling them, naming their faults."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from oag.kernel.streams import Stream
from oag.model.algorithm import OnlineAlgorithm, accepts, construction_seed, lacking_methods, observes, seed_if_unseeded
from oag.util.errors import InputError, brief, describe
from oag.wiring.registry import PolicyRegistry, PolicySpec

T = TypeVar("T")


def name_of(thing: object) -> str:
    """What a user's class or function is called in results and messages."""
    if isinstance(thing, partial) and not hasattr(thing, "__name__"):
        arguments = [*map(_shown, thing.args), *(f"{name}={_shown(value)}" for name, value in thing.keywords.items())]
        return f"{name_of(thing.func)}({', '.join(arguments)})"
    return str(getattr(thing, "__name__", type(thing).__name__))


def _shown(argument: object) -> str:
    return name_of(argument) if callable(argument) or " at 0x" in repr(argument) else brief(argument, 24)


def call(culprit: str, function: Callable[..., T], *arguments: object) -> T:
    """Call a user's code; if it raises, say whose fault it was."""
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(f"{culprit} raised {describe(error)}") from error


def fresh(thing: Callable[..., Any]) -> Callable[..., Any]:
    """A guide or predictor for one run: a class is instantiated, so that runs share no state."""
    # A class such as `float` or `str`, whose instances cannot be called, is itself the function.
    has_callable_instances = isinstance(thing, type) and any("__call__" in vars(base) for base in thing.__mro__)
    return call(f"{name_of(thing)}()", thing) if has_callable_instances else thing


def _no_prediction(index: int) -> None:
    return None


class UserAlgorithm:
    """A user's `OnlineAlgorithm`, built with as many of the problem's `arguments` as it takes."""

    def __init__(self, factory: Callable[..., object], random: Stream, *arguments: object) -> None:
        self.name = name_of(factory)
        count = next((n for n in range(len(arguments), 0, -1) if accepts(factory, n)), 0)
        seed = random.bits()
        token = construction_seed.set(seed)
        try:
            self.algorithm = call(f"constructing {self.name}", factory, *arguments[:count])
        finally:
            construction_seed.reset(token)
        if lacking := lacking_methods(self.algorithm):
            raise InputError(f"{self.name} is not an online algorithm: it lacks {', '.join(lacking)}")
        seed_if_unseeded(self.algorithm, seed)
        # Gives the predictor's number for the request with some index, where the algorithm has a predictor.
        self.prediction: Callable[[int], object] = _no_prediction
        self._observes = observes(self.algorithm)

    def _call(self, method: str, *arguments: object) -> object:
        return call(f"{self.name}.{method}", getattr(self.algorithm, method), *arguments)

    def observe(self, request: object, index: int) -> None:
        if self._observes:
            self._call("observe", request, self.prediction(index))

    def has_choice(self, request: object) -> bool:
        return not hasattr(self.algorithm, "has_choice") or bool(self._call("has_choice", request))

    def propose(self, request: object) -> object:
        return self._call("propose", request)

    def is_valid(self, request: object, answer: object) -> bool:
        return bool(self._call("is_valid", request, answer))

    def commit(self, request: object, answer: object) -> None:
        self._call("commit", request, answer)

    def reseed(self, random: Stream) -> None:
        stream = getattr(self.algorithm, "random", None)
        if hasattr(stream, "seed"):
            stream.seed(random.bits())  # type: ignore[union-attr]

    def illegal(self, request: int, answer: object, rule: str) -> InputError:
        """The error for an answer that the game does not allow."""
        return InputError(f"{self.name} gave the illegal answer {brief(answer)} to request {request + 1}: {rule}")


def two_argument(guide: Callable[..., object]) -> Callable[[object, object], object]:
    """A user's guide as `guide(request, valid)`; it may also be written `guide(valid)`."""
    if accepts(guide, 2) and not accepts(guide, 1):
        return guide
    return lambda request, valid: guide(valid)


def asker(guide: Callable[..., object]) -> Callable[[object, object], object]:
    """A user's guide, ready for one run."""
    return partial(call, f"given the valid answers, the guide {name_of(guide)}", two_argument(fresh(guide)))


def user_policy(factory: Callable[..., object]) -> PolicySpec:
    return PolicySpec(name_of(factory), factory, randomised=True)


def service_policy(registry: PolicyRegistry, policy: object) -> PolicySpec:
    """The base algorithm of an embedded object: a built-in one by name, or a user's class."""
    if isinstance(policy, OnlineAlgorithm):
        raise InputError(f"policy takes a class, since several copies may run: pass {type(policy).__name__} itself")
    # It takes guidance even if it also observes predictions.
    return user_policy(policy)._replace(guided=True) if callable(policy) else registry.base(policy)
