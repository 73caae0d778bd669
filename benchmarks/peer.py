"""libcachesim, as a function and as a script: python peer.py TRACE SIZE,SIZE,..."""

import sys

import libcachesim


def replay(path, policy, size):
    settings = libcachesim.ReaderInitParam(ignore_obj_size=True)
    reader = libcachesim.TraceReader(str(path), libcachesim.TraceType.ORACLE_GENERAL_TRACE, settings)
    # Its default table has 2**24 buckets, which would slow a small cache down.
    return getattr(libcachesim, policy)(size, hashpower=size.bit_length() + 2).process_trace(reader)[0]


if __name__ == "__main__":
    for size in map(int, sys.argv[2].split(",")):
        print(size, replay(sys.argv[1], "LRU", size), replay(sys.argv[1], "Belady", size))
