"""Advice from measurement: which trust does best on this input, and what it costs if the guide turns hostile."""

from collections.abc import Sequence

from oag.evaluate.job import RowSpec
from oag.evaluate.results import Fields, Results, rows_of
from oag.model.beta import Schedule
from oag.model.trust import Auto
from oag.wiring.description import description_of
from oag.wiring.problem import Problem
from oag.wiring.row import Row, guide_kind

TRUSTS = (0.0, 0.25, 0.5, 0.75, 0.9, 1.0, Auto())
# A report follows these trusts over these β. The others are measured at the two ends only.
CURVES = (0.0, 0.5, 0.9, 1.0, Auto())
BETAS = (0.0, 0.25, 0.5, 0.75, 1.0)
WINDOWS = 48
# A trust that gives up no more than this share of the best value, for a smaller loss, is the better advice.
NEAR = 0.01


def is_hostile(row: Row) -> bool:
    return bool(row["beta"] == 1 and row["corruption"] == "hostile")


def size_and_unit(row: Row) -> tuple[object, object]:
    return row.get("size"), row.get("size_unit")


def same_size(row: Row, other: Row) -> bool:
    return size_and_unit(row) == size_and_unit(other)


def same_policy_and_guide(row: Row, other: Row) -> bool:
    """And at one size, under one budget: the two rows differ at most in their trust and their corruption."""
    return same_size(row, other) and all(row.get(key) == other.get(key) for key in ("policy", "guide", "max_loss"))


def focus(results: Results, like: Row | None = None) -> Row | None:
    """The guided row that advice is about: the best with the least corrupted real guide.

    It is at the first size, or that of the row `like`.
    """
    guided = [row for row in rows_of(results) if row.get("trust") is not None and same_size(row, like or row)]
    description, sign = description_of(results.problem), -1 if results.maximise else 1

    def rank(row: Row) -> tuple[object, ...]:
        beta = row["beta"] if isinstance(row["beta"], int | float) else 0.5
        return row["trust"] == 0, description.is_clairvoyant(guide_kind(row)), beta, sign * row["value"]

    best = min((row for row in guided if same_size(row, guided[0])), key=rank, default=None)
    if best is None:
        return None
    # A guarantee is worth a little of the gain.
    scale = NEAR * abs(best["value"] - description.floor_in(results.input))
    near = [row for row in guided if same_size(row, best) and rank(row)[:3] == rank(best)[:3]]
    near = [row for row in near if row.get("slack") is not None and abs(row["value"] - best["value"]) <= scale]
    return min(near, key=rank, default=best)


def study_specs(
    spec: RowSpec, problem: Problem, other_sizes: Sequence[int], betas: Sequence[Schedule], whole_curves: bool
) -> list[RowSpec]:
    """The rows to measure around `spec`. `other_sizes` are the numbers of the problem's resized forms.

    The timeline is at the one of the user's `betas` that changes most often, if any does.
    """
    runs = spec.runs if problem.effort() < 50_000 else min(spec.runs, 1 if whole_curves else 3)
    plain = RowSpec(spec.problem, spec.setting._replace(corruption="hostile"), runs)
    specs = [
        plain._replace(setting=plain.setting._replace(trust=trust, beta=Schedule((beta,))))
        for trust in TRUSTS
        for beta in (BETAS if whole_curves and trust in CURVES else (0.0, 1.0))
    ]
    if whole_curves:
        auto = spec.setting._replace(
            trust=Auto(), beta=max(spec.setting.beta, *betas, key=lambda beta: len(beta.levels))
        )
        window, judge = max(10, -(-len(problem) // WINDOWS)), spec.judge or not problem.slow_to_judge
        specs.append(RowSpec(spec.problem, auto, runs, window, judge))
        specs += [RowSpec(index, spec.setting, runs) for index in other_sizes]
    return specs


def advise(results: Results) -> Fields | None:
    """Every trust at which the policy and guide in focus were measured uncorrupted, and the one to use."""
    if (subject := focus(results)) is None:
        return None
    rows, floor = [*rows_of(results), *results.study], description_of(results.problem).floor_in(results.input)
    alike = [row for row in rows if same_policy_and_guide(row, subject)]
    hostile = {row["trust"]: row["value"] for row in reversed(alike) if is_hostile(row)}
    clean = {row["trust"]: row for row in reversed(alike) if row["beta"] == 0}
    if not clean:
        return None
    trusts, sign = sorted(clean, key=str), -1 if results.maximise else 1
    best = min(trusts, key=lambda trust: sign * clean[trust]["value"])
    margin = NEAR * abs(clean[best]["value"] - floor)
    near = [each for each in trusts if abs(clean[each]["value"] - clean[best]["value"]) <= margin and each in hostile]
    least = min((sign * hostile[trust] for trust in near), default=0)
    # Under a loss budget every trust is safe enough. Of equals, auto is the default in a service.
    safe = [trust for trust in near if subject.get("slack") is not None or sign * hostile[trust] <= least + margin]
    safest = min(safe, key=lambda trust: (sign * clean[trust]["value"], trust != "auto"), default=best)
    options = [
        {
            "trust": trust,
            "value": row["value"],
            "hostile_value": hostile.get(trust),
            "robustness": row.get("robustness"),
        }
        for trust, row in zip(trusts, map(clean.__getitem__, trusts), strict=True)
    ]
    chosen = {key: subject.get(key) for key in ("policy", "guide", "size", "max_loss")}
    return chosen | {"best_trust": best, "trust": safest, "options": options}
