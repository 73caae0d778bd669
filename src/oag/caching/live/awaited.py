"""The keys that a program has asked for in vain, and so may be about to store."""

from contextvars import ContextVar

from oag.caching.live import write as causes

MOST_AWAITED = 1024


class Awaited:
    """Hashes of keys, each with a note that is not 0 and a time. Only the latest are kept."""

    def __init__(self) -> None:
        # The latest stands apart, since its store usually comes next.
        self.latest = self.latest_note = 0
        self.earlier: dict[int, tuple[int, float]] = {}
        # `popped_time` is that of the key that `pop` last found.
        self.latest_time = self.popped_time = 0.0

    def add(self, code: int, note: int, time: float) -> None:
        if self.latest_note and self.latest != code:
            self.earlier[self.latest] = self.latest_note, self.latest_time
            if len(self.earlier) > MOST_AWAITED:
                del self.earlier[next(iter(self.earlier))]
        self.latest, self.latest_note, self.latest_time = code, note, time

    def miss_in_reference(self) -> None:
        note = causes.BOTH_MISSED
        self.latest_note = note if self.latest_note else 0
        self.earlier = {code: (note, entry[1]) for code, entry in self.earlier.items()}

    def has(self, code: int) -> bool:
        return (self.latest_note != 0 and self.latest == code) or (len(self.earlier) > 0 and code in self.earlier)

    def pop(self, code: int) -> int:
        """The key's note, or 0 if it was not awaited."""
        note = 0
        if self.earlier and code in self.earlier:
            note, self.popped_time = self.earlier.pop(code)
        if self.latest_note and self.latest == code:
            note, self.popped_time, self.latest_note = self.latest_note, self.latest_time, 0
        return note


class Load:
    """A failed lookup as its own thread or task remembers it, so that loads of one key that overlap are each paid for.

    It `is_over` once the value is stored or found, which may be in a copy of that thread's or task's context.
    """

    def __init__(self, awaited: Awaited, code: int, note: int, time: float) -> None:
        self.awaited, self.code, self.note, self.time = awaited, code, note, time
        self.is_over = False


OWN_LOAD: ContextVar[Load | None] = ContextVar("oag's load under way", default=None)
