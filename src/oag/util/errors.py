"""The one exception for bad input, and the checks that every entry point shares."""

from collections.abc import Iterable
from numbers import Integral, Real

LIBRARIES = {
    "click",
    "cloudpickle",
    "jinja2",
    "loky",
    "matplotlib",
    "numpy",
    "pyarrow",
    "python_calamine",
    "rich",
    "scipy",
    "zstandard",
}


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names the cause."""


def brief(value: object, limit: int = 60) -> str:
    """A value as a message shows it: quoted, escaped and short."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def describe(error: BaseException) -> str:
    """An exception in one line."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def probability(value: object, name: str) -> float:
    """`value` as a float in [0, 1]."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {brief(value)}")
    return float(value)


def whole(value: object, name: str, least: int = 1, most: int = 2**62) -> int:
    """`value` as an int in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {brief(value)}")
    return int(value)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`."""
    return InputError(f"unknown {kind} {brief(name)}; choose from {', '.join(known)}")


def missing_library(error: BaseException) -> str | None:
    """What to say if the error is for want of a library that only the command and the comparisons need."""
    name = (error.name or "").partition(".")[0] if isinstance(error, ModuleNotFoundError) else ""
    if name not in LIBRARIES:
        return None
    way_on = "install oag again without --no-deps"
    return (
        f"this needs {name.replace('_', '-')}, which is not installed; {way_on}. The objects to embed need no library"
    )
