"""What must hold for every registered algorithm. A new one is found through its problem's registry."""

import math
import random

import numpy as np
import pytest

import oag
from oag.caching.algorithms import POLICIES as CACHING
from oag.caching.replay.problem import CacheProblem
from oag.caching.replay.trace import Trace
from oag.matching.algorithms import POLICIES as MATCHING
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.mts.algorithms import POLICIES as MTS
from oag.mts.costs import Costs
from oag.mts.problem import MtsProblem
from oag.wiring.assembly import Assembly
from oag.wiring.setting import GuideSpec, Setting


class Caching:
    registry, sign, guides = CACHING, 1, ("oracle", "popu", "pleco", "learned")

    def __init__(self, rng):
        self.size = rng.choice([1, 2, 5, 12])
        self.requests = [int(rng.expovariate(0.7 / self.size)) for _ in range(250)]
        self.problem = CacheProblem([Trace.of(self.requests)], self.size)
        self.names = self.problem.traces[0].keys.all

    def algorithm(self, name, seed):
        return oag.caching.algorithm(name, self.size, seed)

    def compare(self, **options):
        return oag.compare_cache(self.requests, self.size, **options)

    def value(self, answers):
        held, misses = set(), 0
        for key, victim in zip(self.requests, answers, strict=True):
            assert victim in held if key not in held and len(held) == self.size else victim is None
            misses += key not in held
            held = held - {victim} | {key}
        return misses


class Matching:
    registry, sign, guides = MATCHING, -1, ("oracle", "replan")

    def __init__(self, rng):
        self.requests = [rng.sample(range(40), rng.randrange(5)) for _ in range(50)]
        self.problem = MatchingProblem(graph_of(dict(enumerate(self.requests))))
        self.names = self.problem.graph.nodes.all

    def algorithm(self, name, seed):
        return oag.matching.algorithm(name, self.names, seed)

    def compare(self, **options):
        return oag.compare_match(dict(enumerate(self.requests)), **options)

    def value(self, answers):
        taken = set()
        for neighbours, node in zip(self.requests, answers, strict=True):
            free = set(neighbours) - taken
            assert node in free if free else node is None
            taken |= {node} - {None}
        return len(taken)


class Mts:
    registry, sign, guides = MTS, 1, ("oracle",)

    def __init__(self, rng):
        self.names = list(range(rng.choice([1, 3, 6])))
        self.requests = [[rng.choice([0, 0, 0.25, 1, 7, math.inf]) for _ in self.names] for _ in range(120)]
        for row in self.requests:
            row[rng.choice(self.names)] = rng.choice([0, 0.5, 9])
        self.problem = MtsProblem(Costs.of(self.requests), 2)

    def algorithm(self, name, seed):
        return oag.mts.algorithm(name, self.names, 2, seed)

    def compare(self, **options):
        return oag.compare_mts(self.requests, 2, **options)

    def value(self, answers):
        moves = zip(self.requests, [0, *answers], answers, strict=False)
        total = sum(row[state] + 2 * (state != before) for row, before, state in moves)
        assert total < math.inf
        return total


def cases(names):
    return pytest.mark.parametrize(
        ("kind", "name", "seed"),
        [(kind, name, seed) for kind in (Caching, Matching, Mts) for name in names(kind.registry) for seed in range(4)],
    )


every_base = cases(lambda registry: registry.bases)
every_policy = cases(lambda registry: registry.policies)


def play(case, name, seed, trust, guidance):
    guided = oag.dtb(case.algorithm(name, seed), trust, seed)
    return [guided.step(request, advice) for request, advice in zip(case.requests, guidance, strict=True)]


def arbitrary_guidance(case, seed):
    return random.Random(seed).choices([*case.names, None], k=len(case.requests))


def unguided(case, name, seed):
    base = case.algorithm(name, seed)
    return [base.step(request) for request in case.requests]


@every_base
def test_answers_are_legal_and_the_two_compilers_give_the_same_ones(kind, name, seed):
    case = kind(random.Random(seed))
    guidance = arbitrary_guidance(case, seed)
    answers = play(case, name, seed, 0.6, guidance)

    numbers = np.array([-1 if each is None else case.names.index(each) for each in guidance], np.int32)
    setting = Setting(kind.registry.get(f"{name}-dtb"), GuideSpec("given", "answers", numbers), 0.6)
    player = Assembly(case.problem.instances(0)[0], setting, seed).player
    typed, total = [], 0.0
    for time in range(len(answers)):
        total = player.play(time, time + 1, total)
        answer = player.answer if kind is not Caching else player.cache.evicted[0] if player.cache.evictions else -1
        typed.append(case.names[answer] if answer >= 0 else None)
    assert typed == answers
    assert total == case.value(answers)


@every_base
def test_trust_zero_is_the_base_algorithm_seed_for_seed(kind, name, seed):
    case = kind(random.Random(seed))
    assert play(case, name, seed, 0.0, arbitrary_guidance(case, seed)) == unguided(case, name, seed)
    base, *guided = case.compare(policy=[name, f"{name}-dtb"], trust=0, beta=[0, 0.5], runs=2, seed=seed, window=7)
    for row in guided:
        assert [window["value"] for window in row["timeline"]] == [window["value"] for window in base["timeline"]]


@every_base
def test_invalid_guidance_is_ignored(kind, name, seed):
    case = kind(random.Random(seed))
    nonsense = random.Random(seed).choices(["stranger", -1, 10**30, [], math.nan], k=len(case.requests))
    assert play(case, name, seed, 1.0, nonsense) == unguided(case, name, seed)


@every_base
def test_valid_guidance_is_followed_at_trust_one(kind, name, seed):
    case = kind(random.Random(seed))
    guided = oag.dtb(case.algorithm(name, seed), 1.0, seed)
    for request in case.requests:
        valid = [answer for answer in case.names if guided.base.is_valid(request, answer)]
        assert guided.step(request, valid[-1] if valid else None) == (valid[-1] if valid else None)


@every_policy
def test_no_result_beats_the_optimum(kind, name, seed):
    case = kind(random.Random(seed))
    options = {"guide": kind.guides, "trust": [0.7, "auto"], "beta": [0, 0.5], "runs": 1, "seed": seed}
    rows = case.compare(policy=name, corruption=("hostile", "random")[seed % 2], window=40, **options)
    assert not rows.failures
    for row in rows:
        for part in (row, *row["timeline"]):
            assert kind.sign * (part["value"] - part["optimum"]) >= -1e-9


@pytest.mark.parametrize(
    ("kind", "name"), [(k, name) for k in (Caching, Matching, Mts) for name in k.registry.policies]
)
def test_a_policy_depends_on_its_seed_exactly_if_it_is_registered_as_randomised(kind, name):
    # Guidance that is never valid leaves each decision to the policy. Baselines draw only after a bad guide's mistakes.
    guidance = {"beta": 1} if kind.registry.get(name).baseline else {"guide": lambda valid: None, "trust": 1}

    def windows(case, seed):
        return [
            each["value"] for each in case.compare(policy=name, runs=1, seed=seed, window=5, **guidance)[0]["timeline"]
        ]

    inputs = [kind(random.Random(seed)) for seed in range(6)]
    assert windows(inputs[0], 1) == windows(inputs[0], 1)
    assert any(windows(case, 1) != windows(case, 2) for case in inputs) == kind.registry.get(name).randomised
