"""What only hindsight knows: each request's next use, the phases of a trace, and Belady's misses."""

from oag.caching.pageset import PageHeap
from oag.core.arrays import Ints, ints, longs


def next_uses(pages: Ints, distinct: int) -> Ints:
    """For each request, the position of the next one for its page; the trace's length stands for never."""
    upcoming = ints(distinct, len(pages))
    result = ints(len(pages))
    for request in range(len(pages) - 1, -1, -1):
        result[request] = upcoming[pages[request]]
        upcoming[pages[request]] = request
    return result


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


def belady(pages: Ints, sizes: Ints, next_use: Ints, distinct: int, capacity: int) -> int:
    """The misses of evicting the page needed latest, from an empty cache (Belady, 1966).

    With unit sizes (`sizes` is empty) that is the optimum. With others it is only a reference.
    """
    sized = len(sizes) > 0
    held = longs(distinct if sized else 0)
    cache = PageHeap()
    cache.grow(distinct, capacity)
    used = 0
    misses = 0
    for request in range(len(pages)):
        page = pages[request]
        if cache.position[page] < 0:
            misses += 1
            size = sizes[request] if sized else 1
            if size > capacity:
                continue
            used += size
            while used > capacity:
                used -= held[cache.items[0]] if sized else 1
                cache.discard(cache.items[0])
            if sized:
                held[page] = size
        cache.put(page, next_use[request])
    return misses
