"""The tree of blocks that a prefix cache, its reference and its shadows share, stored as runs.

A *run* is a stretch of consecutive blocks that every request has treated alike, and is one node of the tree. Runs are
only a way to store blocks: no result depends on where one ends and the next begins.

A *depth* counts blocks from the start of a prompt. A run has the blocks at depths [starts[run], stops[run]).
"""

from typing import Any

from oag.kernel.arrays import Ints, flags, grown, ints, longs, shorts
from oag.kernel.queues import Queues

# The empty run above every first block. Cython makes the first name a C value, which other modules cannot import.
ROOT = ROOT_RUN = 0
# If evicted blocks are remembered at all, it is this many for each block of capacity, and at least FEWEST_REMEMBERED.
REMEMBERED_PER_BLOCK = 16
FEWEST_REMEMBERED = 32_768


class Call:
    """The call that is being served: the beginning of a request, more blocks at its end, or its release.

    `serial` numbers the requests in the order in which they began, and `index` is the request's row in a replay's
    arrays, or 0 in a live cache. The request's prompt has `length` blocks. It holds `held` blocks, of which `last` is
    the deepest run, and this call is about those from the depth `first` on.

    `is_new` says that the request begins with this call, and `is_counted` that the call's blocks are hits or misses. At
    a release, the first `keep` blocks were computed, and `hints` has the codes of every row's hints, or is empty.
    """

    def __init__(self) -> None:
        self.serial = self.index = self.length = self.held = self.first = self.keep = 0
        self.last = ROOT
        self.is_new = self.is_counted = False
        self.hints: Ints = shorts()


class Runs:
    """The shape of the tree, which of its runs are in use by running requests, and which are remembered.

    `users` counts each run's running requests, and `in_use` the blocks that have any. `origins` has a number that the
    environment gave to a run, which both parts keep after a split. `path[:steps]` are the runs of the current `call`,
    from the top down.

    `caches` are the `PrefixTree`s that hold parts of this tree. They are told of every change to it.

    If a policy or a guide learns from evicted blocks, it sets `remembers`. The most recently released runs are then
    kept in `recency`, and the caches are told when an older one is forgotten.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.parents, self.starts, self.stops, self.origins = ints(), ints(), ints(), ints()
        self.users, self.in_use = ints(), 0
        self.numbered = 1
        self.free: list[int] = []
        self.caches: list[Any] = []
        self.call = Call()
        self.path, self.steps = ints(), 0
        # The releases so far, and for each run the number of its latest, or 0 if it has had none.
        self.releases, self.released_at = 0, longs()
        self.remembers = False
        self.recency, self.is_remembered, self.remembered = Queues(1), flags(), 0
        # The runs that the latest release caused to be forgotten.
        self.forgotten: list[int] = []
        self.grow(8)

    # The shape.

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`, here and in every cache."""
        self.parents, self.origins = grown(self.parents, count), grown(self.origins, count)
        self.starts, self.stops = grown(self.starts, count), grown(self.stops, count)
        self.users, self.path = grown(self.users, count), grown(self.path, count)
        self.released_at, self.is_remembered = grown(self.released_at, count), grown(self.is_remembered, count)
        self.recency.grow(count)
        for cache in self.caches:
            cache.grow(count)

    def load(self, parents: Ints, stops: Ints) -> None:
        """Fill an empty tree with a trace's runs, of which the first is the root. Each run's origin is its number."""
        self.grow(len(parents))
        self.numbered = len(parents)
        for run in range(1, len(parents)):
            self.parents[run], self.origins[run] = parents[run], run
            self.starts[run], self.stops[run] = stops[parents[run]], stops[run]

    def size(self, run: int) -> int:
        """Return the number of blocks in a run."""
        return self.stops[run] - self.starts[run]

    def add(self, parent: int, stop: int, origin: int) -> int:
        """Add a run below `parent` that reaches the depth `stop`, and return its number. No cache holds it yet."""
        if self.free:
            run = self.free.pop()
        else:
            run = self.numbered
            if run == len(self.parents):
                self.grow(run + (run >> 2) + 64)
            self.numbered += 1
        self.parents[run], self.origins[run] = parent, origin
        self.starts[run], self.stops[run] = self.stops[parent], stop
        self.released_at[run] = 0
        return run

    def lengthen(self, run: int, stop: int) -> int:
        """Add blocks up to the depth `stop` right after a run, for the current call. Return the run that has them.

        That is the same run if the call extends the only request that has ever used it, so that decoding makes no more.
        """
        is_own = self.stops[run] == self.call.first and self.users[run] == 1 and self.released_at[run] == 0
        if not is_own:
            return self.add(run, stop, self.origins[run])
        self.stops[run] = stop
        return run

    def split(self, run: int, depth: int) -> int:
        """Cut a run in two at a depth inside it, and return the number of the upper part.

        The lower part keeps the run's number, so its children and the requests that end in it need not change.
        """
        upper = self.add(self.parents[run], depth, self.origins[run])
        self.parents[run], self.starts[run] = upper, depth
        self.users[upper], self.released_at[upper] = self.users[run], self.released_at[run]
        if self.is_remembered[run]:
            self.is_remembered[upper] = 1
            self.recency.insert_behind(run, upper)
        for cache in self.caches:
            cache.split(upper, run)
        return upper

    def containing(self, run: int, depth: int) -> int:
        """Return the run that has the last of the first `depth` blocks on the path to `run`, or the root for 0."""
        while run != ROOT and self.starts[run] >= depth:
            run = self.parents[run]
        return run

    def ending_at(self, run: int, depth: int) -> int:
        """Return the run that stops at `depth` on the path to `run`, splitting one if need be."""
        run = self.containing(run, depth)
        return run if self.stops[run] <= depth else self.split(run, depth)

    def held_depth(self, run: int) -> int:
        """Return how many blocks of the path to `run` are held by at least one of the caches."""
        depth = 0
        for cache in self.caches:
            depth = max(depth, cache.cached_depth(run))
        return depth

    def prune(self, run: int, depth: int) -> int:
        """Remove the blocks past `depth` on the path to `run` that are not remembered. Return the deepest run left.

        No cache may hold those blocks.
        """
        while self.stops[run] > depth and not self.is_remembered[run]:
            if self.starts[run] < depth:
                self.stops[run] = depth
            else:
                self.free.append(run)
                run = self.parents[run]
        return run

    # Running requests.

    def room_for(self, run: int, depth: int) -> int:
        """Return the most blocks that a new request can hold, if its first `depth` blocks are on the path to `run`."""
        while run != ROOT and self.users[run] == 0:
            run = self.parents[run]
        return min(self.stops[run], depth) + max(self.capacity - self.in_use, 0)

    def find_path(self) -> None:
        """Set `path` and `steps` to the runs that have the current call's blocks."""
        steps, run = 0, self.call.last
        while self.stops[run] > self.call.first:
            steps, run = steps + 1, self.parents[run]
        self.steps, run = steps, self.call.last
        for step in range(steps - 1, -1, -1):
            self.path[step], run = run, self.parents[run]

    def split_path(self, depth: int) -> None:
        """Make sure that a run of the current path stops at `depth`."""
        self.ending_at(self.call.last, depth)
        self.find_path()

    def pin(self) -> None:
        """Mark the current call's blocks as in use. Each cache must then `admit` them."""
        self.find_path()
        for step in range(self.steps):
            run = self.path[step]
            if self.starts[run] < self.call.first:
                # The request's own last run has been lengthened.
                self.in_use += self.stops[run] - self.call.first
            else:
                self.users[run] += 1
                if self.users[run] == 1:
                    self.in_use += self.size(run)

    def release(self) -> None:
        """End the current call's request, here and in every cache."""
        self.call.first = 0
        self.find_path()
        self.releases += 1
        for step in range(self.steps - 1, -1, -1):
            run = self.path[step]
            self.users[run] -= 1
            if self.users[run] == 0:
                self.in_use -= self.size(run)
            self.released_at[run] = self.releases
            if self.remembers:
                self.remember(run)
        # Learning may split runs, so every cache has learned before any of them notes what it drops.
        for cache in self.caches:
            cache.learn()
        for cache in self.caches:
            cache.settle()
        self.forget_oldest()

    # Remembering.

    def most_remembered(self) -> int:
        """Return how many blocks may be remembered, whether they are cached or not."""
        return max(REMEMBERED_PER_BLOCK * self.capacity, FEWEST_REMEMBERED)

    def remember(self, run: int) -> None:
        """Make a run the most recently released."""
        if self.is_remembered[run]:
            self.recency.move(0, run)
        else:
            self.is_remembered[run] = 1
            self.remembered += self.size(run)
            self.recency.push(0, run)

    def forget_oldest(self) -> None:
        """Forget the runs that were released longest ago, until few enough are left, and list them in `forgotten`.

        Runs that were last released together are forgotten together.
        """
        self.forgotten.clear()
        while self.remembered > self.most_remembered():
            run = self.recency.fronts[0]
            release = self.released_at[run]
            while run >= 0 and self.released_at[run] == release:
                self.recency.remove(run)
                self.is_remembered[run] = 0
                self.remembered -= self.size(run)
                self.forgotten.append(run)
                for cache in self.caches:
                    cache.forget(run)
                run = self.recency.fronts[0]
