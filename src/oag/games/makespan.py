"""Scheduling jobs on identical machines."""

from collections.abc import Iterable

from oag import Game, InputError, OnlineAlgorithm

Loads = tuple[float, ...]


class Makespan(Game):
    """Each job must go to a machine at once, and the cost is the highest load in the end.

    The state is the loads, lowest first, and an answer is an index into them. A job costs what it adds to the highest.

    Parameters
    ----------
    jobs
        The jobs' lengths, in order.
    machines
        How many machines there are.

    References
    ----------
    Graham, "Bounds for certain multiprocessing anomalies", 1966.

    Examples
    --------
    >>> Makespan([1, 1, 2], machines=2).optimum((0, 0), 0, 3)
    2.0
    """

    start: Loads

    def __init__(self, jobs: Iterable[float], machines: int) -> None:
        if not isinstance(machines, int) or machines < 1:
            raise InputError(f"machines must be a whole number of at least 1, not {machines!r}")
        super().__init__(jobs, (0,) * machines)

    def answers(self, loads: Loads, job: float) -> range:
        """List the machines."""
        if not 0 <= job < float("inf"):
            raise InputError(f"a job's length must be a finite number of at least 0, not {job!r}")
        return range(len(loads))

    def play(self, loads: Loads, job: float, machine: int) -> tuple[float, Loads]:
        """Add the job to the load at index `machine`. Return by how much the highest rises, and the sorted loads."""
        after = tuple(sorted((*loads[:machine], loads[machine] + job, *loads[machine + 1 :])))
        return after[-1] - loads[-1], after

    def rejoin_cost(self, loads: Loads, other: Loads) -> float:
        """Return how much the lead of our highest load over theirs can grow, if we copy their answers from now on."""
        leads = [ours - theirs for ours, theirs in zip(loads, other, strict=True)]
        return max(leads) - leads[-1]

    def optimum_bound(self) -> float:
        """Return the mean load, the longest job, or the two jobs that must share a machine, whichever is most."""
        machines, jobs = len(self.start), sorted(self.requests, reverse=True)
        return float(max(sum(jobs) / machines, *jobs[:1], sum(jobs[machines - 1 : machines + 1])))


class Graham(OnlineAlgorithm):
    """Gives each job to the machine with the lowest load. With m machines it is (2 − 1/m)-competitive.

    Guidance may name any machine.

    References
    ----------
    Graham, "Bounds for certain multiprocessing anomalies", 1966.

    Examples
    --------
    >>> import oag
    >>> oag.compare(Makespan([1, 1, 2], machines=2), policy=Graham, trust=0, runs=1)[0]["ratio"]
    1.5
    """

    def propose(self, job: float) -> int:
        """Return the first machine, since the loads are in order."""
        return 0

    def is_valid(self, job: float, machine: int) -> bool:
        """Allow every machine."""
        return True

    def commit(self, job: float, machine: int) -> None:
        """Do nothing: it keeps no state."""
