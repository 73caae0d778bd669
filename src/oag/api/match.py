"""The library call behind `oag match`."""

from typing import Any, Unpack

import numpy as np

from oag.api.common import Request
from oag.api.grid import USUAL_TRUSTS, Usual
from oag.api.guides import Guides
from oag.api.options import Options
from oag.evaluate.results import Results
from oag.io.file import File, as_file
from oag.io.graphs import read_graph
from oag.matching.graph import Graph
from oag.matching.problem import MatchingProblem

USUAL = [*map(Usual, ("ranking", "greedy", "random")), Usual("ranking-dtb", USUAL_TRUSTS)]


def compare_match(graph: Any, *, order: str = "given", **options: Unpack[Options]) -> Results:
    """Play online bipartite matching on a graph, against its maximum matching.

    `graph` is a path, an `oag.File`, (arrival, node) pairs or a data frame of them, a dict from arrival to
    neighbours, a SciPy sparse matrix whose rows arrive, or a NetworkX graph. `order` is "given", "random" or
    "iid". Beside the usual guides there are "replan" and {"history": an earlier graph}.

    >>> results = compare_match({"u": ["x", "y"], "v": ["x"]}, policy="greedy,greedy-dtb", trust=1.0)
    >>> [row["ratio"] for row in results]
    [0.5, 1.0]
    """
    request, guides = Request(options, USUAL), Guides(["oracle", "replan"], graph)
    problem = MatchingProblem(guides.read(graph, read_graph, Graph.of), order)
    nodes, file = problem.graph.nodes, as_file(graph)

    def history(data: Any) -> Any:
        if file and isinstance(data, str):
            data = File(data, columns=file.columns)
        earlier = guides.read(data, read_graph, Graph.of)
        places = np.array(earlier.nodes.find_all(nodes.all))
        if places.max() < 0:
            guides.notices.append("The history shares no node with the graph, so it says nothing.")
        # A node that was not there had degree 0.
        return np.append(earlier.degrees(), 0)[places].astype(np.float64)

    guides.loaders = {
        "answers": lambda data: np.array(nodes.find_all(guides.answers(data)), np.int32),
        "history": history,
    }
    return request.run([problem], guides)
