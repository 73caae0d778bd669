"""The AdWords problem."""

import math
from collections.abc import Iterable, Sequence

from oag import Game, InputError, OnlineAlgorithm

Amounts = Sequence[float]


class AdWords(Game):
    """Each query goes to one advertiser, who pays their bid for it, as far as their budget lasts.

    The state is the budgets that are left. An answer is the advertiser's index, or None if no bidder has any money.

    Parameters
    ----------
    queries
        For each query, every advertiser's bid, which is 0 for none.
    budgets
        Each advertiser's budget.

    References
    ----------
    Mehta, Saberi, Vazirani and Vazirani, "AdWords and generalized online matching", 2007.

    Examples
    --------
    >>> AdWords([(1, 1), (1, 0)], budgets=[1, 1]).optimum((1, 1), 0, 2)
    2.0
    """

    maximise = True
    start: tuple[float, ...]

    def __init__(self, queries: Iterable[Amounts], budgets: Iterable[float]) -> None:
        super().__init__(map(tuple, queries), tuple(budgets))
        if not self.start or not all(0 < budget < math.inf for budget in self.start):
            raise InputError("there must be an advertiser, and every budget must be a finite number above 0")

    def answers(self, left: Amounts, bids: Amounts) -> Sequence[int | None]:
        """List the advertisers who bid and can still pay."""
        if len(bids) != len(left):
            raise InputError(f"a query needs a bid for each of {len(left)} advertisers, not {len(bids)}")
        return [bidder for bidder, bid in enumerate(bids) if bid > 0 and left[bidder] > 0] or [None]

    def play(self, left: Amounts, bids: Amounts, bidder: int | None) -> tuple[float, tuple[float, ...]]:
        """Take the advertiser's bid, or what is left of their budget."""
        if bidder is None:
            return 0, tuple(left)
        price = min(bids[bidder], left[bidder])
        return price, (*left[:bidder], left[bidder] - price, *left[bidder + 1 :])

    def rejoin_cost(self, left: Amounts, other: Amounts) -> float:
        """Return the money that they can still collect from advertisers and we cannot."""
        return sum(max(theirs - ours, 0) for ours, theirs in zip(left, other, strict=True))

    def optimum_bound(self) -> float:
        """Charge some advertisers their whole budget, and each query its highest bid from the others.

        Any choice of those advertisers gives a bound. Those whose bids are most for their budget are tried first.
        """
        demand = [sum(bids[bidder] for bids in self.requests) / budget for bidder, budget in enumerate(self.start)]
        best, highest = math.fsum(self.start), [0.0] * len(self.requests)
        charged = best
        for bidder in sorted(range(len(demand)), key=demand.__getitem__):
            highest = list(map(max, highest, (bids[bidder] for bids in self.requests)))
            charged -= self.start[bidder]
            best = min(best, max(charged, 0.0) + math.fsum(highest))
        return best


class Msvv(OnlineAlgorithm):
    """Takes the highest bid, after scaling each down by the share of its budget that is spent.

    It gets 1 − 1/e of the optimum if bids are small beside budgets. Guidance may name any advertiser who can pay.

    References
    ----------
    Mehta, Saberi, Vazirani and Vazirani, "AdWords and generalized online matching", 2007.

    Examples
    --------
    >>> import oag
    >>> msvv = oag.dtb(Msvv, 0, game=AdWords([], budgets=[10, 10]))
    >>> [msvv.step((1, 1)) for _ in range(3)]
    [0, 1, 0]
    """

    def propose(self, bids: Amounts) -> int | None:
        """Return the advertiser with the highest scaled bid, or None if nobody can pay."""
        left, budgets = self.game_state, self.game.start

        def scaled_bid(bidder: int | None) -> float:
            return 0.0 if bidder is None else bids[bidder] * (1 - math.exp(-left[bidder] / budgets[bidder]))

        chosen: int | None = max(self.game.answers(left, bids), key=scaled_bid)
        return chosen

    def is_valid(self, bids: Amounts, bidder: int | None) -> bool:
        """Allow every legal answer."""
        return True

    def commit(self, bids: Amounts, bidder: int | None) -> None:
        """Do nothing: the game's state is all that it goes by."""
