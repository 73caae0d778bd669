# cython: binding=True
"""The key of a call. It is the tuple of the arguments, unless keywords or types have to be told apart."""

from collections.abc import Callable
from typing import Any


class Keywords:
    """Begins the key of a call with keywords or types: (Keywords, arguments, keywords, types)."""


class LoneArgument(tuple[object]):
    """The key of a call whose one argument equals an int or a str, without being one: True, 2.0 or an enum.

    As in `functools.lru_cache`, f(True) does not share the entry of f(1). In every other way it is the plain tuple.
    """

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        if type(other) is tuple and len(other) == 1 and type(other[0]) in (int, str):
            return False
        return tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def key_of(args: tuple[object, ...], kwargs: dict[str, object], typed: bool) -> object:
    if typed:
        return Keywords, args, tuple(kwargs.items()), tuple([type(each) for each in args + tuple(kwargs.values())])
    return (Keywords, args, tuple(kwargs.items()), ()) if kwargs else positional_key(args)


def positional_key(args: tuple[object, ...]) -> object:
    if len(args) != 1 or type(args[0]) is int or type(args[0]) is str or not may_equal_int_or_str(args[0]):
        return args
    return LoneArgument(args)


def may_equal_int_or_str(lone: object) -> bool:
    if type(lone) is float:
        return lone.is_integer()
    if isinstance(lone, str) or isinstance(lone, int):  # noqa: SIM101
        return True
    return (isinstance(lone, complex) or hasattr(type(lone), "__float__")) and may_be_whole(lone)


def may_be_whole(number: Any) -> bool:
    try:
        number = complex(number)
    except Exception:
        return True
    return bool(number.imag == 0 and (number.real.is_integer() or abs(number.real) == float("inf")))


def with_arguments(predictor: Callable[..., float], key: tuple[Any, ...]) -> float:
    """Call a predictor with the arguments that a key stands for."""
    return predictor(*key[1], **dict(key[2])) if key and key[0] is Keywords else predictor(*key)
