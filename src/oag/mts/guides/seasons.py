"""Predicts costs from their past alone: a seasonal mean, plus the current deviation from it, which fades."""

import math

from oag.kernel.arrays import Floats, floats, grown

# Periods of up to a week of half-hours are looked for, and the seasonal mean is over CYCLES periods.
LONGEST_PERIOD = 336
CYCLES = 14
MEMORY = CYCLES * LONGEST_PERIOD + 1
# The fading is measured over this many rows, at which it matters to a plan.
LAG = 6
# A plan is made afresh at every row, so it can wait and see. Letting differences fade a little sooner allows for that.
CAUTION = 0.98
# A cost this large is taken to forbid its state. The squares of such costs would overflow.
FORBIDDEN = 1e120


class Seasons:
    """A seasonal model of each state's costs, learned from the latest rows, which it keeps in a ring buffer.

    `period` is the season's length in rows, and is 1 until the data shows a longer one. `fading` is the share of a
    deviation from the seasonal mean that is expected to remain one row later.
    """

    def __init__(self, states: int) -> None:
        self.states = states
        self.rows = floats(states)
        self.count = 0
        self.period = 1
        self.next_search = 12
        # The latest rows' differences from their seasonal means, and fading sums of their products.
        self.residuals = floats((LAG + 1) * states)
        self.products = self.squares = 0.0
        self.fading = 0.9

    def cost_at(self, time: int, state: int) -> float:
        """Return a state's stored cost in row number `time`, which must be one of the latest `MEMORY` rows."""
        return self.rows[time % MEMORY * self.states + state]

    def residual(self, time: int, state: int) -> float:
        """Return a state's cost less its seasonal mean in row `time`, which must be one of the latest `LAG + 1`."""
        return self.residuals[time % (LAG + 1) * self.states + state]

    def mean(self, time: int, state: int) -> float:
        """Return a state's seasonal mean for row `time`: its mean cost in recent rows that are whole periods earlier.

        If no such row is known, return the state's latest cost.
        """
        earlier = time - self.period * (max(0, time - self.count) // self.period + 1)
        total, cycles = 0.0, 0
        while earlier >= max(0, self.count - MEMORY) and cycles < (CYCLES if self.period > 1 else 48):
            total += self.cost_at(earlier, state)
            cycles += 1
            earlier -= self.period
        return total / cycles if cycles > 0 else self.cost_at(self.count - 1, state)

    def add(self, costs: Floats, row: int) -> None:
        """Store the row of `costs` at the offset `row`, and estimate `fading` and `period` anew when they are due."""
        if self.count < MEMORY and len(self.rows) <= self.count * self.states:
            self.rows = grown(self.rows, min(2 * self.count, MEMORY) * self.states)
        time = self.count
        self.count += 1
        self.products *= 0.999
        self.squares *= 0.999
        for state in range(self.states):
            cost = costs[row + state]
            # A state that is forbidden now is expected back at its last price.
            cost = cost if abs(cost) < FORBIDDEN else self.cost_at(time - 1, state) if time > 0 else 0.0
            self.rows[time % MEMORY * self.states + state] = cost
            self.residuals[time % (LAG + 1) * self.states + state] = cost - self.mean(time, state)
            if time > LAG:
                self.products += self.residual(time, state) * self.residual(time - LAG, state)
                self.squares += self.residual(time - LAG, state) * self.residual(time - LAG, state)
        if self.count % 8 == 0 and self.squares > 0.0:
            self.fading = CAUTION * math.pow(min(max(self.products / self.squares, 0.0), 1.0), 1.0 / LAG)
        if self.count >= self.next_search:
            self.next_search = self.count + min(self.count // 4, 4096)
            self.find_period()

    def find_period(self) -> None:
        """Set `period` to the shortest lag at which the changes from row to row repeat about as well as at any lag.

        If no lag's autocorrelation is higher than chance would give, the period is 1.
        """
        longest = min(LONGEST_PERIOD, self.count // 2 - 1)
        first = max(self.count - 2 * LONGEST_PERIOD, longest + 1)
        autocovariance = floats(longest + 1)
        for lag in range(longest + 1):
            for time in range(first, self.count):
                for state in range(self.states):
                    step = self.cost_at(time, state) - self.cost_at(time - 1, state)
                    autocovariance[lag] += step * (
                        self.cost_at(time - lag, state) - self.cost_at(time - lag - 1, state)
                    )
        # Smooth costs are alike at short lags too, so a period can come only after the autocovariance has hit 0.
        first_dip = 1
        while first_dip < longest and autocovariance[first_dip] > 0.0:
            first_dip += 1
        best = 0.0
        for lag in range(first_dip, longest + 1):
            best = max(best, autocovariance[lag])
        self.period = 1
        # Chance alone gives an autocovariance of up to about this share of that at lag 0.
        if best > autocovariance[0] * min(0.5, 3.5 / math.sqrt((self.count - first) * self.states)):
            period = first_dip
            while autocovariance[period] < 0.6 * best or (
                period < longest and autocovariance[period + 1] > autocovariance[period]
            ):
                period += 1
            self.period = period
