"""How the matching problem is named and shown by evaluation, reports and the command line."""

import re

from oag.matching.algorithms import POLICIES
from oag.matching.bounds import THEOREM
from oag.matching.guides import GUIDES
from oag.util.words import so_many
from oag.wiring.description import Description, call_text
from oag.wiring.row import Facts, Row, guide_kind


def _phrases(facts: Facts) -> list[str]:
    """Describe a graph in short phrases for a report: its sizes, any weights and capacities, and its arrival order."""
    nouns = {"requests": "arrivals", "nodes": "waiting nodes", "edges": "edges"}
    phrases = [so_many(facts[key], noun) for key, noun in nouns.items()]
    if facts.get("weighted", False):
        phrases.append("weighted")
    if facts.get("places", facts["nodes"]) != facts["nodes"]:
        phrases.append(f"room for {facts['places']:,}")
    return [*phrases, f"order {facts['order']}"]


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str:
    """Return the line of Python that creates an `oag.Matcher` with a result row's setting, for the user to copy.

    `shared` holds the source text of the keyword arguments that all problems have in common.
    """
    places, nodes = facts.get("places", facts["nodes"]), facts["nodes"]
    capacity = None if places == nodes else "capacities"
    kind, earlier = guide_kind(row) or "", re.sub(r" \(\d+\)$", "", (row["guide"] or "").partition(":")[2])
    column = None if facts.get("weight_column") is None else repr(facts["weight_column"])
    source = repr(earlier) if earlier else "history"
    if earlier and facts.get("columns"):
        source = f"oag.File({source}, columns={facts['columns']!r})"
    expected = None if facts.get("expected_arrivals") is None else str(facts["expected_arrivals"])
    prices = call_text(
        "oag.matching.prices", source, weight_column=column, capacity=capacity, expected_arrivals=expected
    )
    call = call_text("oag.Matcher", "nodes", **shared, capacity=capacity, prices=prices if kind == "history" else None)
    arrival = "weight_of_each_neighbour" if facts.get("weighted") else "neighbours"
    return f"matcher = {call}  # then matcher.match({arrival}{'' if kind in ('', 'history') else ', guidance=node'})"


DESCRIPTION = Description(
    "match",
    "Bipartite matching",
    POLICIES,
    GUIDES,
    maximise=True,
    theorem=THEOREM,
    phrases=_phrases,
    guide_words={"history": "the earlier graph", "replan": "a best matching of what remains"},
    deployment=_deployment,
    attack="oag.matching.audit:attack",
    command="oag.matching.command:match",
    demo="oag.matching.compare:demo",
    audit="oag.matching.audit:hard_inputs",
    files="oag.matching.formats.reader:GRAPHS",
)
