"""Computations over a whole trace: each row's next read, the phases, Belady's misses, and LRU's hits at all sizes."""

import oag.kernel.native as native
from oag.caching.core import kinds
from oag.kernel.arrays import Ints, ints, longs

# Under Cython a literal 1 has only 32 bits. This constant has 64, so that it can be shifted left by 31.
ONE = 1


def next_reads(following: Ints, row_kinds: Ints) -> Ints:
    """Return, for each row of a trace, the next row at which keeping its key would give a hit that counts.

    `following[row]` is the next row with the same key, as `next_uses` gives it. Reads and probes count, and renewals
    and ignored rows are skipped. If any other row comes first, such as a write or a deletion, the key need not be kept.
    The result is then the number of rows, which means "never", as it is for a key that does not come again.
    """
    never, probe, delete = len(following), kinds.PROBE, kinds.DELETE
    result = ints(never, never)
    for row in range(never - 1, -1, -1):
        later = following[row]
        if later < never and 0 <= row_kinds[later] <= probe:
            result[row] = later
        elif later < never and row_kinds[later] > delete:
            result[row] = result[later]
    return result


def lru_hits(pages: Ints, distinct: int) -> Ints:
    """Count LRU's hits at every cache size in one pass (Mattson et al., 1970).

    Return an array whose item k is the number of requests that hit at size k and at no smaller size. `distinct` is the
    number of different pages.

    A Fenwick tree counts the times that are the latest request of some page. The tree is only about twice as long as
    there are pages, and times are renumbered when it runs out, so that it stays in the processor's caches.
    """
    length = 2 * distinct + 64
    tree, page_at, time_of = ints(length + 1), ints(length + 1, -1), ints(distinct)
    hits = longs(distinct + 1)
    now = seen = 0
    for request in range(len(pages)):
        if now == length:
            now = renumber_times(tree, page_at, time_of)
        page = pages[request]
        if time_of[page] > 0:
            older, node = 0, time_of[page]
            while node > 0:
                older += tree[node]
                node &= node - 1
            hits[seen - older + 1] += 1
            page_at[time_of[page]] = -1
            fenwick_add(tree, time_of[page], -1)
        else:
            seen += 1
        now += 1
        time_of[page], page_at[now] = now, page
        fenwick_add(tree, now, 1)
    return hits


def fenwick_add(tree: Ints, node: int, step: int) -> None:
    """Add `step` to the count at position `node` of a Fenwick tree. Positions start at 1."""
    while node < len(tree):
        tree[node] += step
        node += node & -node


def renumber_times(tree: Ints, page_at: Ints, time_of: Ints) -> int:
    """Renumber the pages' latest request times as 1, 2, 3 and so on, in the same order. Return the last number.

    This frees the rest of the Fenwick `tree` of `lru_hits` for later requests. All three arrays are updated in place.
    """
    now = 0
    for time in range(1, len(tree)):
        page, page_at[time] = page_at[time], -1
        if page >= 0:
            now += 1
            page_at[now], time_of[page] = page, now
    for node in range(1, len(tree)):
        tree[node] = max(min(node, now) - (node & (node - 1)), 0)
    return now


def phase_ends(pages: Ints, distinct: int, capacity: int) -> Ints:
    """Return, for each request, the index just past the end of its phase.

    The trace is cut into phases from its start, each as long as it can be with at most `capacity` different pages.
    `distinct` is the number of different pages in the whole trace.
    """
    seen_in = ints(distinct, -1)
    result = ints(len(pages), len(pages))
    start = 0
    count = 0
    for request in range(len(pages)):
        if seen_in[pages[request]] != start:
            if count == capacity:
                for earlier in range(start, request):
                    result[earlier] = request
                start = request
                count = 0
            seen_in[pages[request]] = start
            count += 1
    return result


def belady(next_use: Ints, capacity: int) -> int:
    """Return the fewest misses that any policy can have, starting from an empty cache of `capacity` pages.

    They are the misses of evicting the page that is needed latest (Belady, 1966). `next_use[request]` is the index of
    the next request for the same page, or the length of the trace if there is none.

    The cache is held as the set of times at which its pages are next needed. That set is a tree of 32-bit words, in
    which a bit says that the word below it is not empty. Times that have passed are never the latest, so they need not
    be removed.
    """
    length = len(next_use)
    levels = max(1, (native.bit_length(length) + 4) // 5)
    starts = longs(levels + 1)
    for level in range(levels):
        starts[level + 1] = starts[level] + ((length >> 5 * level) >> 5) + 1
    words = longs(starts[levels])
    # Slots that are free, or hold a page that is never needed again.
    free_slots = capacity
    misses = 0
    for request in range(length):
        if not words[request >> 5] >> (request & 31) & 1:
            misses += 1
            free_slots -= 1
        # Evict: walk down the tree to the latest time, then clear its bit and those of the words that become empty.
        if free_slots < 0:
            free_slots = time = 0
            for level in range(levels - 1, -1, -1):
                time = (time << 5) + native.bit_length(words[starts[level] + time]) - 1
            for level in range(levels):
                words[starts[level] + (time >> 5)] ^= ONE << (time & 31)
                time >>= 5
                if words[starts[level] + time]:
                    break
        time = next_use[request]
        if time == length:
            free_slots += 1
            continue
        for level in range(levels):
            words[starts[level] + (time >> 5)] |= ONE << (time & 31)
            time >>= 5
    return misses
