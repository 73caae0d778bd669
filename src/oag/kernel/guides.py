"""Guides that serve every problem: given answers, corrupted guidance, and guidance under measurement."""

from collections.abc import Callable

from oag.kernel.arrays import Ints
from oag.kernel.protocol import IntAlgorithm, IntGuide
from oag.kernel.streams import Stream


class Given(IntGuide):
    """A guide that reads its answer to each request from an array, in which -1 means no answer."""

    def __init__(self, answers: Ints) -> None:
        self.answers = answers

    def advise(self, request: int) -> int:
        """Return the answer listed for this request, or -1 if there is none."""
        return self.answers[request]

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer` is the one listed for this request, or none is listed."""
        return self.answers[request] in (answer, -1)


class Called(IntGuide):
    """A guide that gets each answer by calling a Python function with the request's index."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self.function = function

    def advise(self, request: int) -> int:
        """Return the function's answer to this request, or -1 if it has none."""
        return self.function(request)


class Choosing(IntGuide):
    """A guide that names the permitted answer with the lowest `score`, or if `hostile` the highest."""

    def __init__(self, base: IntAlgorithm, hostile: bool = False) -> None:
        self.base = base
        self.sign = -1.0 if hostile else 1.0

    def look(self, request: int) -> None:
        """Do any work that is needed once for a request, before its answers are scored."""

    def score(self, request: int, answer: int) -> float:
        """Return how bad an answer to the request is: lower is better."""
        raise NotImplementedError

    def advise(self, request: int) -> int:
        """Return the answer that `best` chooses, or -1 if no answer is permitted."""
        return self.best(request)

    def best(self, request: int) -> int:
        """Score every permitted answer, and return the lowest-scoring (if hostile, the highest), or -1 if there is
        none.
        """
        self.look(request)
        best = -1
        lowest = 0.0
        for index in range(self.base.options(request)):
            answer = self.base.option(request, index)
            if self.base.permits(request, answer):
                score = self.sign * self.score(request, answer)
                if best < 0 or score < lowest:
                    best = answer
                    lowest = score
        return best

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer` scores as well as this guide's own. -1 does so only if the guide has no answer."""
        own = self.advise(request)
        if own < 0 or answer < 0:
            return own < 0
        return self.ties(self.score(request, answer), self.score(request, own))

    def ties(self, score: float, best: float) -> bool:
        """Return whether `score` is no worse than `best`, allowing for rounding."""
        return score <= best + 1e-9 * abs(best)


class RandomAnswer(Choosing):
    """A guide that names a uniformly random valid answer. It serves as random corruption."""

    def __init__(self, base: IntAlgorithm, random: Stream) -> None:
        Choosing.__init__(self, base)
        self.random = random

    def score(self, request: int, answer: int) -> float:
        """Return a random score, so that every answer is equally likely to have the lowest."""
        return self.random.bits() >> 11


class Pair(IntGuide):
    """The base of guides made of two others. It passes every notification on to both, so that both follow the run."""

    def __init__(self, guide: IntGuide, other: IntGuide) -> None:
        self.guide = guide
        self.other = other

    def answered(self, request: int, answer: int) -> None:
        """Tell both guides which answer was really given."""
        self.guide.answered(request, answer)
        self.other.answered(request, answer)

    def served(self, request: int) -> None:
        """Tell both guides that a request is over."""
        self.guide.served(request)
        self.other.served(request)

    def prefetch(self, request: int) -> None:
        """Let both guides start fetching the memory that a later request will touch."""
        self.guide.prefetch(request)
        self.other.prefetch(request)


class Corrupted(Pair):
    """The OAG model's corruption: a guide that, with chance `beta` for each request, gives an adversary's answer.

    The coins are independent, and each is fixed by its request's index, so one seed corrupts the same requests for
    every policy and trust.
    """

    def __init__(self, guide: IntGuide, adversary: IntGuide, beta: float, coin: Stream) -> None:
        Pair.__init__(self, guide, adversary)
        self.beta = beta
        self.coin = coin

    def advise(self, request: int) -> int:
        """Return the adversary's answer if this request is corrupted, and otherwise the honest guide's."""
        if self.coin.chance_at(request, self.beta):
            return self.other.advise(request)
        return self.guide.advise(request)


class Judged(Pair):
    """A guide that passes on another's answers, and counts how many it `judged` and how many were `worse` than the
    oracle's.
    """

    def __init__(self, guide: IntGuide, oracle: IntGuide, base: IntAlgorithm) -> None:
        Pair.__init__(self, guide, oracle)
        self.base = base
        self.judged = 0
        self.worse = 0

    def advise(self, request: int) -> int:
        """Return the guide's answer, and count it as worse unless the oracle approves. One not permitted is judged as
        -1.
        """
        answer = self.guide.advise(request)
        self.judged += 1
        usable = answer >= 0 and self.base.permits(request, answer)
        if not self.other.approves(request, answer if usable else -1):
            self.worse += 1
        return answer


class Preferring(Pair):
    """A guide that asks a first guide, and falls back on the `other` where the first has no answer."""

    def advise(self, request: int) -> int:
        """Return the first guide's answer, or the other guide's if that is -1."""
        answer = self.guide.advise(request)
        return answer if answer >= 0 else self.other.advise(request)
