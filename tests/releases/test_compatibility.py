"""Programs keep working, and stored things keep opening. The fixtures are only ever added to."""

import inspect
import json
import pickle

import pytest

import oag
from oag.caching.algorithms import POLICIES as CACHING
from oag.caching.live.stats import Stats
from oag.cli.main import oag as command
from oag.matching.algorithms import POLICIES as MATCHING
from oag.mts.algorithms import POLICIES as MTS
from oag.wiring import snapshot
from tests.fixtures.write_samples import seeded_comparisons
from tests.support import ROOT, lines, write

FIXTURES = ROOT / "tests" / "fixtures"


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(each.default, int | float | str | None) and each.default != oag.__version__
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=..."
        stars = {each.KEYWORD_ONLY: "*", each.VAR_KEYWORD: "**"}
        yield f"{name}({stars.get(each.kind, place)}: {each.name}{default})"


def public(name, thing):
    yield name
    if inspect.ismodule(thing):
        for inner in thing.__all__:
            yield from public(f"{name}.{inner}", getattr(thing, inner))
    elif callable(thing) and not (isinstance(thing, type) and issubclass(thing, BaseException)):
        yield from parameters(name, thing)
        for member in dir(thing) if isinstance(thing, type) else ():
            if not member.startswith("_"):
                yield f"{name}.{member}"


def keys(name, document):
    if isinstance(document, list):
        for item in document:
            yield from keys(name, item)
    elif isinstance(document, dict):
        for key, value in document.items():
            yield f"{name} {key}"
            yield from keys(f"{name} {key}", value)


def surface(cli):
    found = [entry for name in oag.__all__ for entry in public(f"oag.{name}", getattr(oag, name))]
    found += [f"option {name}" for name in inspect.signature(oag.demo).parameters] + [
        f"stats {name}" for name in Stats._fields
    ]
    found += parameters("guided.step", oag.dtb(oag.caching.algorithm("lru", 1), 0).step)
    for problem, registry in (("cache", CACHING), ("match", MATCHING), ("mts", MTS)):
        found += [f"policy {problem} {name}" for name in registry.policies]
    for name, sub in command.commands.items():
        found += [f"flag {name} {flag}" for each in sub.params for flag in each.opts + each.secondary_opts]
    write("t.csv", "key,size\n" + lines(f"{n * n % 11},2" for n in range(40)))
    write("g.csv", "user,item\n1,1\n1,2\n2,1\n")
    write("c.csv", "time,a,b\n0,1,2\n1,5,0\n")
    analyses = "--json --runs 2 --window 20 --interval 0:2 --measure-beta --advise --trust auto"
    for words in ("cache t.csv --size 3,6B", "match g.csv", "mts c.csv --switch-cost 1"):
        found += keys(f"json {words.split()[0]}", {**cli(words, analyses).json, "study": [], "references": []})
    for words in (
        "bounds match --trust 1",
        "bounds",
        "advise match",
        "audit cache --scale 0.01",
        *(f"inspect {n}.csv" for n in "tgc"),
    ):
        found += keys(f"json {words.split()[0]}", cli(words, "--json").json)
    return set(found)


def test_the_public_surface_is_the_pinned_one(cli):
    pinned, found = set(json.loads((FIXTURES / "surface.json").read_text())), surface(cli)
    assert sorted(pinned - found) == [], "these were released, and must keep working"
    assert sorted(found - pinned) == [], "add these to surface.json, if they are meant to be public"


def test_a_result_of_schema_1(cli):
    saved = json.loads((FIXTURES / "result-1.json").read_text())
    assert saved.items() <= json.loads(oag.Results.from_json(json.dumps(saved)).to_json()).items()
    assert cli("report", FIXTURES / "result-1.json", "-o r.html --csv r.csv").status == 0


def test_a_recording_of_format_1():
    results = oag.compare_cache(FIXTURES / "recording-1.csv", "7B", policy="lru")
    assert (results.input["requests"], results.input["distinct"], results[0]["value"]) == (8, 5, 6)


@pytest.mark.parametrize("sample", ["cache-1.pickle", "cache-1-layout-3.pickle"])
def test_a_pickled_cache_of_format_1(sample):
    learned, lru = pickle.loads((FIXTURES / sample).read_bytes())
    assert (learned.maxsize, len(learned), learned.stats.hits + learned.stats.misses) == (20, 20, 60)
    assert all(value == f"value {key}" for key, value in learned.items())
    for key in range(100, 400):
        learned.setdefault(key, "new")
    assert len(learned) == 20
    assert (lru.currsize, lru.trust, lru.stats.hits) == (6, 0, 1)
    assert [lru.popitem() for _ in range(3)] == [(("b", 2), "bb"), (3, "ccc"), ("a", "a")]


def test_this_version_restores_its_own_pickle_exactly(monkeypatch):
    trace = oag.caching.generators.mixed(300, 3000).tolist()

    def hits(cache):
        return [key in cache or cache.setdefault(key) for key in trace[1500:]]

    cache = oag.GuidedCache(30, seed=1)
    for key in trace[:1500]:
        cache.setdefault(key)
    stored = pickle.dumps(cache)
    expected = hits(cache)
    assert hits(pickle.loads(stored)) == expected
    # Another version starts learning afresh, and this is how that shows.
    monkeypatch.setattr(snapshot, "LAYOUT", "another")
    assert hits(pickle.loads(stored)) != expected


every_release = pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])


def released(name, version):
    """What a release pickled, beside what it said of it then. fixtures/write_samples.py made both."""
    return pickle.loads(pickle.loads((FIXTURES / f"objects-{version}.pickle").read_bytes())[name])


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "a later one"])
def test_what_0_2_0_added(layout, monkeypatch):
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    cache, items, stats, _ = released("budgeted", "0.2.0")
    assert (dict(cache.items()), cache.stats, cache.stats.base_misses) == (items, stats, stats.base_misses)
    matcher, free = released("matcher", "0.2.0")
    assert (matcher.free, matcher.match({0: 1.0, 3: 0.5, "late": 9.0})) == (free, 0)
    placer, state = released("placer", "0.2.0")
    assert placer.state == placer.serve([1, 1, 1], guidance=state) == state
    results = oag.compare_cache(FIXTURES / "recording-2.csv", 5, policy="lru", operations=True)
    assert (results.input["requests"], results[0]["value"]) == (4, 3)


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "a later one"])
def test_what_0_3_0_added(layout, monkeypatch):
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    cache, items, stats, _, miss_cost = released("costly", "0.3.0")
    assert (dict(cache.items()), cache.stats, cache.stats.miss_cost) == (items, stats, miss_cost)
    prefixes = released("prefixes", "0.3.0")
    prefixes.release(list("ab"))
    assert (len(prefixes), prefixes.stats.hits, prefixes.acquire(list("abd")).hits) == (6, 4, 3)
    matcher, placer = released("changed", "0.3.0")
    assert (matcher.free, matcher.prices, placer.serve([0, 2]), placer.serve([0, 3])) == (
        ["b"],
        {"a": 1, "b": 2},
        *"ba",
    )
    assert oag.compare_cache(FIXTURES / "recording-3.csv", 1, policy="lru", cost_column="cost")[0]["value"] == 64


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "a later one"])
def test_what_0_4_0_added(layout, monkeypatch):
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    keep_alive, timeout, cost, base_cost = released("game", "0.4.0")
    assert (keep_alive.state, keep_alive.cost, keep_alive.base_cost) == (timeout, cost, base_cost)
    keep_alive.step(100)
    assert (keep_alive.cost, timeout < 10) == (pytest.approx(cost + timeout + 10), True)
    prefixes, lease = released("leased", "0.4.0")
    lease.release(keep=2)
    assert (len(prefixes), prefixes.match(list("abc")), prefixes.match(list("xy"))) == (4, 2, 2)


@pytest.mark.parametrize("name", ["default", "sized", "timed", "guided", "arc", "decorated", "predicted"])
@every_release
def test_a_pickled_cache_opens_whole(name, version):
    cache, items, stats, settings = released(name, version)
    assert dict(cache.items()) == items
    assert (cache.stats, type(stats)) == (stats, type(cache.stats))
    assert (cache.maxsize, cache.currsize, cache.policy, cache.ttl) == settings
    for key in range(1000, 1200):
        cache[key,] = "new"
    assert (cache.peek((1199,)), cache.stats.guidance_faults) == ("new", 0)
    assert cache.currsize <= cache.maxsize


@every_release
def test_the_keys_of_a_decorated_function_are_still_its_keys(version):
    @oag.cached
    def add(a, b=0):
        pytest.fail("it was cached")

    add.cache.update(released("decorated", version)[0].items())
    assert (add(3), add(3, b=4)) == (3, 7)


@every_release
def test_other_pickled_objects(version):
    results, document = released("results", version)
    assert json.loads(results.to_json()).items() >= json.loads(document).items()
    assert released("file", version) == oag.File("t.csv", column="key", limit=5)
    assert (type(error := released("error", version)), str(error)) == (oag.InputError, "a cause")
    assert released("info", version).hits == 2
    assert issubclass(released("warning", version), UserWarning)


@pytest.mark.parametrize("index", range(3))
@every_release
def test_a_fixed_trust_gives_the_same_rows_seed_for_seed(index, version, cli):
    saved = json.loads((FIXTURES / f"results-{version}.json").read_text())[index]
    rows = seeded_comparisons()[index]()
    assert [{key: row[key] for key in old} for row, old in zip(rows, saved["results"], strict=True)] == saved["results"]
    assert cli("report", write("saved.json", json.dumps(saved)), "--csv rows.csv -o page.html").status == 0


@pytest.mark.parametrize(
    "former",
    [
        "api.cache compare_cache",
        "api.match compare_match",
        "api.mts compare_mts",
        "api.common compare",
        "core.compiler dtb",
        "core.game Game",
        "core.algorithm OnlineAlgorithm",
        "core.errors InputError",
    ],
)
def test_a_pickled_reference_to_a_public_name_still_finds_it(former):
    module, name = former.split()
    assert pickle.loads(f"coag.{module}\n{name}\n.".encode()) is getattr(oag, name)


def test_released_columns_keep_their_places():
    names = list(oag.compare_cache(["a", "b", "a"], 1, policy="lru,lru-dtb", trust=0.5).to_frame())
    assert names[3:9] == ["guide", "trust", "beta", "corruption", "runs", "value"]
    assert names[names.index("ratio_ci95_high") + 1] == "bound"


def test_rows_of_an_earlier_release_are_measured_afresh_when_resumed():
    earlier = oag.compare_cache([1, 2, 1], 1, policy="lru")
    earlier.version, earlier[0]["value"] = "0.1.0", 99.0
    resumed = oag.compare_cache([1, 2, 1], 1, policy="lru", resume=earlier)
    assert resumed[0]["value"] == 3
    assert "measured afresh" in resumed.notices[-1]
