"""The keys that a program has asked for in vain, and so may be about to store."""

MOST_AWAITED = 1024


class Awaited:
    """Hashes of keys, each with a note that is not 0. A store may never come, so only the latest are kept."""

    def __init__(self) -> None:
        # The latest stands apart, since its store usually comes next.
        self.latest = self.latest_note = 0
        self.earlier: dict[int, int] = {}

    def add(self, code: int, note: int) -> None:
        if self.latest_note and self.latest != code:
            self.earlier[self.latest] = self.latest_note
            if len(self.earlier) > MOST_AWAITED:
                del self.earlier[next(iter(self.earlier))]
        self.latest, self.latest_note = code, note

    def has(self, code: int) -> bool:
        return (self.latest_note != 0 and self.latest == code) or code in self.earlier

    def pop(self, code: int) -> int:
        """The key's note, or 0 if it was not awaited."""
        note = self.earlier.pop(code, 0) if self.earlier else 0
        if self.latest_note and self.latest == code:
            note, self.latest_note = self.latest_note, 0
        return note
