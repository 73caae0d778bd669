"""Auto trust, which adjusts τ during a run: the paper's third-party prober. Its benefit is measured, not proved.

It sits outside the algorithm and changes only τ. Beside the real player it runs shadows, one at each of a few fixed
trusts, on the same requests and guidance, and it adopts the trust of the shadow that did best lately.
"""

from collections import deque
from typing import NamedTuple

from oag.kernel.protocol import IntDtb, Player

HISTORY = 1024


class TrustScales(NamedTuple):
    """The constants that decide how quickly auto trust reacts.

    A shadow's lag is how much worse it has lately done than the best shadow. The lag halves every `half_life` requests.
    It is capped at `limit`, or at `recovery` for shadows above the trust in use, so a long bad spell is forgiven as
    fast as a short one. Trust changes once the shadow in use lags by more than `margin`.
    """

    half_life: float
    margin: float
    limit: float
    recovery: float


class Shadow:
    """A simulated run at a fixed `trust`.

    `lag` is how much worse it has lately done than the best shadow. `above` is the shadow with the next higher trust.
    """

    def __init__(self, player: Player, trust: float, above: "Shadow | None") -> None:
        self.player = player
        self.trust = trust
        self.above = above
        self.lag = 0.0


class AutoTrust(Player):
    """A player that wraps the `real` one, and sets its trust to that of the shadow run that has done best lately.

    `shadows` play at the trusts in `levels`, which ascend. `sign` is 1 for costs and -1 for payoffs.
    """

    def __init__(
        self, real: Player, dtb: IntDtb, shadows: list[Player], levels: list[float], sign: float, scales: TrustScales
    ) -> None:
        Player.__init__(self, dtb)
        self.real = real
        self.dtb = dtb
        self.lowest = top = Shadow(shadows[len(shadows) - 1], levels[len(levels) - 1], None)
        for level in range(len(levels) - 2, -1, -1):
            self.lowest = Shadow(shadows[level], levels[level], self.lowest)
        self.sign = sign
        self.half_life, self.margin, self.limit, self.recovery = scales
        self.least_recovery = self.recovery
        self.decay = 0.5 ** (1.0 / scales.half_life)
        # Sampled requests since trust last rose; the start does not count as a rise.
        self.since_rise = self.half_life
        self.time = 0
        self.earlier_sum = 0.0
        self.history: deque[tuple[int, float]] = deque(maxlen=HISTORY)
        # Bad guidance shows itself sooner than good guidance does, so it is cheaper to start by trusting.
        self.adopt(top)

    def trust_sum(self) -> float:
        """Return the sum of τ over all requests so far, from which the mean trust is worked out."""
        since, trust = self.history[len(self.history) - 1] if self.history else (0, 0.0)
        return self.earlier_sum + (self.time - since) * trust

    def adopt(self, shadow: Shadow) -> None:
        """Switch the real run to this shadow's trust, and record the change in `history`."""
        self.earlier_sum = self.trust_sum()
        self.shadow = shadow
        self.dtb.trust = shadow.trust
        self.history.append((self.time, shadow.trust))

    def serve(self, request: int) -> float:
        """Serve a request with the real player, then the shadows if it is sampled. Return the real cost or payoff."""
        value = self.real.serve(request)
        self.answer = self.real.answer
        self.probe(request, self.real.is_sampled(request))
        return value

    def prefetch(self, request: int) -> None:
        """Start fetching the memory that the real player, and the shadows if they see it, will need for a request."""
        self.real.prefetch(request)
        shadow: Shadow | None = self.lowest
        while shadow is not None and self.real.is_sampled(request):
            shadow.player.prefetch(request)
            shadow = shadow.above

    def probe(self, request: int, is_sampled: bool) -> None:
        """Count a request that the real player has served. If it `is_sampled`, run the shadows on it and review the
        trust.
        """
        self.time += 1
        if is_sampled:
            self.run_shadows(request)

    def run_shadows(self, request: int) -> None:
        """Serve a request with every shadow and update their lags. Change trust if the one in use lags by over
        `margin`.
        """
        least = 1e300
        shadow: Shadow | None = self.lowest
        while shadow is not None:
            shadow.lag = shadow.lag * self.decay + self.sign * shadow.player.serve(request)
            least = min(least, shadow.lag)
            shadow = shadow.above
        shadow = self.lowest
        while shadow is not None:
            shadow.lag = min(shadow.lag - least, self.recovery if shadow.trust > self.shadow.trust else self.limit)
            shadow = shadow.above
        self.since_rise += 1.0
        if self.shadow.lag > self.margin:
            self.adopt_best()

    def adopt_best(self) -> None:
        """Adopt the trust of the best shadow, or of equally good ones the lowest.

        If trust falls soon after it rose, raise `recovery`, so that the next rise needs more evidence.
        """
        best = self.lowest
        while best.lag > 0.0 and best.above is not None:
            best = best.above
        if best.trust > self.shadow.trust:
            self.since_rise = 0.0
        elif self.since_rise < self.half_life:
            # The rise was a mistake, so the next must be better founded.
            self.recovery = min(3 * self.recovery, self.limit)
        else:
            self.recovery = self.least_recovery
        self.adopt(best)
