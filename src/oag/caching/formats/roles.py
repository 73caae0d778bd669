"""Which of a trace's columns holds what, and what its user should know of those that are not used."""

import re
from typing import NamedTuple

from oag.caching import kinds
from oag.caching.formats import vocabulary as names
from oag.caching.formats import web
from oag.io.heading import is_number
from oag.io.source import RECIPES
from oag.io.table import Table
from oag.util.names import plain
from oag.util.units import byte_count

REQUEST_LINE = re.compile(r"[A-Z]+ \S.* HTTP/[\d.]+")


class Roles(NamedTuple):
    """`sizes` are added up. A table that `is_web` has HTTP's methods for operations, or whole request lines as keys."""

    keys: list[int]
    sizes: list[int]
    cost: int | None = None
    operation: int | None = None
    status: int | None = None
    time: int | None = None
    lifetime: int | None = None
    repeat: int | None = None
    is_web: bool = False

    @property
    def columns(self) -> list[int]:
        return [*self.keys, *self.sizes, *(column for column in self[2:-1] if isinstance(column, int))]


def name_of(table: Table, column: int) -> str:
    return plain(table.names[column]) if table.names else ""


def looks_like_twitter(table: Table) -> bool:
    """Its keys may have commas in them, so the columns are counted from the right."""
    return (table.names, table.width) == (None, 7) and all(
        len(row) >= 7 and row[-2].islower() and names.kind_of(row[-2]) >= 0 and (row[-5] + row[-4]).isdecimal()
        for row in table.sample[:20]
    )


def twitter_roles(table: Table) -> Roles:
    if table.width != 7:
        raise table.source.error(f"Twitter's format has 7 columns; {table.listing()}")
    table.source.steps.append("Twitter's columns")
    file = table.source.file
    sizes = table.find_each(file.size_column) or [2, 3]
    return Roles(table.find_each(file.column) or [1], sizes, _cost(table), 5, None, 0, 6)


def find_roles(table: Table) -> Roles:
    file, keys = table.source.file, _keys(table)
    sizes = table.find_each(file.size_column)
    if not sizes:
        sizes = table.named(names.SIZES) or table.named(names.LENGTHS) or table.named(names.SECTOR_COUNTS)
        sizes = sizes if len(sizes := _plainest(table, sizes, "size")) == 1 else []

    def first(*candidates: list[int]) -> int | None:
        return next((column for columns in candidates for column in columns if column not in keys), None)

    whole = [row for row in table.sample if len(row) >= table.width] or [[""] * table.width]
    worded = [column for column in range(table.width) if all(names.kind_of(row[column]) >= 0 for row in whole)]
    methods = table.ending_in(names.METHODS)
    requests = _request_lines(table)
    operation = first(table.find_each(file.operation_column), table.named(names.OPERATIONS), methods, requests, worded)
    statuses = [column for column in table.ending_in(names.STATUSES) if _mostly(table, column, r"[1-5]\d\d")]
    status = first(statuses, [at for at in range(table.width) if at not in sizes and _holds_statuses(table, at)])
    words = set() if operation is None else {cell.upper() for cell in table.cells(operation)}
    is_web = (
        has_request_lines(table, keys[-1])
        or operation in requests
        or (
            status is not None
            if operation is None
            else _mostly(table, operation, f"(?i){'|'.join(web.METHODS)}")
            and not any(names.kind_of(word) >= 0 for word in words - web.METHODS)
            and (operation in methods or status is not None or "POST" in words)
        )
    )
    if len(times := table.find_each(file.time_column)) > 1:
        raise table.source.error("a trace's time is one column")
    time, lifetime = first(times, table.named(names.CLOCKS)), first(table.named(names.LIFETIMES))
    repeat = first(table.named(names.REPEATS))
    return Roles(keys, sizes, _cost(table), operation, status if is_web else None, time, lifetime, repeat, is_web)


def has_request_lines(table: Table, column: int) -> bool:
    return _mostly(table, column, REQUEST_LINE.pattern)


def _request_lines(table: Table) -> list[int]:
    return [column for column in table.named({"request", "requestline"}) if has_request_lines(table, column)]


def _holds_statuses(table: Table, column: int) -> bool:
    """Under a name that is not a usual one, and only if it matters: a 304 or a 206 does not show the object's size."""
    if table.names and not re.search("status|code|response", name_of(table, column)):
        return False
    cells = set(table.cells(column)) - {"", "-"}
    return "200" in cells and not cells.isdisjoint(("304", "206")) and cells <= web.STATUSES


def _mostly(table: Table, column: int, pattern: str) -> bool:
    cells = table.cells(column)
    return 2 * sum(re.fullmatch(pattern, cell) is not None for cell in cells) > len(cells)


def _cost(table: Table) -> int | None:
    wanted = table.source.file.cost_column
    if wanted is None and (likely := table.named(names.COSTS)):
        hint = f"--cost-column {table.option(likely[0])} minimises their cost"
        table.source.notices.append(f"every miss counts the same; {hint}")
    return None if wanted is None else table.find(wanted)


def _keys(table: Table) -> list[int]:
    file = table.source.file
    if file.column is not None:
        return table.find_each(file.column)
    known = table.named(names.SURE_KEYS) or _request_lines(table)
    known = known or table.named(names.LIKELY_KEYS | ({"blocks", "hashes", "prefix"} if file.prefixes else set()))
    known = known or table.named(names.LAST_KEYS)
    counters = [column for column in table.named({"id"}) if _counts_rows(table, column)]
    known = [column for column in known if column not in counters] or known
    taken = [*table.find_each(file.cost_column), *table.find_each(file.hint_column)]
    rest = [column for column in table.data_columns if column not in taken]
    found = rest if len(rest) == 1 else _plainest(table, known, "key")
    # A bare "id" beside other columns of text may well number the rows.
    if len(found) != 1 or (table.width > 1 and found[0] in counters):
        raise table.source.error(
            f"cannot tell which column is the key; {table.listing()}. "
            f"Name it with --column, or pass --format text if each whole line is a key; {RECIPES}"
        )
    return found


def _counts_rows(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return len(cells) > 2 and len(set(cells)) == len(cells)


def _plainest(table: Table, columns: list[int], role: str) -> list[int]:
    """Of several columns that could have a role, the one that has the role's own name."""
    if len(columns) < 2 or len(named := table.named({role})) != 1:
        return columns
    other = table.label(next(column for column in columns if column not in named))
    option = "--column" if role == "key" else "--size-column"
    table.source.notices.append(f"{other} is not used, though it could be the {role}; {option} can name it")
    return named


def heeded(table: Table, roles: Roles, sized: bool) -> Roles:
    """The roles that the options put to use. A column that would change the answer, and is not used, is pointed out."""
    source, file = table.source, table.source.file
    _point_out_scopes(table, roles)
    _point_out_blocks(table, roles)
    if not file.operations:
        _point_out_operations(table, roles)
        operation = roles.operation if roles.is_web else None
        roles = roles._replace(operation=operation, time=None, lifetime=None, repeat=None)
    elif roles.lifetime is not None and roles.time is None:
        cause = f"the lifetimes in {table.label(roles.lifetime)} are ignored, since no column is called time"
        source.warnings.append(f"{cause}; --time-column names one")
    elif not roles.is_web and (roles.operation, roles.lifetime, roles.repeat) == (None, None, None):
        source.warnings.append("it has no column of operations, so every row is a read; --operation-column names one")
    for column in range(table.width) if file.operations and roles.lifetime is None else ():
        if re.search("expir|ttl", name_of(table, column)):
            source.warnings.append(
                f"{table.label(column)} is not used, so nothing expires; a column called ttl would be"
            )
    if roles.lifetime is None or roles.time is None:
        roles = roles._replace(time=None, lifetime=None)
    # With operations, a read's size may show whether it found a value.
    needs_sizes = sized or file.block is not None or (file.operations and not roles.is_web)
    return roles if needs_sizes else roles._replace(sizes=[])


def _point_out_operations(table: Table, roles: Roles) -> None:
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
        said = table.source.warnings if matters else table.source.notices
        said.append(f"every row counts as one request; --operations heeds the {listed}")


def _point_out_scopes(table: Table, roles: Roles) -> None:
    lasts = [plain(name.rpartition(".")[2]) for name in table.names or ()]
    scopes = [column for column, last in enumerate(lasts) if last in names.SCOPES and column not in roles.keys]
    if varied := [column for column in scopes if len(set(table.cells(column))) > 1] or scopes:
        option = ",".join(map(table.option, [*varied, *roles.keys]))
        said = table.source.warnings if len(set(table.cells(varied[0]))) > 1 else table.source.notices
        labels = " and ".join(map(table.label, varied))
        said.append(
            f"{labels} {'are' if varied[1:] else 'is'} not part of the key; --column {option} keeps the values apart"
        )


def _point_out_blocks(table: Table, roles: Roles) -> None:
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
        unit = str(bytes_ := byte_count(file.offset_unit, "offset_unit"))
        if any(cell.isdecimal() and is_number(cell) and int(cell) % bytes_ for cell in table.cells(roles.sizes[0])):
            table.source.warnings.append(
                f"lengths were taken for bytes; if they count as offsets do, add --length-unit {unit}"
            )
