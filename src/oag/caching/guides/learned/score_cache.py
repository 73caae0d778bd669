"""A cache of the learned guide's typical scores, which saves most calls of its model."""

from oag.kernel.arrays import grown, ints, singles

BUCKETS = 32
KINDS = 272
# A cell holds the running mean of the model's answers, their mean deviation, how many there were, and how many times
# the mean has stood in for the model since.
CELL = 4


class ScoreCache:
    """Remembers the mean worth that the model gives, for each coarse kind of request and each bucket of age.

    Each kind has a row, with a cell for each bucket. Worths are in eighths of an octave, that is, 8 × log2.
    """

    def __init__(self) -> None:
        self.rows = ints(KINDS, -1)
        self.cells = singles()
        self.used = 0

    def row(self, kind: int) -> int:
        """Return the number of the row for a kind of request, and allocate that row on first use."""
        if self.rows[kind] < 0:
            if self.used * BUCKETS * CELL == len(self.cells):
                self.cells = grown(self.cells, (self.used + self.used // 4 + 4) * BUCKETS * CELL)
            self.rows[kind] = self.used
            self.used += 1
        return self.rows[kind]

    def lookup(self, row: int, bucket: int, bar: float) -> int:
        """Return a cell's mean worth if it can stand in for the model's answer, or -1 if the model must be asked.

        The mean can stand in if the model's answers hardly vary, or lie well to one side of the eviction threshold
        `bar`. The cell must have had at least 4 answers, and stands in at most 15 times before it needs another.
        """
        at = (row * BUCKETS + bucket) * CELL
        mean, deviation = self.cells[at], self.cells[at + 1]
        if self.cells[at + 2] < 4.0 or self.cells[at + 3] >= 15.0:
            return -1
        if deviation >= 2.0 and abs(mean - bar) <= 2.0 * deviation:
            return -1
        self.cells[at + 3] += 1.0
        worth = int(mean + 0.5)
        return worth  # noqa: RET504

    def update(self, row: int, bucket: int, worth: int) -> None:
        """Add one of the model's answers to a cell's running mean and deviation, and reset its count of uses."""
        at = (row * BUCKETS + bucket) * CELL
        mean, deviation, answers = self.cells[at], self.cells[at + 1], self.cells[at + 2]
        self.cells[at] = mean + (worth - mean) / min(answers + 1.0, 8.0)
        if answers > 0.0:
            self.cells[at + 1] = deviation + (abs(worth - mean) - deviation) / answers
        self.cells[at + 2] = min(answers + 1.0, 8.0)
        self.cells[at + 3] = 0.0
