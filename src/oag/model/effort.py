"""Tells early that a search through a game is out of reach. It counts work and not time, so that runs repeat."""

from oag.util.errors import InputError


class Effort:
    """Adds up a search's work, layer by layer, in units of about a microsecond.

    The search is out of reach once it has spent more than `patience`, and would pass `limit` if every later layer
    took as much as this one. `cause` is the message of the `InputError` that is then raised.
    """

    def __init__(self, limit: float, patience: float, cause: str) -> None:
        self.limit, self.patience, self.cause = limit, patience, cause
        self.spent = self.before_layer = 0.0

    def spend(self, work: float, layers_left: int) -> None:
        """Add work to the current layer, which `layers_left` more follow. Raise if the search is out of reach."""
        self.spent += work
        if self.spent > self.patience and self.spent + (self.spent - self.before_layer) * layers_left > self.limit:
            raise InputError(self.cause)

    def next_layer(self) -> None:
        """Begin a new layer."""
        self.before_layer = self.spent
