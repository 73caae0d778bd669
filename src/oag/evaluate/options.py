"""The options that every comparison takes, checked before any file is read."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeAlias, TypeVar, runtime_checkable

from oag.evaluate.inputs import guides_with_data
from oag.evaluate.parallel.workers import Workers
from oag.evaluate.results import Results
from oag.io.file import File, as_file
from oag.kernel.streams import root_seed
from oag.model.beta import Beta, parse_beta
from oag.model.loss import DEFAULT, MaxLoss, parse_allowance, parse_max_loss
from oag.model.trust import Trust, parse_trust
from oag.util.errors import InputError, brief, unknown, whole
from oag.util.names import plain_list
from oag.wiring.setting import ADVERSARIES, GuideSpec
from oag.wiring.user_code import name_of

P = ParamSpec("P")
R = TypeVar("R")
Policy: TypeAlias = str | Callable[..., object]
Guide: TypeAlias = str | Callable[..., object] | Mapping[str, object]
Policies: TypeAlias = Policy | Iterable[Policy] | None
# A list that mixes names, functions and dicts is a list of objects to a type checker.
Guides: TypeAlias = Guide | Iterable[object] | None
Trusts: TypeAlias = Trust | Iterable[Trust] | None
Betas: TypeAlias = Beta | Iterable[Beta] | None
MaxLosses: TypeAlias = MaxLoss | Iterable[MaxLoss]
Listener: TypeAlias = Callable[[float, Callable[[], Results]], object]

STUDIES = ("advice", "report")
READING = [each.name for each in fields(File) if each.kw_only]


@runtime_checkable
class WantsEstimate(Protocol):
    """A progress listener that also wants early results from a sample of a long input, before the exact ones."""

    def estimate(self, results: Results) -> None:
        """Receive the results that were measured on the sample."""


class Options:
    """The checked and parsed options of a comparison, built from a dict of its keyword `arguments`.

    The arguments that are options of `oag.File` are collected in `reading`, and say how to read the input.
    """

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.reading = {name: arguments[name] for name in READING if arguments.get(name) is not None}
        self.policies = listed(arguments.get("policy"), "policy")
        self.guides = listed(arguments.get("guide"), "guide")
        self.trusts = list(dict.fromkeys(map(parse_trust, listed(arguments.get("trust"), "trust"))))
        self.betas = list(dict.fromkeys(map(parse_beta, listed(arguments.get("beta"), "beta"))))
        self.max_losses = list(map(parse_max_loss, listed(arguments.get("max_loss", DEFAULT), "max_loss") or [None]))
        self.allowance = parse_allowance(arguments.get("allowance"), self.max_losses)
        self.corruption, self.own_adversary = _parse_corruption(arguments.get("corruption", "hostile"))
        self.seed = root_seed(arguments.get("seed", 0))
        self.runs, self.window, jobs = (
            None if arguments.get(name) is None else whole(arguments[name], name, most=most)
            for name, most in (("runs", 10**6), ("window", 2**62), ("jobs", 4096))
        )
        self.interval = _parse_interval(arguments.get("interval"))
        self.measure_beta: bool = arguments.get("measure_beta", False)
        self.study: str | None = arguments.get("study")
        if self.study not in (None, *STUDIES):
            raise unknown("study", self.study, STUDIES)
        executor: Executor | None = arguments.get("executor")
        self.workers = Workers(jobs, executor, arguments.get("scheduler"))
        self.progress: Listener = arguments.get("progress") or (lambda share, so_far: None)
        self.resume: Results | None = arguments.get("resume")

    @property
    def is_guided(self) -> bool:
        """Whether the user named any guide, trust or β."""
        return bool(self.guides or self.trusts or self.betas)

    @property
    def asks_for_budget(self) -> bool:
        """Whether the user asked for a loss budget, by giving an allowance or a number for `max_loss`."""
        return self.allowance is not None or any(isinstance(max_loss, float) for max_loss in self.max_losses)

    def source(self, given: object) -> object:
        """Return the input as a `File` with the user's reading options applied, or unchanged if there are none.

        Raise `InputError` if there are reading options and the input is not a file or a table.
        """
        if not self.reading:
            return given
        if (file := as_file(given)) is None and not isinstance(given, Mapping):
            raise InputError(f"{min(self.reading)} is an option for reading a file or a data frame, which this is not")
        return replace(file or File(given), **self.reading)


def checks_keywords(compare: Callable[P, R]) -> Callable[P, R]:
    """Decorate a comparison function so that an unknown keyword raises a `TypeError` with a helpful hint.

    An option of `oag.File` that only other problems use is dropped instead, and has no effect.
    """
    known = inspect.signature(compare).parameters

    @wraps(compare)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        """Reject or drop the unknown keywords, then call the comparison function."""
        for name in sorted(keywords.keys() - known.keys()):
            if name not in READING:
                hint = (
                    f"pass guide={{{name!r}: ...}}" if name in guides_with_data() else f"known are {', '.join(known)}"
                )
                raise TypeError(f"unexpected option {name!r}; {hint}")
            del keywords[name]
        return compare(*args, **keywords)

    return checked


def listed(values: object, name: str) -> list[object]:
    """Turn an option's value into a list. It may be one value, an iterable, comma-separated text, or None for [].

    Raise `InputError`, naming the option `name`, for an empty iterable.
    """
    if values is None:
        return []
    if isinstance(values, str):
        return [part.strip() for part in values.split(",")]
    if isinstance(values, Mapping) or not isinstance(values, Iterable) or callable(values):
        return [values]
    if not (found := plain_list(values)):
        raise InputError(f"{name} is an empty list")
    return found


def _parse_corruption(corruption: Any) -> tuple[str, GuideSpec | None]:
    """Check the `corruption` option. Return its name in the rows, and the user's own adversary if it is a function."""
    if callable(corruption):
        name = f"function:{name_of(corruption)}"
        return name, GuideSpec(name, "callable", corruption)
    if corruption not in ADVERSARIES:
        raise unknown("corruption", corruption, ADVERSARIES)
    return corruption, None


def _parse_interval(interval: object) -> tuple[int, int] | None:
    """Check the `interval` option, and return it as a pair of integers (start, stop), or None if it was not given."""
    if interval is None:
        return None
    if not isinstance(interval, tuple | list) or len(interval) != 2:
        raise InputError(f"interval must be (start, stop), not {brief(interval)}")
    return whole(interval[0], "the interval's start", 0), whole(interval[1], "the interval's stop")
