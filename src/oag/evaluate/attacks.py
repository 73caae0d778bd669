"""The loss budget against adversaries that watch the algorithm, and choose requests and guidance to hurt it."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from oag.evaluate.results import Fields
from oag.util.lazy import locate
from oag.wiring.description import Description

MAX_LOSSES = (0.0, 0.01, 0.1)


class Attack(NamedTuple):
    """The record of one adversary's attack on a policy, with the `allowance` and `cap` that limit the policy's loss.

    `steps` has a pair for each request: its value for the guided algorithm, and for an unguided copy that is run
    separately.
    """

    policy: str
    allowance: float
    cap: float
    steps: list[tuple[float, float]]

    def worst_losses(self, max_loss: float, sign: int) -> tuple[float, float]:
        """Return the largest loss to the unguided copy, beyond the share `max_loss`, on any prefix and on any interval.

        `sign` is 1 if the values are costs, and -1 if they are payoffs.
        """
        losses = list(
            accumulate((sign * (ours - theirs) - max_loss * theirs for ours, theirs in self.steps), initial=0.0)
        )
        return max(losses), max(loss - least for loss, least in zip(losses, accumulate(losses, min), strict=True))


def attack_rows(description: Description, scale: float, seed: int) -> Iterator[Fields]:
    """Attack one problem's loss budget at each of `MAX_LOSSES`, and yield a row for each policy and max loss.

    The verdict is "holds" if the loss stayed within the allowance on every prefix, and within the cap on every
    interval.
    """
    assert description.attack is not None
    play = locate(description.attack)
    length = max(8000, round(16_000 * scale))
    sign = -1 if description.maximise else 1
    # An adaptive adversary makes different requests against an algorithm with no budget, so that needs its own run.
    unbudgeted = list(play(None, length, seed))
    for max_loss in MAX_LOSSES:
        for attack, without in zip(play(max_loss, length, seed), unbudgeted, strict=True):
            on_prefix, on_interval = attack.worst_losses(max_loss, sign)
            holds = on_prefix <= attack.allowance + 1e-6 and on_interval <= attack.cap + 1e-6
            yield {
                "problem": description.kind,
                "policy": attack.policy,
                "max_loss": max_loss,
                "value": sum(ours for ours, _ in attack.steps),
                "base_value": sum(theirs for _, theirs in attack.steps),
                "worst_prefix_without_budget": without.worst_losses(max_loss, sign)[0],
                "worst_prefix": on_prefix,
                "allowance": attack.allowance,
                "worst_interval": on_interval,
                "cap": attack.cap,
                "verdict": "holds" if holds else "broken",
            }
