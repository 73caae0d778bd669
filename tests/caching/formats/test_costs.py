"""Costs as real logs have them: hits, blanks, units and tries."""

import json
import random
from functools import partial

import pytest

import oag
from tests.support import lines, write

# Three keys go round a cache of two, so that LRU pays for every request: 2 × (7 + 2 + 1).
KEYS, LOADS, TOTAL = "xyzxyz", {"x": 7, "y": 2, "z": 1}, 20


def replay(name, text, size=2, **options):
    results = oag.compare_cache(write(name, text), size, policy="lru", jobs=1, **options)
    return results[0]["value"], " ".join(notice for notice in results.notices if notice.startswith("Warning"))


def table(costs, keys=KEYS, **options):
    rows = (f'{key},"{cost}"' for key, cost in zip(keys, costs, strict=True))
    return replay("t.csv", lines(["key,cost", *rows]), cost_column="cost", **options)


def access_line(key, rest, status=200):
    return f'203.0.113.9 - - [05/May/2026:08:00:00 +0200] "GET /{key} HTTP/2.0" {status} 12 "-" "curl" {rest}'


@pytest.mark.parametrize(
    ("name", "miss", "hit"),
    [
        ("cache", "MISS", "HIT"),
        ("result", "TCP_MISS/200", "TCP_MEM_HIT/200"),
        ("x-cache", "Miss from cloudfront", "RefreshHit from cloudfront"),
        ("outcome", "miss", "stale"),
        ("cacheHit", "false", "true"),
        ("is_miss", "1", "0"),
    ],
)
def test_a_hit_has_the_cost_of_its_keys_load_in_every_format(name, miss, hit):
    rows = [(key, LOADS[key], miss) for key in "xyz"] + [(key, 0.001, hit) for key in "xyz"]
    texts = {
        "t.csv": lines([f"key,took,{name}", *(",".join(map(str, row)) for row in rows)]),
        "t.jsonl": lines(json.dumps({"key": key, "took": took, "cdn": {name: said}}) for key, took, said in rows),
        "t.log": lines(access_line(key, f'took={took} {name}="{said}"') for key, took, said in rows),
    }
    assert [replay(file, text, cost_column="took") for file, text in texts.items()] == [(TOTAL, "")] * 3


def test_a_304_loaded_nothing_unless_the_log_calls_it_a_miss():
    loads = [access_line(key, f"{LOADS[key]} MISS") for key in "xyz"]
    later = [access_line("x", "0.5 -", 304), access_line("y", "5 MISS", 304)]
    assert replay("t.log", lines(loads + later), cost_column=-2) == (10 + 7 + 5, "")


@pytest.mark.parametrize("blank", ["", "-", "-1", "-, -"])
def test_a_blank_has_the_lower_median_of_its_key(blank):
    assert table([9, 1, 4, 1, 3, 1, 8, 1, blank, 1], keys="ab" * 5, size=1) == (24 + 4 + 5, "")


def test_a_key_that_never_loaded_has_the_median_of_the_others_and_most_keys_must_have_a_cost():
    total, warnings = table([7, 2, "", 7, 2, ""])
    assert (total, "2 rows whose key never loaded" in warnings) == (22, True)
    with pytest.raises(oag.InputError, match="line 3, and 2 of 3 keys have none"):
        table([7, "", "", 7, "", ""])


@pytest.mark.parametrize(
    ("costs", "total"),
    [
        (["700ms", "0.2s", "100 ms", "700000µs", "0.2 s", "0"], 1900),
        (["0:00:07", "2s", "0 days 00:00:01", "1m0.5s", "0:01:00.5", "-"], 132),
        (["$7.00", "$2", "$1", "$1,007.00", "$2", "$1"], 1020),
        (["7,5 s", "2 s", "1 s", "12,25 s", "2 s", "1 s"], 25.75),
        (["3.000, 4.000", "2.0", "0.5 : -, 0.5", "7.0", "2.0", "1.0"], 20),
    ],
)
def test_amounts_are_in_the_unit_of_the_first(costs, total):
    assert table(costs)[0] == total


@pytest.mark.parametrize(
    "costs", [["7ms", "2"], ["7", "2ms"], ["$7", "€2"], ["7s", "$2"], ["7", "2 apples"], ["7", "1, 2"]]
)
def test_amounts_that_cannot_be_compared_are_refused(costs):
    with pytest.raises(oag.InputError, match="line 3: the cost is"):
        table(costs, keys="xy")


def test_files_in_different_units_get_a_warning():
    files = [oag.File(write(f"{unit}.csv", f"key,cost\na,1{unit}\n"), cost_column="cost") for unit in ("s", "ms")]
    assert "s.csv has s and ms.csv has ms" in " ".join(oag.compare_cache(files, 1, policy="lru").notices)


@pytest.mark.parametrize("field", [12, -3])
def test_a_list_of_tries_is_one_field(field):
    rests = [f"10.1.1.1:80 9 {LOADS[key]}.000 200 id" for key in KEYS]
    rests[3] = "10.1.1.2:80, 10.1.1.3:80 : 10.1.1.1:80 0, 0 : 9 1.500, 0.500 : 5.000 502, 502 : 200 id"
    assert replay("t.log", lines(map(access_line, KEYS, rests)), cost_column=field) == (TOTAL, "")


@pytest.mark.parametrize(
    ("costs", "doubt"),
    [
        ([0] * 6, "every cost is 0"),
        ([50, 51, 53, 54, 58, 59], "only rise"),
        ([7, 2, 1, 0.01, 0.01, 0.01], "may be hits"),
        ([7, 2, 1] + [""] * 9, "timed only once"),
    ],
)
def test_costs_that_are_not_those_of_loads_get_a_warning(costs, doubt):
    assert doubt in table(costs, keys=(KEYS * 2)[: len(costs)])[1]


def test_noisy_timings_get_none():
    rng = random.Random(1)
    keys = rng.choices("xyz", k=300)
    assert table([LOADS[key] * rng.lognormvariate(0, 0.7) for key in keys], keys=keys)[1] == ""


def test_a_counter_is_not_guessed_to_be_the_time():
    log = lines(access_line(key, f"{400 + place} {LOADS[key]}ms") for place, key in enumerate(KEYS))
    with pytest.raises(oag.InputError, match=r"cannot tell which field is 'duration'.*11: '7ms'"):
        replay("t.log", log, cost_column="duration")
    assert replay("t.log", log, cost_column=11) == (TOTAL, "")


def test_a_sample_is_scaled_alike_whether_hits_have_their_keys_cost_or_none():
    keys = oag.caching.generators.zipf(3000, 20_000).tolist()
    firsts = {key: place for place, key in reversed(list(enumerate(keys)))}
    compare = partial(oag.compare_cache, size=500, policy="lru", cost_column="cost", sample=0.3, jobs=1)
    rows = []
    for has_blanks in (False, True):
        cells = (f"{key},{'' if has_blanks and firsts[key] < place else 1 + key % 9}" for place, key in enumerate(keys))
        rows.append(compare(write("t.csv", lines(["key,cost", *cells])))[0])
    assert rows[1]["cost_miss_ratio"] == pytest.approx(rows[0]["cost_miss_ratio"], rel=0.02)
