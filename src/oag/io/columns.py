"""Guesses what a table's columns hold from their names and first values."""

import re

from oag.util.names import plain

INDEXES = {"", "Unnamed: 0", "__index_level_0__"}
ROW_NUMBERS = {"index", "idx", "row", "id", "rowid", "rownumber"}
TIMES = ROW_NUMBERS | {"time", "timestamp", "date", "datetime", "step", "period", "slot", "epoch", "interval"}
TIMES |= {"year", "quarter", "month", "week", "day", "hour", "minute", "t", "ts", "hr", "he"}
TIMES |= {"settlementperiod", "deliveryhour", "tradinginterval", "dayofweek", "weekday", "deliveryinterval"}
TIMES |= {"tradingperiod", "oprhr", "oprinterval", "operatinghour", "halfhour", "quarterhour"}
NOT_NODES = {"time", "timestamp", "ts", "date", "datetime", "weight", "rating", "count"}
WEIGHTS = {"weight", "weights", "payoff", "value", "reward", "profit", "score", "bid", "bidvalue", "rating", "utility"}
ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:.*)?")


def is_index(name: object) -> bool:
    """Return whether a column's name is one that data frames give their index when they are saved."""
    return str(name) in INDEXES


def words_of(name: object) -> list[str]:
    """Split a name into lower-case words, at punctuation, spaces and camelCase boundaries."""
    return re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold())


def is_time(name: object) -> bool:
    """Return whether a column's name, such as "Hour ending", surely means a time.

    Names of one or two letters, such as ID or HR, do not count, because they may name states.
    """
    first_word = words_of(name)[0]
    is_listed = len(plain(name)) > 2 and plain(name) in TIMES
    return is_listed or first_word in ("time", "timestamp", "date", "datetime", "hour", "hours", "hourending")


def are_epochs(cells: list[str]) -> bool:
    """Return whether there are cells and all could be Unix timestamps from 2001 to 2033, in s, ms, µs or ns."""
    return bool(cells) and all(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?", cell) for cell in cells)


def holds_no_nodes(name: object, first_cell: object) -> bool:
    """Return whether a column of an edge list holds times or weights, judging by its name and its first cell."""
    return plain(name) in NOT_NODES or ISO_TIME.fullmatch(str(first_cell)) is not None
