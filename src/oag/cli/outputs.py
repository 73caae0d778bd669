"""The files that a command writes."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import oag
from oag.cli.console import tell
from oag.evaluate.results import Results
from oag.report.files import as_csv, write_atomically
from oag.util.errors import InputError


class Outputs(NamedTuple):
    """Where a command writes its CSV, its HTML report and its plots. None means that the output is not wanted."""

    csv: str | None
    report: str | None
    plots: str | None
    plot_format: str

    def check(self, inputs: Sequence[str]) -> None:
        """Raise `InputError` if an output cannot be written or would overwrite one of `inputs`.

        Also create the folder for the plots. Call this before the comparison, so that a bad path does not come to light
        only after all the work.
        """
        targets = [Path(name) for name in (self.csv, self.report) if name not in (None, "-")]
        if len({target.resolve() for target in targets}) < len(targets):
            raise InputError("--csv and --report name the same file")
        if self.report is not None and Path(self.report).suffix.lower() in (".pdf", ".png", ".svg", ".json", ".csv"):
            raise InputError(f"the report is HTML, so {self.report} is the wrong name for it; --plots writes images")
        for target in targets:
            if target.is_dir():
                raise InputError(f"cannot write {target}: it is a folder")
            if not target.exists() and not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
                raise InputError(f"cannot write {target}: its folder does not exist or is not writable")
            if target.is_file() and any(os.path.isfile(name) and target.samefile(name) for name in inputs):
                raise InputError(f"{target} is an input, and will not be overwritten")
        if self.plots is not None:
            try:
                Path(self.plots).mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {self.plots}: {error.strerror}") from None

    def write(self, all_results: Sequence[Results]) -> None:
        """Write the CSV, the report and the plots that were asked for. A CSV named "-" goes to standard output."""
        if self.csv == "-":
            sys.stdout.write(as_csv(all_results))
        elif self.csv is not None:
            write_atomically(self.csv, as_csv(all_results).encode(errors="replace"))
        if self.report is not None:
            oag.write_report(all_results, self.report)
            tell(f"wrote {self.report}")
        if self.plots is not None:
            from oag.report.plots import figures, render

            for results in all_results:
                for kind, figure in figures(results).items():
                    problem = "".join(filter(str.isalnum, results.problem))
                    target = Path(self.plots, f"{problem}-{kind}.{self.plot_format}")
                    write_atomically(target, render(figure, self.plot_format))
                    tell(f"wrote {target}")
