"""Numbering blocks by their paths."""

from oag.kernel.arrays import Ints, grown, ints
from oag.kernel.hash_index import HashIndex


def number_paths(ids: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """For each place in the requests, the number of its id under that parent; and each such block's parent."""
    blocks, parents, index = ints(len(ids)), ints(), HashIndex(1)
    count = 0
    for request in range(len(starts) - 1):
        parent = -1
        for place in range(starts[request], starts[request + 1]):
            code = ((parent + 1) << 32) + ids[place]
            block = index.find(code)
            if block < 0:
                if count == len(parents):
                    parents = grown(parents, min(2 * count + 1024, len(ids)))
                    index.grow(len(parents))
                block = count
                count += 1
                parents[block] = parent
                index.link(block, code)
            blocks[place] = parent = block
    return blocks, parents[:count]
