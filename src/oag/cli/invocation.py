"""One run of a comparing command: progress, checkpoints, Ctrl-C, and what is printed at the end."""

import hashlib
import os
import shlex
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from oag.cli.console import tell
from oag.cli.options import LATEST
from oag.cli.outputs import Outputs
from oag.cli.progress import ProgressBar
from oag.evaluate.comparison import FailedPolicyWarning, Interrupted, failure_lines
from oag.evaluate.results import Results, rows_of
from oag.report.files import as_json, read_results, write_atomically
from oag.report.summary import estimate
from oag.report.terminal import print_results
from oag.report.words import setting_and_beta, size_name
from oag.util.errors import InputError
from oag.util.words import is_warning, quantity
from oag.wiring.description import description_of

# Options that do not change any number, and so are no part of the command that reproduces a result.
INCIDENTAL = {"as_json", "csv", "report", "plots", "plot_format", "jobs", "scheduler", "resume"}
SECONDS_BETWEEN_CHECKPOINTS = 30.0
SECONDS_BETWEEN_ROW_CHECKS = 0.3
MAX_EARLY_ROWS = 8


class Invocation:
    """One run of a command that compares policies. It shows progress, saves checkpoints and prints the results.

    The object itself is passed to the comparison as its progress listener.
    """

    def __init__(self, context: click.Context, inputs: Sequence[str], values: dict[str, Any]) -> None:
        """Split the command's option `values` into outputs and the comparison's keywords, and check the outputs.

        `inputs` are the paths of the input files, which no output may overwrite.
        """
        self.command = _command_line(context)
        self.as_json = values.pop("as_json")
        self.outputs = Outputs(*(values.pop(name) for name in Outputs._fields))
        self.can_resume = "resume" in values
        self.resume = values.pop("resume", None)
        lists = {
            name: _split_at_commas(values.pop(name, ())) for name in ("policy", "guide", "trust", "beta", "max_loss")
        }
        self.outputs.check([*inputs, *(guide.partition(":")[2] for guide in lists["guide"] or ())])
        if self.as_json and self.outputs.csv == "-":
            raise InputError("--json and --csv - both want standard output")
        study = "advice" if values.pop("advise", False) else None
        if self.outputs.report or self.outputs.plots:
            study = "report"
        given = values | lists | {"study": study}
        self.options = {name: value for name, value in given.items() if value is not None}
        self._saved_at = self._rows_checked_at = time.monotonic()
        self._printed_rows: set[str] = set()
        self._bar = ProgressBar()

    @property
    def checkpoint(self) -> Path:
        """The file in the user's cache folder that keeps the finished rows of this command line in this directory."""
        folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        name = hashlib.sha256(f"{os.getcwd()} {self.command}".encode(errors="replace")).hexdigest()[:24]
        return Path(folder, "oag", f"{name}.json")

    def run(self, compare: Callable[..., Results | list[Results]]) -> int:
        """Call `compare` with the command's options, print and write its results, and return the exit status.

        The status is 0 for success, 2 if a policy failed, and 130 after Ctrl-C, in which case the finished rows are
        saved for `--resume`.
        """
        try:
            with self._bar, _guard_output_and_signals():
                found = compare(progress=self, **self.options, **self._resume_keywords())
        except Interrupted as interruption:
            found = interruption.results
        all_results: list[Results] = [found] if isinstance(found, Results) else found
        finished = all(results.complete for results in all_results)
        kept = not finished and self._save_checkpoint(all_results[0])
        self._write_and_print(all_results)
        failures = [line for results in all_results for line in failure_lines(results)]
        for line in failures:
            tell(f"error: {line}")
        if not finished:
            tell(f"interrupted, with {len(all_results[0])} rows finished" + ("; add --resume to go on" if kept else ""))
            return 130
        with suppress(OSError):
            self.checkpoint.unlink()
        return 2 if failures else 0

    def _resume_keywords(self) -> dict[str, Results]:
        """Load the earlier results that `--resume` asks for, and return them as {"resume": results}, or {} if none."""
        if self.resume == LATEST and not self.checkpoint.exists():
            tell("this command has no interrupted run to resume, so it starts afresh")
        elif self.resume is not None:
            earlier = read_results(self.checkpoint if self.resume == LATEST else self.resume)[0]
            tell(f"resuming from {len(earlier)} finished rows")
            return {"resume": earlier}
        return {}

    def estimate(self, results: Results) -> None:
        """Print on standard error the early recommendation that was measured on a sample, if there are any rows."""
        if results:
            tell(estimate(results))

    def __call__(self, share: float, so_far: Callable[[], Results]) -> None:
        """Update the progress bar to `share`, and now and then print newly finished rows and save a checkpoint.

        The comparison calls this as it works. `so_far()` returns the results that are finished.
        """
        self._bar(share)
        if (
            self._bar.is_slow
            and len(self._printed_rows) < MAX_EARLY_ROWS
            and time.monotonic() - self._rows_checked_at > SECONDS_BETWEEN_ROW_CHECKS
        ):
            self._print_early_rows(so_far())
            self._rows_checked_at = time.monotonic()
        if time.monotonic() - self._saved_at > SECONDS_BETWEEN_CHECKPOINTS:
            self._save_checkpoint(so_far())
            self._saved_at = time.monotonic()

    def _print_early_rows(self, results: Results) -> None:
        """Print on standard error each finished row that has not been printed yet, up to `MAX_EARLY_ROWS` in all.

        The recommendation has to wait for every row, so these give the user something to read until then.
        """
        for row in rows_of(results):
            size = f" at size {size_name(row)}" if description_of(results.problem).size_curve else ""
            line = f"{setting_and_beta(row)}{size}: {quantity(row['value'], results.unit)}"
            if line not in self._printed_rows and len(self._printed_rows) < MAX_EARLY_ROWS:
                self._printed_rows.add(line)
                tell(line)

    def _save_checkpoint(self, results: Results) -> bool:
        """Write the results to the checkpoint file for `--resume`, and return whether they were written.

        Do nothing for a command that has no `--resume`. After a failure, tell the user and do not try again.
        """
        try:
            if self.can_resume:
                self.checkpoint.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(self.checkpoint, results.to_json().encode())
        except (OSError, InputError) as error:
            tell(f"cannot keep the finished rows for --resume: {error}")
            self.can_resume = False
        return self.can_resume

    def _write_and_print(self, all_results: Sequence[Results]) -> None:
        """Write the output files, then print the results as tables or JSON, even if a file could not be written.

        If standard output is taken by JSON or CSV, the notices go to standard error.
        """
        for results in all_results:
            results.command = self.command + (" --report report.html" if self.options.get("study") == "report" else "")
        try:
            self.outputs.write(all_results)
        finally:
            if self.as_json:
                print(as_json(all_results))
            for index, results in enumerate(all_results):
                if self.as_json or self.outputs.csv == "-":
                    for notice in results.notices:
                        tell(notice if is_warning(notice) else f"note: {notice}")
                else:
                    print("\n\n" if index else "", end="")
                    print_results(results)


def _split_at_commas(texts: Sequence[str]) -> list[str] | None:
    """Split the values of a repeatable option at commas, and return one list, or None if there are no values.

    A value "name:PATH" is kept whole if PATH exists, since a file's name may contain a comma.
    """
    split = [[text] if os.path.exists(text.partition(":")[2]) else text.split(",") for text in texts]
    return [part.strip() for parts in split for part in parts] or None


def _command_line(context: click.Context) -> str:
    """Rebuild the shell command that reproduces the result: what the user typed, plus the seed, less `INCIDENTAL`."""
    words = ["oag", str(context.command.name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        value = context.params.get(name)
        if name in INCIDENTAL or (
            name != "seed" and context.get_parameter_source(name) is not ParameterSource.COMMANDLINE
        ):
            continue
        if isinstance(parameter, click.Argument):
            words += map(str, value) if isinstance(value, tuple) else [str(value)]
        elif isinstance(value, bool):
            words.append(parameter.opts[0] if value else parameter.secondary_opts[0])
        elif parameter.multiple:
            words += [word for each in value or () for word in (parameter.opts[0], each)]
        else:
            words += [parameter.opts[0], ":".join(map(str, value)) if isinstance(value, tuple) else str(value)]
    return shlex.join(words)


@contextmanager
def _guard_output_and_signals() -> Iterator[None]:
    """Redirect standard output to standard error, and treat SIGTERM as Ctrl-C, within a `with` block.

    A user's policy may print, which must not spoil the command's output. `FailedPolicyWarning` is silenced too, because
    the command reports failures itself.
    """
    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.simplefilter("ignore", FailedPolicyWarning)
            yield
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
