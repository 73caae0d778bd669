"""The answer for each size: what to use, what it gains, what it can lose at worst, and how to deploy it."""

from collections.abc import Sequence
from typing import NamedTuple

from oag.evaluate.results import Results, rows_of
from oag.evaluate.study import focus, is_hostile, same_policy_and_guide, same_size, size_and_unit
from oag.model.loss import USUAL_MAX_LOSS
from oag.report.choice import Contest
from oag.report.words import base_name, curve_words, level, percent, setting_phrase, shown_slack, size_name
from oag.util.words import amount, printable, quantity
from oag.wiring.description import description_of
from oag.wiring.registry import SUFFIX
from oag.wiring.row import Row, guide_kind, is_only_found, known_figure

# A smaller gain than this share is not worth a predictor.
WORTHWHILE = 0.002


class Answer(NamedTuple):
    """A recommendation in words: a one-line `verdict`, and `points` that are each a (heading, sentence).

    `code` is the line of Python that deploys the recommendation, if there is one.
    """

    verdict: str
    points: list[tuple[str, str]]
    code: str | None = None


class Summary:
    """Chooses what to recommend among the rows that have the same size as the row `like`, and puts it into words.

    A "plain" row is one without a guide. `best_plain` has the best value, and `plain_choice` is the one to recommend
    once luck and simplicity are allowed for.
    """

    def __init__(self, results: Results, like: Row) -> None:
        self.results = results
        self.description = description_of(results.problem)
        self.floor = self.description.floor_in(results.input)
        self.sign = -1 if results.maximise else 1
        self.rows = [row for row in (*rows_of(results), *results.references, *results.study) if same_size(row, like)]
        self.plain = [row for row in self.rows if row.get("guide") is None]
        self.baseline = self.find(policy=results.baseline) or next(iter(self.plain), None)
        self.contest = Contest(results, self.rows, self.baseline)
        self.best_plain = self.best([row for row in self.plain if any(row is each for each in self.contest.plain)])
        self.plain_choice = self.contest.plain_choice()
        self.guided = self._pick_guided_row(like)
        self.where = f" at size {size_name(like)}" if self.description.size_curve else ""

    def _pick_guided_row(self, like: Row) -> Row | None:
        """Pick the guided row to consider at the size of `like`, or return None if there is none.

        It is the row that `focus` picks, at the advised trust if the advice is about the same guide and size.
        """
        row, advice = focus(self.results, like), self.results.advice
        if row is None:
            # The baselines of the literature, and algorithms that observe, have a guide and no trust.
            return self.best([each for each in self.rows if each.get("guide") is not None and each["beta"] == 0])
        if advice and advice["size"] == row["size"] and advice["guide"] == row["guide"]:
            alike = (each for each in self.rows if same_policy_and_guide(each, row) and each["beta"] == 0)
            return next((each for each in alike if each["trust"] == advice["trust"]), row)
        return row

    def find(self, **wanted: object) -> Row | None:
        """Return the first row whose fields have all the `wanted` values, or None."""
        return next((row for row in self.rows if all(row.get(key) == value for key, value in wanted.items())), None)

    def best(self, rows: Sequence[Row]) -> Row | None:
        """Return the row with the lowest cost or the highest payoff, or None if `rows` is empty."""
        return min(rows, key=lambda row: self.sign * row["value"], default=None)

    def quantity(self, value: float) -> str:
        """Format a value with the results' unit, as in "a cost of 12.5" or "40 misses"."""
        return quantity(value, self.results.unit)

    def score(self, row: Row) -> str:
        """Describe a row's value in words, with its ratio and any excess over what every solution pays."""
        ratio, text = self.description.ratio_in(row), self.quantity(row["value"])
        if self.description.floor:
            excess = row["value"] - self.floor
            text += f" and an excess of {amount(0 if abs(excess) <= 1e-12 * abs(self.floor) else excess)}"
        return text if row.get(ratio.key) is None else f"{text} ({known_figure(row, ratio.key):.3f} × {ratio.against})"

    def relative_change(self, row: Row, other: Row) -> float:
        """Return the difference of `row`'s value from `other`'s, as a share of `other`'s value above the floor.

        The floor is what every solution pays. Return 0 if `other` is exactly at the floor.
        """
        scale = abs(other["value"] - self.floor)
        return float((row["value"] - other["value"]) / scale) if scale else 0.0

    def against(self, row: Row, *others: Row | None) -> str:
        """Return the end of a sentence that compares `row` with `others`, such as ": 3.1% better than lru.".

        Return just a full stop if there is nothing to compare with.
        """
        clauses = {}
        for other in others:
            if other is not None and other is not row and other["value"] != self.floor:
                name, change = printable(other["policy"]), self.relative_change(row, other)
                better, worse = ("less excess", "more excess") if self.description.floor else ("better", "worse")
                direction = worse if self.sign * change > 0 else better
                clauses[name] = (
                    f"level with {name}" if abs(change) < 0.0005 else f"{abs(change):.1%} {direction} than {name}"
                )
        return f": {' and '.join(clauses.values())}." if clauses else "."

    def objection(self, row: Row) -> str | None:
        """Return a sentence that says why a guided row should not be recommended, or None if it can be."""
        plain = self.best_plain
        if self.description.is_clairvoyant(guide_kind(row)):
            ceiling = "but a better one may exist" if is_only_found(row) else "so it is a ceiling"
            return f"That guide knows the future, {ceiling}; try your own predictor with --guide."
        if is_hostile(row):
            return "That is with hostile guidance alone."
        if row.get("trust") == 0 or (plain and self.sign * self.relative_change(row, plain) > -WORTHWHILE):
            return "This guide does not pay on this input."
        if any(other and not self.contest.beats(row, other) for other in (self.plain_choice, plain)):
            return "That is a tie: the gain does not hold across the input, and may be luck."
        return None

    def choice(self) -> Row:
        """Return the row to recommend.

        It is the guided row if there is no objection to it, or no other kind of row. Otherwise it is `plain_choice`, or
        failing that the first row.
        """
        if self.guided and (self.best_plain is None or self.objection(self.guided) is None):
            return self.guided
        return self.plain_choice or self.rows[0]

    def answer(self) -> Answer:
        """Write the recommendation for this size: what to use, its gain, its worst case, any caveats, and the code.

        If there was nothing to choose between, the answer only states the result.
        """
        guided, row = self.guided, self.choice()
        objection = None if guided is None else self.objection(guided)
        is_choice = len(self.rows) > 1 and not (row is guided and objection)
        phrase = setting_phrase(self.results, row) + ("" if not row["beta"] else f", at β {level(row['beta'])}")
        verdict = f"Recommendation{self.where}: use {phrase}." if is_choice else f"Result{self.where} for {phrase}:"
        gain = _capitalise(self.score(row) + self.against(row, self.baseline, self.best_plain))
        points = [*self.description.highlights(row, self.baseline), ("Gain" if is_choice else "Result", gain)]
        worth = self.description.worth(row, self.baseline, self.results.input)
        points += worth.points
        if is_choice and worth.instead:
            return Answer(f"Recommendation{self.where}: {worth.instead}.", points)
        if row.get("guide") is None and (ties := self.contest.ties(row)):
            names = " and ".join(printable(other["policy"]) for other in ties)
            tie = f"It ties with {names}, whose lead does not hold across the input, and is the simplest."
            points.append(("Tie", f"{tie} A longer input may tell them apart."))
        if self.contest.is_tuned(row):
            points.append(("Tuning", "That K did best on the first quarter of the input, and was tested on the rest."))
        if row.get("guide") is not None:
            points.append(("Worst case", self.worst_case(row)))
            points += [("Safer", text) for text in self.safer_alternative(row)]
        rivals = [other for other in (self.baseline, self.best_plain) if other and other is not row]
        caveats = (self.description.caveats(row, other, self.results.input) for other in rivals)
        points += [("But", caveat) for caveat in max(caveats, key=len, default=[])]
        if guided and objection:
            tried = f"{setting_phrase(self.results, guided)} has {self.score(guided)}{self.against(guided, row)}"
            points.append(("Guidance", objection if row is guided else f"{tried} {objection}"))
            # A loss budget's limit holds for the real predictor that will take an oracle's place.
            if row is not guided and (
                guided.get("slack") is not None or not self.description.is_clairvoyant(guide_kind(guided))
            ):
                points.append(("If used", self.worst_case(guided)))
        elif perfect := self.best_oracle_row(row):
            heading, guide = ("Ceiling", "A perfect predictor")
            if is_only_found(perfect):
                heading, guide = ("Foresight", "A guide that knows the future")
            points.append((heading, f"{guide} would give {base_name(perfect)} {self.score(perfect)}."))
        return Answer(verdict, points, self.deployment(row) if is_choice else None)

    def best_oracle_row(self, row: Row) -> Row | None:
        """Return the best row with an uncorrupted oracle, or None if no such row is at least as good as `row`.

        That can happen: where the oracle does not reach the optimum, a real guide may beat it.
        """
        oracles = [each for each in self.rows if guide_kind(each) == "oracle" and each["beta"] == 0]
        return self.best([each for each in oracles if self.sign * each["value"] <= self.sign * row["value"]])

    def hostile_counterpart(self, row: Row) -> Row | None:
        """Return the row with the same setting as `row` but with hostile guidance, or None if it was not measured."""
        alike = (each for each in self.rows if same_policy_and_guide(each, row) and each["trust"] == row["trust"])
        return next(filter(is_hostile, alike), None)

    def safer_alternative(self, row: Row) -> list[str]:
        """Suggest auto trust if, with a hostile guide, `row` does at least 5 % worse than auto trust does.

        Return a list with that one sentence, or an empty list if it does not apply or the rows were not measured.
        """
        auto = self.find(policy=row["policy"], guide=row["guide"], trust="auto", beta=0)
        ours = self.hostile_counterpart(row)
        theirs = self.hostile_counterpart(auto) if auto else None
        if not (auto and ours and theirs) or self.sign * self.relative_change(ours, theirs) < 0.05:
            return []
        return [f"With auto trust it has {self.score(auto)}, and with a hostile guide {self.score(theirs)}."]

    def worst_case(self, row: Row) -> str:
        """Describe a guided row's worst case: what is proved, then what was measured with a hostile guide.

        If a hostile guide was not measured and would be informative, say how to measure one.
        """
        if hostile := self.hostile_counterpart(row):
            base = self.find(policy=row["policy"].removesuffix(SUFFIX), guide=None) or self.baseline
            guide = (
                "the worst guide that was found" if is_only_found(hostile) else "a guide that names the worst answers"
            )
            measured = f" With {guide} it had {self.score(hostile)}{self.against(hostile, base)}"
        else:
            is_corruptible = row.get("trust") is not None or row["policy"] in self.description.policies
            measured = ""
            if row.get("slack") is None and is_corruptible:
                measured = " --beta 1 measures what a hostile guide costs."
        return self.guarantee(row) + measured

    def limit(self, row: Row) -> str:
        """Put a row's loss budget into words, as in "never more than 1% worse than lru, plus 40 misses"."""
        share, measure = percent(row["max_loss"] or 0.0), " in excess cost" if self.description.floor else ""
        slack = self.quantity(shown_slack(self.results, row))
        # How many objects fill the real cache is known only as well as the sample shows it.
        if "sample" in row and row.get("size_unit") == "bytes":
            slack = f"about {slack}"
        return f"never more than {share} worse than {base_name(row)}{measure}, plus {slack}"

    def guarantee(self, row: Row) -> str:
        """Say in words what is proved for a row: its loss budget, its competitive ratio, or that nothing is."""
        # A sample's ratios are those of its smaller cache.
        bound, robustness = (None, None) if "sample" in row else (row.get("bound"), row.get("robustness"))
        side = "at least" if self.results.maximise else "at most"
        ratio = f"{side} {robustness:.3f} × the optimum" if robustness is not None else ""
        if ratio and row["additive"]:
            ratio += f" {'less' if self.results.maximise else 'plus'} {amount(row['additive'])}"
        if row.get("slack") is not None:
            limit = self.limit(row)
            if row.get("base_observes"):
                return f"Proved: {limit}, on the same predictions. That is no protection from bad ones."
            return f"Proved: {limit}, whatever the guide says{f'; and so in expectation {ratio}' if ratio else ''}."
        if row.get("max_loss") is not None and self.results.input.get("costs_change"):
            limit = self.limit(row | {"slack": row["allowance"]})
            return f"Costs change here, so this is proved only for misses priced at their key's last cost: {limit}."
        if row.get("max_loss") is not None:
            needs = "every miss filled, and no read that changes a size or shortens a lifetime"
            return f"Not proved here: the loss budget's proof needs {needs}."
        if not ratio:
            could_have_budget = row.get("trust") is not None and not self.results.input.get("weighted")
            hint = "; --max-loss 1% adds a limit that is" if could_have_budget else ""
            return f"Nothing is proved for this setting{hint}."
        given = f", and {side} {bound:.3f} × with this guide and β" if bound not in (None, robustness) else ""
        return f"Proved in expectation: {ratio} with any guide{given}."

    def deployment(self, row: Row) -> str | None:
        """Return the line of Python that uses a row's setting in a program, or None if the problem has no such line.

        Arguments that have their default value are left out.
        """
        trust, max_loss = row.get("trust"), row.get("max_loss")
        is_usual = max_loss == (
            USUAL_MAX_LOSS if self.description.budgets_by_default and isinstance(trust, str) else None
        )
        if row["policy"] in self.description.policies:
            policy_text = f'"{base_name(row)}"'
        else:
            class_name = base_name(row).rpartition(":")[2]
            policy_text = class_name if class_name.isidentifier() else "YourPolicy"
        if trust == "auto":
            trust_text = ""
        elif isinstance(trust, str):
            trust_text = f'"{trust}"'
        else:
            trust_text = level(trust or 0)
        allowance_text = ""
        if max_loss is not None and self.results.input.get("allowance") is not None:
            allowance_text = f"{self.results.input['allowance']:.15g}"
        shared = {
            "policy": policy_text,
            "trust": trust_text,
            "max_loss": "" if is_usual else repr(max_loss),
            "allowance": allowance_text,
        }
        code = self.description.deployment(row, self.results.input, shared)
        return None if code is None else printable(code)


def _capitalise(text: str) -> str:
    """Capitalise the first letter of a text, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def about_memory(results: Results) -> Answer | None:
    """Return the answer that says at which size more memory stops paying, or None if there is no curve over sizes."""
    if not (curve := results.curve) or not results:
        return None
    size, ratios = size_name(rows_of(results)[0] | {"size": curve["enough"]}), curve["baseline"]
    there = ratios[curve["sizes"].index(curve["enough"])]
    what, heading, gains = curve_words(results)
    point = f"There {results.baseline}'s {what} is {there:.3f}, and with room for everything it is {ratios[-1]:.3f}."
    return Answer(
        f"More memory stops paying at about size {size}, which has 95% of all possible {gains}.", [(heading, point)]
    )


def estimate(results: Results) -> str:
    """Return the one-line early recommendation, from rows that were measured on a sample of the keys."""
    summary = Summary(results, rows_of(results)[0])
    row = summary.choice()
    choice = f"{setting_phrase(results, row)}{summary.against(row, summary.baseline, summary.best_plain)}"
    source = f"from {100 * row['sample']:.2g}% of the keys"
    return f"an estimate{summary.where}, {source}: use {choice} The exact result follows."


def summarise(results: Results) -> list[Answer]:
    """Return the answers to show for a comparison: one about memory if there is a curve, then one for each size."""
    row_per_size = {size_and_unit(row): row for row in rows_of(results)}
    answers = [about_memory(results), *(Summary(results, row).answer() for row in row_per_size.values())]
    return [answer for answer in answers if answer is not None]
