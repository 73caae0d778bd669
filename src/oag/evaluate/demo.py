"""The library call behind `oag demo`."""

from concurrent.futures import Executor

from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Policies, Trusts, checks_keywords
from oag.evaluate.results import Results
from oag.model.loss import DEFAULT
from oag.util.lazy import locate
from oag.util.version import is_compiled
from oag.wiring.description import built_in


@checks_keywords
def demo(
    *,
    policy: Policies = None,
    guide: Guides = None,
    trust: Trusts = None,
    max_loss: MaxLosses = DEFAULT,
    allowance: float | None = None,
    beta: Betas = (0, 1),
    corruption: str = "hostile",
    runs: int | None = None,
    seed: int | None = 0,
    window: int | None = None,
    interval: tuple[int, int] | None = None,
    measure_beta: bool = False,
    study: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    resume: Results | None = None,
) -> list[Results]:
    """Compare every problem on a generated input, with a predictor that a real service could have. This is `oag demo`.

    Parameters
    ----------
    policy, guide
        In place of each problem's own, and so only those that all three have, such as "oracle".
    trust, max_loss, allowance, beta, corruption, runs, seed, window, interval, measure_beta, study
        What to measure, as for `oag.compare_cache`.
    jobs, executor, scheduler, progress, resume
        How to run it, as for `oag.compare_cache`.

    Returns
    -------
    list of Results
        One for each problem.

    Examples
    --------
    >>> [results.problem for results in demo(runs=1, trust=1, beta=0, jobs=1)]
    ['cache', 'match', 'mts']
    """
    given = {name: value for name, value in locals().items() if value is not None or name == "max_loss"}
    # Plain Python is tens of times slower.
    scale, usual_runs = (10, 5) if is_compiled() else (1, 2)
    return [locate(each.demo)(scale)(**{"runs": usual_runs} | given) for each in built_in().values() if each.demo]
