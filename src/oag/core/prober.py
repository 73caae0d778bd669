"""Auto trust: the paper's third-party prober. It is measured, not proved.

It sits outside the algorithm and only turns τ. Beside the real player it runs shadows, one at each of a few
fixed trusts, on the same requests and guidance, and it adopts the trust of the shadow that did best lately.
"""

from collections import deque

from oag.core.typed import IntDtb, Player

HISTORY = 1024


class Rung:
    """A shadow at a fixed `trust`, how far it `lag`s behind the best one, and the shadow next `above` it."""

    def __init__(self, shadow: Player, trust: float, above: "Rung | None") -> None:
        self.shadow = shadow
        self.trust = trust
        self.above = above
        self.lag = 0.0


class Prober(Player):
    """A player whose trust follows the best of its shadows, which come in ascending order of `levels`.

    A lag halves every `half_life` requests, and never passes `limit` or, above the trust in use, `grudge`: a long
    bad spell is forgiven as fast as a short one. Trust moves once the shadow in use lags by more than `margin`.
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
        self.lowest = top = Rung(shadows[len(shadows) - 1], levels[len(levels) - 1], None)
        for level in range(len(levels) - 2, -1, -1):
            self.lowest = Rung(shadows[level], levels[level], self.lowest)
        self.sign = sign
        self.decay = 0.5 ** (1.0 / half_life)
        self.margin = margin
        self.limit = limit
        self.grudge = self.least_grudge = grudge
        self.half_life = half_life
        # Sampled requests since trust last rose; the start does not count as a rise.
        self.since_rise = half_life
        self.time = 0
        self.earlier_sum = 0.0
        self.history: deque[tuple[int, float]] = deque(maxlen=HISTORY)
        # Bad guidance shows itself sooner than good guidance does, so it is cheaper to start by trusting.
        self.adopt(top)

    def trust_sum(self) -> float:
        """The sum of τ over all requests so far."""
        since, trust = self.history[len(self.history) - 1] if self.history else (0, 0.0)
        return self.earlier_sum + (self.time - since) * trust

    def adopt(self, rung: Rung) -> None:
        self.earlier_sum = self.trust_sum()
        self.rung = rung
        self.dtb.trust = rung.trust
        self.history.append((self.time, rung.trust))

    def serve(self, request: int) -> float:
        value = self.real.serve(request)
        self.answer = self.real.answer
        self.probe(request, self.real.is_sampled(request))
        return value

    def probe(self, request: int, is_sampled: bool) -> None:
        """Let the shadows serve a request that the real player has finished with."""
        self.time += 1
        if is_sampled:
            self.race(request)

    def race(self, request: int) -> None:
        least = 1e300
        rung: Rung | None = self.lowest
        while rung is not None:
            rung.lag = rung.lag * self.decay + self.sign * rung.shadow.serve(request)
            least = min(least, rung.lag)
            rung = rung.above
        rung = self.lowest
        while rung is not None:
            rung.lag = min(rung.lag - least, self.grudge if rung.trust > self.rung.trust else self.limit)
            rung = rung.above
        self.since_rise += 1.0
        if self.rung.lag > self.margin:
            self.move()

    def move(self) -> None:
        best = self.lowest
        while best.lag > 0.0 and best.above is not None:
            best = best.above
        if best.trust > self.rung.trust:
            self.since_rise = 0.0
        elif self.since_rise < self.half_life:
            # The rise was a mistake, so the next must be better founded.
            self.grudge = min(3 * self.grudge, self.limit)
        else:
            self.grudge = self.least_grudge
        self.adopt(best)
