"""A prefix cache written out plainly, one block at a time, and the traffic that the tests play."""

from collections import Counter
from random import Random


def paths(request):
    return [tuple(request[: depth + 1]) for depth in range(len(request))]


class PlainCache:
    """A block is the tuple of the ids up to it. A running request is a `Held`."""

    def __init__(self, size, policy="lru"):
        self.size, self.policy = size, policy
        self.blocks, self.computed, self.running = set(), set(), []
        self.entered, self.ended, self.hits, self.requests = {}, {}, Counter(), Counter()
        self.clock = self.misses = 0

    @property
    def in_use(self):
        return {block for held in self.running for block in paths(held.ids)}

    def leaves(self):
        return self.blocks - self.in_use - {block[:-1] for block in self.blocks}

    def first_to_go(self, block):
        return {
            "lru": (self.ended[block],),
            "fifo": (self.entered[block],),
            "lfu": (self.hits[block], self.entered[block]),
            "lfu-history": (self.requests[block], self.ended[block]),
        }[self.policy]

    def match(self, ids):
        return sum(block in self.blocks for block in paths(ids))

    def fits(self, ids):
        wanted = self.in_use | set(paths(ids))
        return len(wanted) <= max(self.size, len(self.in_use))

    def shrink(self, size, victims=None):
        """Evict by the policy, or the `victims` that another cache named, each of which must be a leaf."""
        evicted = []
        while len(self.blocks) > size and (leaves := self.leaves()):
            if victims is None:
                leaf = min(leaves, key=self.first_to_go)
            else:
                (leaf,) = (block for block in leaves if block[-1] == victims[len(evicted)])
            self.blocks.remove(leaf)
            self.computed.discard(leaf)
            evicted.append(leaf[-1])
        return evicted

    def acquire(self, ids, victims=None):
        kept = max(length for length in range(len(ids) + 1) if self.fits(ids[:length]))
        self.clock += 1
        held = Held(self.clock, self.match(ids[:kept]))
        self.misses += len(ids) - held.hits
        self.hits.update(paths(ids[: held.hits]))
        self.running.append(held)
        held.evicted = self.extend(held, ids[:kept], victims)
        return held

    def extend(self, held, ids, victims=None):
        held.ids = [*held.ids, *ids]
        for block in set(paths(held.ids)) - self.blocks:
            self.blocks.add(block)
            self.entered[block], self.hits[block] = held.began, 0
        return self.shrink(self.size, victims)

    def release(self, held, keep=None):
        """Return the ids of the blocks that go because nobody computed them."""
        self.running.remove(held)
        self.clock += 1
        self.ended.update(dict.fromkeys(paths(held.ids), self.clock))
        self.requests.update(paths(held.ids))
        self.computed.update(paths(held.ids[:keep]))
        dropped = self.blocks - self.computed - self.in_use
        self.blocks -= dropped
        return [block[-1] for block in sorted(dropped, key=len, reverse=True)]


class Held:
    def __init__(self, began, hits):
        self.began, self.hits, self.ids, self.evicted = began, hits, [], []


def conversations(count, seed=1):
    """Each request with its hint. After a tool call a conversation goes on, and after an answer it is over."""
    random, waiting, fresh = Random(seed), [], iter(range(10, 10**9))
    for _ in range(count):
        goes_on = len(waiting) > 20
        before = waiting.pop(random.randrange(8)) if goes_on else [random.randrange(3)]
        blocks = before + [next(fresh) for _ in range(random.randrange(1, 4))]
        stop = "tool" if random.random() < 0.6 else "answer"
        waiting += [blocks] if stop == "tool" else []
        yield [*blocks, next(fresh)], stop


def documents(count, seed=1):
    """Requests that share parts of a few long texts, and leave them at any depth. Ids repeat under other parents."""
    random = Random(seed)
    for _ in range(count):
        shared = [random.randrange(5)] * random.randrange(25)
        yield shared + [random.randrange(3, 7)] * random.randrange(6)
