"""From a whole trace: each request's next use, the phases of a trace, Belady's misses, and LRU's at all sizes."""

import oag.kernel.native as native
from oag.caching import kinds
from oag.kernel.arrays import Ints, ints, longs

# Compiled, a plain 1 has only 32 bits.
ONE = 1


def next_uses(pages: Ints, distinct: int) -> Ints:
    """For each request, the position of the next one for its page; the trace's length stands for never."""
    upcoming = ints(distinct, len(pages))
    result = ints(len(pages))
    for request in range(len(pages) - 1, -1, -1):
        result[request] = upcoming[pages[request]]
        upcoming[pages[request]] = request
    return result


def next_reads(following: Ints, row_kinds: Ints) -> Ints:
    """As `next_uses`, which gave `following`, where a key that is next written or deleted need not be kept."""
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
    """At index k: how many requests LRU hits at size k and at no smaller one (Mattson et al., 1970).

    A Fenwick tree counts the times that are the latest of some page. It is only twice as long as there are pages, and
    is renumbered when it runs out, so that it stays in the processor's caches.
    """
    length = 2 * distinct + 64
    tree, page_at, time_of = ints(length + 1), ints(length + 1, -1), ints(distinct)
    hits = longs(distinct + 1)
    now = seen = 0
    for request in range(len(pages)):
        if now == length:
            now = renumber(tree, page_at, time_of)
        page = pages[request]
        if time_of[page] > 0:
            older, node = 0, time_of[page]
            while node > 0:
                older += tree[node]
                node &= node - 1
            hits[seen - older + 1] += 1
            page_at[time_of[page]] = -1
            add(tree, time_of[page], -1)
        else:
            seen += 1
        now += 1
        time_of[page], page_at[now] = now, page
        add(tree, now, 1)
    return hits


def add(tree: Ints, node: int, step: int) -> None:
    while node < len(tree):
        tree[node] += step
        node += node & -node


def renumber(tree: Ints, page_at: Ints, time_of: Ints) -> int:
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
    """For each request, where its phase ends. A phase is a longest run with `capacity` distinct pages."""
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
    """The fewest misses from an empty cache: those of evicting the page needed latest (Belady, 1966).

    The cache is held as the set of times at which its pages are next needed. That is a tree of 32-bit words, in
    which a bit says that the word below it is not empty. Times that have passed are never the latest, so they stay.
    """
    length = len(next_use)
    levels = max(1, (native.bit_length(length) + 4) // 5)
    starts = longs(levels + 1)
    for level in range(levels):
        starts[level + 1] = starts[level] + ((length >> 5 * level) >> 5) + 1
    words = longs(starts[levels])
    # Slots that are free, or hold a page that is never needed again.
    spare = capacity
    misses = 0
    for request in range(length):
        if not words[request >> 5] >> (request & 31) & 1:
            misses += 1
            spare -= 1
        if spare < 0:
            spare = time = 0
            for level in range(levels - 1, -1, -1):
                time = (time << 5) + native.bit_length(words[starts[level] + time]) - 1
            for level in range(levels):
                words[starts[level] + (time >> 5)] ^= ONE << (time & 31)
                time >>= 5
                if words[starts[level] + time]:
                    break
        time = next_use[request]
        if time == length:
            spare += 1
            continue
        for level in range(levels):
            words[starts[level] + (time >> 5)] |= ONE << (time & 31)
            time >>= 5
    return misses
