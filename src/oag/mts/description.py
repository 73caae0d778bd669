"""How task systems are named and shown by evaluation, reports and the command line."""

from oag.mts.algorithms import POLICIES
from oag.mts.bounds import THEOREM
from oag.mts.guides import GUIDES
from oag.util.words import amount, so_many
from oag.wiring.description import Description, Ratio, call_text
from oag.wiring.row import Facts, Row, guide_kind

FOOTNOTE = "The excess ratio takes each row's minimum off both sides; the interval and 'if hostile' are for it."


def _summary_phrases(facts: Facts) -> list[str]:
    """Return the phrases that sum up an input in a report: its tasks, states, cost of moving and start state."""
    names = ", ".join(facts["state_names"][:8]) + (", ..." if facts["states"] > 8 else "")
    counts = [so_many(facts["requests"], "tasks"), f"{so_many(facts['states'], 'states')} ({names})"]
    is_uniform = facts.get("uniform", True)
    moves = (
        f"switch cost {amount(facts['switch_cost'])}" if is_uniform else f"moves of up to {amount(facts['diameter'])}"
    )
    return [*counts, moves, f"starting in {facts['start']}"]


def _deployment_code(row: Row, facts: Facts, shared: dict[str, str]) -> str:
    """Return a line of Python that builds an `oag.Placer` with the setting of a result `row`, for the user to copy.

    `shared` has the source text of the arguments that all problems have, such as the policy.
    """
    kind = guide_kind(row)
    call = call_text(
        "oag.Placer",
        repr(facts["state_names"]) if facts["states"] <= 8 else "states",
        switch_cost=f"{facts['switch_cost']:.15g}",
        **shared | {"policy": "" if shared["policy"] == '"work-function"' else shared["policy"]},
        guide='"learned"' if kind in ("learned", "blended") else None,
        horizon=str(facts["horizon"])
        if kind in ("learned", "blended", "forecast") and facts.get("horizon", 24) != 24
        else None,
        distances=None if facts.get("uniform", True) else "distances",
        start=None if facts["start"] == facts["state_names"][0] else repr(facts["start"]),
        subtract_min="True" if facts["subtract_min"] else None,
    )
    if kind in (None, "learned"):
        guidance_argument = ""
    elif kind in ("blended", "forecast"):
        guidance_argument = ", forecast=the_rows_to_come"
    else:
        guidance_argument = ", guidance=state"
    return f"placer = {call}  # then placer.serve(costs{guidance_argument})"


DESCRIPTION = Description(
    "mts",
    "Metrical task system",
    POLICIES,
    GUIDES,
    theorem=THEOREM,
    budgets_by_default=True,
    simpler_than_baseline=("stay", "greedy", "threshold"),
    size_noun="states",
    additive_unit="switch costs",
    phrases=_summary_phrases,
    ratios=[Ratio(), Ratio("excess_ratio", "excess ratio", "excess ratio", "the optimum's", footnote=FOOTNOTE)],
    table_columns=lambda rows: {"switches": ("switches", "")},
    floor=("row_minima", "Any schedule pays the row minima, {}; the excess is the cost above that."),
    guide_words={
        "forecast": "your forecast",
        "learned": "the built-in learned predictor",
        "blended": "the built-in predictor, blended with your forecast",
    },
    deployment=_deployment_code,
    attack="oag.mts.audit:attack",
    small_case="oag.games.theorems:saturation",
    command="oag.mts.command:mts",
    demo="oag.mts.compare:demo",
    audit="oag.mts.audit:hard_inputs",
    files="oag.mts.formats:COST_TABLES",
)
