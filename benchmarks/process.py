"""A whole process, from file to table: LRU and the optimum at 8 sizes on 10 M requests, on one core."""

import sys

import numpy as np
import pyarrow
import pyarrow.csv

from benchmarks import peer
from benchmarks.common import OAG, as_oracle_general, command, generated, header, race, row, scattered

SIZES = "1000,2000,5000,10000,20000,50000,100000,200000"


def run(data, scratch):
    trace = generated()
    binary, text = as_oracle_general(trace, scratch / "trace.oracleGeneral"), scratch / "trace.csv"
    columns = {"time": np.arange(len(trace)), "key": scattered(trace.pages), "size": np.full(len(trace), 4096)}
    pyarrow.csv.write_csv(pyarrow.table(columns), text)
    options = ["--size", SIZES, "--policy", "lru", "--jobs", "1"]
    seconds = race(
        2,
        libcachesim=command(sys.executable, peer.__file__, binary, SIZES),
        oracleGeneral=command(*OAG, "cache", binary, *options),
        CSV=command(*OAG, "cache", text, *options),
    )
    header("process", "seconds", "libcachesim's over it")
    for name, time in seconds.items():
        row(
            name if name == "libcachesim" else f"oag, from {name}",
            f"{time:.1f}",
            f"{seconds['libcachesim'] / time:.1f}",
        )
