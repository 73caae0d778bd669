"""Logs, records, lists, blocks and other things that engineers have in place of a list of keys."""

import io
import json

import numpy as np
import openpyxl
import pandas
import polars
import pyarrow
import pytest

import oag
from oag.caching.formats.reader import read_trace
from tests.support import lines, write

TARGETS = ["/a?x=1;y=2", "/b,c", "/a?x=1;y=2", "/%22d", "/b,c"]


def access_line(target, method="GET", status=200, size=512):
    return f'10.0.0.1 - ann [03/Feb/2025:10:00:00 +0100] "{method} {target} HTTP/1.1" {status} {size}'


def workbook(rows):
    book, sink = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(sink)
    return sink.getvalue()


def npy(values):
    np.save(sink := io.BytesIO(), values)
    return sink.getvalue()


FRAME = pandas.DataFrame({"ts": range(5), "key": TARGETS, "size": 512})
LOGS = {
    "common": lines(map(access_line, TARGETS)),
    "combined": lines(access_line(target) + ' "-" "Agent \\"x\\" (a; b)"' for target in TARGETS),
    "w3c": "#Software: IIS\n#Fields: date cs-uri-stem sc-bytes\n"
    + lines(f"2025-02-03 {target} 512" for target in TARGETS),
    "redis": "OK\n"
    + lines(f'1700000000.{n} [0 10.0.0.1:5] "SET" "{key}" "{"v" * 512}"' for n, key in enumerate(TARGETS)),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json array": FRAME.to_json(orient="records", indent=1),
    "xlsx": workbook([list(FRAME), *FRAME.to_numpy().tolist()]),
    "npy": npy(np.array(list(zip(TARGETS, [512] * 5, strict=True)), [("key", "U20"), ("size", "i4")])),
}


def read(content, name="trace", sized=False, **options):
    trace, reading = read_trace(oag.File(write(name, content), **options), sized)
    return [trace.keys.name(page) for page in trace.pages], trace, " ".join(reading.notices)


@pytest.mark.parametrize("form", LOGS)
def test_every_form_is_told_by_its_content(form):
    keys, trace, _ = read(LOGS[form], sized=True)
    assert (keys, trace.sizes.tolist()) == (TARGETS, [512] * 5)


@pytest.mark.parametrize(
    "frame", [FRAME, polars.from_pandas(FRAME), pyarrow.table(FRAME)], ids=lambda frame: type(frame).__module__
)
def test_a_data_frame_goes_by_the_rules_of_a_file(frame):
    results = oag.compare_cache(frame, "1024B", policy="lru")
    assert (results.input["distinct"], results[0]["value"]) == (3, 4)


def test_an_access_log_counts_gets_and_knows_a_size_only_from_a_whole_response():
    log = lines([access_line("/a", status=304, size="-"), access_line("/a", "POST"), access_line("/a", size=70)])
    keys, trace, notices = read(log, sized=True)
    assert (keys, trace.sizes.tolist(), "--operations" in notices) == (["/a", "/a"], [70, 70], True)
    assert [oag.compare_cache("trace", 5, policy="lru", operations=each)[0]["value"] for each in (False, True)] == [
        1,
        2,
    ]


def test_redis_commands_are_operations():
    commands = [
        "SETEX a 2 v",
        "MSET b v c v",
        "MGET a b",
        "DEL b",
        "PING",
        "EXPIRE c 1",
        "GET a",
        "GET b",
        "GET c",
        "GET c",
    ]
    log = lines(
        f"{100 + n}.0 [0 lua] " + " ".join(f'"{word}"' for word in each.split()) for n, each in enumerate(commands)
    )
    (row,) = results = oag.compare_cache(write("monitor", log), 9, policy="lru", operations=True)
    # a has expired by the MGET, and nothing writes it again. b is deleted, and c expires.
    assert (results.input["requests"], row["value"]) == (6, 5)


def test_a_list_is_as_many_requests_and_large_ids_stay_exact():
    lists = [[2**64 - 1, 2**64 - 2], [], [2**64 - 1]]
    expected = [str(each) for part in lists for each in part]
    keys, _, notices = read(lines(json.dumps({"n": 1, "hash_ids": each}) for each in lists))
    assert (keys, "treated as independent" in notices) == (expected, True)
    assert read(pandas.DataFrame({"n": 1, "keys": lists}).to_csv(index=False))[0] == expected
    assert (
        read(lines(json.dumps({"request": {"key": each}, "n": 1}) for each in expected), column="request.key")[0]
        == expected
    )


def test_a_key_of_several_columns_and_the_blocks_that_a_request_covers():
    table = "volume,offset,size\n1,0x0,9\n2,0,0\n1,3,5\n"
    assert "--column volume,offset" in read(table)[2]
    assert "--block" in read(table)[2]
    assert read(table, block=4)[0] == list("0120" + "01")
    assert read(table, block="8B", offset_unit=8)[0] == list("0103")
    assert read(table, column="volume,offset", block=4)[1].pages.tolist() == [0, 1, 2, 3, 0, 1]
    assert read("a,b\n1,23\n12,3\n", column=["a", "b"])[1].pages.tolist() == [0, 1]
    assert oag.compare_cache(write("t.csv", table), "8B", block=4, policy="lru")[0]["size"] == 2


@pytest.mark.parametrize("column", ["op,get", "ttl,5", "op_count,2"])
def test_a_column_that_would_change_the_answer_names_its_option(column):
    name, cell = column.split(",")
    assert "--operations" in read(f"time,key,{name}\n1,a,{cell}\n2,b,{cell}\n")[2]


@pytest.mark.parametrize(("form", "kind"), [("int32", "<i4"), ("int64", "<i8"), ("int32be", ">i4"), ("int64be", ">i8")])
def test_raw_integers_are_read_only_when_named(form, kind):
    content = np.array([70_000, 3, 70_000] * 8, kind).tobytes()
    assert read(content, format=form)[0] == ["70000", "3", "70000"] * 8
    with pytest.raises(oag.InputError, match="--format"):
        read(content)


def test_rows_may_differ_in_width_and_a_hash_may_begin_a_key():
    assert read("1 get a\n2 put b 77\n3 get a\n4 get c\n", column=3)[0] == list("abac")
    assert read("#red\n#blue\n#red\n", format="text")[0] == ["#red", "#blue", "#red"]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (LOGS["common"], "garbage"),
        (LOGS["redis"], "17 [0"),
        (LOGS["json lines"], '{"key": '),
        (FRAME.to_csv(index=False), "9,k,unknown"),
    ],
    ids=["access", "redis", "json", "csv"],
)
def test_a_bad_row_is_an_error_with_its_line_unless_it_is_skipped_and_counted(good, bad):
    content = good + bad + "\n" + good.splitlines()[-1] + "\n"
    with pytest.raises(oag.InputError, match=f"line {good.count(chr(10)) + 1}: .*--skip-bad"):
        read(content, sized=True)
    keys, _, notices = read(content, sized=True, skip_bad=True)
    assert (keys, "1 row left out" in notices) == ([*TARGETS, TARGETS[-1]], True)


def replay(text, size=100, **options):
    results = oag.compare_cache(oag.File(write("trace", text), **options), size, policy="lru")
    return results.input["requests"], results[0]["value"], " ".join(results.notices)


def test_an_error_page_does_not_give_an_object_its_size():
    early = [access_line(target, status=502, size=150) for target in ("/a", "/b", "/lost")]
    text = lines([*early, *(access_line(target, size=1000) for target in ("/a", "/b"))])
    assert read_trace(oag.File(write("log", text)), sized=True)[0].sizes.tolist() == [1000, 1000, 150, 1000, 1000]


def test_sizes_that_change_are_pointed_out():
    assert "changing sizes, first in row 3" in replay("key,size\na,1\nb,1\na,9\n", "5B")[2]


def test_virtual_hosts_are_kept_apart_and_iso_times_are_known():
    assert replay(lines(f"{host}.example:443 {access_line('/')}" for host in "abca"))[:2] == (4, 3)
    assert replay(access_line("/").replace("03/Feb/2025:10:00:00 +0100", "2025-02-03T10:00:00+01:00"))[:2] == (1, 1)


def test_lengths_in_sectors_and_lengths_that_are_not_named():
    assert replay("sector,sectors\n0,64\n8,8\n", block="4KiB", offset_unit=512)[:2] == (9, 8)
    assert "each request covers one block" in replay("0,65536\n8,512\n", block="4KiB", column=1)[2]


@pytest.mark.parametrize(("header", "later", "misses"), [("time", 5, 1), ("time_ms", 5, 0), ("time_ms", 5000, 1)])
def test_a_name_gives_the_unit_of_a_lifetime_or_a_clock(header, later, misses):
    text = f"{header},op,key,ttl_ms\n0,set,a,1000\n0,options,a,\n{later},get,a,\n"
    assert replay(text, operations=True)[:2] == (1, misses)


@pytest.mark.parametrize(
    ("commands", "misses"),
    [
        ("SET a 1; FLUSHALL; GET a", 1),
        ("GET a; FLUSHDB; GET a", 2),
        ("SET a 1 EX 3; INCR a; PING; PING; GET a", 1),
        ("SET a 1 EX 3; SET a 2 KEEPTTL; PING; PING; GET a", 1),
        ("SET a 1 EX 3; SET a 2; PING; PING; GET a", 0),
        ("SET a 1 EX 3; SET a 1 NX EX 100; PING; PING; GET a", 1),
        ("SET a 1 EX 1; PING; SET a 1 NX EX 100; GET a", 0),
        ("SET a 1 EX 3; EXPIRE a 50; INCR a; PING; GET a", 0),
        ("SET a 1; RENAME a b; GET b; GET b; GET a", 1),
    ],
)
def test_redis_commands_whose_effect_depends_on_what_is_held(commands, misses):
    quoted = ('"' + '" "'.join(command.split()) + '"' for command in commands.split(";"))
    text = lines(f"{1700000000 + time}.0 [0 127.0.0.1:1] {words}" for time, words in enumerate(quoted))
    assert replay(text, operations=True)[1] == misses


def test_a_column_with_a_roles_own_name_is_preferred_with_a_notice():
    _, misses, notices = replay("obj_id,key,bytes,size\n1,a,9,1\n2,a,9,1\n", "5B")
    assert misses == 1
    assert "'obj_id' is not used" in notices
    assert "'bytes' is not used" in notices


def test_oracle_general_is_known_with_a_jittery_clock_and_stale_links():
    random = np.random.default_rng(1)
    records = np.zeros(1000, [("time", "<u4"), ("key", "<u8"), ("size", "<u4"), ("next", "<i8")])
    records["time"], records["key"] = np.arange(1000) + random.integers(0, 4, 1000), random.integers(1, 50, 1000)
    records["size"], records["next"] = 10, random.integers(1, 1000, 1000)
    assert replay(records.tobytes())[:2] == (1000, 49)
    with pytest.raises(oag.InputError, match="nor a binary trace"):
        replay((np.arange(6000) % 100).astype("<i4").tobytes())


def test_an_id_gives_way_to_another_key_only_if_it_numbers_the_rows():
    assert replay("id,path\n1,/a\n2,/a\n3,/a\n")[1] == 1
    with pytest.raises(oag.InputError, match="cannot tell which column is the key"):
        replay("id,path\n1,/a\n1,/b\n3,/a\n")


@pytest.mark.parametrize("time", ["NaN", "inf"])
def test_a_time_that_is_no_finite_number_is_an_error(time):
    with pytest.raises(oag.InputError, match="line 2: the time is"):
        replay(f"time,op,key,ttl\n{time},set,a,1\n5,get,a,\n", operations=True)


@pytest.mark.parametrize(("status", "misses"), [(204, 2), (303, 2), (403, 1), (500, 1)])
def test_only_a_change_that_succeeds_drops_its_target(status, misses):
    log = write("log", lines([access_line("/a"), access_line("/a", "POST", status=status), access_line("/a")]))
    assert oag.compare_cache(log, 5, policy="lru", operations=True)[0]["value"] == misses
