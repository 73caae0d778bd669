"""A guess yields to what the user named, and is checked against the values."""

import json

import pyarrow
import pyarrow.parquet
import pytest

import oag
from tests.support import lines, write

KEYS = "xyxyxy"
LINE = '203.0.113.9 - - [05/May/2026:08:{minute:02}:00 +0200] {before}"GET /{key} HTTP/1.1" {status} {size}'


def log(keys=KEYS, first="", before="", minutes=range(60), statuses=(200,) * 60):
    rows = enumerate(zip(keys, minutes, statuses, strict=False))
    return lines(
        first.format(n=n) + LINE.format(key=key, minute=minute, before=before, status=status, size=9 * (status == 200))
        for n, (key, minute, status) in rows
    )


def csv(header, row):
    return lines([header, *(row.format(n=n, key=key) for n, key in enumerate(KEYS))])


def records(**fields):
    return lines(json.dumps({"key": key} | fields) for key in KEYS)


def warnings_of(results):
    return " ".join(notice for notice in results.notices if notice.startswith("Warning"))


def cache(text, size=2, **options):
    return oag.compare_cache(write("input", text), size, policy="lru", jobs=1, **options)


def match(text, **options):
    return oag.compare_match(write("input", text), policy="greedy", jobs=1, **options)


def mts(text, **options):
    return oag.compare_mts(write("input", text), 1, policy="greedy", jobs=1, **options)


OPERATIONS = {"operations": True}
# In each, six requests go to two keys.
TRACES = {
    "ids before a log's lines": (log(first="9c0e5d7ab1f2340{n} "), {}),
    "request lines that never repeat": (csv("request,url", "GET /{key}?t={n} HTTP/1.1,/{key}"), {}),
    "only POSTs": (csv("method,prompt,status", "POST,{key},200"), {"column": "prompt"}),
    "only POSTs, in any column": (csv("how,key", "POST,{key}"), {}),
    "whole lines": (lines(["GET /x HTTP/1.1", "POST /y HTTP/1.1"] * 3), {"format": "text"}),
    "a method that is none": (records(kind="get", shipping={"method": "air"}), OPERATIONS),
    "a size that is none": (records(op="get", size=["S", "M"]), OPERATIONS),
    "a lifetime that is none": (csv("time,key,exptime", "{n},{key},2026-05-06 08:00:00"), OPERATIONS),
    "a size that is blank": (csv("key,size", "{key},"), OPERATIONS),
    "a count that is none": (csv("op,key,count", "get,{key},many"), OPERATIONS),
    "a command that is none": (csv("time,command,key,ttl", "{n},select 1,{key},60"), OPERATIONS),
    "JSON below a comment": ("# from the gateway\n" + records(), {}),
}


@pytest.mark.parametrize(("text", "options"), TRACES.values(), ids=TRACES)
def test_a_guess_that_does_not_fit_is_dropped(text, options):
    results = cache(text, **options)
    assert (results[0]["value"], results.input["requests"]) == (2, 6)


@pytest.mark.parametrize(
    ("header", "key", "misses"), [("verb,key", "x", 0), ("verb,url", "x", 1), ("verb,key", "/x", 1)]
)
def test_put_deletes_only_in_a_web_caches_log(header, key, misses):
    assert cache(lines([header, f"PUT,{key}", f"GET,{key}"]), operations=True)[0]["value"] == misses


def test_virtual_hosts_stay_part_of_the_key():
    assert cache(log(first="shop{n}.example ")).input["distinct"] == 6


def test_other_readers_drop_such_guesses_too():
    assert match(lines(json.dumps({"job": n, "worker": n, "time": [8, 16]}) for n in range(3)))[0]["value"] == 3
    results = mts(csv("time,price,band", "2026-05-05 0{n}:00,2,{key}"))
    assert (results[0]["value"], "'band' is taken for a remark" in warnings_of(results)) == (12, True)


DOUBTS = {
    "nearly no key repeats": lambda: cache(csv("n,text", "{n},took {n} ms for {key}"), column="text"),
    "field 4 run backwards": lambda: cache(log(minutes=range(50, 0, -1))),
    "'seen' run backwards": lambda: cache(lines(["seen,key", *(f"2026-05-0{9 - n},x" for n in range(5))])),
    "end in ?": lambda: cache(log(keys=["find?", "x"] * 3)),
    "column 1 holds operations": lambda: cache(lines(["m:GET\tu:/x", "m:POST\tu:/y"] * 3), column=2),
    "'s' holds HTTP statuses": lambda: cache(lines(["key,size,s", *["x,9,200", "x,0,304"] * 3]), "20B"),
    "comment lines stand among": lambda: cache(lines(["# took 1", "select 1"] * 5), format="csv", delimiter=";"),
    "most rows are POSTs": lambda: cache(lines(["method,key", "GET,health", *["POST,x"] * 5])),
    "--columns ride,car": lambda: match(csv("bid_id,ride,car", "{n},r{key},c{key}")),
    "becomes an arrival of its own": lambda: match(csv("ride,car,time", "r{key},c{n},2026-05-05 0{n}:00")),
    "transposed": lambda: mts("node,01:00,02:00,03:00\nn,1,2,3\ns,3,2,1\n"),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_values_that_speak_against_the_reading_get_a_warning(doubt):
    assert doubt in warnings_of(DOUBTS[doubt]())


def test_what_a_formats_rule_settles_is_only_a_note():
    sized = cache(log(statuses=[200, 200, 304, 304, 304, 304]), "20B")
    autumn = mts(lines(["time,a,b", *(f"2026-10-25 0{hour}:00,1,2" for hour in (0, 1, 2, 2, 3, 4))]))
    assert (warnings_of(sized), warnings_of(autumn)) == ("", "")
    assert ("no size of their own" in str(sized.notices), "clocks change" in str(autumn.notices)) == (True, True)
    assert "uneven" in warnings_of(mts(lines(["time,a,b", *(f"2026-10-27 0{h}:00,1,2" for h in (0, 1, 2, 2, 3, 4))])))


REFUSALS = {
    "--format access": lambda: cache(log(before="35 ")),
    "jq -c": lambda: cache('{\n "key": 1\n}\n{\n "key": 2\n}\n'),
    "6 of 6 rows cannot be read; .*recipes": lambda: cache(csv("key,t", "{key},0/1/{n}"), cost_column="t"),
    "every row is left out: not a GET": lambda: cache(log().replace("GET", "POST")),
    "differ in column 'part'": lambda: mts(
        lines(["hour,zone,part,price", *(f"{n // 4},{'ns'[n % 2]},{'ab'[n // 2 % 2]},1" for n in range(12))]),
        state_column="zone",
    ),
    "transposed": lambda: mts("Prices\n5/5/2026\n,,in EST\nnode,HE 1,HE 2,HE 3\nn,1,2,3\ns,3,2,1\n"),
    "both the states and their costs": lambda: mts("hour,p\n1,2\n", state_column="p", value_column="p"),
}


@pytest.mark.parametrize("way_on", REFUSALS)
def test_a_refusal_gives_a_way_on_and_does_not_offer_to_skip_most_rows(way_on):
    with pytest.raises(oag.InputError, match=way_on) as refusal:
        REFUSALS[way_on]()
    assert "--skip-bad" not in str(refusal.value)


def test_the_access_format_that_is_offered_works():
    assert cache(log(before="35 "), 1, format="access", cost_column=5)[0]["value"] == 6 * 35


def test_one_aborted_request_does_not_hide_the_statuses():
    rows = [f'{status} {size} "GET /{key} HTTP/1.1"' for status, size in [(200, 9), (304, 1), (-1, 0)] for key in "xy"]
    assert cache(lines(rows), "10B", column=3, size_column=2)[0]["value"] == 6


def test_the_read_line_shows_first_values():
    read = oag.inspect(write("t.csv", csv("url,bytes,other", "/{key},9{n},z")))["read_as"]
    assert read.endswith("not used: other; first row: column 'url' is '/x', column 'bytes' is '90'")


def test_a_field_of_a_parquet_struct_can_be_named():
    rows = [{"n": n, "http": {"url": key, "method": "GET" if n else "POST"}} for n, key in enumerate(KEYS)]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), "t.parquet")
    results = oag.compare_cache("t.parquet", 2, policy="lru", column="http.url")
    assert (results[0]["value"], results.input["requests"]) == (2, 5)


@pytest.mark.parametrize(
    "text",
    ["hour,a,b\n1,10 ms,0.02 s\n2,30 ms,20 ms\n", "time,a,b\n,€/MWh,€/MWh\n2026-05-05,10,20\n2026-05-06,30,20\n"],
)
def test_a_cost_table_may_have_units_in_its_cells_or_below_its_header(text):
    assert mts(text)[0]["optimum"] == 31


@pytest.mark.parametrize(
    ("commands", "misses"),
    [
        (["SET k v IFEQ old"], 1),
        (["SET k v IFNE old"], 0),
        (["SET k old PX 1500", "SET k v IFEQ old"], 0),
        (["SET k old PX 1500", "SET k v IFEQ OLD"], 1),
        (["SET k nx PX 1500", "SET k v IFNE nx"], 1),
    ],
)
def test_redis_sets_only_if_the_condition_holds(commands, misses):
    quoted = (" ".join(f'"{word}"' for word in command.split()) for command in ["DEL k", *commands, "GET k"])
    text = lines(f"{1_780_000_000 + second}.0 [0 lua] {command}" for second, command in enumerate(quoted))
    assert cache(text, operations=True)[0]["value"] == misses
