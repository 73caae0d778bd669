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
    "psutil",
    "pyarrow",
    "python_calamine",
    "rich",
    "scipy",
    "zstandard",
}


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names the cause."""


def brief(value: object, limit: int = 60) -> str:
    """Return `repr(value)` for use in a message, cut to at most `limit` characters with "..." at the end."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def describe(error: BaseException) -> str:
    """Return an exception's message, preceded by the name of its type unless it is an `InputError`."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def probability(value: object, name: str) -> float:
    """Check that `value` is a number from 0 to 1, and return it as a float. Else raise `InputError` about `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {brief(value)}")
    return float(value)


def whole(value: object, name: str, least: int = 1, most: int = 2**62) -> int:
    """Check that `value` is an integer from `least` to `most`, and return it. Else raise `InputError` about `name`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {brief(value)}")
    return int(value)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the `InputError` for a `name` that is not among the `known` names of its `kind`, listing the choices."""
    return InputError(f"unknown {kind} {brief(name)}; choose from {', '.join(known)}")


def missing_library(error: BaseException) -> str | None:
    """Return advice on installing if `error` is a failed import of one of oag's dependencies, or else None.

    Only the command and the comparisons need those libraries, so oag may have been installed without them.
    """
    name = (error.name or "").partition(".")[0] if isinstance(error, ModuleNotFoundError) else ""
    if name not in LIBRARIES:
        return None
    advice = "install oag again without --no-deps"
    return (
        f"this needs {name.replace('_', '-')}, which is not installed; {advice}. The objects to embed need no library"
    )
