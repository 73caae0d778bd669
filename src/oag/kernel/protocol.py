"""The OAG model over integers, in a form that Cython compiles to fast code.

A request is its position in the input, an answer is a dense index, and -1 is "no answer". Under Cython these methods
exist only in C: a module that calls or overrides one needs a .pxd. Nothing here checks ranges: whatever comes from a
user is checked before it becomes an integer.
"""

from typing import Any

from oag.kernel.budget import LossBudget
from oag.kernel.streams import Stream


class Decider:
    """Anything that answers requests: a base algorithm, or one under the DTB rule."""

    def decide(self, request: int) -> int:
        """Choose an answer to the request, commit to it irrevocably, and return it."""
        raise NotImplementedError


class IntAlgorithm(Decider):
    """A base algorithm, which uses no predictions: the counterpart of `OnlineAlgorithm` over integers."""

    def __init__(self, random: Stream) -> None:
        self.random = random
        # The `UserAlgorithm` that this object wraps, if any.
        self.user: Any = None
        self.budget: LossBudget | None = None

    def prepare(self, request: int) -> bool:
        """Do the work that a request needs whoever answers it. Return whether guidance has a choice of answers."""
        return True

    def propose(self, request: int) -> int:
        """Return the answer that the algorithm would give without guidance. It takes effect only with `commit`."""
        raise NotImplementedError

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the algorithm lets guidance name this answer, leaving any loss budget aside."""
        raise NotImplementedError

    def permits(self, request: int, answer: int) -> bool:
        """Return whether guidance may name an answer: it must be valid, and any loss budget must afford it."""
        return self.is_valid(request, answer) and (self.budget is None or self.budget.affords(request, answer))

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the rules of the game allow an answer. Every valid answer is legal."""
        raise NotImplementedError

    def commit(self, request: int, answer: int) -> None:
        """Update the algorithm's state with the answer that was given, whether it was its own or a guide's."""
        raise NotImplementedError

    def decide(self, request: int) -> int:
        """Answer a request without guidance: prepare, propose and commit. Return the answer."""
        self.prepare(request)
        answer = self.propose(request)
        self.commit(request, answer)
        return answer

    def options(self, request: int) -> int:
        """Return the number of candidate answers, which `option` lists. They include every valid answer."""
        return 0

    def option(self, request: int, index: int) -> int:
        """Return the candidate answer at `index`, which must be below `options(request)`."""
        return index

    def all_options(self, request: int) -> list[int]:
        """Return a list of all the candidate answers to a request, valid or not."""
        return [self.option(request, index) for index in range(self.options(request))]

    def valid_answers(self, request: int) -> list[int]:
        """Return a list of the answers that guidance may name: those that are valid and within any loss budget."""
        return [answer for answer in self.all_options(request) if self.permits(request, answer)]

    def redraw(self, time: int) -> None:
        """Draw the algorithm's hidden random state again, consistently with the answers given before request `time`."""
        if self.user is not None:
            self.user.reseed(self.random)


class IntGuide:
    """A guide over integers: it suggests answers, knowing those given so far. This base class never suggests any."""

    def advise(self, request: int) -> int:
        """Return the suggested answer to a request, or -1 for no suggestion."""
        return -1

    def answered(self, request: int, answer: int) -> None:
        """Take note of the answer that was really given to a request."""

    def served(self, request: int) -> None:
        """Take note that a request is over, whether or not it needed a decision."""

    def prefetch(self, request: int) -> None:
        """Start fetching the memory that a later request will touch. This is optional, and must change nothing."""

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer`, which is valid or -1, is as good as this guide's own. Only oracles need this."""
        raise NotImplementedError


class IntDtb(Decider):
    """A base algorithm under the DTB ("drop or trust blindly") rule: the counterpart of `Guided` over integers.

    `asked` counts the decisions on which the guide was asked, and `followed` those on which its answer was used.
    """

    def __init__(self, base: IntAlgorithm, guide: IntGuide, trust: float, coin: Stream) -> None:
        self.base = base
        self.guide = guide
        self.trust = trust
        self.coin = coin
        self.asked = 0
        self.followed = 0

    def decide(self, request: int) -> int:
        """Ask the guide with probability `trust`, and follow it if its answer is permitted. Commit and return the
        answer.

        Otherwise use the base algorithm's proposal or, if a loss budget cannot afford that, a step towards the budget's
        reference.
        """
        answer = -1
        if self.base.prepare(request) and (self.trust >= 1.0 or self.coin.chance(self.trust)):
            self.asked += 1
            answer = self.guide.advise(request)
        budget = self.base.budget
        if answer >= 0 and self.base.permits(request, answer):
            self.followed += 1
        else:
            answer = self.base.propose(request)
            if budget is not None and not budget.affords(request, answer):
                answer = budget.rejoin(request, answer)
        if budget is not None:
            budget.answered(request, answer)
        self.base.commit(request, answer)
        self.guide.answered(request, answer)
        return answer


class Player:
    """Plays a problem's side of the game: puts each request to a decider, and prices the outcome."""

    def __init__(self, decider: Decider) -> None:
        self.decider = decider
        self.answer = -1

    def serve(self, request: int) -> float:
        """Serve one request, asking the decider if it needs a decision, and return its cost or payoff."""
        raise NotImplementedError

    def prefetch(self, request: int) -> None:
        """Start fetching the memory that a later request will touch. This is optional, and must change nothing."""

    def is_sampled(self, request: int) -> bool:
        """Return whether this request is in the sample that auto trust's shadows serve."""
        return True

    def play(self, start: int, stop: int, total: float) -> float:
        """Serve the requests [start, stop), and return `total` plus their costs or payoffs.

        Passing the running total in makes the sum round in the same way wherever a run pauses.
        """
        for request in range(start, stop):
            self.prefetch(min(request + 8, stop - 1))
            total += self.serve(request)
        return total


class Budgeted(Player):
    """A player that runs the `real` player under a loss budget, with the unguided `reference` one step ahead of it."""

    def __init__(self, real: Player, reference: Player, budget: LossBudget) -> None:
        Player.__init__(self, real.decider)
        self.real = real
        self.reference = reference
        self.budget = budget

    def serve(self, request: int) -> float:
        """Serve a request with the reference and then the real player, updating the credit. Return the real cost or
        payoff.
        """
        floor, value = self.budget.floor(request), self.reference.serve(request)
        self.budget.earn(value, floor)
        self.budget.led(request, self.reference.answer)
        value = self.real.serve(request)
        self.budget.spend(value - floor)
        self.answer = self.real.answer
        return value
