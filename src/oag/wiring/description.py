"""How a kind of problem is named and shown, and the list of the built-in ones. It loads no NumPy."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from oag.model.guarantee import Theorem
from oag.util.lazy import locate
from oag.util.words import so_many
from oag.wiring.registry import GuideRegistry, PolicyRegistry
from oag.wiring.row import Facts, Row

# A built-in problem is a package whose module `description` has a DESCRIPTION.
PACKAGES = ["oag.caching", "oag.prefixes", "oag.matching", "oag.mts"]


class Ratio(NamedTuple):
    """Says how to find and label the ratio of a row's value to the best value, such as the optimum.

    `key` and `best_key` are the row's keys for the ratio and for the best value. The other fields are the words that
    tables, plots and sentences use for the two. With no `best_name`, tables have no line for the best value.
    """

    key: str = "ratio"
    heading: str = "ratio"
    axis: str = "ratio to the optimum"
    against: str = "the optimum"
    best_key: str = "optimum"
    best_name: str = "optimum"
    footnote: str = ""


class Worth(NamedTuple):
    """Whether a recommended row's gain is worth having.

    `points` are (heading, sentence) pairs to show after the gain. `instead` is any advice that replaces the row.
    """

    points: Sequence[tuple[str, str]] = ()
    instead: str | None = None


class Description(NamedTuple):
    """What the command line and the reports know of one kind of problem: its names, policies, guides and wording."""

    kind: str
    title: str
    policies: PolicyRegistry
    guides: GuideRegistry
    maximise: bool = False
    theorem: Theorem | None = None
    # Whether auto trust brings a loss budget with it, unless the user says otherwise.
    budgets_by_default: bool = False
    # The policies that are simpler than the baseline, the simplest first. All others are less simple than it.
    simpler_than_baseline: Sequence[str] = ()
    # What `Problem.size` counts, if the theorem depends on it, and what the theorem's additive constant does.
    size_noun: str | None = None
    additive_unit: str = ""
    # Describes the input in a few phrases, given `Problem.facts`.
    phrases: Callable[[Facts], list[str]] = lambda facts: [so_many(facts["requests"], "requests")]
    # The ratios that a row may have. A row is judged by the last one that it has.
    ratios: Sequence[Ratio] = (Ratio(),)
    # Further columns of a table of these rows: each heading's key and format, where "" is an amount.
    table_columns: Callable[[Sequence[Row]], dict[str, tuple[str, str]]] = lambda rows: {}
    # If every solution pays part of the value: the key of that amount in the facts, and a sentence about it.
    floor: tuple[str, str] | None = None
    # If users choose a size: given the facts, the key of the value per request, and the title and axes of its plot.
    size_curve: Callable[[Facts], tuple[str, str, str, str]] | None = None
    # What a guide is called in a sentence, by its kind.
    guide_words: Mapping[str, str] = {}
    # The line of Python that embeds a row's setting, given the facts and the arguments that all problems share.
    deployment: Callable[[Row, Facts, dict[str, str]], str | None] = lambda row, facts, shared: None
    # Given a recommended row and the baseline's row, returns (heading, sentence) pairs to show before the gain.
    highlights: Callable[[Row, Row | None], list[tuple[str, str]]] = lambda row, baseline: []
    # Given the same two rows, says whether what the recommended row gains is worth having.
    worth: Callable[[Row, Row | None, Facts], Worth] = lambda row, baseline, facts: Worth()
    # Returns the warnings that a user should read before preferring one row to another.
    caveats: Callable[[Row, Row, Facts], list[str]] = lambda row, other, facts: []
    # Where to import these from, as "module:name": the problem's click command, its part of `oag demo`, its hardest
    # inputs, its `FileKind`, and the adversary that attacks its loss budget.
    command: str | None = None
    demo: str | None = None
    audit: str | None = None
    files: str | None = None
    attack: str | None = None
    # Likewise the function that gives the theorem's algorithm as a small game of some size, for its exact worst case.
    small_case: str | None = None

    def ratio_in(self, row: Row) -> Ratio:
        """Return the ratio that a row is judged by: the last of `ratios` that the row has, or else the first."""
        return next((ratio for ratio in reversed(self.ratios) if ratio.key in row), self.ratios[0])

    def floor_in(self, facts: Facts) -> float:
        """Return the part of the cost that every solution pays on the input with these facts, or 0 if none is given."""
        return float(facts.get(self.floor[0], 0.0)) if self.floor else 0.0

    def is_clairvoyant(self, kind: str | None) -> bool:
        """Return whether guides of this kind know the future, as the oracle does."""
        return kind == "oracle" or (kind in self.guides.kinds and self.guides.kinds[kind].clairvoyant)


def call_text(name: str, *arguments: str, **keywords: str | None) -> str:
    """Return the source text of a Python call, such as `name(1, key=2)`. Leave out keywords that are None or empty."""
    return f"{name}({', '.join([*arguments, *(f'{key}={text}' for key, text in keywords.items() if text)])})"


def built_in() -> dict[str, Description]:
    """Import the description of every built-in problem, and return them by their kind."""
    found = (locate(f"{package}.description:DESCRIPTION") for package in PACKAGES)
    return {description.kind: description for description in found}


def description_of(kind: str) -> Description:
    """Return the description of a kind of problem. Any kind that is not built in is a user's game."""
    description: Description = built_in().get(kind) or locate("oag.games.description:describe")(kind)
    return description
