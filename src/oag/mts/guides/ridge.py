"""Ridge regression that takes its samples one at a time, in constant memory and without NumPy."""

from oag.kernel.arrays import Floats, floats


class Ridge:
    """A linear regression whose `weights` are drawn towards `prior`.

    The pull is as strong as `penalty` samples of each feature alone.
    """

    def __init__(self, prior: Floats, penalty: float) -> None:
        self.size = len(prior)
        self.prior = prior
        self.penalty = penalty
        self.weights = floats(self.size)
        # The upper triangle of the normal equations, with the right-hand side as a last column.
        self.sums = floats(self.size * (self.size + 1))
        self.system = floats(self.size * (self.size + 1))
        self.fit(1.0)

    def add(self, sample: Floats) -> None:
        """Add one sample, its features followed by its target, to the sums. The weights change only in `fit`."""
        for row in range(self.size):
            # A feature of 0 adds nothing to its row, so the range is empty for it.
            for column in range(row, self.size + 1 if sample[row] != 0.0 else 0):
                self.sums[row * (self.size + 1) + column] += sample[row] * sample[column]

    def fit(self, retention: float) -> None:
        """Solve for the weights, and then scale the samples so far by `retention`, so that old ones fade.

        The Gaussian elimination needs no pivoting, because the system is positive definite.
        """
        size, width = self.size, self.size + 1
        for cell in range(size * width):
            self.system[cell] = self.sums[cell]
            self.sums[cell] *= retention
        for row in range(size):
            self.system[row * width + row] += self.penalty
            self.system[row * width + size] += self.penalty * self.prior[row]
        for pivot in range(size):
            for row in range(pivot + 1, size):
                factor = self.system[pivot * width + row] / self.system[pivot * width + pivot]
                for column in range(row, width):
                    self.system[row * width + column] -= factor * self.system[pivot * width + column]
        for row in range(size - 1, -1, -1):
            rest = self.system[row * width + size]
            for column in range(row + 1, size):
                rest -= self.system[row * width + column] * self.weights[column]
            self.weights[row] = rest / self.system[row * width + row]
