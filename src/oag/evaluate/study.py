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
# One guide over two base policies counts as tied if the values are within this share.
TIED = 0.03


def is_hostile(row: Row) -> bool:
    """Return whether all of a row's guidance was replaced by the hostile adversary's (β = 1)."""
    return bool(row["beta"] == 1 and row["corruption"] == "hostile")


def size_and_unit(row: Row) -> tuple[object, object]:
    return row.get("size"), row.get("size_unit")


def same_size(row: Row, other: Row) -> bool:
    """Return whether two rows were measured at the same size, in the same unit."""
    return size_and_unit(row) == size_and_unit(other)


def same_policy_and_guide(row: Row, other: Row) -> bool:
    """Return whether two rows have the same policy, guide, size and max loss. Their trust and corruption may differ."""
    return same_size(row, other) and all(row.get(key) == other.get(key) for key in ("policy", "guide", "max_loss"))


def focus(results: Results, like: Row | None = None) -> Row | None:
    """Pick the guided row that the advice and the plots are about. Return None if no row has a trust.

    Only rows at the size of the row `like` count, or by default those at the first size. The order of preference is: a
    trust other than 0, a guide that does not know the future, the lowest β, and the best value. A row with a proved
    loss budget wins over the best one if its value is within the share `NEAR` of it. Where one guide ties over two
    base policies, the row whose budget sets the better limit wins, if it gains more there than it gives up in value.
    """
    guided = [row for row in rows_of(results) if row.get("trust") is not None and same_size(row, like or row)]
    description, sign = description_of(results.problem), -1 if results.maximise else 1

    def rank(row: Row) -> tuple[object, ...]:
        """Return a sort key that puts the preferred row first. A β that changes over time counts as 0.5."""
        beta = row["beta"] if isinstance(row["beta"], int | float) else 0.5
        return row["trust"] == 0, description.is_clairvoyant(guide_kind(row)), beta, sign * row["value"]

    best = min((row for row in guided if same_size(row, guided[0])), key=rank, default=None)
    if best is None:
        return None
    alike = [row for row in guided if same_size(row, best) and rank(row)[:3] == rank(best)[:3]]
    scale = abs(best["value"] - description.floor_in(results.input))

    def within(share: float) -> list[Row]:
        """Return the rows of the best one's kind whose values are within this share of its value."""
        return [row for row in alike if abs(row["value"] - best["value"]) <= share * scale]

    # Give up a little of the gain for a row whose loss budget is proved.
    chosen = min((row for row in within(NEAR) if row.get("slack") is not None), key=rank, default=best)
    if chosen.get("base_value") is None:
        return chosen
    rivals = [row for row in within(TIED) if row["guide"] == chosen["guide"] and row["policy"] != chosen["policy"]]
    budgeted = [chosen, *(row for row in rivals if row.get("base_value") is not None)]
    return min(budgeted, key=lambda row: sign * row["value"] + _limit(row, sign))


def _limit(row: Row, sign: int) -> float:
    """Return the worst value that a row's loss budget allows, times `sign`, so that a lower result is better."""
    return (sign + (row["max_loss"] or 0.0)) * (row["base_value"] or 0.0) + (row["allowance"] or 0.0)


def study_specs(
    spec: RowSpec, problem: Problem, other_sizes: Sequence[int], betas: Sequence[Schedule], whole_curves: bool
) -> list[RowSpec]:
    """List the extra rows that advice needs: the policy and guide of `spec` at each of `TRUSTS`, with β 0 and 1.

    With `whole_curves`, also list what a report's plots need: the β in between, a timeline under auto trust, and `spec`
    at other sizes. `other_sizes` are the indexes of the resized problems in the job. The timeline uses whichever of the
    user's `betas` changes most often, if any changes.
    """
    runs = spec.runs if problem.effort() < 50_000 else min(spec.runs, 1 if whole_curves else 3)
    template = RowSpec(spec.problem, spec.setting._replace(corruption="hostile", own_adversary=None), runs)
    specs = [
        template._replace(setting=template.setting._replace(trust=trust, beta=Schedule((beta,))))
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
    """Recommend a trust for the policy and guide that `focus` picks, and return the value of `Results.advice`.

    `options` lists every trust that was measured without corruption, and `best_trust` is the one with the best value.
    `trust` is the one to use: it is nearly as good, and among such trusts loses little to a hostile guide. Return None
    if there is no guided row, or none without corruption.
    """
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
    tolerance = NEAR * abs(clean[best]["value"] - floor)
    near = [
        each for each in trusts if abs(clean[each]["value"] - clean[best]["value"]) <= tolerance and each in hostile
    ]
    best_hostile = min((sign * hostile[trust] for trust in near), default=0)
    # Under a loss budget every trust is safe enough. A tie goes to auto, which is the default in a service.
    safe = [
        trust for trust in near if subject.get("slack") is not None or sign * hostile[trust] <= best_hostile + tolerance
    ]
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
