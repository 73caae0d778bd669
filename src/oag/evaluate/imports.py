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
    """The module is looked for on the import path and in the current folder, or is the path of a .py file."""
    location, _, name = reference.rpartition(":")
    if location.endswith(".py") and not Path(location).is_file():
        raise InputError(f"cannot load {brief(reference)}: {location}: no such file")
    try:
        found: object = (
            _from_file(Path(location).resolve()) if location.endswith(".py") else _by_name(location, os.getcwd())
        )
        for part in name.split("."):
            found = getattr(found, part)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {brief(reference)}: {describe(error)}") from error
    if not callable(found):
        raise InputError(f"{brief(reference)} is not a class or a function")
    return found


def _by_name(name: str, folder: str) -> ModuleType:
    if folder not in sys.path:
        sys.path.insert(0, folder)
    return importlib.import_module(name)


def _from_file(path: Path) -> ModuleType:
    """By its own name if that leads to this very file. Otherwise another module has the name, and it gets a new one."""
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    if path.stem.isidentifier() and _origin(path.stem) == path:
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
        # No worker could import it by that name.
        cloudpickle.register_pickle_by_value(module)
    return sys.modules[name]


def _origin(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = (spec := importlib.util.find_spec(name)) and spec.origin
    return Path(origin).resolve() if origin else None
