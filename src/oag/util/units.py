"""Parses numbers of bytes and durations as users write them."""

import re
from datetime import timedelta
from fractions import Fraction

from oag.util.errors import InputError, brief, whole

UNITS = {"b": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgtp", 1)
    for suffix, base in (("b", 1000), ("ib", 1024))
}
AMOUNT = re.compile(r"(\d{1,30}(?:\.\d{1,30})?)\s*(%|[a-z]*)")


def unsampled(size: int, sample: float) -> int:
    """Return the full cache size that was scaled down to `size` for a trace sampled at the rate `sample`.

    Several sizes round to the same scaled size, so the roundest of them is returned.
    """
    if sample == 1:
        return size
    for unit in sorted({*UNITS.values(), *(10**power for power in range(16))}, reverse=True):
        whole_size = round(size / sample / unit) * unit
        if round(whole_size * Fraction(sample)) == size:
            return whole_size
    return round(size / sample)


def byte_count(size: object, name: str) -> int:
    """Parse a size such as 4096 or "4KiB" into bytes. Raise `InputError` about `name` unless it is 1 byte to 1 TiB."""
    if isinstance(size, str):
        found = AMOUNT.fullmatch(size.strip().lower())
        if found is None or found[2] not in ("", *UNITS):
            raise InputError(f"{name} must be a number of bytes, such as 512 or 4KiB, not {brief(size)}")
        size = int(Fraction(found[1]) * UNITS.get(found[2], 1))
    return whole(size, name, most=2**40)


def seconds_in(duration: object, name: str) -> float:
    """Convert a `timedelta`, a number of seconds, or text such as "15min" to seconds.

    Raise `InputError` about the option `name` if the duration is malformed or not positive.
    """
    text = str(duration.total_seconds() if isinstance(duration, timedelta) else duration)
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(s|sec|m|min|h|d|)", text.strip().lower())
    if found is None or not float(found[1]):
        raise InputError(f"{name} must be a duration such as 30s, 15min, 1h or 1d, not {brief(duration)}")
    return float(found[1]) * {"m": 60, "h": 3600, "d": 86400}.get(found[2][:1], 1)
