"""Constructs and calls users' own algorithms and guides, and reports their exceptions with the culprit's name."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from oag.kernel.streams import Stream
from oag.model.algorithm import OnlineAlgorithm, accepts, construction_seed, lacking_methods, observes, seed_if_unseeded
from oag.util.errors import InputError, brief, describe
from oag.wiring.registry import PolicyRegistry, PolicySpec

T = TypeVar("T")


def name_of(thing: object) -> str:
    """Return the name of a user's class or function for results and messages. A `partial` shows its arguments."""
    if isinstance(thing, partial) and not hasattr(thing, "__name__"):
        arguments = [
            *map(_argument_text, thing.args),
            *(f"{name}={_argument_text(value)}" for name, value in thing.keywords.items()),
        ]
        return f"{name_of(thing.func)}({', '.join(arguments)})"
    return str(getattr(thing, "__name__", type(thing).__name__))


def _argument_text(argument: object) -> str:
    """Return short text for an argument of a `partial`. Use a name if its repr would have a memory address."""
    return name_of(argument) if callable(argument) or " at 0x" in repr(argument) else brief(argument, 24)


def call(culprit: str, function: Callable[..., T], *arguments: object) -> T:
    """Call a user's function and return its result. If it raises, raise an InputError that names the `culprit`."""
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(f"{culprit} raised {describe(error)}") from error


def fresh(thing: Callable[..., Any]) -> Callable[..., Any]:
    """Return a user's guide or predictor for one run. A class is instantiated, so that runs share no state."""
    # A class such as `float` or `str`, whose instances cannot be called, is itself the function.
    has_callable_instances = isinstance(thing, type) and any("__call__" in vars(base) for base in thing.__mro__)
    return call(f"{name_of(thing)}()", thing) if has_callable_instances else thing


def _no_prediction(index: int) -> None:
    """Return None, as the prediction for any request of an algorithm that has no predictor."""


class UserAlgorithm:
    """Wraps a user's `OnlineAlgorithm`, so that its exceptions become InputErrors that name the method at fault.

    The algorithm is constructed with as many of the problem's `arguments` as it takes, and seeded from `random`.
    """

    algorithm: Any

    def __init__(self, factory: Callable[..., object], random: Stream, *arguments: object) -> None:
        self.name = name_of(factory)
        count = next((n for n in range(len(arguments), 0, -1) if accepts(factory, n)), 0)
        seed = random.bits()
        token = construction_seed.set(seed)
        try:
            self.algorithm = call(f"constructing {self.name}", factory, *arguments[:count])
        finally:
            construction_seed.reset(token)
        lacking = lacking_methods(self.algorithm)
        if lacking:
            raise InputError(f"{self.name} is not an online algorithm: it lacks {', '.join(lacking)}")
        seed_if_unseeded(self.algorithm, seed)
        # Gives the predictor's number for the request with some index, where the algorithm has a predictor.
        self.prediction: Callable[[int], object] = _no_prediction
        self._observes = observes(self.algorithm)

    def _call(self, method: str, *arguments: object) -> object:
        """Call the named method of the user's algorithm, and return its result. An exception becomes an InputError."""
        return call(f"{self.name}.{method}", getattr(self.algorithm, method), *arguments)

    def observe(self, request: object, index: int) -> None:
        """Pass a request and its prediction to the algorithm's `observe` method, if it has one."""
        if self._observes:
            self._call("observe", request, self.prediction(index))

    def has_choice(self, request: object) -> bool:
        """Ask the algorithm whether guidance has a choice for this request. Return True if it has no such method."""
        return not hasattr(self.algorithm, "has_choice") or bool(self._call("has_choice", request))

    def propose(self, request: object) -> object:
        """Return the answer that the user's algorithm would give to the request without guidance."""
        return self._call("propose", request)

    def is_valid(self, request: object, answer: object) -> bool:
        """Ask the user's algorithm whether guidance may name this answer to the request."""
        return bool(self._call("is_valid", request, answer))

    def commit(self, request: object, answer: object) -> None:
        """Tell the user's algorithm which answer was given to the request."""
        self._call("commit", request, answer)

    def reseed(self, random: Stream) -> None:
        """Reseed the algorithm's `random` attribute from the given stream, if it has one that can be seeded."""
        stream = getattr(self.algorithm, "random", None)
        if hasattr(stream, "seed"):
            stream.seed(random.bits())  # type: ignore[union-attr]

    def illegal(self, request: int, answer: object, rule: str) -> InputError:
        """Return an InputError, for the caller to raise, which says that the algorithm's answer broke the game's
        `rule`.
        """
        return InputError(f"{self.name} gave the illegal answer {brief(answer)} to request {request + 1}: {rule}")


def two_argument(guide: Callable[..., object]) -> Callable[[object, object], object]:
    """Return a user's guide as a function of `(request, valid)`. If it can be called as `guide(valid)`, that form is
    used.
    """
    if accepts(guide, 2) and not accepts(guide, 1):
        return guide
    return lambda request, valid: guide(valid)


def asker(guide: Callable[..., object]) -> Callable[[object, object], object]:
    """Return a function of `(request, valid)` that calls a user's guide for one run, and turns exceptions into
    InputError.
    """
    return partial(call, f"given the valid answers, the guide {name_of(guide)}", two_argument(fresh(guide)))


def user_policy(factory: Callable[..., object]) -> PolicySpec:
    """Return the `PolicySpec` for a user's algorithm class or factory, which is assumed to be randomised."""
    return PolicySpec(name_of(factory), factory, randomised=True)


def service_policy(registry: PolicyRegistry, policy: object) -> PolicySpec:
    """Return the `PolicySpec` of an embedded object's base algorithm, given a built-in one's name or a user's class."""
    if isinstance(policy, OnlineAlgorithm):
        raise InputError(f"policy takes a class, since several copies may run: pass {type(policy).__name__} itself")
    # It takes guidance even if it also observes predictions.
    return user_policy(policy)._replace(guided=True) if callable(policy) else registry.base(policy)
