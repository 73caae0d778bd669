"""The loop of a small LLM server, whose `PrefixCache` says which blocks to keep. The model is a stand-in.

Requests wait until their blocks fit, are computed, and then decode a block at each step. A few clients hang up early.
"""

from collections import deque
from dataclasses import dataclass
from random import Random

import oag

BLOCK = 16


@dataclass
class Request:
    tokens: list[int]
    output_blocks: int
    stop_reason: str
    hangs_up: bool
    lease: oag.Lease | None = None
    # How many of its leading blocks have their attention keys and values in memory.
    computed: int = 0

    def block_ids(self):
        """Each full block is named by a hash of all the tokens up to its end, so an id means one block anywhere."""
        ids = []
        for start in range(0, len(self.tokens) - BLOCK + 1, BLOCK):
            ids.append(hash((*ids[-1:], *self.tokens[start : start + BLOCK])))
        return ids


class Server:
    def __init__(self, cache):
        self.cache, self.memory = cache, {}
        self.waiting, self.running, self.answered = deque(), [], deque()
        self.aborts = self.waits = 0

    def free(self, blocks):
        for block in blocks:
            self.memory.pop(block, None)

    def step(self):
        while self.waiting and self.start(self.waiting[0]):
            self.running.append(self.waiting.popleft())
        for request in self.running[:]:
            if request.hangs_up:
                self.aborts += 1
                self.end(request, keep=request.computed)
            else:
                self.compute(request)
                self.decode(request)

    def start(self, request):
        """A request that does not fit gets no lease, and can try again at no cost."""
        request.lease = self.cache.lease(request.block_ids())
        if request.lease is None:
            self.waits += 1
            return False
        self.free(request.lease.evicted)
        return True

    def compute(self, request):
        """A hit may be on a block that a request which is still running has not computed, so look in memory too."""
        ids = request.block_ids()
        for block in ids[request.computed :]:
            self.memory.setdefault(block, "attention keys and values")
        request.computed = len(ids)

    def decode(self, request):
        if request.output_blocks == 0:
            self.end(request)
            self.answered.append(request)
            return
        request.tokens += [hash(tuple(request.tokens)) % 50_000] * BLOCK
        request.output_blocks -= 1
        evicted = request.lease.extend(request.block_ids()[-1:])
        if evicted is None:
            # There is no room to go on. Give way to the others, and begin again later from what is still cached.
            self.end(request)
            request.computed = 0
            self.waiting.appendleft(request)
        else:
            self.free(evicted)

    def end(self, request, keep=None):
        """With `keep`, the blocks that nobody computed leave the cache, so that no later request hits them."""
        self.free(request.lease.release(keep=keep, hints=[request.stop_reason]))
        self.running.remove(request)


def serve_agents(server, count):
    """A conversation that stops for a tool call is soon back, with a longer prompt."""
    random, at_their_tools, system = Random(1), deque(), list(range(64))
    while count or server.waiting or server.running:
        while count and len(server.waiting) < 2 and len(server.running) < 12:
            before = at_their_tools.popleft() if len(at_their_tools) > 25 else system
            tokens = before + [random.randrange(50_000) for _ in range(random.randrange(16, 80))]
            stop_reason = "tool_use" if random.random() < 0.7 and len(tokens) < 1000 else "end_turn"
            server.waiting.append(Request(tokens, random.randrange(6), stop_reason, hangs_up=random.random() < 0.03))
            count -= 1
        server.step()
        while server.answered:
            if (request := server.answered.popleft()).stop_reason == "tool_use":
                at_their_tools.append(request.tokens)


if __name__ == "__main__":
    server = Server(oag.PrefixCache(200))
    serve_agents(server, 2000)
    assert len(server.memory) == len(server.cache)
    stats = server.cache.stats
    print(f"{stats.hit_ratio:.0%} of the blocks hit. {stats.misses} missed, where LRU would miss {stats.base_misses}.")
    print(f"Requests had to wait {server.waits} times, and {server.aborts} were aborted.")
