"""Published and peer figures on public data sets."""

import math
import statistics
from functools import partial

import pytest

import oag
from tests.support import ROOT, compiled_only

pytestmark = compiled_only

# The size, then the misses of the optimum, LRU, FIFO, and libcachesim 0.3.5's S3-FIFO and ARC.
SIX = {
    "citibike": (100, 105_192, 194_423, 199_548, 178_466, 184_887),
    "cloudPhysicsIO.txt": (5000, 71_311, 91_527, 91_581, 85_689, 87_770),
    "OLTP.lis.zst": (1000, 424_052, 614_023, 653_340, 540_669, 558_130),
    "web12.txt.xz": (1000, 21_274, 33_725, 37_455, 29_636, 31_132),
    "multi2.trace.gz": (1000, 9_957, 13_734, 16_109, 11_499, 12_959),
    "sprite.trace.gz": (1000, 9_060, 12_544, 17_093, 14_328, 13_795),
}
FORMATS = [f"cloudPhysicsIO.{suffix}" for suffix in ("csv", "lcs.zst", "oracleGeneral.bin", "vscsi.zst")]
MISSES = SIX | dict.fromkeys(FORMATS, SIX["cloudPhysicsIO.txt"]) | {"brightkite": (10, 33_990, 43_883, 47_765)}


def replay(data, name, size=None, **options):
    path = data / "caching" / name
    return oag.compare_cache(
        sorted(path.iterdir()) if path.is_dir() else path, size or MISSES[name][0], jobs=1, **options
    )


@pytest.mark.parametrize("name", MISSES)
def test_exact_misses(data, name):
    rows = replay(data, name, policy="lru,fifo,s3fifo,arc")
    expected = MISSES[name][1:]
    assert (rows[0]["optimum"], *(row["value"] for row in rows))[: len(expected)] == expected


def test_exact_misses_in_bytes(data):
    rows = replay(data, "cloudPhysicsIO.oracleGeneral.bin", "128MiB", policy="lru,fifo")
    assert [row["value"] for row in rows] == [93_374, 93_403]


@pytest.mark.parametrize(
    ("name", "ratios"),
    [
        ("brightkite", [1.332, 1.225, 1.262, 1.341, 1.707, 2.081, 1.262, 1.340, 1.264, 1.337]),
        ("citibike", [1.863, 1.602, 1.776, 1.877, 1.739, 2.277, 1.776, 1.877, 1.780, 1.876]),
    ],
)
def test_the_ratios_of_antoniadis_et_al(data, name, ratios):
    marking = replay(data, name, policy="marking,marking-dtb", guide="oracle,popu,pleco", trust=1, runs=3)
    others = replay(data, name, policy="blind,predictive-marker,lmarker", guide="popu,pleco", runs=3)
    assert [row["ratio"] for row in (*marking, *others)] == pytest.approx(ratios, abs=0.005)


@pytest.mark.parametrize("name", SIX)
def test_auto_trust_keeps_the_gain_and_avoids_the_loss(data, name):
    good, hostile = replay(data, name, policy="lru-dtb", trust="auto", beta=[0, 1], runs=2)
    assert good["ratio"] <= 1.03
    assert hostile["value"] <= 1.02 * SIX[name][2]


@pytest.mark.parametrize("name", [name for name in SIX if name != "citibike"])
def test_auto_trust_follows_a_guide_to_hostile_and_back(data, name):
    window = oag.inspect(data / "caching" / name)["requests"] // 12 + 1
    (row,) = replay(data, name, policy="lru-dtb", trust="auto", beta="0/1/0", window=window, runs=1)
    good, hostile, good_again = (row["timeline"][last]["trust"] for last in (3, 7, 11))
    assert hostile < 0.1 < 0.85 < min(good, good_again)


@pytest.mark.parametrize(("name", "most"), [("brightkite", 1.22), ("citibike", 1.69)])
def test_auto_trust_with_popu(data, name, most):
    assert replay(data, name, policy="lru-dtb", guide="popu", trust="auto", runs=2)[0]["ratio"] <= most


def test_the_learned_guide_beats_s3fifo(data):
    rows = {name: replay(data, name, policy="s3fifo-dtb", guide="learned", trust="auto")[0] for name in SIX}
    assert math.prod(row["ratio"] for row in rows.values()) ** (1 / 6) <= 1.33
    assert all(row["value"] <= 1.02 * SIX[name][4] for name, row in rows.items())


@pytest.mark.parametrize(
    ("name", "edges", "maximum", "iid"),
    [
        ("socfb-Caltech36.txt", 16_656, 659, 0.859),
        ("socfb-Caltech36.mtx", 33_312, 767, None),
        ("bio-CE-GN.txt", 53_683, 1530, 0.934),
        ("econ-beause.txt", 44_551, 459, 0.937),
        ("fb-forum.edges", 7089, 517, None),
        ("forum-week2.csv", 2905, 407, None),
        ("forum-week3.csv", 2442, 379, None),
        ("uci-2004-05.csv", 13_176, 991, None),
        ("uci-2004-06.csv", 3533, 644, None),
    ],
)
def test_graphs(data, name, edges, maximum, iid):
    facts = oag.inspect(data / "matching" / name)
    assert (facts["edges"], facts["maximum_matching"]) == (edges, maximum)
    if iid:
        (row,) = oag.compare_match(data / "matching" / name, order="iid", policy="ranking", runs=200, jobs=1)
        assert row["ratio"] == pytest.approx(iid, abs=0.003)


def test_last_weeks_degrees_help_ranking(data):
    guide = {"history": data / "matching/forum-week2.csv"}
    plain, guided = oag.compare_match(
        data / "matching/forum-week3.csv", policy="ranking,ranking-dtb", guide=guide, trust=1
    )
    assert plain["ratio"] == pytest.approx(0.833, abs=0.01)
    assert guided["ratio"] >= 0.88


@pytest.mark.parametrize(
    ("name", "switch_cost", "optimum", "excess"),
    [
        ("carbon", 20, 818_478.24, 7934.74),
        ("carbon", 100, 841_189.66, 30_646.16),
        ("carbon", 500, 880_650.30, 70_106.80),
        ("prices", 5, 252_483.53, 608.54),
    ],
)
def test_cost_tables(data, name, switch_cost, optimum, excess):
    guides = ["oracle", {"forecast": data / f"mts/{name}-forecast.csv"}]
    results = oag.compare_mts(data / f"mts/{name}.csv", switch_cost, policy="work-function-dtb", guide=guides, trust=1)
    assert results[0]["optimum"] == pytest.approx(optimum, abs=0.005)
    assert results[0]["optimum"] - results.input["row_minima"] == pytest.approx(excess, abs=0.005)
    assert results[0]["excess_ratio"] == pytest.approx(1)
    assert results[1]["excess_ratio"] <= 1.30 or switch_cost < 100


def test_the_live_cache_on_oltp(data):
    from oag.caching.formats.reader import read_trace

    trace, _ = read_trace(oag.File(data / "caching/OLTP.lis.zst"))
    keys, next_use = trace.pages.tolist(), trace.next_use.tolist()

    def misses(sign=None, **settings):
        cache = oag.GuidedCache(1000, predictor=sign and (lambda key: sign * (next_use[now] - now)), seed=1, **settings)
        for now, key in enumerate(keys):  # noqa: B007
            if cache.get(key) is None:
                cache[key] = key
        return cache.stats.misses

    _, optimum, lru, _, s3fifo, _ = SIX["OLTP.lis.zst"]
    assert (misses(policy="lru", trust=0), misses(trust=0)) == (lru, s3fifo)
    assert misses(+1) <= 1.05 * optimum
    assert misses(-1) <= 1.03 * lru


@pytest.mark.parametrize(
    ("name", "size", "options", "expected"),
    [
        ("llm-chat.jsonl.zst", 10_000, {}, (288_500, 182_790, 227_579)),
        ("cloudPhysicsIO.csv", "512MiB", {"block": "4KiB", "offset_unit": 512}, (1_141_869, 389_823, 607_167)),
    ],
)
def test_raw_traces(data, name, size, options, expected):
    results = oag.compare_cache(next(data.glob(f"**/{name}")), size, policy="lru", **options)
    assert (results.input["requests"], results[0]["optimum"], results[0]["value"]) == expected


def test_trust_and_doubt(data):
    policy = f"{ROOT}/examples/trust_and_doubt.py:TrustAndDoubt"
    rows = replay(data, "brightkite", policy=policy, guide="popu,pleco", runs=1)
    assert [row["ratio"] for row in rows] == pytest.approx([1.276, 1.292], abs=0.01)


@pytest.mark.parametrize(("capacity", "optimum"), [(1, 2661.6745), (2, 3352.0153)])
def test_gmission(data, capacity, optimum):
    options = {"guide": {"history": data / "matching/gmission-earlier.csv"}, "weight_column": 3, "capacity": capacity}
    (row,) = oag.compare_match(data / "matching/gmission.csv", policy="greedy-dtb", trust=1, **options)
    assert (row["optimum"], row["ratio"] >= 0.94) == (pytest.approx(optimum, abs=1e-4), True)


def test_raw_exports_of_five_zones(data):
    compare = partial(oag.compare_mts, sorted(data.glob("mts/zones/*")), value_column="direct", policy="greedy")
    optima = [compare(100)[0]["optimum"], compare(5000, distances=data / "mts/transfer.csv")[0]["optimum"]]
    assert optima == pytest.approx([480_631.63, 487_205.45], abs=0.005)


@pytest.mark.parametrize(
    ("switch_cost", "honest", "learned", "blended"), [(100, 1.255, 1.22, 1.16), (500, 1.216, 1.27, 1.21)]
)
def test_forecasts_of_carbon_intensity(data, switch_cost, honest, learned, blended):
    forecast = data / "mts/carbon-forecast.csv"
    options = {"policy": "work-function-dtb", "guide": [{"forecast": forecast}, "learned", {"learned": forecast}]}
    rows = oag.compare_mts(data / "mts/carbon.csv", switch_cost, trust=1, issued_every=24, **options)
    assert rows[0]["excess_ratio"] == pytest.approx(honest, abs=0.0005)
    assert (rows[1]["excess_ratio"] <= learned, rows[2]["excess_ratio"] <= blended) == (True, True)


@compiled_only
def test_the_learned_guide_on_twelve_settings_of_carbon_and_prices(data):
    tables = {"carbon": (100, 500), "prices": (5, 50), "carbon-asia": (50, 400)}
    tables |= {"moer-5min": (50, 400), "price-us": (20, 200), "price-ercot": (10, 100)}
    options = {"policy": "work-function-dtb", "guide": "learned", "trust": "auto"}
    rows = [oag.compare_mts(data / f"mts/{name}.csv", cost, **options)[0] for name in tables for cost in tables[name]]
    assert statistics.geometric_mean(row["excess_ratio"] for row in rows) <= 1.43


@pytest.mark.parametrize(("name", "good", "hostile"), [("everysender", 0.80, 0.648), ("gmission", 0.93, 0.814)])
def test_auto_trust_keeps_the_gain_of_prices(data, name, good, hostile):
    options = {"guide": {"history": data / f"matching/{name}-earlier.csv"}, "policy": "greedy-dtb", "trust": "auto"}
    rows = oag.compare_match(data / f"matching/{name}.csv", weight_column="payoff", beta=[0, 1], runs=4, **options)
    assert (rows[0]["ratio"] >= good, rows[1]["ratio"] >= hostile) == (True, True)
