"""Numbering blocks by their paths."""

from oag.kernel.arrays import Ints, grown, ints
from oag.kernel.hash_index import HashIndex


def number_paths(ids: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """Give a number to each distinct block, where a block is an id together with the path of ids before it.

    Request r has the ids `ids[starts[r]:starts[r + 1]]`. Return the block number for each entry of `ids`, and each
    block's parent, which is -1 for a first block.
    """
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
