import math

import numpy as np
import pandas
import pytest

import oag
from oag.io.guidance import read_answers, read_predictions
from oag.matching.formats.reader import read_graph
from oag.mts.formats import read_costs
from tests.support import lines, write

EDGES = "2 1\n1 1\n2 3\n2 1\n3 3\n"
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


def neighbours(content, **options):
    graph, _ = read_graph(oag.File(write("g", content), **options))
    rows = zip(graph.starts, graph.starts[1:], strict=False)
    return [" ".join(sorted(map(graph.nodes.name, graph.neighbours[start:stop]))) for start, stop in rows]


@pytest.mark.parametrize(
    "content",
    [
        EDGES,
        "# Directed graph\n# FromNodeId\tToNodeId\n" + EDGES.replace(" ", "\t"),
        "% bip unweighted\n% 5 3 2\n" + EDGES,
        "%MatrixMarket matrix coordinate pattern symmetric\r\n% 5 3\r\n" + EDGES,
        "%%MatrixMarket matrix coordinate real general\n% 5 3\n" + EDGES.replace("\n", " 7\n"),
        "Week one\nwho;what;weight\n" + EDGES.replace(" ", ";").replace("\n", ";0,5\n"),
        "2 1 9\n1 1\n2 3 9 9\n3 3\n",
    ],
)
def test_an_edge_list_arrives_in_order_of_first_appearance(content):
    assert neighbours(content) == ["1 3", "1", "3"]


def test_a_matrix_arrives_in_row_order_and_is_mirrored_if_symmetric():
    assert neighbours(BANNER + "% note\n3 3 5\n" + EDGES) == ["1", "1 3", "3"]
    assert neighbours(BANNER.replace("general", "symmetric") + "3 3 2\n2 1\n3 3\n") == ["2", "1", "3"]
    assert neighbours(BANNER.replace("pattern", "real") + f"{10**17} {10**17} 1\n{10**17} 5 0.5\n") == ["5"]


def test_columns_and_limit():
    assert neighbours("t,job,host\n1,a,x\n2,b,y\n3,a,z\n", columns=["job", "host"], limit=1) == ["x z"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n2\n", "two columns"),
        ("job,x,y\na,1,0\nb,0,1\n", "adjacency matrix"),
        ("time,user,item\n1,2,3\n", "--columns"),
        (EDGES + "4\n" + EDGES, "line 6"),
        ("% bip unweighted\n% 9 3 2\n" + EDGES, "cut off"),
        (BANNER + "3 3 999999999999\n" + EDGES, "cut off"),
        (BANNER + "2 3 5\n" + EDGES, "line 7: the row is '3'"),
        (BANNER + "3 3 1\n0 1\n", "from 1"),
    ],
)
def test_a_broken_graph(content, message):
    with pytest.raises(oag.InputError, match=message):
        neighbours(content)


def costs(content, **options):
    table, _ = read_costs(oag.File(write("c.csv", content), **options))
    return table.states.all, table.table.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1.5,-2\n1200,inf\n",
        "Time,a,b\n2024-01-01 00:00,1.5,-2\n2024-01-01 01:00,1.2e3,Infinity\n",
        ",a,b\n0,1.5,-2\n1,1200,inf\n",
        "a,b,Remarks\n(EUR),(EUR),\n1.5,-2,checked\n1200,inf,\n",
        "Year,hour_ending,a,b\n2024,23,1.5,-2\n2024,0,1200,inf\n",
        "step,a,b\n0,1.5,-2\n1,1200,inf\n",
        "Preise in €\nDatum;a;b\n01.01.2024;1,5;−2\n02.01.2024;1.200,0;∞\n",
        'a,b\n"1,5",-2\n1200,inf\n',
        'a,b\n1.5,-2\n"1,200",inf\n',
        "a    b\n1,5  -2\n1200 inf\n",
        "time              a     b\n2024-01-01 00:00  1.5   -2\n2024-01-01 01:00  1200  inf\n",
    ],
)
def test_cost_tables_as_people_save_them(content):
    assert costs(content) == (["a", "b"], [[1.5, -2], [1200, math.inf]])


def test_states_without_names_are_numbered_and_short_names_are_states():
    assert costs("1,2\n3,4\n") == (["0", "1"], [[1, 2], [3, 4]])
    assert costs(",0,1\n0,5.5,2\n1,3,4\n") == (["0", "1"], [[5.5, 2], [3, 4]])
    assert costs("ID,NA\n5,2\n3,4\n")[0] == ["ID", "NA"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,\n", "line 3: the cost of 'b' is missing.*--gaps"),
        ("a,b\n1,2\n\n3,NaN\n", "line 4: the cost of 'b' is missing or NaN"),
        ("a,b\n1,2\n3,4\n5,six\n", "line 4: .*'six'"),
        ("a,b\n1,2\ninf,inf\n", "line 3: every state is forbidden"),
        ("a,b\n1,-inf\n", "line 2: .*-inf"),
        ("a,a\n1,2\n", "listed twice"),
        ("h,a\n" + "".join(f"{n % 24},5\n" for n in range(60)), "counts up"),
        ("a,b\n1,2\n#N/A,2\n3,4\n", "line 3: the cost of 'a' is missing"),
        ("time,a,b\n0:00,1,2\n1:00,3,4\nTotal,4,6\n", "line 4: the last row is a total"),
        ("a;b\n1,234;2\n", "line 2: .*--decimal"),
        ("".join(f"{n},5,7\n" for n in range(9)), "counts up.*--columns"),
    ],
)
def test_a_broken_cost_table(content, message):
    with pytest.raises(oag.InputError, match=message):
        costs(content)


def test_guidance_files():
    assert read_answers(oag.File(write("a", "x\n\nNew York\n\n")), 4)[0] == ["x", None, "New York", None]
    assert read_answers(oag.File(write("a", "guidance\nx\n\ny\n")), 2)[0] == ["x", "y"]
    assert read_predictions(oag.File(write("p", "key,prediction\na,5\nb,inf\n")))[0].tolist() == [5, math.inf]


def test_a_saved_data_frame_reads_the_same_by_path_and_as_a_frame():
    pandas.DataFrame({"a": [5.0, 1], "b": [3.0, 9]}).to_csv("c.csv")
    pandas.DataFrame({"user": [4, 4, 6], "item": [1, 2, 1]}).to_csv("g.csv")
    pandas.Series([7, 8, 7, 9]).to_csv("t.csv")
    for load in (str, pandas.read_csv):
        assert oag.compare_mts(load("c.csv"), 1, policy="greedy")[0]["optimum"] == 6
        assert oag.compare_match(load("g.csv"), policy="greedy").input["requests"] == 2
        assert oag.compare_cache(load("t.csv"), 2, policy="lru")[0]["value"] == 3


@pytest.mark.parametrize(
    ("gaps", "rows"),
    [("drop", [[3, 4]]), ("fill", [[1, math.inf], [3, 4], [3, 6]]), ("forbid", [[1, math.inf], [3, 4], [math.inf, 6]])],
)
def test_gaps_are_settled_as_asked_and_a_row_with_no_costs_is_dropped(gaps, rows):
    assert costs("hour,a,b\n0,1,\n1,3,4\n2,-,-\n3,n/e,6\n", gaps=gaps) == (["a", "b"], rows)


def test_a_long_table_with_two_values_needs_its_column_named():
    table = "zone,time,Price (net),Price (gross)\n" + lines(
        f"{z},2024-05-0{d},{d},{2 * d}" for z in "ba" for d in (2, 1)
    )
    with pytest.raises(oag.InputError, match="--value-column"):
        costs(table)
    assert costs(table, value_column="gross") == (["b", "a"], [[2, 2], [4, 4]])


def test_a_file_for_each_state_is_joined_on_time_however_that_is_spelled():
    files = [
        write("east.csv", "time,price\n2024-01-13 00:00,1\n2024-01-13 01:00,9\n"),
        write("west.csv", "Date;Price\n13.01.2024 01:00;2\n13.01.2024 00:00;9\n"),
    ]
    results = oag.compare_mts(files, 1, policy="greedy")
    assert (results.input["state_names"], results[0]["optimum"]) == (["east", "west"], 4)


def test_weights_that_are_not_used_are_pointed_out_and_capacities_come_from_a_file():
    graph = write("g.csv", "rider,driver,fare\nr1,d1,2.5\nr2,d1,4\nr3,d2,1\nr4,d2,3\n")
    assert "--weight-column fare" in oag.compare_match(graph, policy="greedy").notices[0]
    capacities = write("room.csv", "driver,seats\nd1,2\nd2,1\n")
    assert oag.compare_match(graph, weight_column="fare", capacity=capacities, policy="greedy")[0]["optimum"] == 9.5


@pytest.mark.parametrize(
    "spellings", [("T12:00+02:00", "T11:00+01:00"), (" 12:00 CEST", " 06:00 EDT"), (" 12:00 UTC+2", " 10:00 UTC")]
)
def test_one_instant_is_one_row_whatever_its_zone(spellings):
    rows = [
        (f"2024-07-1{day}{time}", state, day) for day in (3, 4) for state, time in zip("ab", spellings, strict=True)
    ]
    assert costs("time,zone,price\n" + lines(",".join(map(str, row)) for row in rows)) == (["a", "b"], [[3, 3], [4, 4]])


def test_files_whose_headers_name_other_units_get_a_note():
    def notices(*units):
        files = [write(f"{n}.csv", f"time,{n} price ({unit})\n0,5\n1,6\n") for n, unit in zip("ab", units, strict=True)]
        return " ".join(oag.compare_mts(files, 1, policy="greedy").notices)

    assert ("differ in units" in notices("EUR/MWh", "ct/kWh"), notices("EUR/MWh", "EUR/MWh")) == (True, "")


def test_neither_a_weight_nor_a_saved_index_is_taken_for_a_node_and_a_name_on_both_sides_is_noted():
    assert neighbours("gain,job,host\n1.5,a,x\n2.5,a,y\n", weight_column="gain") == ["x y"]
    assert neighbours("index,job,host\n0,a,x\n1,a,y\n") == ["x y"]
    assert "undirected" in oag.compare_match(write("g", "t0 w5\nw5 t1\n"), policy="greedy").notices[0]


def test_costs_under_the_name_of_a_time_are_not_dropped_in_silence():
    frame = pandas.DataFrame({"a": [5] * 4, "b": [6] * 4, "slot": [1, 0, 2, 1]})
    assert "'slot' is named like a time" in " ".join(oag.compare_mts(frame, 3, policy="greedy").notices)
    assert oag.compare_mts(oag.File(frame, columns="a,b,slot"), 3, policy="greedy")[0]["optimum"] == 7


def test_truth_values_are_costs_and_named_columns_are_states():
    assert oag.compare_mts(pandas.DataFrame(np.eye(3, dtype=bool)), 5, policy="greedy")[0]["optimum"] == 1
    rows = ["2024-01-01,day,1,2", "2024-01-01,night,2,1", "2024-01-02,day,1,2", "2024-01-02,night,3,1"]
    file = oag.File(write("shifts.csv", lines(["date,shift,a,b", *rows])), columns="a,b")
    assert oag.compare_mts(file, 3, policy="greedy")[0]["optimum"] == 7


def test_a_node_with_two_capacities_is_an_error_unless_they_agree():
    def optimum(second):
        room = write("room.csv", f"driver,seats\nd1,2\nd2,1\nd1,{second}\n")
        return oag.compare_match([("r1", "d1"), ("r2", "d1")], capacity=room, policy="greedy")[0]["optimum"]

    assert optimum(2) == 2
    with pytest.raises(oag.InputError, match="line 4: 'd1' has had another capacity"):
        optimum(1)


def test_a_move_with_two_distances_is_an_error_unless_they_agree():
    def optimum(second):
        moves = write("moves.csv", f"from,to,cost\na,b,2\nb,a,3\na,b,{second}\n")
        return oag.compare_mts([{"a": 9, "b": 0}], distances=moves, policy="greedy")[0]["optimum"]

    assert optimum(2) == 2
    with pytest.raises(oag.InputError, match="line 4: the move from 'a' to 'b' has had another distance"):
        optimum(5)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("from,to,cost\n1,2,4\n2,1,3\n", ("1", "2")),
        ("cost,to,lanes,from\n4,2,1,1\n3,1,1,2\n", ("1", "2")),
        ("from,TO,NY\nTO,0,4\nNY,3,0\n", ("TO", "NY")),
    ],
)
def test_a_list_of_moves_between_numbered_states_is_told_from_a_square(text, states):
    costs = [dict(zip(states, (9, 0), strict=True))]
    assert oag.compare_mts(costs, distances=write("moves.csv", text), policy="greedy")[0]["optimum"] == 4
