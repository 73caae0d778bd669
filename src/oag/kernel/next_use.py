"""When each request of a trace is repeated."""

from oag.kernel.arrays import Ints, ints


def next_uses(pages: Ints, distinct: int) -> Ints:
    """Return, for each request, the position of the next request for the same page, or `len(pages)` if there is none.

    Every page must be below `distinct`.
    """
    upcoming = ints(distinct, len(pages))
    result = ints(len(pages))
    for request in range(len(pages) - 1, -1, -1):
        result[request] = upcoming[pages[request]]
        upcoming[pages[request]] = request
    return result
