"""Matching one arrival at a time: `Matcher` for a service, and `algorithm` for stepping by hand."""

import warnings
from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from numbers import Number, Real
from typing import Any, cast

from oag.kernel.arrays import Floats, floats, ints, longs
from oag.kernel.guides import Preferring
from oag.kernel.protocol import IntGuide
from oag.kernel.streams import Stream
from oag.matching.algorithms import POLICIES
from oag.matching.base import MatchingAlgorithm
from oag.matching.environment import NO_BUDGET, MatchingEnvironment
from oag.matching.guides.scores import LowestScore
from oag.matching.nodes import LARGEST_WEIGHT, MOST_CAPACITY, NodeNames
from oag.matching.occupancy import Occupancy
from oag.model.algorithm import OnlineAlgorithm
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.util.errors import InputError, brief, whole
from oag.wiring.assembly import Assembly
from oag.wiring.environment import GuideContext, LiveEnvironment
from oag.wiring.registry import PolicySpec
from oag.wiring.service import Service, service_setting
from oag.wiring.setting import GuideSpec
from oag.wiring.stepping import Stepping
from oag.wiring.user_code import service_policy

Arrival = tuple[list[int], list[float] | None]


class LiveMatching(MatchingEnvironment, LiveEnvironment):
    """The environment of a `Matcher`: its waiting nodes, their capacities and prices, and the current arrival.

    `filled` counts the arrivals that each node has. The arrays may be longer than the number of nodes, so that adding a
    node is cheap.
    """

    may_decline = True
    # Whether the user named no policy.
    chooses_policy = False

    def __init__(
        self, nodes: Iterable[Hashable], capacity: int | Mapping[Any, int], prices: Mapping[Any, float] | None = None
    ) -> None:
        names = NodeNames.checked(nodes, "node")
        room = max(len(names), 1)
        super().__init__(longs(2), ints(room), names, floats(), ints(room))
        self.filled = ints(room)
        if isinstance(capacity, Mapping) and (unknown_names := [name for name in capacity if names.find(name) < 0]):
            raise InputError(f"there is a capacity for {brief(unknown_names[0])}, which is not one of the nodes")
        self.usual_capacity = 1 if isinstance(capacity, Mapping) else whole(capacity, "capacity", 1, MOST_CAPACITY)
        for node, name in enumerate(names.all):
            own = capacity.get(name, 1) if isinstance(capacity, Mapping) else capacity
            self.capacities[node] = whole(own, "capacity", 1, MOST_CAPACITY)
        self.occupancy = Occupancy()
        self.removed: set[int] = set()
        self.set_prices(prices)

    def set_prices(self, prices: Mapping[Any, float] | None) -> None:
        """Replace all prices by those in a dict from node name to price. None means that there are no prices.

        A node that is left out gets 0, and the prices of unknown names are kept for nodes that may be added later.
        Names that were read from a file are text, so a price for "7" also serves the node 7, unless that has its own.
        """
        given, names = {} if prices is None else _checked_prices(prices), self.names.all
        others = {str(name): price for name, price in given.items() if self.names.find(name) < 0}
        self.prices = array("d", (given.get(name, others.get(str(name), 0.0)) for name in names))
        texts = set(map(str, names))
        # The prices of nodes that may be added later, keyed by the text of their names. None means no prices at all.
        self.price_list = (
            None if prices is None else {name: price for name, price in others.items() if name not in texts}
        )
        if self.price_list and len(names) > 1 and len(self.price_list) == len(given):
            example = brief(next(iter(self.price_list)))
            warnings.warn(f"the prices name none of the nodes, but others such as {example}", stacklevel=4)

    def named_prices(self) -> dict[Hashable, float] | None:
        """Return a dict from name to price, with those kept for nodes not yet added, or None if there are no prices."""
        if self.price_list is None:
            return None
        return dict(zip(self.names.all, self.prices, strict=False)) | self.price_list

    def prices_of(self, spec: GuideSpec | None) -> Floats:
        """Return the matcher's own prices by node number, whatever the guide, or an empty array if it has none."""
        return floats() if self.price_list is None else self.prices

    def guide(self, context: GuideContext) -> IntGuide:
        """Build a guide that gives the caller's guidance, and goes by the prices where there is none."""
        return Preferring(super().guide(context), LowestScore(context))

    def algorithm(self, policy: PolicySpec, random: Stream) -> MatchingAlgorithm:
        """Build a policy's base algorithm, and replay into it the matches that the nodes already hold."""
        base = super().algorithm(policy, random)
        for node, name in enumerate(self.names.all):
            for _ in range(self.filled[node]):
                base.occupy(node)
                if base.user is not None:
                    base.user.commit((name,), name)
        return base

    def number(self, name: Hashable, role: str) -> int:
        """Return the number of a node, or raise `InputError` if there is no such node. The error calls it a `role`."""
        number = self.names.find(name)
        if not 0 <= number < len(self.names):
            raise InputError(f"the {role} {brief(name)} is not one of the nodes")
        return int(number)

    def is_keyed_by_node(self, neighbours: object) -> bool:
        """Return whether `neighbours` maps nodes to weights, as a dict does, and is not a plain collection of nodes.

        A pandas Series counts as a mapping only if all its labels are nodes and not all its values are.
        """
        if isinstance(neighbours, Mapping) or not hasattr(neighbours, "items"):
            return isinstance(neighbours, Mapping)
        items, names = list(neighbours.items()), self.names
        # The weight 7.0 is not the node 7.
        are_nodes = (
            names.find(value) >= 0 and isinstance(value, float) == isinstance(names.name(names.find(value)), float)
            for _, value in items
        )
        return not all(are_nodes) and all(names.find(label) >= 0 for label, _ in items)

    def check(self, neighbours: object) -> Arrival:
        """Validate a caller's neighbours. Return their sorted node numbers, and their weights or None if unweighted.

        Nodes that were removed are left out. Raise `InputError` for an unknown node or a bad weight.
        """
        if isinstance(neighbours, str | bytes) or not isinstance(neighbours, Iterable):
            raise InputError(f"neighbours must be a collection of nodes, not {brief(neighbours)}")
        given = dict(cast(Mapping[Hashable, object], neighbours).items()) if self.is_keyed_by_node(neighbours) else None
        numbers = sorted(
            {self.number(name, "neighbour") for name in (neighbours if given is None else given)} - self.removed
        )
        if not given or not any(isinstance(weight, Number) for weight in given.values()):
            return numbers, None
        for name, weight in given.items():
            if not isinstance(weight, Number) or isinstance(weight, complex) or not abs(weight) <= LARGEST_WEIGHT:  # type: ignore[arg-type]
                raise InputError(f"the weight of {brief(name)} must be a finite number, not {brief(weight)}")
        return numbers, [float(cast(float, given[self.names.name(number)])) for number in numbers]

    def load(self, arrival: Arrival) -> bool:
        """Write a checked arrival into the arrays as request 0. Return True, since every arrival needs a decision."""
        numbers, weights = arrival
        self.starts[1] = len(numbers)
        for edge, number in enumerate(numbers):
            self.neighbours[edge] = number
            if len(self.weights):
                self.weights[edge] = 1.0 if weights is None else weights[edge]
        return True

    def note(self, answer: int) -> None:
        """Count one more arrival at the node that was just matched. An answer of -1 changes nothing."""
        if answer >= 0:
            self.filled[answer] += 1

    def add(self, name: Hashable, capacity: int) -> None:
        """Add a waiting node, with any price that was kept for its name. Replace the arrays if they are too short."""
        node = len(self.names)
        if node >= len(self.capacities):
            self.neighbours, self.filled = ints(2 * node), self.filled + ints(node)  # type: ignore[operator]
            self.weights = floats(2 * node if len(self.weights) else 0)
            self.capacities = self.capacities + ints(node)  # type: ignore[operator]
        if node >= len(self.prices):
            self.prices = self.prices + array("d", bytes(8 * node + 8))
        self.capacities[node], self.prices[node] = capacity, (self.price_list or {}).pop(str(name), 0.0)
        self.names.add(name)


def _are_prices(prices: object) -> bool:
    """Return whether `prices` is None, or a mapping whose values are all real numbers other than NaN."""
    if not hasattr(prices, "items"):
        return prices is None
    return all(isinstance(each, Real) and each == each for _, each in prices.items())


def _checked_prices(prices: Any) -> dict[Hashable, float]:
    """Return `prices` as a dict of floats. Raise `InputError` if it is not a mapping to numbers."""
    if not _are_prices(prices):
        raise InputError(f"prices must be a dict from node to number, not {brief(prices)}")
    return {name: float(price) for name, price in prices.items()}


class Matcher(Service):
    """Matches arrivals, one at a time and irrevocably, to `nodes`. It is thread-safe.

    Parameters
    ----------
    nodes
        The waiting nodes: any hashable names but None.
    trust
        How often guidance is followed: a number from 0 to 1, "auto" or "auto:LOW:HIGH".
    seed
        Fixes every coin. By default they are random.
    policy
        "ranking", "greedy", "balance", "random", or an `OnlineAlgorithm` class of your own. By default it is "ranking",
        and "greedy" once arrivals have weights.
    capacity
        How many arrivals a node takes: one number, or a dict in which the nodes left out take one.
    prices
        From `oag.matching.prices`. They guide each arrival that comes with no guidance, as `history` does.
    max_loss, allowance
        If given, it makes at least (1 − `max_loss`) × the unguided policy's matches, less `allowance`.

    Examples
    --------
    >>> matcher = Matcher(["ann", "bob"], trust=1.0, seed=1)
    >>> matcher.match(["ann", "bob"], guidance="bob"), matcher.match(["ann", "bob"]), matcher.match(["ann"])
    ('bob', 'ann', None)
    """

    def __init__(
        self,
        nodes: Iterable[Hashable],
        trust: Trust = "auto",
        seed: int | None = None,
        *,
        policy: str | Callable[..., object] | None = None,
        capacity: int | Mapping[Any, int] = 1,
        prices: Mapping[Any, float] | None = None,
        max_loss: MaxLoss = None,
        allowance: float | None = None,
    ) -> None:
        loss = DEFAULT if max_loss is None else max_loss
        setting = service_setting(service_policy(POLICIES, policy or "ranking"), trust, loss, allowance, False)
        environment = LiveMatching(nodes, capacity, prices)
        environment.chooses_policy = policy is None
        # Import greedy now, since a weighted arrival may need it later, and a fork during an import hangs the child.
        _ = POLICIES.get("greedy").build
        super().__init__(environment, setting, seed, True)

    def match(self, neighbours: Iterable[Hashable] | Mapping[Any, float], guidance: Hashable = None) -> Any:
        """Match one arrival.

        Parameters
        ----------
        neighbours
            The nodes that could take it, or a dict from node to weight.
        guidance
            The node to give it. Anything but a free neighbour is ignored. With weights it may be `oag.matching.NOBODY`.

        Returns
        -------
        node
            The node that it gets, or None.
        """
        neighbours = list(neighbours) if isinstance(neighbours, Iterator) else neighbours

        def serve() -> object:
            """Match the arrival while the lock is held, and record which node each run gave it."""
            arrival = self._environment.check(neighbours)
            if arrival[1] is not None and not len(self._environment.weights):
                self._switch_to_weights()
            node = self._serve(arrival, guidance)
            parts = self._assembly.parts
            if len(parts) > 1:
                with self._changing():
                    self._environment.occupancy.begin([part.real.answer for part in parts])
            return node

        return self._locked(serve)

    def _assemble(self) -> Assembly:
        """Build the algorithm and its reference and shadows afresh, and clear the record of which nodes they chose."""
        self._environment.occupancy = Occupancy()
        return super()._assemble()

    def _switch_to_weights(self) -> None:
        """Make the matcher weighted, when the first arrival with weights comes.

        If the user named no policy, change it to greedy. Raise `InputError` if there is a loss budget, which cannot
        hold with weights.
        """
        if self._setting.max_loss is not None:
            raise InputError(NO_BUDGET)
        with self._changing():
            if self._environment.chooses_policy:
                self._setting = self._setting._replace(policy=POLICIES.get("greedy"))
            self._environment.weights = floats(len(self._environment.capacities))
            if self._environment.chooses_policy:
                self._rebuild(None)
            self._refresh_arrays()

    def _refresh_arrays(self) -> None:
        """Point every run's algorithm, guide and budget at the current arrays after nodes, weights or prices change."""
        assembly: Any = self._assembly
        prices = self._environment.prices_of(None)
        for part in assembly.parts:
            part.base.fit(self._environment)
            if part.source is not None:
                part.source.other.prices = prices
            if part in assembly.shadows:
                part.real.prices = prices
        if assembly.budget is not None:
            assembly.budget.grow(len(self._environment.capacities))

    def _check_built_in(self) -> None:
        """Raise `InputError` if the policy is a user's own, because its nodes cannot be added to or released."""
        if self._setting.policy.is_plain_python:
            raise InputError(f"{self._setting.policy.name} was told its nodes when it was made, so they cannot change")

    def add(self, node: Hashable, capacity: int | None = None) -> None:
        """Add a waiting node, or bring back one that was removed, with the arrivals and the capacity that it had.

        Parameters
        ----------
        node
            Its name.
        capacity
            By default, the one that the constructor gave to all.
        """
        NodeNames.checked([node], "node")
        own = self._environment.usual_capacity if capacity is None else whole(capacity, "capacity", 1, MOST_CAPACITY)

        def add() -> None:
            """Restore the node if it was removed, or else add it as a new one, while the lock is held."""
            number = self._environment.names.find(node)
            if number in self._environment.removed:
                had = self._environment.capacities[number]
                if capacity not in (None, had):
                    raise InputError(f"{brief(node)} had a capacity of {had}, which cannot change")
                self._environment.removed.remove(number)
                return
            self._check_built_in()
            if number >= 0:
                raise InputError(f"{brief(node)} is one of the nodes already; to free it, call release")
            with self._changing():
                self._environment.add(node, own)
                self._refresh_arrays()

        self._locked(add)

    def remove(self, node: Hashable) -> None:
        """Stop giving arrivals to a node, even those that name it as a neighbour. Its matches can still be released.

        Parameters
        ----------
        node
            One of the nodes.
        """
        self._locked(lambda: self._environment.removed.add(self._environment.number(node, "node")))

    @property
    def prices(self) -> dict[Any, float] | None:
        """Each node's price, or None if there are no prices.

        Assign new ones from `oag.matching.prices` at any time. Nothing else in the matcher changes.
        """
        if "prices" in vars(self):
            return cast("dict[Any, float]", vars(self)["prices"])
        environment: LiveMatching = self._environment
        return self._locked(environment.named_prices)

    @prices.setter
    def prices(self, prices: Mapping[Any, float] | None) -> None:
        # A subclass has an attribute of its own by this name if it sets it before `__init__`, or to something else.
        is_subclass = type(self) is not Matcher
        if "prices" in vars(self) or "_lock" not in vars(self) or (is_subclass and not _are_prices(prices)):
            vars(self)["prices"] = prices
            return
        checked = None if prices is None else _checked_prices(prices)

        def change() -> None:
            """Install the new prices in the environment and in every run, while the lock is held."""
            with self._changing():
                self._environment.set_prices(checked)
                self._refresh_arrays()

        self._locked(change)

    def release(self, node: Hashable) -> None:
        """End the match of a node's oldest arrival, so that the node can take another.

        After a release, the guarantee of a loss budget is no longer proved.

        Parameters
        ----------
        node
            A node that has an arrival.
        """
        self._check_built_in()

        def release() -> None:
            """Free the arrival's node in every run, and update the loss budget's gap, while the lock is held."""
            environment, assembly = self._environment, cast(Any, self._assembly)
            number = environment.number(node, "node")
            if environment.filled[number] == 0:
                raise InputError(f"{brief(node)} is not matched, so it cannot be released")
            with self._changing():
                is_recorded = environment.occupancy.count(number) == environment.filled[number]
                leaving = environment.occupancy.end(number, is_recorded, len(assembly.parts))
                environment.filled[number] -= 1
                for nodes in leaving:
                    for part, held in zip(assembly.parts, nodes, strict=False):
                        if held >= 0 and part.base.release(held) and assembly.budget and part not in assembly.shadows:
                            assembly.budget.shift(held, -1 if part is assembly else 1)

        self._locked(release)

    @property
    def free(self) -> list[Any]:
        """The nodes that can take another arrival."""
        environment = self._environment
        return self._locked(
            lambda: [
                name
                for node, name in enumerate(environment.names.all)
                if environment.filled[node] < environment.capacities[node] and node not in environment.removed
            ]
        )

    def _arguments(self) -> dict[str, object]:
        """Return the nodes, capacities, prices and match counts to pickle, from which `_resume` rebuilds a matcher."""
        environment = self._environment
        state = {
            "capacities": list(environment.capacities),
            "filled": list(environment.filled),
            "is_weighted": len(environment.weights) > 0,
        }
        given = {
            "nodes": environment.names.all,
            "capacity": environment.usual_capacity,
            "prices": environment.named_prices(),
        }
        return given | state | {"chooses_policy": environment.chooses_policy, "removed": sorted(environment.removed)}

    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise an unpickled matcher from the state that `_arguments` saved, together with its settings."""
        capacities, filled, is_weighted, chooses = map(
            arguments.pop, ("capacities", "filled", "is_weighted", "chooses_policy")
        )
        removed = arguments.pop("removed", ())
        Matcher.__init__(self, **arguments)
        environment = self._environment
        environment.removed = set(removed)
        environment.capacities, environment.filled, environment.neighbours = (
            array("i", capacities),
            array("i", filled),
            ints(len(filled)),
        )
        environment.weights, environment.chooses_policy = floats(len(filled) * is_weighted), chooses


def algorithm(name: str, nodes: Iterable[Hashable], seed: int | None = None) -> OnlineAlgorithm:
    """Create a built-in algorithm to step through by hand. It answers a list of neighbours with a free one, or None.

    Parameters
    ----------
    name
        "ranking", "greedy", "balance" or "random".
    nodes
        The waiting nodes.
    seed
        Fixes every coin. By default they are random.

    Returns
    -------
    OnlineAlgorithm
        To `step` through, or to give to `oag.dtb`.

    Examples
    --------
    >>> algorithm("greedy", ["ann", "bob"]).step(["bob"])
    'bob'
    """
    return Stepping(LiveMatching(nodes, 1), POLICIES.base(name), seed)
