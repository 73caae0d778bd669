"""Finding a user's class or function from "module:name"."""

import importlib.util
import os
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import cloudpickle

from oag.util.errors import InputError, brief, describe


def load(reference: str) -> Callable[..., object]:
    """Import and return the class or function that "module:name" or "path.py:name" refers to.

    A module is looked for in the current folder and on the import path. Raise `InputError` if the import fails, or if
    what it finds is not callable.
    """
    location, _, name = reference.rpartition(":")
    if location.endswith(".py") and not Path(location).is_file():
        raise InputError(f"cannot load {brief(reference)}: {location}: no such file")
    try:
        is_file = location.endswith(".py")
        found: object = _import_file(Path(location).resolve()) if is_file else _import_by_name(location, os.getcwd())
        for part in name.split("."):
            found = getattr(found, part)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {brief(reference)}: {describe(error)}") from error
    if not callable(found):
        raise InputError(f"{brief(reference)} is not a class or a function")
    return found


def _import_by_name(name: str, folder: str) -> ModuleType:
    """Import a module by its name, after adding `folder` to the front of the import path if it is not on it."""
    if folder not in sys.path:
        sys.path.insert(0, folder)
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    """Import a .py file, with its folder on the import path, and return the module.

    The module is named after the file if importing that name leads to this very file. Otherwise the name is invalid or
    belongs to another module, so the file is loaded under a unique name made from its path.
    """
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    if path.stem.isidentifier() and _module_file(path.stem) == path:
        return importlib.import_module(path.stem)
    name = f"{path.stem.replace('.', '_')}_{zlib.crc32(os.fsencode(path)):08x}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        assert spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
        # No worker could import the module by its made-up name, so its code must be sent with the job.
        cloudpickle.register_pickle_by_value(module)
    return sys.modules[name]


def _module_file(name: str) -> Path | None:
    """Return the file that importing the module `name` would give, without importing it, or None if there is none."""
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = importlib.util.find_spec(name)
        origin = spec.origin if spec else None
    return Path(origin).resolve() if origin else None
