"""The version of oag, and whether this build is compiled with Cython."""

from importlib import import_module

VERSION = "0.4.0"


def is_compiled() -> bool:
    """Return whether the hot modules run as C extensions rather than as Python."""
    return not str(import_module("oag.kernel.streams").__file__).endswith((".py", ".pyc"))
