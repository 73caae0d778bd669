"""Generated programs for the embedded objects: seeded sequences of operations, also through subclasses."""

import json
import re
from itertools import product
from typing import NamedTuple

POLICIES = ["s3fifo", "lru", "fifo", "sieve", "lfu", "arc", "wtinylfu", "gdsf", "marking"]
TRUSTS = ["trust=0", "trust=0.5", "trust=1", "trust='auto'"]
CACHE_OPTIONS = [
    [f"policy={policy!r}" for policy in POLICIES],
    TRUSTS,
    ["", "", "predictor=hash", "guide=max"],
    ["", "getsizeof=len"],
    ["", "ttl=6, timer=Clock()"],
    ["", "", "cost=len"],
    ["", "", "max_loss=0.1, allowance=1"],
]
COPIES = ["it = pickle.loads(pickle.dumps(it))", "it = copy.deepcopy(it)", "it.trust = 0.5", "it.trust"]


class Subject(NamedTuple):
    """In `make` and in the `operations`, what is in braces is filled in at random."""

    make: str
    options: list[list[str]]
    operations: list[str]


SUBJECTS = {
    "GuidedCache": Subject(
        "{kind}(5, seed=1, {options})",
        CACHE_OPTIONS,
        [
            *["it.get({key})", "it[{key}] = {value}", "it.setdefault({key}, {value})"] * 4,
            *["it[{key}]", "{key} in it", "it.peek({key})", "it.peek({key}, 0)", "({key}, {value}) in it.items()"],
            *["it.pop({key})", "it.pop({key}, 0)", "del it[{key}]", "it.popitem()", "it.expire()"],
            *[
                "it.set({key}, {value}, ttl={number})",
                "it.set({key}, {value}, cost={number})",
                "it.resize(3 + {number})",
            ],
            *[
                "it.update({{{key}: {value}}})",
                "it.update(it.copy())",
                "it = it.copy()",
                "Clock.now = Clock.now + {number}",
            ],
            *["sorted(it.items())", "len(it), it.currsize", "tuple(it.stats)", "it.stats.base_misses", *COPIES],
            *["it.stats.loads, it.stats.base_loads, it.stats.miss_cost", "{number} > 4 and it.clear()"],
        ],
    ),
    "cached": Subject(
        "{kind}(5, seed=1, {options})(lambda key, page=1: 'v' * page)",
        # W-TinyLFU goes by hashes, and that of a call with keywords differs from one process to the next.
        [
            [each for each in CACHE_OPTIONS[0] if "wtinylfu" not in each],
            *CACHE_OPTIONS[1:],
            ["", "typed=True", "key=lambda key, page=1: key"],
            ["", "share=False"],
        ],
        [
            *["it({key})", "it({key}, {number})", "it({key}, page={number})", "it(key={key})"] * 4,
            *["it(1.0 * {key})", "it([])", "it.cache_invalidate({key})", "it.cache_invalidate(page=1, key={key})"],
            *["tuple(it.cache_info())", "it.cache_parameters()", "{number} > 4 and it.cache_clear()"],
            *["tuple(it.cache.stats)", "len(it.cache)", "it.cache.resize(3 + {number})", "it.cache.trust = 1"],
            *["Clock.now = Clock.now + {number}", "inspect.getfullargspec(it)", "it.__name__, inspect.isfunction(it)"],
        ],
    ),
    "Matcher": Subject(
        "{kind}(list('abcdef'), seed=1, {options})",
        [
            ["", "policy='greedy'", "policy='balance'", "policy='random'"],
            TRUSTS,
            ["", "capacity=3"],
            ["", "", "max_loss=0.1", "prices={'a': 2}"],
        ],
        [
            *["it.match([{node}, {node}])", "it.match([{node}, {node}, {node}], {node})", "it.release({node})"] * 3,
            *["it.match({{{node}: {number}, {node}: {number}}})", "it.add({node})", "it.remove({node})", "it.free"],
            *["it.prices = {{{node}: {number}}}", *COPIES],
        ],
    ),
    "Placer": Subject(
        "{kind}(list('abc'), 4, seed=1, {options})",
        [["", "policy='saturation'", "policy='greedy'"], TRUSTS, ["", "guide='learned'"], ["", "max_loss=0.1"]],
        [
            *["it.serve({costs})", "it.serve({costs}, {node})"] * 5,
            *["it.serve({costs}, forecast=[{costs}, {costs}])", "it.state", "it.state = {node}", *COPIES],
        ],
    ),
    "PrefixCache": Subject(
        "{kind}(6, seed=1, {options})",
        [["", "policy='fifo'", "policy='lfu'"], TRUSTS, ["", "max_loss=0.1, allowance=1"]],
        [
            *["tuple(it.acquire(blocks := {blocks})), it.release(blocks, [{number}])"] * 8,
            *["tuple(it.acquire({blocks}))", "it.release({blocks})", "len(it)", "tuple(it.stats)", *COPIES],
        ],
    ),
}
BLANKS = {
    "key": lambda rng: min(rng.randrange(12), rng.randrange(12)),
    "value": lambda rng: repr("v" * rng.randint(1, 3)),
    "number": lambda rng: rng.randint(1, 5),
    "node": lambda rng: repr(rng.choice("aabbccdefg")),
    "costs": lambda rng: rng.choices([0, 1, 3, 9], k=3),
    "blocks": lambda rng: rng.choices([1, 2], k=rng.randint(1, 4)),
}
STYLES = ["listens", "copies", "narrows", "sets early", "sets late"]
SPECIAL_METHODS = ["__getitem__", "__setitem__", "__delitem__", "__contains__", "__len__"]


class ProgramCase(NamedTuple):
    """`override` is the name that a subclass overrides, and in what style."""

    subject: str
    override: tuple[str, str] | None
    options: tuple[str, ...]
    operations: tuple[str, ...]

    def lines(self):
        kind = f"oag.{self.subject}"
        kind = kind if self.override is None else f"overriding({kind}, *{self.override})"
        make = SUBJECTS[self.subject].make.format(kind=kind, options=", ".join(self.options))
        return [f"it = {make}", *self.operations]

    def __str__(self):
        return "; ".join(self.lines())

    def parts(self):
        """Sequences differ too much for one to stand for another."""
        return {self}

    def without(self, step):
        """Leave out one operation. Step 0 makes the object."""
        return self._replace(operations=self.operations[: step - 1] + self.operations[step:])

    def smaller(self):
        if self.override is not None:
            yield self._replace(override=None)
        for length in (32, 8, 1):
            for start in reversed(range(0, len(self.operations), length)):
                yield self._replace(operations=self.operations[:start] + self.operations[start + length :])
        for place in range(len(self.options)):
            yield self._replace(options=self.options[:place] + self.options[place + 1 :])

    def message(self):
        return {"lines": self.lines()}


class _Blanks:
    def __init__(self, rng):
        self.rng = rng

    def __getitem__(self, name):
        return BLANKS[name](self.rng)


def _public_names(projects, subject):
    """Those of either version, since a new name may capture one that a subclass already has."""
    entries = [entry for each in projects for entry in json.loads((each / "tests/fixtures/surface.json").read_text())]
    names = {found[1] for entry in entries if (found := re.match(rf"oag\.{subject}\.(\w+)", entry))}
    return sorted(names | set(SPECIAL_METHODS if subject == "GuidedCache" else ()))


def _filled(operations, rng):
    return (*(operation.format_map(_Blanks(rng)) for operation in operations), "getattr(it, 'heard', 0)")


def program_cases(projects, rng):
    """Generate every case. `projects` are the folders of the two versions."""
    for name, subject in SUBJECTS.items():
        for _ in range(150):
            options = tuple(filter(None, map(rng.choice, subject.options)))
            yield ProgramCase(name, None, options, _filled(rng.choices(subject.operations, k=80), rng))
        for override in product(_public_names(projects, name) if name != "cached" else (), STYLES):
            yield ProgramCase(name, override, (), _filled(rng.choices(subject.operations, k=40), rng))
            # Only a program's first difference is seen, so each operation is also tried alone, before and after use.
            for operation in dict.fromkeys(subject.operations):
                yield ProgramCase(name, override, (), _filled([operation, *subject.operations[:3], operation], rng))
