"""The guarantees as numbers, and the trust that they recommend."""

from typing import Any

from oag.model.guarantee import Theorem
from oag.util.errors import InputError, probability, unknown, whole
from oag.util.lazy import locate
from oag.wiring.description import built_in

STEPS = 10_000
# The exact worst case is sought only up to this size. A plot of it has these trusts and these β.
LARGEST_EXACT_SIZE = 6
PLOTTED_TRUSTS = (0.5, 0.9, 1.0)
PLOTTED_BETAS = (0.0, 0.25, 0.5, 0.75, 1.0)


def _theorem(problem: str, size: int | None) -> tuple[Theorem, int]:
    """Return the named problem's theorem and the checked size, which is 0 if the theorem does not depend on a size.

    Raise `InputError` if the problem has no theorem, or needs a size and has none.
    """
    proved = {kind: (each.theorem, each.size_noun) for kind, each in built_in().items() if each.theorem}
    if problem not in proved:
        raise unknown("problem", problem, proved)
    theorem, noun = proved[problem]
    if noun and size is None:
        raise InputError(f"the {problem} bound needs a size: the number of {noun}")
    return theorem, whole(size, "size") if noun else 0


def bounds(
    problem: str, *, size: int | None = None, trust: float, beta: float = 0.0, exact: bool = False
) -> dict[str, Any]:
    """Compute the competitive ratio of the paper's algorithm under the oracle guide. This is `oag bounds`.

    Parameters
    ----------
    problem
        "cache", "match" or "mts".
    size
        The number of pages or of states.
    trust
        A number from 0 to 1.
    beta
        The chance that guidance is corrupted.
    exact
        Also run `oag.worst_case`, which takes seconds at size 3 and minutes at 4. It is for "cache" and "mts".

    Returns
    -------
    dict
        `bound` can be relied on, and `published_bound` is the paper's formula as printed. `additive` is in misses or
        switch costs. `consistency` and `robustness` are the two ends of the `smoothness` curve over β. With
        `exact`, that key has the worst ratio over the `exact_inputs`, which is only a lower bound unless `is_exact`.

    Examples
    --------
    >>> bounds("cache", size=100, trust=0.5)["bound"]
    4.0
    """
    theorem, count = _theorem(problem, size)
    trust, beta = probability(trust, "trust"), probability(beta, "beta")

    def bounds_at(beta: float) -> dict[str, float]:
        """Return the proved, the anytime and the published bound at one β."""
        return {
            "beta": beta,
            "bound": theorem.bound(count, trust, beta),
            "anytime_bound": theorem.anytime(count, trust, beta),
            "published_bound": theorem.published(count, trust, beta),
        }

    return {
        "schema": 1,
        "problem": problem,
        "policy": f"{theorem.policy}-dtb",
        "size": count or None,
        "trust": trust,
        **bounds_at(beta),
        "additive": theorem.additive(count),
        "consistency": bounds_at(0.0),
        "robustness": bounds_at(1.0),
        "smoothness": [bounds_at(step / 20) for step in range(21)],
        **(_exact_fields(problem, count, trust, beta) if exact else {}),
    }


def _exact_fields(problem: str, size: int, trust: float, beta: float) -> dict[str, Any]:
    """Return the worst case of a theorem's algorithm on the small inputs that its problem names."""
    cases = {kind: each.small_case for kind, each in built_in().items() if each.small_case}
    if problem not in cases:
        raise InputError(f"the exact worst case needs costs, so it is for {' and '.join(cases)}, and not {problem}")
    if not 2 <= size <= LARGEST_EXACT_SIZE:
        raise InputError(f"the exact worst case needs a size from 2 to {LARGEST_EXACT_SIZE}, not {size:,}")
    game, policy, inputs = locate(cases[problem])(size)
    found = locate("oag:worst_case")(game, policy, trust, beta)
    worst_input = {"lead_in": found.lead_in, "cycle": found.cycle}
    return {"exact": found.ratio, "is_exact": found.is_exact, "exact_inputs": inputs, **worst_input}


def exact_curves(problem: str, size: int | None, trust: float | None) -> list[list[dict[str, Any]]]:
    """Return, for a few trusts and this one, the `bounds` with the exact value at each of a few β."""
    trusts = sorted({*PLOTTED_TRUSTS, *([] if trust is None else [trust])})
    return [
        [bounds(problem, size=size, trust=each, beta=beta, exact=True) for beta in PLOTTED_BETAS] for each in trusts
    ]


def best_trust(
    problem: str, *, size: int | None = None, beta: float | tuple[float, float] = 0.0, worst_ratio: float | None = None
) -> dict[str, Any]:
    """Find the trust with the best guarantee for every β in a range. This is `oag advise`.

    Parameters
    ----------
    problem
        "cache", "match" or "mts".
    size
        The number of pages or of states.
    beta
        The chance that guidance is corrupted, or its lowest and highest.
    worst_ratio
        Consider only the trusts that stay within this ratio whatever the guide says.

    Returns
    -------
    dict
        The `bounds` of that trust. Trusts are tried in steps of 0.0001. A tie goes to the trust that is better at the
        lowest β, and then to the lower trust.

    Examples
    --------
    >>> best_trust("cache", size=100, worst_ratio=20)["trust"]
    0.4812
    """
    theorem, count = _theorem(problem, size)
    ends = beta if isinstance(beta, tuple | list) else (beta, beta)
    low, high = (probability(end, "beta") for end in ends)
    if low > high:
        raise InputError(f"the range of beta runs from low to high, not from {low:g} to {high:g}")

    def badness(trust: float, beta: float) -> float:
        """Return the bound as a number to minimise, rounded so that floating-point noise does not break ties."""
        return round((-1 if theorem.maximise else 1) * theorem.bound(count, trust, beta), 12)

    trusts = [step / STEPS for step in range(STEPS + 1)]
    if worst_ratio is not None:
        trusts = [
            trust for trust in trusts if badness(trust, 1.0) <= (-worst_ratio if theorem.maximise else worst_ratio)
        ]
        if not trusts:
            safest = theorem.bound(count, 0.0, 1.0)
            raise InputError(f"no trust guarantees a ratio of {worst_ratio:g}; trust 0 comes closest, at {safest:.4g}")
    # Every bound worsens with β, so the top of the range decides.
    trust = min(trusts, key=lambda trust: (badness(trust, high), badness(trust, low), trust))
    return bounds(problem, size=size, trust=trust, beta=high)


def table_one() -> list[dict[str, str]]:
    """Return the rows of the paper's Table 1: each algorithm's consistency and robustness, as printed and as proved."""
    return [
        {"problem": kind, "algorithm": theorem.name, "policy": f"{theorem.policy}-dtb", "guarantee": guarantee}
        | {"published_bound": printed, "bound": proved}
        for kind, description in built_in().items()
        if (theorem := description.theorem)
        for guarantee, printed, proved in zip(
            ("consistency", "robustness"), theorem.printed, theorem.proved, strict=True
        )
    ]
