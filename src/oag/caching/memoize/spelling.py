"""The ways of writing one call: `f(7)`, `f(uid=7)`, and `f(7, page=1)` where that is the default."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from inspect import Parameter
from typing import NamedTuple

Call = tuple[tuple[object, ...], dict[str, object]]
# How many arguments are given by position, and the names of the others.
Spelling = tuple[int, tuple[str, ...]]
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class Rewrite(NamedTuple):
    """Turns calls of one spelling into another. Numbers are places among a call's arguments followed by `defaults`."""

    positional: list[int]
    keywords: dict[str, int]
    defaults: tuple[object, ...]
    # The arguments that it leaves out, each with the default that it must have for the call to mean the same.
    omitted: list[tuple[int, object]]

    def apply(self, arguments: tuple[object, ...]) -> Call | None:
        for place, default in self.omitted:
            if not _same(arguments[place], default):
                return None
        pick = (arguments + self.defaults).__getitem__
        by_name = {name: pick(place) for name, place in self.keywords.items()} if self.keywords else {}
        return tuple(map(pick, self.positional)), by_name


def rewrites(function: Callable[..., object], own: Spelling, seen: frozenset[Spelling]) -> list[Rewrite]:
    """From the spelling `own` to those by position alone and those `seen`. This is slow, and worth remembering.

    A `TypeError` says that the function cannot be called so.
    """
    try:
        signature = inspect.signature(function, follow_wrapped=_passes_all_on(function))
    except (TypeError, ValueError):
        return []
    try:
        given = _parameters_of(signature, own)
    except TypeError:
        # Another decorator may supply arguments of its own, so then the signature proves nothing.
        if hasattr(function, "__wrapped__"):
            return []
        raise
    defaults: dict[str | int, object] = {
        each.name: each.default for each in signature.parameters.values() if each.default is not each.empty
    }
    known, found = [*given, *defaults], []
    for count, names in {*((count, ()) for count in range(len(known) + 1)), *seen} - {own}:
        # The spelling may not fit the function, need a value that is not known, or omit one that has no default.
        with suppress(TypeError, ValueError, KeyError):
            wanted = _parameters_of(signature, (count, names))
            places = list(map(known.index, wanted))
            omitted = [(place, defaults[name]) for place, name in enumerate(given) if name not in wanted]
            keywords = dict(zip(names, places[count:], strict=True))
            found.append(Rewrite(places[:count], keywords, tuple(defaults.values()), omitted))
    return found


def _parameters_of(signature: inspect.Signature, spelling: Spelling) -> list[str | int]:
    """The parameter that each argument goes to. One that goes to `*args` is known by its place."""
    count, names = spelling
    signature.bind(*range(count), **dict.fromkeys(names))
    ordered = [each.name for each in signature.parameters.values() if each.kind < Parameter.VAR_POSITIONAL]
    return [*ordered[:count], *range(len(ordered), count), *names]


def _passes_all_on(function: Callable[..., object]) -> bool:
    """Whether it takes just `*args, **kwargs`, so that the parameters that matter are those of what it wraps."""
    return all(each.kind in VARIADIC for each in inspect.signature(function, follow_wrapped=False).parameters.values())


def _same(value: object, other: object) -> bool:
    try:
        return value is other or bool(value == other)
    except (TypeError, ValueError):
        return False
