"""Reads files and data frames as cost tables: a column per state, a row per time and state, or a file per state."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.evaluate.inputs import Inputs
from oag.io.amounts import Amounts
from oag.io.columns import TIMES
from oag.io.file import File, is_path
from oag.io.heading import MOST_LINES_ABOVE, is_number
from oag.io.inspection import FileKind
from oag.io.keys import with_originals
from oag.io.numbers import decimal_mark
from oag.io.source import COMPRESSED_SUFFIXES, RECIPES, Reading, Source, opened
from oag.io.table import Batch, Table
from oag.io.tables import TABLE_FORMATS, open_table
from oag.io.tables.delimited import TextTable
from oag.io.tables.frame import FrameTable, with_index
from oag.io.times import looks_like_time, readings_of, unknown_zone
from oag.mts.clock import says_end
from oag.mts.columns import GAP_WORDS, ISSUED, Columns, ascends, is_gap
from oag.mts.costs import Costs, first_fault, in_steps, joined, settle_gaps
from oag.util.errors import InputError, brief, unknown
from oag.util.names import Names, plain
from oag.util.units import seconds_in

# Matches the quoted label of a column whose numbers may identify states.
STATE_ID_LABEL = re.compile(r"(?i)(id|zone|region|node|state|site|no|number)'$")
HOUR = re.compile(r"(?i)(he|hr|hour|hour ending)[ _]?\d\d?|\d\d?:00")


class CostReader:
    """Reads one file or data frame as `Costs`, working out which columns hold the times, states and costs.

    The constructor loads the cells and classifies the columns, and `read` converts them. If `name` is set in between,
    the table holds the one state of that name, unless it has a column that names its states.
    """

    def __init__(self, source: Source) -> None:
        file = source.file
        if file.format not in (None, *TABLE_FORMATS):
            raise unknown("cost table format", file.format, TABLE_FORMATS)
        self.source = source
        table = open_table(source, TIMES | ISSUED)
        self.table = table = with_index(table) if isinstance(table, FrameTable) else table
        self.chosen = [table.find(column) for column in file.columns or ()]
        if file.value_column is not None:
            self.chosen = [table.find(file.value_column, by_part=True)]
        self.state = None if file.state_column is None else table.find(file.state_column, by_part=True)
        if self.chosen == [self.state]:
            raise source.error(f"{table.label(self.chosen[0])} cannot hold both the states and their costs")
        self.batch = self._read_all_rows()
        if table.ends_in_total:
            raise table.error("the last row is a total, not a task; remove it", self.batch, -1)
        self.columns = Columns(
            table, self.batch.columns, self.chosen + ([self.state] if self.state is not None else [])
        )
        self.times = self.columns.clock.times
        self.issued = None if self.columns.issued is None else self.batch.columns[self.columns.issued]
        self.name: str | None = None
        self.values = self.chosen or self.columns.numbers
        self._amounts = Amounts()
        # For each row of the result, its row in the table.
        self.origins = np.arange(len(self.batch))

    def _read_all_rows(self) -> Batch:
        """Return all of the table's rows, after checking whether it is transposed, with a column for each hour.

        Hours in the header give a warning, and hours in one of the first rows give an `InputError`.
        """
        table = self.table
        tops = [table.names or [], *table.sample[:MOST_LINES_ABOVE]]
        hours_by_row = (list(filter(HOUR.fullmatch, row)) for row in tops)
        across = next((hours for hours in hours_by_row if len(hours) >= 3), None)
        if across is None or self.chosen or not ascends([re.sub(r"\D", "", cell.partition(":")[0]) for cell in across]):
            return table.whole()
        cause = f"it looks transposed, with a column for each time ({brief(across[0])}, {brief(across[1])}, ...)"
        advice = f"{cause}, where a row for each is needed; {RECIPES}"
        if across != list(filter(HOUR.fullmatch, tops[0])):
            raise self.source.error(advice)
        self.source.warnings.append(advice)
        return table.whole()

    def read(self) -> Costs:
        """Convert the table to `Costs` with a column for each state, pivoting it if it has a row per time and state.

        Missing costs stay NaN. How the table was read, and any doubts about that, are noted on the source.
        """
        table, source, values = self.table, self.source, self.values
        if not values:
            raise source.error(f"there is no column of costs; {table.listing()}")
        timed = self.columns.clock.columns
        if timed:
            source.steps.append(f"rows labelled by {' and '.join(map(table.label, timed))}")
        state = self._guess_state_column() if self.state is None else self.state
        values = [column for column in values if column != state]
        table.uses([*timed, *values, state, self.columns.issued])
        source.rows = len(self.batch)
        if len(values) > 1 and (state is not None or self.name):
            layout = (
                "is one of several" if state is None else f"has a row for each time and state, in {table.label(state)}"
            )
            wide = "" if state is None else ", or if they are states, list them with --columns"
            listed = " and ".join(map(table.label, values))
            raise source.error(f"it {layout}, and {listed} could each be the cost; name one with --value-column{wide}")
        if not self.chosen:
            self._check_counters(values)
            source.notices += [
                f"{table.label(column)} is named like a time, so it is no state; if it is one, list it in --columns"
                for column in self.columns.labels
                if column > values[0] and self.columns.look_like_costs(column) and state is None
            ]
            unused = [column for column in self.columns.words if column != state and not self.name]
            source.notices += [f"{table.label(column)} holds no costs, so it is left out" for column in unused]
        self._warn_of_ignored_time_details(state)
        mark = decimal_mark(table, [self.batch], values)
        numbers = np.column_stack([self._parse_costs(column, mark) for column in values])
        costs = Costs(numbers, self._state_names(values), self.times, self.issued)
        costs.is_utc, costs.origin = self.columns.clock.is_utc, source.name
        kept = table.kept(self.batch)
        if kept is not None:
            if not kept.any():
                raise source.error("none of its rows could be read")
            self.origins = self.origins[kept]
            costs = costs.rows(self.origins)
        if state is not None:
            source.steps.append(f"states in {table.label(state)}")
        if state is not None or self.name:
            source.steps.append(f"costs in {table.label(values[0])}")
        return costs if state is None else self._pivot(costs, state)

    def _warn_of_ignored_time_details(self, state: int | None) -> None:
        """Warn of what the table says about its times that the reader ignores.

        That is an unknown time zone and, under `--step`, a column of end times or a column of words that splits one
        state's rows into several series. `state` is the column that names the states, or None.
        """
        if self.times is None:
            return
        table, cells, warnings = self.table, self.batch.columns, self.source.warnings
        if zone := unknown_zone(self.times[0].as_py()):
            warnings.append(f"the zone {brief(zone)} is not known, so times are taken as written; write its offset")
        step = self.source.file.step
        if step is None:
            return
        starts = readings_of(self.times)
        if not starts:
            return
        for column in set(self.columns.labels) - set(self.columns.clock.columns):
            ends = readings_of(cells[column]) if says_end(table.label(column)) else []
            if ends and ends[0].seconds.max() > starts[0].seconds.max() + seconds_in(step, "step"):
                warnings.append(f"{table.label(column)} is not used, so the last cost holds for one step only")
        states = [] if state is None else [cells[state]]
        for column in set(self.columns.words) - {state}:
            pairs = pc.count_distinct(pc.binary_join_element_wise(*states, cells[column], " ")).as_py()
            if (pc.count_distinct(states[0]).as_py() if states else 1) < pairs < len(self.batch):
                cause = f"rows that differ in {table.label(column)} are taken for changes of one cost"
                warnings.append(f"{cause}; if they are different products, keep the rows of one")

    def _guess_state_column(self) -> int | None:
        """Return the column that names the states in a table with a row per time and state, or None if there is none.

        Where times repeat, it is the column of words or ids that tells the rows of one time apart. In a list of price
        changes few times repeat, and it is the only column of words whose values recur.
        """
        if self.times is None or len(self.chosen) > 1:
            return None
        keys = _join_times(self.times, self.issued)
        distinct = pc.count_distinct(keys).as_py()
        if 3 * distinct > 2 * len(keys):
            # A list of changes has few times that repeat, but one column of costs cannot be all the states.
            counts = {at: pc.count_distinct(self.batch.columns[at]).as_py() for at in self.columns.words}
            named = [column for column, count in counts.items() if 2 <= count <= len(keys) // 2]
            if len(named) != 1 or len(self.values) != 1 or self.name:
                return None
            # Such a list lacks most costs, so it can be read only with a way to fill them in.
            if self.source.file.step is not None or self.source.file.gaps is not None or distinct < len(keys):
                return named[0]
            cause = f"there is only one state, and {self.table.label(named[0])} is taken for a remark"
            self.source.warnings.append(f"{cause}; if it names the states of a list of changes, add --step")
            return None
        numbered = [at for at in (*self.columns.labels, *self.values) if STATE_ID_LABEL.search(self.table.label(at))]
        for column in self.columns.words + [at for at in numbered if at not in self.chosen and self.values != [at]]:
            pairs = pc.count_distinct(pc.binary_join_element_wise(keys, self.batch.columns[column], " ")).as_py()
            # Beside several columns of numbers, words are remarks unless the same ones come round at each time.
            recur = (
                len(self.values) == 1 or pc.count_distinct(self.batch.columns[column]).as_py() * distinct < 2 * pairs
            )
            if recur and pairs > max(distinct, 0.95 * len(keys)):
                return column
        if self.issued is None and not self.source.file.columns and 2 * distinct <= len(keys):
            self.source.warnings.append(
                "its times repeat; if it has a row for each time and state, give --state-column"
            )
        return None

    def _parse_costs(self, column: int, mark: str) -> NDArray[np.float64]:
        """Parse a column as costs, with `mark` as the decimal mark, and return them with NaN for missing ones.

        A cell that cannot be parsed raises `InputError` or, under `skip_bad`, marks its row to be left out.
        """
        cells = self.batch.columns[column]
        gaps = is_gap(cells)
        values = self._amounts.read(pc.if_else(gaps, "", cells), mark)
        self.source.unit = self._amounts.unit

        def cause(row: int) -> str:
            """Return the message that says why a row's cell is not a cost."""
            cell = cells[row].as_py()
            fault = self._amounts.why_not(cell) or "not a number"
            return f"the cost in {self.table.label(column)} is {brief(cell)}, which is {fault}"

        self.table.reject(self.batch, np.isnan(values) & ~np.asarray(gaps), cause)
        return values

    def _check_counters(self, values: list[int]) -> None:
        """Check for an index or a header of numbers among the cost columns `values`, which would be misread silently.

        If one of several cost columns counts up, raise `InputError` when it is a file's first column, and otherwise add
        a notice. Add a notice, too, if a first row of 0, 1, ... was read as costs.
        """
        source, table = self.source, self.table
        if len(values) > 1:
            for column in values:
                cells = table.cells(column)
                if len(cells) > 5 and ascends(cells):
                    cause = f"{table.label(column)} counts up like an index or a time, but is not named as one"
                    if column == 0 and is_path(source.file.path):
                        raise source.error(f"{cause}; list the columns that are states with --columns")
                    source.notices.append(f"{cause}; it was read as a state, and --columns can leave it out")
        counting = table.sample[0] == [str(column) for column in range(table.width)]
        if (
            isinstance(table, TextTable)
            and table.names is None
            and source.file.header is None
            and counting
            and table.width > 1
        ):
            source.notices.append("the first row, 0, 1, ..., was read as costs; pass --header if it is a header")

    def _state_names(self, values: list[int]) -> Names:
        """Return the states' names: the reader's `name` if set, or else the headings of the cost columns `values`.

        A column with no heading is named by its position among them.
        """
        if self.name:
            return Names([self.name])
        labels = getattr(self.table, "labels", None) or self.table.names or [""] * self.table.width
        try:
            return Names.checked(
                [str(place) if labels[c] == "" else labels[c] for place, c in enumerate(values)], "state"
            )
        except InputError as error:
            raise self.source.error(str(error)) from None

    def _pivot(self, long: Costs, column: int) -> Costs:
        """Turn costs with a row per time and state into costs with a row per time and a column per state.

        `column` is the table's column that names the states. States come in order of appearance. Rows are sorted by
        time if the times can be parsed, and otherwise come in order of appearance too. `origins` is updated to match.
        """
        if long.times is None:
            raise self.source.error(f"a row for each time and state needs a column of times; {self.table.listing()}")
        encoded = pc.dictionary_encode(self.batch.columns[column].take(self.origins))
        keys = _join_times(long.times, long.issued)
        states, moments = encoded.indices.to_numpy().astype(np.int64), pc.dictionary_encode(keys).indices.to_numpy()
        # When clocks go back, one hour comes twice for each state.
        cells = moments * len(encoded.dictionary) + states
        order = np.argsort(cells, kind="stable")
        repeats = np.empty(len(cells), np.int64)
        repeats[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
        if np.count_nonzero(repeats) > max(len(encoded.dictionary), 0.05 * len(cells)):
            again = int(np.argmax(repeats > 0))
            raise self._repeat_error(self.origins[np.argmax(cells == cells[again])], self.origins[again], column)
        _, firsts, rows = np.unique(moments * (repeats.max() + 1) + repeats, return_index=True, return_inverse=True)
        table = np.full((len(firsts), len(encoded.dictionary)), np.nan)
        table[rows, states] = long.table[:, 0]
        labelled = long.rows(firsts)
        wide = long.like(
            table,
            with_originals(Names(encoded.dictionary.to_pylist()), self.table, column),
            labelled.times,
            labelled.issued,
        )
        by_time = np.argsort(wide.instants[0].seconds, kind="stable") if wide.instants else np.arange(len(wide))
        self.origins = self.origins[firsts][by_time]
        return wide.rows(by_time)

    def _repeat_error(self, first: int, again: int, state: int) -> InputError:
        """Make the error for two rows with one time and state. It names the columns that tell them apart."""
        others = (at for at in range(self.table.width) if at not in (state, *self.values, *self.columns.clock.columns))
        apart = [at for at in others if self.batch.columns[at][first] != self.batch.columns[at][again]]
        labels = " and ".join(map(self.table.label, apart))
        advice = f"the rows differ in {labels}, so keep those of one value there" if apart else "keep one row of each"
        return self.table.error(f"this time and state have had a cost already; {advice}; {RECIPES}", self.batch, again)


def _join_times(*columns: pa.Array | None) -> pa.Array:
    """Join columns of times into one column of text that serves as a key for each row. None is skipped.

    Times with a zone are converted first, so that an instant has the same key whatever zone it was written in.
    """
    texts = []
    for cells in (each for each in columns if each is not None):
        readings = readings_of(cells)
        texts.append(
            pa.array(readings[0].seconds).cast(pa.string()) if readings and readings[0].kind == "utc" else cells
        )
    return pc.binary_join_element_wise(*texts, " ")


def _apply_row_options(costs: Costs, file: File, source: Source, error: Callable[[str, int], InputError]) -> Costs:
    """Apply the file's `step`, `gaps` and `limit` options to the costs, and return the table that is left.

    Raise `InputError` if no row is left, or if one cannot be served. `error(cause, row)` makes that error, except that
    a resampled row has no line in the file, and is named by its time.
    """
    if file.step is not None:
        costs = in_steps(costs, seconds_in(file.step, "step"), source)
        source.steps.append(f"a row for each step of {file.step}")
    rows = settle_gaps(costs, file.gaps, source)
    if file.limit and file.limit < len(rows):
        source.steps.append(f"first {file.limit:,} rows")
    rows = rows[: file.limit]
    if len(rows) == 0:
        raise error("every row has a missing cost", 0)
    fault = first_fault(costs.table[rows], costs.states)
    if fault is not None:
        place, cause = fault
        if file.step is None:
            raise error(cause, rows[place])
        raise _error_at(costs, cause, rows[place])
    return costs if len(rows) == len(costs) else costs.rows(rows)


def _error_at(costs: Costs, cause: str, row: int) -> InputError:
    """Make an `InputError` that names a row by its time, or by its number if the table has no times."""
    return InputError(f"at {brief(costs.time(row)) if costs.times is not None else f'row {row + 1}'}: {cause}")


def read_costs(file: File) -> tuple[Costs, Reading]:
    """Read one file or data frame, and return its checked costs with the record of how it was read."""
    with opened(file) as source:
        reader = CostReader(source)

        def error(cause: str, row: int) -> InputError:
            """Make an `InputError` that points at the line of the file from which a row of costs came."""
            return reader.table.error(cause, reader.batch, reader.origins[row])

        return _apply_row_options(reader.read(), file, source, error), source.reading


def read_several(files: Sequence[File], inputs: Inputs) -> Costs:
    """Read several files into one table of costs, joined on their times, and add the notices to `inputs`.

    Files with the same columns that cover different times are stacked. If all the files stack, their columns name the
    states. Otherwise each file or stack is one state, named after its first file, unless a column names its states.
    """
    readers = []
    for file in files:
        with opened(file) as source:
            readers.append(CostReader(source))
    series = _group_into_series(readers)
    for first, *later in series:
        for reader in (first, *later):
            reader.name = None if len(series) == 1 else _stem(first.source.name)
        if later:
            names = " and ".join(reader.source.name for reader in (first, *later))
            inputs.notices.append(f"{names} have the same columns and cover different times, so they are stacked.")
    tables, units = [reader.read() for reader in readers], {}
    for reader in readers:
        labels = " and ".join(map(reader.table.label, [*reader.columns.clock.columns, *reader.values]))
        marks = (*map(plain, re.findall(r"[(\[](.*?)[)\]]", labels)), says_end(labels))
        units[marks] = f"{reader.source.name} has {labels}"
    if len(units) > 1:
        cause = "the files may differ in units or time zone, and nothing is converted"
        inputs.notices.append(f"Warning: {cause}: {'; '.join(units.values())}.")
    costs, together = joined(tables), Source(files[0], None)
    together.name, together.rows = "the files together", len(costs)
    found = _apply_row_options(costs, files[0], together, partial(_error_at, costs))
    inputs.readings += [reader.source.reading for reader in readers]
    inputs.notices += together.reading.notices
    return found


def _group_into_series(readers: list[CostReader]) -> list[list[CostReader]]:
    """Group the readers whose files continue one another in time. Every other reader is a group of its own.

    Files continue one another if they have the same columns and the same constant words, such as a zone's name, and
    their spans of time do not overlap.
    """
    alike: dict[object, list[CostReader]] = {}
    for reader in readers:
        words = (
            set(reader.table.cells(column)) for column in [*reader.columns.words, reader.state] if column is not None
        )
        key = tuple(reader.table.names or ()), tuple(min(cells) if len(cells) == 1 else None for cells in words)
        alike.setdefault(key, []).append(reader)
    series = []
    for group in alike.values():
        found = [[] if reader.times is None else readings_of(reader.times) for reader in group]
        spans = sorted((each[0].seconds.min(), each[0].seconds.max()) for each in found if each)
        is_series = len(spans) == len(group) and all(
            one[1] <= other[0] < other[1] or one[1] < other[0] for one, other in pairwise(spans)
        )
        if is_series:
            series.append(group)
        else:
            series += [[reader] for reader in group]
    return series


def _stem(name: str) -> str:
    """Return a file's name without its directory and its known extensions: "data/east.csv.gz" gives "east"."""
    known = (*COMPRESSED_SUFFIXES, ".csv", ".tsv", ".txt", ".parquet", ".json", ".jsonl", ".xlsx", ".npy")
    extensions = list(takewhile(lambda suffix: suffix.lower() in known, reversed(Path(name).suffixes)))
    return Path(name).name.removesuffix("".join(reversed(extensions)))


def _inspect_costs(file: File) -> tuple[dict[str, object], Reading]:
    """Read a cost table for `oag inspect`, and return a summary of it with the record of how it was read."""
    costs, reading = read_costs(file)
    finite = costs.table[np.isfinite(costs.table)]
    return {
        "rows": len(costs),
        "states": costs.states.all,
        "lowest": float(finite.min()),
        "highest": float(finite.max()),
        "forbidden": costs.table.size - finite.size,
        "first_time": costs.time(0),
        "last_time": costs.time(len(costs) - 1),
    }, reading


def _has_cost_options(source: Source) -> bool:
    """Return whether the user gave a reading option that only cost tables take, which shows that the file is one."""
    return any(
        option is not None
        for option in (source.file.state_column, source.file.value_column, source.file.gaps, source.file.step)
    )


def _cost_table_score(table: Table) -> int:
    """Score how much a table's sample looks like costs, for guessing the kind of a file: 3 if it does, or else 0."""
    rows = [row for row in table.sample if len(row) >= table.width]
    could_be_edges = all(cell.isdecimal() for row in rows for cell in row[:2]) and not (table.names and table.width > 3)
    has_costs = all(is_number(cell) or cell.lower() in GAP_WORDS for row in rows for cell in row[1 : table.width])
    is_dated = all(map(looks_like_time, table.cells(0))) and any(map(is_number, table.sample[0][1:]))
    return 3 if is_dated or (has_costs and (table.named(TIMES)[:1] == [0] or not could_be_edges)) else 0


COST_TABLES = FileKind("costs", _inspect_costs, TIMES, _cost_table_score, _has_cost_options)
