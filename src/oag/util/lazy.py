"""Names that are imported on first use, so that `import oag` loads no heavy library."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def locate(reference: str) -> Any:
    """Import the module of a "module:name" reference, and return the object of that name in it."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


def on_demand(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """Return a module-level `__getattr__` for `package` that imports each name when it is first used.

    `homes` maps each name to the module that defines it. A submodule maps to its own full name.
    """

    def find(name: str) -> Any:
        """Import `name`, store it on the package so that later uses need no lookup, and return it."""
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(homes[name])
        value = module if homes[name] == f"{package}.{name}" else getattr(module, name)
        setattr(sys.modules[package], name, value)
        return value

    return find
