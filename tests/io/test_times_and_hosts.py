"""Times, hosts and statuses as real programs write them: each is understood, or gets a warning."""

import pytest

import oag
from tests.support import write


def table(path, name, header, rows):
    return write(path / name, "\n".join([header, *rows]) + "\n")


def facts(file, kind="costs", **options):
    return oag.inspect(oag.File(file, **options), kind)


def warnings(notices):
    return " ".join(each for each in notices if each.startswith("Warning"))


def tasks(files, **options):
    return oag.compare_mts(files, 1, policy="greedy", **options)


@pytest.mark.parametrize(
    "zones",
    [(" +0100 CET", " +0200 EET"), ("+01:00[Europe/Paris]", "+02:00[Europe/Kyiv]"), (" SGT", " KST")],
)
def test_files_are_joined_in_utc_whatever_follows_the_offset(tmp_path, zones):
    files = [
        table(tmp_path, f"{name}.csv", "time,price", [f"2025-02-03 {hour:02}:00:00{zone},{hour}" for hour in range(6)])
        for name, zone in zip("ab", zones, strict=True)
    ]
    assert tasks(files, gaps="drop").input["requests"] == 5


def test_a_zone_that_is_not_known_is_named(tmp_path):
    file = table(tmp_path, "a.csv", "time,a,b", [f"2025-02-03 0{hour}:00 IST,1,2" for hour in range(4)])
    assert "'IST' is not known" in warnings(facts(file)["notices"])


@pytest.mark.parametrize(
    "times",
    [
        ["2/3/2025 11:00\u202fAM", "2/3/2025 12:00\u202fPM", "2/3/2025 1:00\u202fPM"],
        ["2/3/2025 11:00 a.m.", "2/3/2025 12:00 p.m.", "2/3/2025 1:00 p.m."],
        ["2025-02-03 11:00-12:00", "2025-02-03 12:00-13:00", "2025-02-03 13:00-14:00"],
        ["2025-02-03 11:00-05:00", "2025-02-03 13:00-04:00", "2025-02-03 12:00-06:00"],
        ["03.02.2025 11:00-12:00 CET", "03.02.2025 12:00-13:00 CET", "03.02.2025 13:00-14:00 CET"],
        ["2025-02-03 11 12", "2025-02-03 12 13", "2025-02-03 13 14"],
        ["1738580400000", "1738584000000", "1738587600000"],
    ],
)
def test_three_hours_are_three_steps(tmp_path, times):
    found = facts(table(tmp_path, "a.csv", "time,a,b", [f"{time},{at},5" for at, time in enumerate(times)]), step="1h")
    assert (found["rows"], found["highest"], found["lowest"], warnings(found["notices"])) == (3, 5, 0, "")


def test_a_column_of_minutes_counts(tmp_path):
    rows = ["2025,2,3,0,0,10,50", "2025,2,3,0,30,30,50", "2025,2,3,1,0,40,50"]
    assert facts(table(tmp_path, "a.csv", "Year,Month,Day,Hour,Minute,a,b", rows), step="1h")["lowest"] == 20


def test_a_column_of_zones_keeps_the_hour_that_comes_twice(tmp_path):
    times = ["00:00,EDT", "01:00,EDT", "01:00,EST", "02:00,EST"]
    file = table(tmp_path, "a.csv", "Time Stamp,Time Zone,a,b", [f"11/02/2025 {time},1,2" for time in times])
    assert facts(file, step="1h")["rows"] == 4


def test_daily_files_settle_the_order_of_day_and_month_together(tmp_path):
    days = {"01/31": "0,9", "02/01": "9,0", "02/03": "0,9", "02/13": "9,0"}
    files = [table(tmp_path, f"{at}.csv", "time,a,b", [f"{day}/2025 12:00,{days[day]}"]) for at, day in enumerate(days)]
    assert tasks(files)[0]["optimum"] == 3


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("hour,a,b", ["0,1,2", "1,2,1", "2,1,2"], "takes for seconds"),
        ("from,to,a,b", ["2025-02-03 00:00,2025-02-03 07:00,1,2", "2025-02-03 07:00,2025-02-04 00:00,2,1"], "'to'"),
        (
            "time,zone,kind,price",
            [f"2025-02-03 0{at}:00,{'xy'[at % 2]},{['big', 'small'][at // 2 % 2]},{at}" for at in range(8)],
            "differ in column 'kind'",
        ),
    ],
)
def test_steps_warn_of_what_they_ignore(tmp_path, header, rows, cause):
    options = {"state_column": "zone"} if "zone" in header else {}
    assert cause in warnings(facts(table(tmp_path, "a.csv", header, rows), step="1h", **options)["notices"])


def test_steps_need_every_time(tmp_path):
    with pytest.raises(oag.InputError, match="row 2 has 'NaN'"):
        facts(table(tmp_path, "a.csv", "time,a,b", ["1738580400,1,2", "NaN,2,1"]), step="1h")


def test_revisions_are_not_served_as_tasks_in_silence(tmp_path):
    rows = [f"2025-02-03 0{hour}:00,2025-02-0{day} 12:00,1,2" for hour in range(3) for day in (1, 2)]
    assert "3 rows revise" in warnings(tasks(table(tmp_path, "a.csv", "time,published_at,a,b", rows)).notices)


@pytest.mark.parametrize(
    ("name", "times"),
    [("when", ["2/13/2025 9:30", "2/13/2025 8:00"]), ("time", ["09:30:00", "08:00:00"]), ("arrival_time", ["9", "8"])],
)
def test_a_graph_warns_of_times_out_of_order_even_if_one_is_blank(tmp_path, name, times):
    rows = [f"r{at},d{at},{time}" for at, time in enumerate([*times, ""])]
    found = facts(table(tmp_path, "a.csv", f"rider,driver,{name}", rows), "graph")
    assert "1 row served after" in warnings(found["notices"])


def log(path, *ends, begin="10.0.0.1"):
    lines = [
        f'{begin} - - [03/Feb/2025:10:00:00 +0000] "GET /{at} HTTP/1.1" 200 5 {end}\n' for at, end in enumerate(ends)
    ]
    return write(path / "access.log", "".join(lines))


def test_a_field_of_hosts_is_pointed_out_though_some_are_no_names(tmp_path):
    file = log(tmp_path, '"a.example.org"', '"b.example.org"', '"_"', '"10.0.0.9"')
    assert "names several hosts" in warnings(facts(file, "trace")["notices"])


def test_a_virtual_host_may_stand_before_several_clients(tmp_path):
    line = '{} - - [03/Feb/2025:10:00:00 +0000] "GET /x HTTP/1.1" 200 5\n'
    file = write(tmp_path / "a.log", "".join(map(line.format, ["a.org 10.0.0.1", "a.org 10.0.0.1, 10.0.0.2"])))
    assert facts(file, "trace")["distinct"] == 1


@pytest.mark.parametrize(("end", "column"), [("{}", "-1"), ('"{}"', "-1"), ('urt="{}"', "urt")])
def test_the_times_of_several_upstream_servers_are_added(tmp_path, end, column):
    file = log(tmp_path, *map(end.format, ["0.250", "5.000, 0.500", "1.000 : -, 0.250"]))
    assert oag.compare_cache(file, 1, cost_column=column, policy="lru")[0]["value"] == 7


def test_statuses_are_known_by_their_values(tmp_path):
    file = table(tmp_path, "a.csv", "url,httpStatusCode,bytes", ["/a,200,5000", "/a,304,90", "/a,206,10"])
    assert facts(file, "trace")["requested_bytes"] == 15_000


def test_other_numbers_are_not_taken_for_statuses(tmp_path):
    file = table(tmp_path, "a.csv", "key,tenant,size", ["a,200,5000", "a,304,90"])
    assert facts(file, "trace")["requested_bytes"] == 5090


def test_a_column_of_zones_does_not_shift_times_in_utc(tmp_path):
    file = table(tmp_path, "a.csv", "time_utc,timezone,a,b", [f"2025-02-03 0{at}:00,EST,1,2" for at in range(3)])
    assert facts(file, step="1h")["first_time"].startswith("2025-02-03 00:00")


@pytest.mark.parametrize(("name", "cells"), [("time", ["23:00", "23:30", "00:15"]), ("order_amounts", "954")])
def test_a_graph_that_is_in_order_gets_no_warning(tmp_path, name, cells):
    file = table(tmp_path, "a.csv", f"rider,driver,{name}", [f"r{at},d{at},{cell}" for at, cell in enumerate(cells)])
    assert not warnings(facts(file, "graph")["notices"])


def test_a_time_column_that_is_named_may_have_no_blank():
    frame = {"rider": ["a", "b", "c"], "driver": ["x", "y", "z"], "time": ["1", "", "3"]}
    with pytest.raises(oag.InputError, match="cannot be read as times"):
        facts(frame, "graph", time_column="time")
