"""What the audit plays for task systems: the saturation algorithm's hardest inputs, and attacks on the loss budget."""

from collections.abc import Iterator

import numpy as np

from oag.evaluate.attacks import Attack
from oag.evaluate.audit import HardInput
from oag.mts.budget import HEADROOM
from oag.mts.costs import Costs
from oag.mts.generators import sweep
from oag.mts.placer import Placer
from oag.mts.problem import MtsProblem


def hard_inputs(scale: float) -> list[HardInput]:
    """Build the cost tables on which the audit checks saturation's bound. `scale` multiplies their length.

    Each sweeps a cost through 64 states. The last table comes twice, the second time to be measured on an interval.
    """
    length = round(50_000 * scale)
    forward = sweep(64, length, back=False)
    # A task of 1 drives the algorithm out before it has paid anything. After 0.99 it stays and pays, and the 0.01 that
    # follows drives it out all the same. The bound is tight on this input.
    split = np.stack([0.99 * forward, 0.01 * forward], axis=1).reshape(-1, 64)
    tables = {"forth and back": sweep(64, length), "forward": forward, "forward in steps of 0.99 and 0.01": split}
    inputs = [HardInput(MtsProblem(Costs.of(table), 1.0), f"64 states swept {how}") for how, table in tables.items()]
    return [*inputs, inputs[-1]._replace(interval=(length // 4, length))]


def attack(max_loss: float | None, length: int, seed: int) -> Iterator[Attack]:
    """Attack the loss budget with harmful guidance, and yield the record of costs for work-function and for saturation.

    The guide names a state that the unguided algorithm is not in, and the next task is expensive there.
    """
    for policy in ("work-function", "saturation"):
        yield Attack(policy, 2, 2 + HEADROOM, list(_attack_costs(policy, max_loss, length, seed)))


def _attack_costs(policy: str, max_loss: float | None, length: int, seed: int) -> Iterator[tuple[float, float]]:
    """Play `length` hostile tasks against a guided and an unguided placer, and yield both costs of each task."""
    unguided = Placer(range(8), 1, 0, seed, policy=policy)
    guided = Placer(range(8), 1, 1, seed, policy=policy, max_loss=max_loss)
    for step in range(length):
        before, costs = (guided.state, unguided.state), [0.0] * 8
        costs[guided.state] = 0.3
        unguided_state = unguided.serve(costs)
        # The guidance is good for a while, so that the credit is as high as it can be when the attack comes.
        guidance = (unguided_state + 1 + step % 7) % 8 if step % 2000 > 1500 else unguided_state
        guided_state = guided.serve(costs, guidance)
        yield costs[guided_state] + (guided_state != before[0]), costs[unguided_state] + (unguided_state != before[1])
