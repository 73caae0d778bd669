"""Works out which column of a table holds the key, the size and so on, and warns about columns that go unused."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from oag.caching.core import kinds
from oag.caching.formats import vocabulary as names
from oag.caching.formats import web
from oag.caching.formats.costs import HitTest, hit_test
from oag.io.heading import is_number
from oag.io.numbers import is_whole_number
from oag.io.source import RECIPES
from oag.io.table import Table
from oag.io.times import CLOCKS, WRITTEN
from oag.util.errors import brief
from oag.util.names import plain
from oag.util.units import byte_count

REQUEST_LINE = re.compile(r"[A-Z]+ \S.* HTTP/[\d.]+")


class Roles(NamedTuple):
    """The indices of the columns that hold each part of a request. None or an empty list means no such column.

    The columns in `sizes` are added up. A table that `is_web` has HTTP's methods for operations, or whole request lines
    as keys.
    """

    keys: list[int]
    sizes: list[int]
    cost: int | None = None
    operation: int | None = None
    status: int | None = None
    time: int | None = None
    lifetime: int | None = None
    repeat: int | None = None
    # The column that tells hits from misses, which matters only with costs.
    hit: int | None = None
    is_web: bool = False

    @property
    def columns(self) -> list[int]:
        """The indices of all columns that have a role, with the keys first and the sizes next."""
        return [*self.keys, *self.sizes, *(column for column in self[2:-1] if isinstance(column, int))]


def name_of(table: Table, column: int) -> str:
    """Return a column's name in lower case and without punctuation, or an empty string if there is no header."""
    return plain(table.names[column]) if table.names else ""


def looks_like_twitter(table: Table) -> bool:
    """Return whether a table looks like one of Twitter's cache traces, which have seven columns and no header.

    Their keys may have commas in them, so the columns are counted from the right.
    """
    return (table.names, table.width) == (None, 7) and all(
        len(row) >= 7 and row[-2].islower() and names.kind_of(row[-2]) >= 0 and (row[-5] + row[-4]).isdecimal()
        for row in table.sample[:20]
    )


def twitter_roles(table: Table) -> Roles:
    """Return the fixed column roles of Twitter's format. The user may name other key, size and cost columns."""
    if table.width != 7:
        raise table.source.error(f"Twitter's format has 7 columns; {table.listing()}")
    table.source.steps.append("Twitter's columns")
    file = table.source.file
    sizes = table.find_each(file.size_column) or [2, 3]
    return Roles(table.find_each(file.column) or [1], sizes, _cost_column(table), 5, None, 0, 6)


def find_roles(table: Table) -> Roles:
    """Work out which columns hold the key, the size, the operation and so on, and return them as `Roles`.

    A column that the user named always gets its role. A guessed one gets it only if its values fit.
    """
    file, keys = table.source.file, _key_columns(table)
    sizes = table.find_each(file.size_column) or _guessed_sizes(table)

    def first(*candidates: Iterable[int]) -> int | None:
        """Return the first candidate column that is not part of the key, or None if there is none."""
        return next((column for columns in candidates for column in columns if column not in keys), None)

    full_rows = [row for row in table.sample if len(row) >= table.width] or [[""] * table.width]
    operation_columns = [
        column for column in range(table.width) if all(names.kind_of(row[column]) >= 0 for row in full_rows)
    ]
    operation = first(
        table.find_each(file.operation_column),
        _columns_that_fit(table, table.named(names.OPERATIONS), "operations", _is_operation),
        (at for at in table.ending_in(names.METHODS) if at in operation_columns or _holds_methods(table, at)),
        _request_line_columns(table),
        operation_columns,
    )
    statuses = [column for column in table.ending_in(names.STATUSES) if _mostly_matches(table, column, r"[1-5]\d\d")]
    status = first(statuses, [at for at in range(table.width) if at not in sizes and _holds_statuses(table, at)])
    if len(times := table.find_each(file.time_column)) > 1:
        raise table.source.error("a trace's time is one column")
    time = first(times, _columns_that_fit(table, table.named(CLOCKS), "times", _is_time))
    lifetime = first(_columns_that_fit(table, table.named(names.LIFETIMES), "lifetimes", is_number))
    repeat = first(_columns_that_fit(table, table.named(names.REPEATS), "repeat counts", is_whole_number))
    if file.operations and (operation, lifetime, repeat) == (None, None, None):
        # --operations has no other column to use, so take the rejected one, whose values will then raise an error.
        operation = first(table.named(names.OPERATIONS))
    is_web = file.format != "text" and _is_web(table, keys[-1], operation, status)
    likeliest = first(
        table.find_each(file.operation_column), table.named(names.OPERATIONS), table.ending_in(names.METHODS)
    )
    if not file.operations and likeliest not in (None, operation):
        # A second-best guess is too weak a reason to leave rows out. If it does hold operations, the user is warned.
        operation, is_web = None, is_web and has_request_lines(table, keys[-1])
    roles = Roles(
        keys, sizes, _cost_column(table), operation, status if is_web else None, time, lifetime, repeat, None, is_web
    )
    return roles if roles.cost is None else roles._replace(hit=_hit_column(table, roles))


def _is_web(table: Table, key: int, operation: int | None, status: int | None) -> bool:
    """Return whether the table is a web cache's log, given its key, operation and status columns.

    GET, PUT and DELETE alone do not show that, since a key-value store has them too.
    """
    if has_request_lines(table, key) or operation in _request_line_columns(table):
        return True
    if operation is None:
        return status is not None
    if not _holds_methods(table, operation):
        return False
    words = {cell.upper() for cell in table.cells(operation)}
    if status is not None or "POST" in words:
        return True
    says_http = name_of(table, operation).endswith(names.HTTP_METHODS) or bool(words & web.ONLY_HTTP)
    return operation in table.ending_in(names.METHODS) and (has_targets(table, key) or says_http)


def has_targets(table: Table, column: int) -> bool:
    """Say whether a column holds URLs, paths or request lines."""
    is_written_so = _mostly_matches(table, column, "(/|https?://).*") or has_request_lines(table, column)
    return is_written_so or name_of(table, column) in names.TARGETS


def _holds_methods(table: Table, column: int) -> bool:
    """Return whether most of a column's sample is HTTP methods, and none of the rest is another known operation."""
    others = {cell.upper() for cell in table.cells(column)} - web.METHODS
    return _mostly_matches(table, column, f"(?i){'|'.join(web.METHODS)}") and all(
        names.kind_of(word) < 0 for word in others
    )


def _is_operation(cell: str) -> bool:
    """Return whether a cell is the name of a known operation, or a SCSI opcode for a read or a write."""
    return names.kind_of(cell, scsi=cell.lower().removeprefix("0x") in names.SCSI_READS_AND_WRITES) >= 0


def _is_time(cell: str) -> bool:
    """Return whether a cell could be a time: a number, or a written date or time."""
    return is_number(cell) or WRITTEN.match(cell.lower()) is not None


def _columns_that_fit(table: Table, columns: list[int], role: str, fits: Callable[[str], bool]) -> Iterator[int]:
    """Yield each of the guessed `columns` in which at least half of the sample's filled cells pass `fits`.

    A few cells that do not are bad rows, which are found later. The user is told of a rejected column if its `role`
    would have been used.
    """
    for column in columns:
        cells = [cell for cell in table.cells(column) if cell not in ("", "-")]
        if 2 * sum(map(fits, cells)) >= len(cells) and not table.holds_lists(column):
            yield column
        elif table.source.file.operations or role == "sizes":
            messages = table.source.notices if role == "sizes" else table.source.warnings
            example = next((cell for cell in cells if not fits(cell)), "a list")
            messages.append(
                f"{table.label(column)} is not used, since it holds no {role}, but such as {brief(example)}"
            )


def _guessed_sizes(table: Table) -> list[int]:
    """Guess the size column from the header. Return it in a list, which is empty if there is no clear choice."""
    sizes = table.named(names.SIZES) or table.named(names.LENGTHS) or table.named(names.SECTOR_COUNTS)
    if len(sizes := _prefer_exact_name(table, sizes, "size")) != 1:
        return []
    # Without their lengths, requests for blocks would silently cover one each.
    return sizes if table.source.file.block else list(_columns_that_fit(table, sizes, "sizes", _is_size))


def _is_size(cell: str) -> bool:
    """Return whether a cell could be a size, that is, whether it is a number."""
    return is_number(cell) or is_whole_number(cell)


def _hit_column(table: Table, roles: Roles) -> int | None:
    """Return the first column without a role that tells hits from misses, or None if there is none."""
    others = (column for column in range(table.width) if column not in roles.columns and not table.holds_lists(column))
    return next((column for column in others if hit_test_of(table, column)), None)


def hit_test_of(table: Table, column: int) -> HitTest | None:
    """Return a function that says whether a cell of `column` means a hit, or None if the column does not tell."""
    return hit_test(table.names[column] if table.names else "", table.cells(column))


def has_request_lines(table: Table, column: int) -> bool:
    """Return whether most of a column's sample is HTTP request lines, such as "GET /a HTTP/1.1"."""
    return _mostly_matches(table, column, REQUEST_LINE.pattern)


def _request_line_columns(table: Table) -> list[int]:
    """Return the columns that are named "request" or "request line" and hold HTTP request lines."""
    return [column for column in table.named({"request", "requestline"}) if has_request_lines(table, column)]


def _holds_statuses(table: Table, column: int) -> bool:
    """Return whether a column without a usual name for statuses holds HTTP statuses that include 304 or 206.

    Only then do statuses matter, as those responses do not show the object's size. If the table has a header, the name
    must still contain "status", "code" or "response".
    """
    if table.names and not re.search("status|code|response", name_of(table, column)):
        return False
    return web.are_partial_statuses(table.cells(column))


def _mostly_matches(table: Table, column: int, pattern: str) -> bool:
    """Return whether more than half of a column's sample matches the regex `pattern` in full."""
    cells = table.cells(column)
    return 2 * sum(re.fullmatch(pattern, cell) is not None for cell in cells) > len(cells)


def _cost_column(table: Table) -> int | None:
    """Return the cost column that the user named, or None. If none was named, suggest a likely one in a notice."""
    wanted = table.source.file.cost_column
    if wanted is None and (likely := table.named(names.COSTS)):
        hint = f"--cost-column {table.option(likely[0])} minimises their cost"
        table.source.notices.append(f"every miss counts the same; {hint}")
    return None if wanted is None else table.find(wanted)


def _key_columns(table: Table) -> list[int]:
    """Return the key's columns: those that the user named, or else one guessed from the names and the values.

    Raise `InputError` if there is no clear choice.
    """
    file = table.source.file
    if file.column is not None:
        return table.find_each(file.column)
    known = table.named(names.SURE_KEYS) or _unless_never_repeated(table, _request_line_columns(table))
    known = known or table.named(names.LIKELY_KEYS | ({"blocks", "hashes", "prefix"} if file.prefixes else set()))
    known = known or table.named(names.LAST_KEYS)
    counters = [column for column in table.named({"id"}) if _is_all_distinct(table, column)]
    known = [column for column in known if column not in counters] or known
    taken = [*table.find_each(file.cost_column), *table.find_each(file.hint_column)]
    rest = [column for column in table.data_columns if column not in taken]
    found = rest if len(rest) == 1 else _prefer_exact_name(table, known, "key")
    # A bare "id" beside other columns of text may well number the rows.
    if len(found) != 1 or (table.width > 1 and found[0] in counters):
        raise table.source.error(
            f"cannot tell which column is the key; {table.listing()}. "
            f"Name it with --column, or {_format_advice(table)}; {RECIPES}"
        )
    return found


def _format_advice(table: Table) -> str:
    """Return advice on which --format to try, for the error that the key's column cannot be identified."""
    requests = (column for column in range(table.width - 2) if has_request_lines(table, column))
    if table.names is None and any(_mostly_matches(table, column + 1, r"[1-5]\d\d") for column in requests):
        return "pass --format access, since it looks like an access log with further fields"
    return "pass --format text if each whole line is a key"


def _unless_never_repeated(table: Table, requests: list[int]) -> list[int]:
    """Return `requests`, the columns of request lines, as candidates for the key, or [] if another is likelier.

    Another is likelier if no request line in the sample repeats, while the one column with a key's name does. The user
    is then warned.
    """
    others = [
        column for column in table.named(names.LIKELY_KEYS) if 2 * len(set(table.cells(column))) <= len(table.sample)
    ]
    if (
        len(requests) != 1
        or len(table.named(names.LIKELY_KEYS)) != 1
        or not others
        or not _is_all_distinct(table, requests[0])
    ):
        return requests
    table.source.warnings.append(
        f"{table.label(requests[0])} is new in each of the first rows, so {table.label(others[0])} is the key; "
        f"--column {table.option(requests[0])} keeps the queries apart"
    )
    return []


def _is_all_distinct(table: Table, column: int) -> bool:
    """Return whether a column's sample has over two cells and all differ, as in a column that numbers the rows."""
    cells = table.cells(column)
    return len(cells) > 2 and len(set(cells)) == len(cells)


def _prefer_exact_name(table: Table, columns: list[int], role: str) -> list[int]:
    """Narrow several candidate `columns` to the one that is named exactly `role`, "key" or "size", with a notice.

    Return `columns` unchanged if there is no single such column.
    """
    if len(columns) < 2 or len(named := table.named({role})) != 1:
        return columns
    other = table.label(next(column for column in columns if column not in named))
    option = "--column" if role == "key" else "--size-column"
    table.source.notices.append(f"{other} is not used, though it could be the {role}; {option} can name it")
    return named


def roles_in_use(table: Table, roles: Roles, sized: bool) -> Roles:
    """Return `roles` without those that the user's options do not put to use.

    The user is told of any unused column that would change the result.
    """
    source, file = table.source, table.source.file
    _report_missing_key_parts(table, roles)
    _report_block_options(table, roles)
    if not file.operations:
        _report_unused_operations(table, roles)
        operation = roles.operation if roles.is_web else None
        roles = roles._replace(operation=operation, time=None, lifetime=None, repeat=None)
    elif roles.lifetime is not None and roles.time is None:
        cause = f"the lifetimes in {table.label(roles.lifetime)} are ignored, since no column is called time"
        source.warnings.append(f"{cause}; --time-column names one")
    elif not roles.is_web and (roles.operation, roles.lifetime, roles.repeat) == (None, None, None):
        source.warnings.append("it has no column of operations, so every row is a read; --operation-column names one")
    if file.operations and roles.lifetime is None:
        for column in range(table.width):
            if re.search("expir|ttl", name_of(table, column)):
                source.warnings.append(
                    f"{table.label(column)} is not used, so nothing expires; a column called ttl would be"
                )
    if roles.lifetime is None or roles.time is None:
        roles = roles._replace(time=None, lifetime=None)
    # With operations, a read's size may show whether it found a value.
    needs_sizes = sized or file.block is not None or (file.operations and not roles.is_web)
    return roles if needs_sizes else roles._replace(sizes=[])


def _report_unused_operations(table: Table, roles: Roles) -> None:
    """Tell the user that columns of operations, lifetimes or repeat counts are ignored without --operations.

    This is a warning if their values in the sample would change the replay, and otherwise a notice.
    """
    held = {"operations": None if roles.is_web else roles.operation, "lifetimes": roles.lifetime}
    unused = {what: column for what, column in (held | {"repeat counts": roles.repeat}).items() if column is not None}
    if unused:
        idle = {"lifetimes": ("", "0"), "repeat counts": ("1",)}
        matters = any(
            cell not in idle[what] if what in idle else names.kind_of(cell) != kinds.READ
            for what, column in unused.items()
            for cell in table.cells(column)
        )
        listed = " and the ".join(f"{what} in {table.label(column)}" for what, column in unused.items())
        messages = table.source.warnings if matters else table.source.notices
        messages.append(f"every row counts as one request; --operations heeds the {listed}")


def _report_missing_key_parts(table: Table, roles: Roles) -> None:
    """Tell the user of columns such as a host, a volume or a query that may belong in the key, and are not in it.

    This is a warning if such a column varies in the sample, and otherwise a notice.
    """
    lasts = [plain(name.rpartition(".")[2]) for name in table.names or ()]
    scopes = [column for column, last in enumerate(lasts) if last in names.SCOPES and column not in roles.keys]
    if varied := [column for column in scopes if len(set(table.cells(column))) > 1] or scopes:
        option = ",".join(map(table.option, [*varied, *roles.keys]))
        messages = table.source.warnings if len(set(table.cells(varied[0]))) > 1 else table.source.notices
        labels = " and ".join(map(table.label, varied))
        messages.append(
            f"{labels} {'are' if varied[1:] else 'is'} not part of the key; --column {option} keeps the values apart"
        )


def _report_block_options(table: Table, roles: Roles) -> None:
    """Suggest --block if the keys look like offsets. If it was given, point out units that may be wrong."""
    file, notices, key = table.source.file, table.source.notices, name_of(table, roles.keys[-1])
    if file.block is None:
        if key in names.OFFSETS and (roles.sizes or key.startswith("addr")):
            unit = " --offset-unit 512" if key in names.SECTORS else ""
            example = "--block 64" if key.startswith("addr") else f"--block 4KiB{unit}"
            notices.append(f"each offset counts as a key of its own; {example} replays the blocks that requests cover")
        return
    if file.offset_unit is None and key in names.SECTORS:
        notices.append("its offsets were taken for bytes; if they count sectors, add --offset-unit 512")
    if not roles.sizes and table.width > len(roles.keys):
        notices.append("each request covers one block; if a column has their lengths, name it with --size-column")
    if byte_count(file.block, "block") % 1000 == 0:
        notices.append(f"a block has {byte_count(file.block, 'block'):,} bytes; 1 KB is 1,000, and 1 KiB is 1,024")
    if (
        roles.sizes
        and file.offset_unit
        and not file.length_unit
        and name_of(table, roles.sizes[0]) not in names.SECTOR_COUNTS
    ):
        unit_bytes = byte_count(file.offset_unit, "offset_unit")
        unit = str(unit_bytes)
        if any(cell.isdecimal() and is_number(cell) and int(cell) % unit_bytes for cell in table.cells(roles.sizes[0])):
            table.source.warnings.append(
                f"lengths were taken for bytes; if they count as offsets do, add --length-unit {unit}"
            )
