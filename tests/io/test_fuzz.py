"""Any bytes give a result or a clean error."""

import random
from functools import partial

import pytest

import oag
from oag.caching.formats.reader import read_trace
from oag.io.guidance import read_answers, read_predictions
from oag.matching.formats.reader import read_capacities, read_graph
from oag.mts.distances import read_distances
from oag.mts.formats import read_costs
from tests.caching.formats.test_logs import LOGS
from tests.caching.formats.test_reader import FORMS
from tests.io.test_graphs_and_costs import BANNER, EDGES
from tests.support import write

READERS = [
    partial(read_trace, sized=True),
    read_graph,
    read_costs,
    read_distances,
    read_capacities,
    read_predictions,
    partial(read_answers, length=5),
]
TEXTS = [
    EDGES,
    BANNER + "3 3 5\n" + EDGES,
    "% bip\n% 5 3 2\n" + EDGES,
    "t;a;b\n0;1,5;2\n1;3;inf\n",
    "5 3 0 0\n6 1 0 1\n",
    "a\n1\n",
    "time,op,key,size,ttl,count\n1,get,8,5,0,1\n2,set,0x10,7,3,2\n3,delete,8,0,0,1\n",
    "time,zone,price\n01.02.2024 00:00,a,1\n01.02.2024 00:00,b,2\n01.02.2024 01:00,a,\n01.02.2024 01:00,b,3\n",
    '{"n": 1, "keys": [1, 2]}\n{"n": 2, "keys": [3]}\n',
    "a x {'weight': 1.5}\nb x {'weight': 2}\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n1\n0\n2.5\n",
]
SEEDS = [
    form if isinstance(form, bytes) else form.encode() for form in (*FORMS.values(), *[*LOGS.values(), *TEXTS] * 3)
]
OPTIONS = [
    {},
    {},
    {},
    {"header": True},
    {"header": False},
    {"column": 2},
    {"limit": 2},
    {"sample": 0.5},
    {"skip_bad": True},
]
OPTIONS += [
    {"operations": True},
    {"operations": True, "skip_bad": True},
    {"block": 4},
    {"column": "1,2"},
    {"weight_column": 3},
    {"gaps": "fill"},
]
PIECES = [
    *(bytes([byte]) for byte in b'",;|\t \n\r#%*-.\0\xff\x1f'),
    b"nan",
    b"9" * 30,
    "²".encode(),
    "\ufeff".encode(),
    b"key",
]


def mutated(rng):
    data = bytearray(rng.choice(SEEDS))
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(min(len(data), rng.choice([30, 10_000])) + 1)
        data[at : at + rng.choice([0, 0, 1, 3, 9, 10**6])] = rng.choice([rng.choice(PIECES), rng.randbytes(2), b""])
    return bytes(data)


@pytest.mark.parametrize("seed", range(8))
def test_mutated_files(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(100):
        options = rng.choice(OPTIONS)
        file = oag.File(write(rng.choice(["f", "f.csv", "f.lis", "f.mtx"]), mutated(rng)), **options)
        for read in (*READERS, lambda file: oag.inspect(file)):
            try:
                outcomes.add(bool(read(file)))
            except oag.InputError as error:
                outcomes.add(str(error).startswith(str(file.path)) and "named")
    assert outcomes == {True, "named"}
