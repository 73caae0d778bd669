"""Calls the guide of a live prefix cache, so that its failure cannot fail a request."""

from collections.abc import Callable, Container

from oag.util.errors import brief
from oag.util.logs import log_first_fault
from oag.wiring.user_code import two_argument


class Adviser:
    """Calls a user's guide so that its failure cannot fail a request, and counts the faults of guide and predictor."""

    def __init__(self, guide: Callable[..., object] | None) -> None:
        self.guide = guide
        self.ask = None if guide is None else two_argument(guide)
        self.faults = 0

    def __call__(self, request: object, valid: object) -> object:
        """Return the id of the leaf that the guide would evict, or None if there is no guide or it names none.

        If the guide raises, or names a block that is not in `valid`, count a fault and return None.
        """
        try:
            leaf = self.ask(request, valid) if self.ask else None
            if leaf is not None and isinstance(valid, Container) and leaf not in valid:
                raise LookupError(f"{brief(leaf)} is not one of the valid blocks")
        except Exception:
            self.fault("guide")
            return None
        return leaf

    def fault(self, culprit: str) -> None:
        """Count a failure of the `culprit`, which is "guide" or "predictor". Log only the first failure."""
        self.faults += 1
        if self.faults == 1:
            log_first_fault(culprit)
