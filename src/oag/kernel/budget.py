"""The loss budget: with any guide, at most (1 + ε) × the unguided base's cost plus an allowance.

The unguided base algorithm runs beside the real one, as the *reference*. The `credit` starts at the allowance, gains
(1 + ε) × the reference's cost and loses the real cost. An answer is valid only if the credit left after it still covers
the `gap`, which is the most that it can cost to rejoin the reference.

docs/guarantees.md has the proof. Only this file writes the account, so the proof can be checked against it alone.
"""

import math
from typing import NamedTuple

# ε is rounded down to a multiple of 1 / STEPS, so that a credit in whole misses or matches is added up exactly.
STEPS = 2**24


class Account(NamedTuple):
    """A loss budget's figures, as they are carried over to a new budget or into a pickle.

    `base_value` is the reference's total cost or payoff. An `allowance` of None leaves the new budget's as it is.
    """

    base_value: float
    credit: float
    allowance: float | None = None
    base_misses: int = 0


class PausedAccount(NamedTuple):
    """What is kept of a budget while no reference runs: how far the reference's totals were above the real ones.

    `savings` is the credit above the allowance, and may be negative.
    """

    extra_value: float = 0.0
    extra_misses: int = 0
    savings: float = 0.0

    def take_back(self, amount: float) -> "PausedAccount":
        """Return this account with the reference's total lowered, as `LossBudget.take_back` does it."""
        extra_value = self.extra_value - amount
        return PausedAccount(extra_value, self.extra_misses, min(self.savings, extra_value))


class LossBudget:
    """Keeps a loss budget's credit, and decides which answers it can afford.

    A problem's subclass supplies `gap`, `price` and `rejoin`. The credit never passes the `cap`, which is the allowance
    plus `headroom`, so the guarantee holds on every interval too. `sign` is 1 for costs and -1 for payoffs.
    """

    def __init__(self, max_loss: float, allowance: float, headroom: float, sign: float) -> None:
        self.max_loss = math.floor(max_loss * STEPS) / STEPS
        self.sign = sign
        self.credit = self.allowance = 0.0
        # The reference's total cost or payoff, and in a cache the number of its misses.
        self.base_value = 0.0
        self.base_misses = 0
        # How far rounding may carry a sum of costs that are not whole numbers.
        self.tolerance = 0.0
        self.grant(allowance, headroom)

    # The rule.

    def affords(self, request: int, answer: int) -> bool:
        """Return whether the credit that is left after an answer covers the gap after it."""
        return self.gap(request, answer) <= self.widest_gap(request, answer)

    def widest_gap(self, request: int, answer: int) -> float:
        """Return the widest gap that an answer may leave, which is the credit that is left after it."""
        return min(self.credit - self.sign * self.price(request, answer), self.cap) + self.tolerance

    def earn(self, value: float, floor: float) -> None:
        """Add the reference's cost or payoff for a request. Only the part above the `floor` earns credit."""
        self.base_value += value
        self.credit += (self.sign + self.max_loss) * (value - floor)

    def spend(self, value: float) -> None:
        """Take the real algorithm's cost for a request off the credit, or add its payoff."""
        self.credit = min(self.credit - self.sign * value, self.cap)

    # The rule for a cache, which pays for a miss before it chooses what to evict.

    def count_base_misses(self, misses: int) -> None:
        """Add to the count of the reference's misses."""
        self.base_misses += misses

    def earn_and_spend(self, base_cost: float, cost: float, gap: float) -> None:
        """Update the credit with the reference's cost and the real cost of one request.

        The cap does not cut the credit below the `gap`, which expiry can widen.
        """
        self.base_value += base_cost
        self.credit = min(self.credit + (1.0 + self.max_loss) * base_cost - cost, max(self.cap, gap))

    def cover(self, gap: float) -> None:
        """Raise the credit to `gap` if it stands at the cap, giving back what the cap cut off and a wider gap now
        needs.
        """
        if self.credit >= self.cap:
            self.credit = max(self.credit, gap)

    def take_back(self, amount: float, spent: float) -> None:
        """Lower the reference's total cost by an `amount` that it turns out not to have paid.

        The credit falls to what the corrected total leaves after the real cost so far, `spent`. So credit that the cap
        had cut off anyway is taken first. The credit may end below the gap, or below 0.
        """
        self.base_value -= amount
        self.credit = min(self.credit, self.allowance + (1.0 + self.max_loss) * self.base_value - spent)

    # Changing the terms.

    def grant(self, allowance: float, headroom: float) -> None:
        """Set the allowance and the cap. The credit moves by as much as the allowance does."""
        self.credit += allowance - self.allowance
        self.allowance = allowance
        self.cap = allowance + headroom

    def widen_headroom(self, headroom: float) -> None:
        """Raise the cap to the allowance plus `headroom`, unless it is that high already."""
        self.cap = max(self.cap, self.allowance + headroom)

    def start_interval(self, fills_credit: bool) -> None:
        """Reset the reference's total to 0 at the end of a warm-up. With `fills_credit`, also raise the credit to the
        cap.

        What follows can lose no more than the credit that it begins with. Expiry may have carried that past the cap, so
        the cap is raised to it.
        """
        self.base_value = 0.0
        self.cap = max(self.cap, self.credit)
        if fills_credit:
            self.credit = self.cap

    # Switching to a new reference, which starts from the real algorithm's state and so with no gap.

    def account(self, gap: float = 0.0) -> Account:
        """Return the figures to carry over to a new budget.

        The `gap` is taken off the credit now, since the new reference will not have that lead.
        """
        credit = min(self.credit, max(0.0, self.credit - gap))
        return Account(self.base_value, credit, self.allowance, self.base_misses)

    def restore(self, account: Account) -> None:
        """Take over the credit, the reference's totals and any allowance from an earlier budget's account."""
        if account.allowance is not None:
            self.grant(account.allowance, self.cap - self.allowance)
        self.base_value, self.credit, self.base_misses = account.base_value, account.credit, account.base_misses

    def restart(self, value: float, misses: int) -> None:
        """Reset the credit to the allowance, and set the reference's totals so far to `value` and `misses`."""
        self.base_value, self.credit, self.base_misses = value, self.allowance, misses

    def pause(self, value: float, misses: int, gap: float) -> PausedAccount:
        """Return what `resume` needs after a time with no reference, given the real totals. The `gap` is paid now."""
        return PausedAccount(self.base_value - value, self.base_misses - misses, self.credit - gap - self.allowance)

    def resume(self, paused: PausedAccount, value: float, misses: int) -> None:
        """Restore a paused account into this new budget, given the real totals. Assume equal costs during the pause."""
        self.base_value, self.base_misses = paused.extra_value + value, paused.extra_misses + misses
        self.credit += paused.savings

    # What each problem supplies.

    def gap(self, request: int, answer: int) -> float:
        """Return the most that it can cost to rejoin the reference after this answer. The proof calls it Φ."""
        raise NotImplementedError

    def price(self, request: int, answer: int) -> float:
        """Return the cost or payoff of this answer, above the `floor`."""
        raise NotImplementedError

    def rejoin(self, request: int, proposal: int) -> int:
        """Return an answer that steps towards the reference, to replace an unaffordable `proposal`. It is always
        affordable.
        """
        raise NotImplementedError

    def floor(self, request: int) -> float:
        """Return the cost that every answer to the request has, which the budget therefore leaves out."""
        return 0.0

    def led(self, request: int, answer: int) -> None:
        """Take note of the reference's answer to a request, before the real algorithm serves that request."""

    def answered(self, request: int, answer: int) -> None:
        """Take note of the real algorithm's answer to a request, just before that answer is committed."""
