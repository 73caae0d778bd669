"""Whatever is not used, assumed or left out is said, and no row vanishes."""

import bz2
import json
import lzma

import pandas
import pytest
import zstandard

import oag
from tests.support import lines, write


def cache(name, content, size=2, **options):
    return oag.compare_cache(write(name, content), size, policy="lru", **options)


def warnings(results):
    return " ".join(notice for notice in results.notices if notice.startswith("Warning"))


def records(rows):
    return lines(map(json.dumps, rows))


def logged(target, size=500, before="10.0.0.7 - -", after=""):
    return f'{before} [09/Mar/2026:07:00:00 +0000] "GET {target} HTTP/1.1" 200 {size}{after}'


def test_every_column_that_is_not_used_is_named(cli):
    write("t.csv", "key,colour,shape\n" + lines(f"{n % 3},red,round" for n in range(9)))
    assert cli("cache t.csv --size 2 --policy lru --json").json["input"]["files"][0]["unused"] == ["colour", "shape"]
    assert "not used: colour, shape" in " ".join(cli("cache t.csv --size 2 --policy lru").out.split())


def test_a_warning_stands_above_the_recommendation_and_names_the_way_on(cli):
    write("t.jsonl", records({"http": {"host": f"h{n % 3}", "uri": "/", "args": ""}} for n in range(9)))
    printed = " ".join(cli("cache t.jsonl --size 2 --column http.uri").out.split())
    assert printed.index("Warning") < printed.index("--column http.host,http.uri") < printed.index("Deploy")
    results = oag.compare_cache("t.jsonl", 2, policy="lru", column=["http.host", "http.uri", "http.args"])
    assert (results[0]["value"], warnings(results)) == (9, "")


@pytest.mark.parametrize(("unknown", "is_warning"), [(1, False), (30, True)])
def test_what_is_assumed_is_counted_and_is_a_warning_if_it_touches_many_rows(unknown, is_warning):
    rows = [f"{n % 3},{'-1' if n < unknown else 400}" for n in range(300)]
    results = cache("t.csv", "key,size\n" + lines(rows), "1000B")
    assert results[0]["value"] == 300
    assert any(f": {unknown} row" in notice for notice in results.notices)
    assert bool(warnings(results)) == is_warning


def test_bytes_are_refused_if_most_keys_have_no_size():
    with pytest.raises(oag.InputError, match="size"):
        cache("t.log", lines([logged("/a"), logged("/b", "-"), logged("/c", "-")]), "1KB")


def test_a_log_that_only_resembles_the_common_format_gives_no_sizes_in_silence():
    line = '[2026-03-09T07:00:00.000Z] "GET /{} HTTP/2" 200 - 0 700000 12 11 "-" "agent"'
    content = lines(line.format(n % 3) for n in range(6))
    with pytest.raises(oag.InputError, match="size"):
        cache("t.log", content, "1MB")
    assert cache("t.log", content, "1MB", size_column=6)[0]["value"] == 6


def test_four_columns_of_numbers_are_not_yet_ranges_of_blocks():
    content = lines(f"{100 + n} {n % 4 + 50} 0 {n * 7 % 5}" for n in range(15))
    with pytest.raises(oag.InputError, match="which column is the key"):
        cache("t.txt", content)
    assert cache("t.txt", content, column=2).input["requests"] == 15


def test_lengths_may_count_sectors():
    options = {"column": "at", "size_column": "n", "block": "4KiB", "offset_unit": 512}
    assert "--length-unit 512" in warnings(cache("t.csv", "at,n\n0,24\n8,8\n", 9, **options))
    results = oag.compare_cache("t.csv", 9, policy="lru", length_unit=512, **options)
    assert (results[0]["value"], results.input["requests"]) == (3, 4)


def test_the_columns_of_operations_and_times_can_be_named():
    content = "when,what,key,ttl\n0,set,a,5\n1,get,a,\n2,nonsense,a,\n9,get,a,\n"
    assert "--time-column" in warnings(cache("t.csv", content, operations=True))
    results = cache("t.csv", content, operations=True, time_column="when", operation_column="what", skip_bad=True)
    assert (results[0]["value"], results.input["requests"]) == (1, 2)


def test_an_unknown_operation_points_to_the_recipes():
    with pytest.raises(oag.InputError, match="recipes"):
        cache("t.csv", "op,key\n1,a\n2,a\n", operations=True)


@pytest.mark.parametrize(
    ("content", "options", "requests", "distinct"),
    [
        (lines(logged("/", before=f"{n}shop.example:443 10.0.0.7 - -") for n in range(3)), {}, 3, 3),
        (lines(logged(f"/my file {n}") for n in range(3)), {}, 3, 3),
        (lines([logged("/a"), logged("/b", before='10.0.0.7 - ""')]), {}, 2, 2),
        (lines([logged("/a\\\\"), logged("/b", after=' "-" "x\\\\"')]), {}, 2, 2),
        (b"\0" * 300 + lines(logged(f"/{n}") for n in range(4)).encode(), {"skip_bad": True}, 4, 4),
        (
            lines(logged(f"/é{n}", after=' "-" "ü@"') for n in range(4)).encode().replace(b"@", b"\xff", 1),
            {"skip_bad": True},
            4,
            4,
        ),
        ('key\tnote\na\t"open\nb\tx\nc\ty\nd\tclosed" later\ne\tz\n', {}, 5, 5),
        (json.dumps({"model": "m", "calls": [{"key": "a"}, {"key": "b"}, {"key": "a"}]}, indent=1), {}, 3, 2),
    ],
    ids=["hosts", "spaces", "no user", "backslash", "zeros", "bad byte", "stray quote", "wrapper"],
)
def test_no_row_vanishes_and_no_keys_merge(content, options, requests, distinct):
    found = cache("t", content, **options).input
    assert (found["requests"], found["distinct"]) == (requests, distinct)


def test_a_field_that_first_comes_late_in_json_is_heeded():
    rows = [{"time": n, "op": "set", "key": n} for n in range(400)]
    rows += [{"time": 400, "op": "set", "key": "late", "ttl": 3}, {"time": 409, "op": "get", "key": "late"}]
    assert cache("t.jsonl", records(rows), operations=True)[0]["value"] == 1


@pytest.mark.parametrize("compress", [lzma.compress, bz2.compress, zstandard.compress])
def test_every_compressed_stream_is_read_and_a_damaged_one_is_refused(compress):
    first, second = compress(b"a\nb\n"), compress(b"c\nd\ne\n")
    assert cache("t", first + second).input["requests"] == 5
    for damaged in (b"?" + second[1:], second[:-6]):
        with pytest.raises(oag.InputError, match=r"damaged|cut off"):
            cache("t", first + damaged)


def costs(*contents, **options):
    paths = [write(f"{'nsew'[place]}.csv", content) for place, content in enumerate(contents)]
    return oag.compare_mts(paths if paths[1:] else paths[0], 1, policy="greedy", **options)


def test_files_are_joined_on_the_start_of_an_interval_in_utc():
    def export(hours, offset, prices):
        stamp = f"2026-02-01 {{:02}}:00:00{offset}".format
        rows = (f"{stamp(hour + 1)},{stamp(hour)},{price}" for hour, price in zip(hours, prices, strict=True))
        return "Interval End,Interval Start,price\n" + lines(rows)

    results = costs(export([1, 2, 3], "+00:00", [5, 90, 5]), export([3, 4, 5], "+02:00", [90, 5, 90]))
    assert (results.input["requests"], results[0]["optimum"]) == (3, 17)


def test_a_date_with_a_period_is_one_time():
    rows = [
        f"2026-02-0{day},{period},{zone},{cost}"
        for day in (1, 2)
        for period in range(1, 49)
        for zone, cost in (("x", 10 * day), ("y", 15))
    ]
    assert costs("date,period,zone,price\n" + lines(reversed(rows)), start="x")[0]["switches"] == 1


def test_files_that_cover_different_times_are_stacked():
    results = costs("time,a,b\n2026-02-03,9,1\n2026-02-04,9,1\n", "time,a,b\n2026-02-01,1,9\n2026-02-02,1,9\n")
    assert (results[0]["optimum"], results[0]["size"]) == (5, 2)


def test_a_price_counts_for_as_long_as_it_held():
    changes = [("00", "x", 1), ("00", "y", 2), ("01", "x", 7), ("09", "y", 8)]
    content = "time,zone,price\n" + lines(f"2026-02-01T{hour}:00:00Z,{zone},{price}" for hour, zone, price in changes)
    results = costs(content, state_column="zone", step="1h")
    assert (results.input["requests"], results[0]["optimum"]) == (10, 1 + 1 + 8 * 2 + 8)


def test_the_index_that_pandas_stored_is_no_state():
    pandas.DataFrame({"a": [50.0, 60, 70], "b": [80.0, 20, 20]}, index=[4, 1, 2]).to_parquet("c.parquet")
    assert oag.compare_mts("c.parquet", 1, policy="greedy")[0]["optimum"] == 91


def test_arrivals_at_different_times_are_merged_only_with_a_warning():
    write("g.csv", "word,seller,bid,timestamp\ntea,s,2,2026-02-01T10:00\ntea,s,2,2026-02-01T11:00\n")
    options = {"policy": "greedy", "weight_column": "bid", "capacity": 5}
    assert "--time-column timestamp keeps them apart" in warnings(oag.compare_match("g.csv", **options))
    assert oag.compare_match("g.csv", time_column="timestamp", **options)[0]["value"] == 4


def test_arrivals_out_of_order_get_a_warning():
    write("g.csv", "job,worker,pay,time\nlate,w,8,2026-02-02\nearly,w,3,2026-02-01\n")
    options = {"policy": "greedy", "weight_column": "pay"}
    assert "serves them in order" in warnings(oag.compare_match("g.csv", **options))
    assert oag.compare_match("g.csv", time_column="time", **options)[0]["value"] == 3


def test_a_capacity_that_looks_like_money_gets_a_warning():
    write("g.csv", "word,seller,bid\ntea,s,2\njam,s,2\n")
    capacity = write("c.csv", "seller,budget\ns,3\n")
    assert "money" in warnings(oag.compare_match("g.csv", policy="greedy", weight_column="bid", capacity=capacity))


def test_one_conditional_write_does_not_change_how_the_rest_is_read():
    rows = [row for n in range(40) for row in (f"set,k{n}", f"delete,k{n}", *[f"get,k{n}"] * 5)]
    assert cache("t.csv", "op,key\n" + lines([*rows, "incr,visits"]), 99, operations=True)[0]["value"] == 40


def test_a_clock_that_runs_backwards_gets_a_warning():
    rows = [f"{time},a,10" for time in range(900, 0, -100)]
    assert "sort them by time" in warnings(cache("t.csv", "time,key,ttl\n" + lines(rows), operations=True))


@pytest.mark.parametrize("column", [None, "uri"])
def test_the_method_in_a_request_line_counts_whichever_column_is_the_key(column):
    rows = ({"request": f"{method} /p HTTP/1.1", "uri": "/p", "status": 200} for method in ("GET", "DELETE", "GET"))
    results = cache("t.jsonl", records(rows), operations=True, column=column)
    assert (results.input["requests"], results[0]["value"]) == (2, 2)


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        (
            "end_epoch,start_epoch",
            lambda day, hour: f"{1767229200 + 86400 * day + 3600 * hour},{1767225600 + 86400 * day + 3600 * hour}",
        ),
        ("Date,Time", lambda day, hour: f"2026-01-0{day + 1},{hour:02}00"),
        ("Date,Hour", lambda day, hour: f"2026010{day + 1},{hour}"),
        (
            "datetime,updatedAt",
            lambda day, hour: f"2026-01-0{day + 1} {hour:02}:00,2026-02-0{9 - day}T{23 - hour:02}:00Z",
        ),
    ],
    ids=["epochs", "hhmm", "compact date", "revision"],
)
def test_a_long_table_is_served_in_order_of_time(header, stamp):
    rows = [
        f"{stamp(day, hour)},{zone},{price}"
        for day in (1, 0)
        for hour in range(24)
        for zone, price in (("x", 9.5 * day), ("y", 4.5))
    ]
    results = costs(f"{header},zone,price\n" + lines(rows), start="x")
    assert (results.input["requests"], results[0]["value"], results.notices) == (48, 1 + 24 * 4.5, [])


@pytest.mark.parametrize(
    "content", ["rider,driver,seen\nu,x,2026-01-01\nu,y,2026-01-02\n", "1 1 1 1767225600\n1 2 1 1767312000\n"]
)
def test_an_edge_lists_times_are_known_by_their_cells(content):
    assert "keeps them apart" in warnings(oag.compare_match(write("g.csv", content), policy="greedy"))
