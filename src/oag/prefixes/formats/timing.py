"""Reads when each request to a prefix cache begins and ends."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oag.io.amounts import SECONDS, Amounts
from oag.io.columns import words_of
from oag.io.numbers import decimal_mark
from oag.io.table import Batch, Table, is_list
from oag.io.times import CLOCKS, TIME_SUFFIXES, Instants, epoch_unit, readings_of
from oag.prefixes.trace import Spans
from oag.util.errors import brief

OUTPUT_LENGTHS = {"outputlength", "outputtokens", "completiontokens"}


class Timing:
    """Collects each request's time and its duration or output length, which are the table's two `columns`."""

    def __init__(self, table: Table) -> None:
        self.table, self.source = table, table.source
        file = self.source.file
        times = table.find_each(file.time_column) or table.named(CLOCKS)
        if len(times) != 1:
            cause = "requests can overlap only if one column says when each begins; name it with --time-column"
            raise self.source.error(f"{cause}; {table.listing()}")
        lengths = table.find_each(file.duration_column) or table.ending_in(OUTPUT_LENGTHS)
        if len(lengths) != 1:
            cause = "--time-per-token needs one column called output_length, output_tokens or completion_tokens"
            if file.duration_column is not None:
                cause = "a request's duration is one column"
            raise self.source.error(f"{cause}; {table.listing()}")
        self.columns = [*times, *lengths]
        self._amounts = Amounts()
        self._times: list[pa.Array] = []
        self._lines: list[NDArray[np.int64]] = []
        self._lengths: list[NDArray[np.float64]] = []

    def lengths_in(self, batch: Batch) -> NDArray[np.float64]:
        """Return the durations or output lengths in a batch of the `columns`, and reject rows that have none."""
        if any(map(is_list, batch.columns)):
            raise self.source.error("a request's time and its duration cannot be lists")
        cells = batch.columns[1]
        lengths = self._amounts.read(cells, decimal_mark(self.table, [batch], [1]))

        def fault(row: int) -> str:
            cause = self._amounts.why_not(cells[row].as_py()) or "not an amount of at least 0"
            return f"{self.table.label(self.columns[1])} has {brief(cells[row].as_py())}, which is {cause}"

        self.table.reject(batch, ~((lengths >= 0) & np.isfinite(lengths)), fault)
        return lengths

    def add(self, times: pa.Array, lengths: NDArray[np.float64], lines: NDArray[np.int64]) -> None:
        """Keep the times, the lengths and the line numbers of some more requests."""
        self._times.append(times)
        self._lengths.append(lengths)
        self._lines.append(lines)

    def spans(self) -> Spans:
        """Return when all the requests begin and end, and tell the user how far they overlap."""
        instants, lengths = self._instants(), np.concatenate(self._lengths)
        time, length = map(self.table.label, self.columns)
        if (time_per_token := self.source.file.time_per_token) is None:
            durations, how_long = lengths * self._duration_scale(instants), f"as long as {length} says"
        elif self._amounts.unit:
            raise self.source.error(f"{length} should count tokens, but is in {self._amounts.unit}")
        else:
            durations, how_long = lengths * time_per_token, f"{time_per_token:g} × {length}"
        self.source.steps.append(f"a request runs from the time in {time} for {how_long}")
        spans = Spans(instants.seconds, instants.seconds + durations)
        self._describe_overlap(spans)
        return spans

    def _instants(self) -> Instants:
        """Parse the times, which are numbers or written dates. Raise `InputError` for the first that is neither."""
        cells = pa.concat_arrays(self._times)
        readings = readings_of(cells)
        if readings and np.isfinite(readings[0].seconds).all():
            return readings[0]
        for row in range(len(cells)):
            alone = readings_of(cells[row : row + 1])
            if not alone or not np.isfinite(alone[0].seconds[0]):
                cause = f"the time {brief(cells[row].as_py())} is neither a finite number nor a date"
                raise self.source.error(cause, int(np.concatenate(self._lines)[row]), self.table.unit)
        raise self.source.error(f"the times in {self.table.label(self.columns[0])} are not all written in one way")

    def _duration_scale(self, instants: Instants) -> float:
        """Return the factor that turns durations into the unit of the times. It is 1 unless their cells have a unit.

        Warn if the two columns' names or values say that their units differ.
        """
        time, duration = self.columns
        if instants.kind != "number":
            time_unit: float | None = 1.0
        else:
            time_unit = 1 / found[0] if (found := epoch_unit(instants.seconds.max())) else self._named_unit(time)
        if unit := self._amounts.unit:
            if unit not in SECONDS or time_unit is None:
                cause = f"the durations are in {unit}, and the unit of the times is not known"
                raise self.source.error(f"{cause}; give both as bare numbers in one unit")
            return float(SECONDS[unit]) / time_unit
        named_unit = self._named_unit(duration)
        if time_unit is not None and named_unit is not None and not np.isclose(time_unit / named_unit, 1):
            self.source.warnings.append(
                f"{self.table.label(duration)} was read in the unit of the times, {time_unit:g} s, though its name "
                f"says {named_unit:g} s; convert it, or write the unit in its cells, as in 58ms"
            )
        return 1.0

    def _named_unit(self, column: int) -> float | None:
        """Return the unit, in seconds, that ends a column's name, such as latency_ms. Return None if there is none."""
        words = words_of(self.table.names[column]) if self.table.names else []
        return TIME_SUFFIXES.get(words[-1]) if len(words) > 1 else None

    def _describe_overlap(self, spans: Spans) -> None:
        """Note how many requests run at once and whether they were reordered. Warn if that suggests a wrong unit."""
        begins, count = np.sort(spans.begins), len(spans.begins)
        ended = np.searchsorted(np.sort(spans.ends), begins, side="right")
        others = np.maximum(np.arange(count) - ended, 0)
        self.source.notices.append(
            f"when a request begins, {others.mean():,.1f} others are running on average, and at most {others.max():,}"
        )
        if count > 1 and not others.any():
            self.source.warnings.append("no two requests overlap; are the durations in the unit of the times?")
        elif count > 20 and others[-1] > count / 2:
            doubt = "most requests are still running at the end of the log"
            self.source.warnings.append(f"{doubt}; are the durations in the unit of the times?")
        if (begins != spans.begins).any():
            self.source.notices.append("the rows were not in order of time, and were sorted by it")
