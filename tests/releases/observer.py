"""One side of a comparison. It runs each case that it is sent with whichever oag it imports, and says what happened.

Cases and outcomes are lines of JSON. Only public names are used, so that it works with every release.
"""

import contextlib
import copy
import inspect
import io
import json
import logging
import pickle
import re
import sys
import time
import warnings
from pathlib import Path

import oag
from oag.__main__ import main

# The parts of a command's JSON that are prose, or that belong to one release only.
NOT_RESULTS = {"notices", "read_as", "fingerprint", "version"}


def results_in(value):
    if isinstance(value, dict):
        return {key: results_in(inner) for key, inner in value.items() if key not in NOT_RESULTS}
    return list(map(results_in, value)) if isinstance(value, list) else value


def run_command(file, text, arguments):
    Path(file).write_text(text, encoding="utf-8")
    sys.argv, output, errors = ["oag", *arguments, "--json"], io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            main()
        except SystemExit as end:
            status = end.code
    if status == 0:
        return {"result": results_in(json.loads(output.getvalue()))}
    return {"refused" if status == 2 else "crashed": errors.getvalue().strip()}


def overriding(base, name, style):
    """Make a subclass of `base` that overrides one name, as a user's might."""
    inherited = getattr(base, name, None)

    def listens(self, *args, **keywords):
        self.heard = getattr(self, "heard", 0) + 1
        return inherited(self, *args, **keywords)

    def copies(self, *args, **keywords):
        return copy.deepcopy(inherited(self, *args, **keywords))

    def narrows(self, *args):
        required = [each for each in inspect.signature(inherited).parameters.values() if each.default is each.empty]
        if len(args) >= len(required):
            raise TypeError(f"{name} takes no optional arguments")
        return inherited(self, *args)

    def sets_early(self, *args, **keywords):
        setattr(self, name, {"a": 9, "b": 1})
        base.__init__(self, *args, **keywords)

    def sets_late(self, *args, **keywords):
        base.__init__(self, *args, **keywords)
        setattr(self, name, {"a": 9, "b": 1})

    if style == "narrows":
        with contextlib.suppress(TypeError, ValueError):
            parameters = inspect.signature(inherited).parameters.values()
            narrows.__signature__ = inspect.Signature([each for each in parameters if each.default is each.empty])
    methods = {
        "listens": listens,
        "copies": copies,
        "narrows": narrows,
        "sets early": sets_early,
        "sets late": sets_late,
    }
    # Pickle finds a class by its name.
    globals()["Own"] = type("Own", (base,), {"__init__" if style.startswith("sets") else name: methods[style]})
    return globals()["Own"]


class Clock:
    """A timer that a program moves by hand, and that all its copies share."""

    now = 0.0

    def __call__(self):
        return Clock.now


def run_program(lines):
    """Run each line, and give its value or its exception. The first makes the object `it`."""
    Clock.now = 0.0
    names = {"oag": oag, "overriding": overriding, "Clock": Clock, "copy": copy, "pickle": pickle, "inspect": inspect}
    steps = []
    for line in lines:
        is_statement = " = " in line or line.startswith("del ")
        try:
            value = exec(line, names) if is_statement else eval(line, names)
            steps.append(re.sub(r" at 0x\w+", "", repr(value)))
        except Exception as error:
            if not steps:
                return {"refused": repr(error)}
            steps.append(f"raises {type(error).__name__}")
    return {"steps": steps}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    for line in sys.stdin:
        case, began = json.loads(line), time.process_time()
        outcome = run_program(**case) if "lines" in case else run_command(**case)
        print(json.dumps(outcome | {"seconds": time.process_time() - began}), flush=True)
