"""How a kind of problem is named and shown, and the list of the built-in ones. It loads no NumPy."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from oag.model.guarantee import Theorem
from oag.util.lazy import locate
from oag.util.words import printable, so_many
from oag.wiring.registry import GuideRegistry, PolicyRegistry
from oag.wiring.row import Facts, Row

# A built-in problem is a package whose module `description` has a DESCRIPTION.
PACKAGES = ["oag.caching", "oag.caching.prefixes", "oag.matching", "oag.mts"]


class Ratio(NamedTuple):
    """A row's value over the best one: the `key` that holds it, the `best_key`, and what the two are called."""

    key: str = "ratio"
    heading: str = "ratio"
    axis: str = "ratio to the optimum"
    against: str = "the optimum"
    best_key: str = "optimum"
    best_name: str = "optimum"
    footnote: str = ""


class Description(NamedTuple):
    kind: str
    title: str
    policies: PolicyRegistry
    guides: GuideRegistry
    maximise: bool = False
    theorem: Theorem | None = None
    # Whether auto trust brings a loss budget with it, unless the user says otherwise.
    budgets_by_default: bool = False
    # What `Problem.size` counts, if the theorem depends on it, and what the theorem's additive constant does.
    size_noun: str | None = None
    additive_unit: str = ""
    # The input in words, from `Problem.facts`.
    phrases: Callable[[Facts], list[str]] = lambda facts: [so_many(facts["requests"], "requests")]
    # A row is judged by the last of these that it has.
    ratios: Sequence[Ratio] = (Ratio(),)
    # Further columns of a table of these rows: each heading's key and format, where "" is an amount.
    table_columns: Callable[[Sequence[Row]], dict[str, tuple[str, str]]] = lambda rows: {}
    # If every solution pays part of the value: the fact that says how much, and a sentence about it.
    floor: tuple[str, str] | None = None
    # If users choose a size: given the facts, the key of the value per request, and the title and axes of its plot.
    size_curve: Callable[[Facts], tuple[str, str, str, str]] | None = None
    # What a guide is called in a sentence, by its kind.
    guide_words: Mapping[str, str] = {}
    # The line of Python that embeds a row's setting, given the facts and the arguments that all problems share.
    deployment: Callable[[Row, Facts, dict[str, str]], str | None] = lambda row, facts, shared: None
    # What to say of a recommended row before its gain, given the baseline's: each a heading and a sentence.
    highlights: Callable[[Row, Row | None], list[tuple[str, str]]] = lambda row, baseline: []
    # What else to know before preferring a row to another.
    caveats: Callable[[Row, Row, Facts], list[str]] = lambda row, other, facts: []
    # As "module:name": its click command, its part of `oag demo`, its hardest inputs, its `FileKind`, and
    # the adversary that attacks its loss budget.
    command: str | None = None
    demo: str | None = None
    audit: str | None = None
    files: str | None = None
    attack: str | None = None

    def ratio_in(self, row: Row) -> Ratio:
        return next((ratio for ratio in reversed(self.ratios) if ratio.key in row), self.ratios[0])

    def floor_in(self, facts: Facts) -> float:
        return float(facts.get(self.floor[0], 0.0)) if self.floor else 0.0

    def is_clairvoyant(self, kind: str | None) -> bool:
        return kind == "oracle" or (kind in self.guides.kinds and self.guides.kinds[kind].clairvoyant)


def call_text(name: str, *arguments: str, **keywords: str | None) -> str:
    """A call in Python. A keyword that is None is left out."""
    return f"{name}({', '.join([*arguments, *(f'{key}={text}' for key, text in keywords.items() if text)])})"


def built_in() -> dict[str, Description]:
    found = (locate(f"{package}.description:DESCRIPTION") for package in PACKAGES)
    return {description.kind: description for description in found}


def description_of(kind: str) -> Description:
    """A kind that is not built in is a user's game, which is shown in the plainest way."""
    return built_in().get(kind) or Description(kind, printable(kind), PolicyRegistry(""), GuideRegistry(""))
