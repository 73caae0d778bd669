"""What all comparisons do once they have their problems, and the call for a user's own game."""

import warnings
from collections.abc import Sequence
from typing import Any, Unpack

from oag.api.grid import Grid, Usual
from oag.api.guides import Guides
from oag.api.options import Options
from oag.core.errors import InputError, brief, unknown, whole
from oag.core.game import Game
from oag.core.game_problem import GameProblem
from oag.core.problem import Problem
from oag.core.streams import root_seed
from oag.evaluate.comparison import Comparison
from oag.evaluate.results import Results
from oag.evaluate.workers import Workers
from oag.io.file import File

STUDIES = ("advice", "report")


class FailedPolicyWarning(UserWarning):
    """Some rows of a comparison could not be measured; `Results.failures` says why."""


class Request:
    """A comparison's options, checked before any file is read."""

    def __init__(self, options: Options, usual: Sequence[Usual] = ()) -> None:
        if strangers := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"unexpected option {min(strangers)!r}; {_hint(min(strangers))}")
        self.options = options
        self.grid = Grid(options, usual)
        self.seed = root_seed(options.get("seed", 0))
        self.runs, self.window, jobs = (
            None if (count := options.get(name)) is None else whole(count, name, most=most)
            for name, most in (("runs", 10**6), ("window", 2**62), ("jobs", 4096))
        )
        self.workers = Workers(jobs, options.get("executor"), options.get("scheduler"))
        self.interval = _interval(options.get("interval"))
        if options.get("study") not in (None, *STUDIES):
            raise unknown("study", options.get("study"), STUDIES)

    def run(self, problems: Sequence[Problem], guides: Guides) -> Results:
        options, first = self.options, problems[0]
        guides.length = len(first)
        self.grid.load_guides(guides)
        settings = [self.grid.settings(problem) for problem in problems]
        notices = [notice for reading in guides.readings for notice in reading.notices] + guides.notices
        notices += [notice for problem in problems for notice in problem.notices()] + self.grid.notices
        files = [{"file": reading.file, "read_as": reading.how} for reading in guides.readings]
        frame = Results(first.kind, first.facts() | {"files": files}, [], notices=notices, seed=self.seed)
        frame.unit, frame.maximise, frame.baseline = first.unit, first.maximise, first.reference
        # Long inputs average out their own luck.
        runs = self.runs or (10 if first.effort() <= 500_000 else 5 if first.effort() <= 5_000_000 else 3)
        judge = options.get("measure_beta", False)
        comparison = Comparison(
            problems, settings, frame, runs, self.window, judge, self.interval, options.get("study")
        )
        listener = options.get("progress") or (lambda share, so_far: None)
        results = comparison.run(
            self.workers, lambda share: listener(share, lambda: comparison.results(False)), options.get("resume")
        )
        if results.failures and not results:
            raise InputError("; ".join(failure_lines(results)))
        for line in failure_lines(results):
            warnings.warn(line, FailedPolicyWarning, stacklevel=3)
        return results


def _hint(option: str) -> str:
    if option in ("answers", "predictions", "predictor", "history", "forecast"):
        return f"pass guide={{{option!r}: ...}}"
    if option in File.__dataclass_fields__:
        return f"pass the input as oag.File(path, {option}=...)"
    return f"known are {', '.join(Options.__annotations__)}"


def failure_lines(results: Results) -> list[str]:
    return list(dict.fromkeys(f"{failure['policy']} failed: {failure['error']}" for failure in results.failures))


def _interval(interval: Any) -> tuple[int, int] | None:
    if interval is None:
        return None
    if not isinstance(interval, tuple | list) or len(interval) != 2:
        raise InputError(f"interval must be (start, stop), not {brief(interval)}")
    return whole(interval[0], "the interval's start", 0), whole(interval[1], "the interval's stop")


def compare(game: Game, **options: Unpack[Options]) -> Results:
    """Measure each `policy` on a game of your own, plain and under the DTB compiler.

    A policy is an `OnlineAlgorithm` class; it is built with the game's start state, if it takes an argument.
    """
    request, problem = Request(options), GameProblem(game)
    guides = Guides(["oracle"])
    guides.loaders["answers"] = guides.answers
    return request.run([problem], guides)
