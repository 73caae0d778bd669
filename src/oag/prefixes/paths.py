"""Turns a trace's lists of ids into a tree of runs, and finds the requests that use each run."""

from oag.kernel.arrays import Ints, flags, grown, ints, longs
from oag.kernel.hash_index import HashIndex


def number_blocks(ids: Ints, starts: Ints, lengths: Ints, namespaces: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Number the distinct blocks from 1 in order of appearance. A block is an id together with the path before it.

    Request r has `lengths[r]` ids from `ids[starts[r]]` on, and shares no block with a request that has another number
    in `namespaces`. The blocks that it is the first to have get consecutive numbers. Block 0 is the root.

    Return each block's id and, for each request, its last block, the last of its blocks that was known before, and how
    many were known before.
    """
    requests = len(starts)
    lasts, last_known, known = ints(requests), ints(requests), ints(requests)
    # Whether a block is a child of the one numbered before it. All other children are found through `branches`.
    block_ids, follows = ints(1024), flags(1024)
    branches, first_new = HashIndex(1), ints(requests)
    branches.grow(requests)
    count = 1
    for request in range(requests):
        block, place, stop, branch_key = 0, starts[request], starts[request] + lengths[request], 0
        while place < stop:
            if block + 1 < count and follows[block + 1] and block_ids[block + 1] == ids[place]:
                block += 1
            else:
                parent = block if block > 0 else -namespaces[request]
                branch_key = parent * 0x100000000 + ids[place]
                branch = branches.find(branch_key)
                if branch < 0:
                    break
                block = first_new[branch]
            place += 1
        last_known[request], known[request] = block, place - starts[request]
        if place < stop:
            branches.link(request, branch_key)
            first_new[request] = count
            if count + stop - place > len(block_ids):
                block_ids = grown(block_ids, min(2 * (count + stop - place), len(ids) + 1))
                follows = grown(follows, len(block_ids))
            for new in range(place, stop):
                block_ids[count], follows[count] = ids[new], new > place
                count += 1
            block = count - 1
        lasts[request] = block
    return block_ids[:count], lasts, last_known, known


def uses_of_runs(parents: Ints, lasts: Ints) -> tuple[Ints, Ints]:
    """Return arrays `firsts` and `uses` such that `uses[firsts[run]:firsts[run + 1]]` are a run's requests, in order.

    `parents` has each run's parent, and `lasts` each request's last run. Run 0 is the root.
    """
    firsts = longs(len(parents) + 1)
    for request in range(len(lasts)):
        run = lasts[request]
        while run > 0:
            firsts[run] += 1
            run = parents[run]
    for run in range(len(parents)):
        firsts[run + 1] += firsts[run]
    # Each entry of `firsts` now marks the end of its run's uses, and moves to their start as they are filled in.
    uses = ints(firsts[len(parents)])
    for request in range(len(lasts) - 1, -1, -1):
        run = lasts[request]
        while run > 0:
            firsts[run] -= 1
            uses[firsts[run]] = request
            run = parents[run]
    return firsts, uses
