"""Parses dates and times, in the many forms that people write them, into seconds."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

MONTHS = {name: number for number, name in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split(), 1)}  # noqa: SIM905
# Hours ahead of UTC. CST is taken for the American zone.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2}
ZONES |= {"eest": 3, "jst": 9, "aest": 10, "aedt": 11, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
ZONES |= {"pst": -8, "pdt": -7, "sgt": 8, "hkt": 8, "awst": 8, "kst": 9, "nzst": 12, "nzdt": 13, "msk": 3, "sast": 2}
# A date, then perhaps a time of day and a zone. What follows, such as the end of a range, is passed over.
# An offset may have its zone's name after it only if the time has seconds: 09:00-10:00 CET is a range.
WRITTEN = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-./ ](\d{1,2}|[a-z]{3,9})[-./, ]+(\d{1,4})\.?"
    r"(?:[ t,:]+(\d{1,2})(?:[:.h](\d\d?)(?::(\d\d(?:\.\d+)?))?)?(?:\s?([ap])\.?\s?m\b\.?)?"
    rf"(?: ?(?:utc|gmt)? ?([-+]\d\d?)(?::?(\d\d))?(?=$|\[|(?(6) [(a-z]|$))| ?\(?({'|'.join(ZONES)})\b)?)?"
)
RANGE = r"(?P<start>\d\d?:\d\d)-(?P<end>\d\d?:\d\d)$"
# How the name of a column of times may end, and the usual names of a trace's clock, each with its unit in seconds.
TIME_SUFFIXES = dict.fromkeys(("", "s", "sec", "secs", "seconds"), 1.0)
TIME_SUFFIXES |= {"ms": 1e-3, "millis": 1e-3, "us": 1e-6, "ns": 1e-9}
CLOCKS = {
    name + suffix: unit
    for name in ("time", "timestamp", "ts", "optime", "clocktime", "datetime")
    for suffix, unit in TIME_SUFFIXES.items()
}
DAY = 86_400
EPOCH = date(1970, 1, 1).toordinal()


class Instants(NamedTuple):
    """A column of times as seconds since 1970, or as the numbers given if the column held bare numbers.

    `kind` is "utc" for times with a zone, "local" for times without one, and "number" for bare numbers.
    """

    seconds: NDArray[np.float64]
    kind: str


def looks_like_time(cell: str) -> bool:
    """Return whether a cell has a colon, starts with a date, or is a range of hours such as "9-10"."""
    return (
        ":" in cell or WRITTEN.match(cell.lower()) is not None or re.fullmatch(r"\d\d? ?[-–] ?\d\d?", cell) is not None
    )


def unknown_zone(cell: str) -> str | None:
    """Return the unrecognised time zone name that follows a cell's time, such as "Europe/Paris".

    Return None if there is no such name, or if the cell has a UTC offset or a known zone. Parsing ignores an
    unrecognised name, so the caller should warn about it.
    """
    parts = WRITTEN.match(cell.lower())
    if parts is None or parts[8] or parts[10]:
        return None
    name = re.fullmatch(r"[ (\[]*((?!SAT)[A-Z]{2,4}T|[A-Z][a-z]+/[\w/]+)[)\]]?", cell[parts.end() :])
    return name[1] if name else None


def epoch_unit(latest: float) -> tuple[float, str] | None:
    """Guess the unit of Unix timestamps from the largest one, `latest`.

    Return how many of the unit make a second, and the unit's name. Return None if no unit, from seconds to nanoseconds,
    puts `latest` between about 1998 and 2128.
    """
    units = ((1.0, "seconds"), (1e3, "milliseconds"), (1e6, "microseconds"), (1e9, "nanoseconds"))
    return next((unit for unit in units if 9e8 * unit[0] < latest < 5e9 * unit[0]), None)


def _strip_range_ends(texts: pa.Array) -> pa.Array:
    """Cut "09:00-10:00" down to "09:00" in every cell, if the column holds time ranges. Else return it unchanged.

    The "-10:00" could also be an offset from UTC. It is taken for the end of a range if it moves with the start from
    row to row, which an offset does not.
    """
    if not len(texts) or not re.search(RANGE, texts[0].as_py()):
        return texts
    found = pc.extract_regex(texts, RANGE).to_pylist()
    if None in found or len({each["end"] for each in found}) < 3:
        return texts
    lengths = {(_minutes_since_midnight(each["end"]) - _minutes_since_midnight(each["start"])) % 1440 for each in found}
    return pc.replace_substring_regex(texts, RANGE, r"\1") if len(lengths) <= 3 and max(lengths) <= 240 else texts


def _minutes_since_midnight(clock: str) -> int:
    """Convert "HH:MM" to a number of minutes."""
    return 60 * int(clock[:-3]) + int(clock[-2:])


def readings_of(texts: pa.Array) -> list[Instants]:
    """Parse a column of text as times. Return every possible interpretation, the likeliest first, or [] if none.

    A date such as 03/04 may be in March or in April. The likeliest interpretation is the one in which the column spans
    less time.
    """
    texts = _strip_range_ends(texts)
    with suppress(pa.ArrowInvalid):
        return [Instants(np.asarray(texts.cast(pa.float64())), "number")]
    for zone, kind in ((None, "local"), ("UTC", "utc")):
        with suppress(pa.ArrowInvalid):
            return [Instants(np.asarray(texts.cast(pa.timestamp("ns", zone)).cast(pa.int64())) // 1000 / 1e6, kind)]
    encoded = pc.dictionary_encode(texts)
    parts = [WRITTEN.match(text.lower()) for text in encoded.dictionary.to_pylist()]
    if None in parts:
        return []
    found = []
    for day_first in (True, False):
        with suppress(ValueError, KeyError):
            seconds, zoned = zip(*(_epoch_seconds(part, day_first) for part in parts if part), strict=True)
            if len(set(zoned)) == 1:
                found.append(Instants(np.array(seconds)[encoded.indices.to_numpy()], "utc" if zoned[0] else "local"))
    return sorted(found, key=lambda instants: float(np.ptp(instants.seconds)))


def _epoch_seconds(parts: re.Match[str], day_first: bool) -> tuple[float, bool]:
    """Convert a match of `WRITTEN` to seconds since 1970. Return those, and whether the text gave a time zone.

    `day_first` reads 03/04 as the 3rd of April. An impossible date raises `ValueError`, and an unknown month
    `KeyError`.
    """
    first, second, third, hour, minute, seconds, am_or_pm, zone_hours, zone_minutes, named_zone = parts.groups()
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or not (day_first or second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    when = date(int(year) + 2000 * (len(year) == 2), int(month) if month.isdecimal() else MONTHS[month[:3]], int(day))
    hours = int(hour or 0) % 12 + 12 * (am_or_pm == "p") if am_or_pm else int(hour or 0)
    offset = (
        int(zone_hours or ZONES.get(named_zone, 0)) * 3600 + int((zone_hours or "+")[0] + (zone_minutes or "0")) * 60
    )
    total = (when.toordinal() - EPOCH) * DAY + hours * 3600 + int(minute or 0) * 60 + float(seconds or 0) - offset
    return total, bool(named_zone or zone_hours)
