"""The ids of a live prefix cache's blocks, and how a request's ids are found among them.

A *branch* is a stretch of consecutive blocks that were added together, or one after another. It is made of one or more
runs, whose origin is the branch's number. So splitting a run does not touch any ids.
"""

from array import array
from collections.abc import Hashable, Iterable
from typing import Any

from oag.prefixes.runs import ROOT_RUN, Runs
from oag.util.errors import InputError, brief
from oag.util.names import plain_list

Ids = list[Hashable]
# A branch as plain data: its number, and then `Branch`'s fields in the order of its arguments.
Record = tuple[int, int, int, Ids, int, bytes, int]

# The empty branch, whose only run is the root.
TRUNK = 0
MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15
ONE_HASH = array("I", [0])


class Branch:
    """The blocks from the depth `start` on, below the first `start` blocks on the path to the branch `parent`.

    `ids` are those of the leading blocks that a cache, its reference or a shadow holds. The blocks after them are only
    remembered, by their `hashes`, which cover the whole branch. `last` is the branch's deepest run.

    The user's own cache holds the first `computed` blocks, and requests that have ended vouched for them. With the
    running requests, that is all that is needed to rebuild the cache.
    """

    def __init__(self, parent: int, start: int, ids: Ids, computed: int, hashes: "array[int]", last: int) -> None:
        self.parent = parent
        self.start = start
        self.ids = ids
        self.computed = computed
        self.hashes = hashes
        self.last = last


class Branches:
    """All the branches, by number. A *place* in the tree is a branch's number and a depth, up to which it is followed.

    A branch is found from its parent's number, its start and its first block: in `by_id` while it has ids, and always
    in `by_hash`. Whether a block hits is decided by its id alone. If two hashes collide, a new block inherits what was
    learned of an evicted one, and no more.
    """

    def __init__(self) -> None:
        self.all: dict[int, Branch] = {TRUNK: Branch(TRUNK, 0, [], 0, array("I"), ROOT_RUN)}
        self.by_id: dict[tuple[int, int, Hashable], int] = {}
        self.by_hash: dict[tuple[int, int, int], int] = {}
        self.next_number = TRUNK + 1

    def block_id(self, number: int, depth: int) -> Hashable:
        """Return the id of a branch's block at this depth."""
        branch = self.all[number]
        return branch.ids[depth - branch.start]

    def run_at(self, runs: Runs, number: int, depth: int) -> int:
        """Return the run that has the last block before a place."""
        branch = self.all[number]
        return runs.containing(branch.last, depth)

    def find(self, number: int, depth: int, ids: Ids) -> tuple[int, int]:
        """Follow `ids` from a place for as long as some cache holds those blocks, and return the place reached."""
        first = depth
        while True:
            branch = self.all[number]
            depth += shared_length(branch.ids, depth - branch.start, ids, depth - first)
            if depth - first == len(ids):
                return number, depth
            child = self.by_id.get((number, depth, ids[depth - first]))
            if child is None:
                return number, depth
            number = child

    def add(self, runs: Runs, number: int, depth: int, ids: Ids) -> tuple[int, int]:
        """Give the blocks after a place these `ids`, where `find` has found none of them. Return the place reached.

        Blocks that are remembered get their ids back. The rest continue the branch, or begin a new one, which may keep
        the list `ids` as its own.
        """
        first, hashes = depth, short_hashes(ids)
        while depth - first < len(ids):
            branch = self.all[number]
            offset, at = depth - branch.start, depth - first
            if offset == len(branch.ids):
                recalled = shared_length(branch.hashes, offset, hashes, at)
                if recalled > 0:
                    branch.ids.extend(ids[at : at + recalled])
                    if offset == 0:
                        self.by_id[branch.parent, branch.start, ids[at]] = number
                    depth += recalled
                    continue
            child = self.by_hash.get((number, depth, hashes[at]))
            if child is None or self.all[child].ids:
                stop = first + len(ids)
                return self.append(runs, number, depth, ids[at:] if at > 0 else ids, hashes[at:]), stop
            number = child
        return number, depth

    def append(self, runs: Runs, number: int, depth: int, ids: Ids, hashes: "array[int]") -> int:
        """Add blocks that are neither held nor remembered after a place, and return the number of their branch."""
        branch, stop = self.all[number], depth + len(ids)
        if number == TRUNK or depth < branch.start + len(branch.hashes):
            run = runs.add(runs.ending_at(branch.last, depth), stop, self.next_number)
            return self.enter(self.next_number, Branch(number, depth, ids, 0, hashes, run))
        branch.ids.extend(ids)
        branch.hashes.extend(hashes)
        branch.last = runs.lengthen(branch.last, stop)
        return number

    def enter(self, number: int, branch: Branch) -> int:
        """Add a branch under this number, so that it can be found, and return the number."""
        self.next_number = max(self.next_number, number + 1)
        self.all[number] = branch
        self.by_hash[branch.parent, branch.start, branch.hashes[0]] = number
        if branch.ids:
            self.by_id[branch.parent, branch.start, branch.ids[0]] = number
        return number

    def vouch(self, number: int, depth: int) -> None:
        """Record that the first `depth` blocks on the path to a branch's end have been computed."""
        while number != TRUNK:
            branch = self.all[number]
            branch.computed = max(branch.computed, depth - branch.start)
            number, depth = branch.parent, min(depth, branch.start)

    def take_cuts(self, runs: Runs, cuts: list[tuple[int, int, int]]) -> Ids:
        """Record that the user's own cache has lost the blocks in a tree's `cuts`, and return their ids in order."""
        ids: Ids = []
        for run, start, stop in cuts:
            branch = self.all[runs.origins[run]]
            part = branch.ids[start - branch.start : stop - branch.start]
            part.reverse()
            if ids:
                ids += part
            else:
                ids = part
            branch.computed = min(branch.computed, start - branch.start)
        return ids

    def tidy(self, runs: Runs, numbers: Iterable[int]) -> None:
        """Let go of these branches' ids that no cache holds, and of the blocks that are not remembered either."""
        for number in numbers:
            branch = self.all[number]
            held = max(runs.held_depth(branch.last) - branch.start, 0)
            if held == 0 and branch.ids:
                del self.by_id[branch.parent, branch.start, branch.ids[0]]
            del branch.ids[held:]
            branch.last = runs.prune(branch.last, branch.start + held)
            length = runs.stops[branch.last] - branch.start
            if length > 0:
                del branch.hashes[length:]
            else:
                del self.all[number]
                if self.by_hash.get(key := (branch.parent, branch.start, branch.hashes[0])) == number:
                    del self.by_hash[key]

    def records(self) -> list[Record]:
        """Return a copy of every branch but the trunk as plain data, each after its parent."""
        return [
            (number, each.parent, each.start, each.ids[:], each.computed, each.hashes.tobytes(), each.last)
            for number, each in self.all.items()
            if number != TRUNK
        ]

    def load(self, records: Iterable[Record]) -> None:
        """Add the branches that `records` gave. Their ids are hashed again, since this may be another process."""
        for number, parent, start, ids, computed, stored_hashes, last in records:
            hashes = short_hashes(ids) + array("I", stored_hashes)[len(ids) :]
            self.enter(number, Branch(parent, start, ids[:], computed, hashes, last))


def shared_length(ours: Any, our_start: int, theirs: Any, their_start: int) -> int:
    """Return for how many items two lists, or two arrays, are equal from these positions on."""
    length = min(len(ours) - our_start, len(theirs) - their_start)
    # Whole slices are compared in C. Their size doubles while they are equal, and halves once one is not.
    shared, stride, has_differed = 0, 32, False
    while shared < length and stride > 0:
        stop = min(shared + stride, length)
        if ours[our_start + shared : our_start + stop] == theirs[their_start + shared : their_start + stop]:
            shared = stop
        else:
            length, has_differed = stop - 1, True
        stride = (length - shared + 1) >> 1 if has_differed else 2 * stride
    return shared


def short_hashes(ids: Ids) -> "array[int]":
    """Return a 32-bit hash of each id."""
    hashes = ONE_HASH * len(ids)
    slots = hashes
    for place in range(len(ids)):
        bits = hash(ids[place]) & MASK
        slots[place] = ((bits * GOLDEN) & MASK) >> 32
    return hashes


def listed_ids(blocks: Iterable[Hashable]) -> Ids:
    """Return a request's block ids as a new list. Raise InputError unless they come in an order."""
    try:
        if isinstance(blocks, (str, bytes, set, frozenset)):
            raise TypeError("it has no blocks in order")
        return plain_list(blocks)
    except TypeError as error:
        raise _not_a_request(blocks, error) from None


def checked_ids(blocks: Iterable[Hashable]) -> Ids:
    """Return a request's block ids as a new list. Raise InputError unless they are ordered, hashable and not NaN."""
    ids = listed_ids(blocks)
    for name in ids:
        if type(name) is int or type(name) is bytes or type(name) is str:
            continue
        try:
            hash(name)
        except TypeError as error:
            raise _not_a_request(blocks, error) from None
        if name != name:
            raise InputError("NaN cannot be a block's id, since it does not equal itself")
    return ids


def _not_a_request(blocks: object, error: TypeError) -> InputError:
    """Return the error for `blocks` that are no sequence of hashable ids."""
    return InputError(f"a request is a sequence of hashable block ids, not {brief(blocks)} ({error})")
