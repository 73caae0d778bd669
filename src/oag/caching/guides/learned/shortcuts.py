"""What the learned guide's model usually says, which spares asking it most of the time."""

from oag.kernel.arrays import grown, ints, singles

BUCKETS = 32
KINDS = 272
# A cell holds the running mean of the model's answers, their mean deviation, how many there were, and how many times
# the mean has stood in for the model since.
CELL = 4


class Shortcuts:
    """A cell for each bucket of age and each coarse kind of request. Worths are in eighths of an octave."""

    def __init__(self) -> None:
        self.rows = ints(KINDS, -1)
        self.cells = singles()
        self.used = 0

    def row(self, kind: int) -> int:
        if self.rows[kind] < 0:
            if self.used * BUCKETS * CELL == len(self.cells):
                self.cells = grown(self.cells, (self.used + self.used // 4 + 4) * BUCKETS * CELL)
            self.rows[kind] = self.used
            self.used += 1
        return self.rows[kind]

    def usual(self, row: int, bucket: int, bar: float) -> int:
        """The mean, if the model's answers hardly vary or all lie on one side of the `bar`; otherwise -1."""
        at = (row * BUCKETS + bucket) * CELL
        mean, deviation = self.cells[at], self.cells[at + 1]
        if self.cells[at + 2] < 4.0 or self.cells[at + 3] >= 15.0:
            return -1
        if deviation >= 2.0 and abs(mean - bar) <= 2.0 * deviation:
            return -1
        self.cells[at + 3] += 1.0
        worth = int(mean + 0.5)
        return worth  # noqa: RET504

    def hear(self, row: int, bucket: int, worth: int) -> None:
        at = (row * BUCKETS + bucket) * CELL
        mean, deviation, heard = self.cells[at], self.cells[at + 1], self.cells[at + 2]
        self.cells[at] = mean + (worth - mean) / min(heard + 1.0, 8.0)
        if heard > 0.0:
            self.cells[at + 1] = deviation + (abs(worth - mean) - deviation) / heard
        self.cells[at + 2] = min(heard + 1.0, 8.0)
        self.cells[at + 3] = 0.0
