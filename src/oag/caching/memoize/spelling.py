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
    """A recipe that turns a call of one spelling into the same call in another.

    Its numbers are indices into the call's argument values followed by `defaults`.
    """

    positional: list[int]
    keywords: dict[str, int]
    defaults: tuple[object, ...]
    # The arguments that it leaves out, each with the default that it must have for the call to mean the same.
    omitted: list[tuple[int, object]]

    def apply(self, arguments: tuple[object, ...]) -> Call | None:
        """Return the (args, kwargs) of the rewritten call, given all the original's argument values in order.

        Return None if the new spelling leaves out an argument whose value is not the default.
        """
        for place, default in self.omitted:
            if not _same(arguments[place], default):
                return None
        pick = (arguments + self.defaults).__getitem__
        by_name = {name: pick(place) for name, place in self.keywords.items()} if self.keywords else {}
        return tuple(map(pick, self.positional)), by_name


def rewrites(function: Callable[..., object], own: Spelling, seen: frozenset[Spelling]) -> list[Rewrite]:
    """Return the rewrites from the spelling `own` to each purely positional spelling, and to each one `seen`.

    Return none if the function's signature is not known. Raise `TypeError` if the function cannot be called as `own`.
    This is slow, so callers should cache the result.
    """
    try:
        signature = inspect.signature(function, follow_wrapped=_takes_only_variadics(function))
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
    """Return the name of the parameter that each argument of a spelling goes to, or its index if it goes to `*args`.

    Raise `TypeError` if the spelling does not fit the signature.
    """
    count, names = spelling
    signature.bind(*range(count), **dict.fromkeys(names))
    ordered = [each.name for each in signature.parameters.values() if each.kind < Parameter.VAR_POSITIONAL]
    return [*ordered[:count], *range(len(ordered), count), *names]


def _takes_only_variadics(function: Callable[..., object]) -> bool:
    """Return whether a function takes only `*args` and `**kwargs`, so that the signature of what it wraps applies."""
    return all(each.kind in VARIADIC for each in inspect.signature(function, follow_wrapped=False).parameters.values())


def _same(value: object, other: object) -> bool:
    """Return whether two values are identical or equal. A comparison that fails, as one of arrays does, is False."""
    try:
        return value is other or bool(value == other)
    except (TypeError, ValueError):
        return False
