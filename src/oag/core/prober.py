"""Auto trust: the paper's third-party prober. It is measured, not proved.

It sits outside the algorithm and only turns τ. Beside the real player it runs shadows, one at each of a few
fixed trusts, on the same requests and guidance, and it adopts the trust of the shadow that did best lately.
"""

from collections import deque

from oag.core.arrays import floats
from oag.core.typed import IntDtb, Player

HISTORY = 1024


class Prober(Player):
    """A player whose trust follows the best of its shadows, which come in ascending order of `levels`.

    `lag[i]` is how far shadow i is behind the best one. It halves every `half_life` requests, and never
    passes `limit` or, above the trust in use, `grudge`: a long bad spell is forgiven as fast as a short one.
    Trust moves once the shadow in use lags by more than `margin`.
    `sign` is 1 for costs and -1 for payoffs.
    """

    def __init__(
        self,
        real: Player,
        dtb: IntDtb,
        shadows: list[Player],
        levels: list[float],
        *,
        sign: float,
        half_life: float,
        margin: float,
        limit: float,
        grudge: float,
    ) -> None:
        Player.__init__(self, dtb)
        self.real = real
        self.dtb = dtb
        self.shadows = shadows
        self.levels = levels
        self.sign = sign
        self.decay = 0.5 ** (1.0 / half_life)
        self.margin = margin
        self.limit = limit
        self.grudge = self.least_grudge = grudge
        self.half_life = half_life
        # Sampled requests since trust last rose; the start does not count as a rise.
        self.since_rise = half_life
        self.lag = floats(len(shadows))
        self.time = 0
        self.earlier_sum = 0.0
        self.history: deque[tuple[int, float]] = deque(maxlen=HISTORY)
        # Bad guidance shows itself sooner than good guidance does, so it is cheaper to start by trusting.
        self.adopt(len(shadows) - 1)

    def trust_sum(self) -> float:
        """The sum of τ over all requests so far."""
        since, trust = self.history[len(self.history) - 1] if self.history else (0, 0.0)
        return self.earlier_sum + (self.time - since) * trust

    def adopt(self, level: int) -> None:
        self.earlier_sum = self.trust_sum()
        self.level = level
        self.dtb.trust = self.levels[level]
        self.history.append((self.time, self.levels[level]))

    def serve(self, request: int) -> float:
        value = self.real.serve(request)
        self.answer = self.real.answer
        self.probe(request)
        return value

    def probe(self, request: int) -> None:
        """Let the shadows serve a request that the real player has finished with."""
        self.time += 1
        if self.real.is_sampled(request):
            count = len(self.shadows)
            best = 0
            for level in range(count):
                shadow = self.shadows[level]
                self.lag[level] = self.lag[level] * self.decay + self.sign * shadow.serve(request)
                if self.lag[level] < self.lag[best]:
                    best = level
            least = self.lag[best]
            for level in range(count):
                self.lag[level] = min(self.lag[level] - least, self.grudge if level > self.level else self.limit)
            self.since_rise += 1.0
            if self.lag[self.level] > self.margin:
                self.move(best)

    def move(self, level: int) -> None:
        if level > self.level:
            self.since_rise = 0.0
        elif self.since_rise < self.half_life:
            # The rise was a mistake, so the next must be better founded.
            self.grudge = min(3 * self.grudge, self.limit)
        else:
            self.grudge = self.least_grudge
        self.adopt(level)
