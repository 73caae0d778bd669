"""The loop of a small LLM server, whose `PrefixCache` says which blocks to keep. The model is a stand-in."""

from collections import deque
from random import Random

import oag

BLOCK = 16
BATCH = 4


def block_ids(tokens):
    """Each full block is named by a hash of all the tokens up to its end, so an id means one block anywhere."""
    ids = []
    for start in range(0, len(tokens) - BLOCK + 1, BLOCK):
        ids.append(hash((*ids[-1:], *tokens[start : start + BLOCK])))
    return ids


def serve(cache, requests):
    memory, running = {}, deque()
    for tokens, stop_reason in requests:
        blocks = block_ids(tokens)
        hits, held, evicted = cache.acquire(blocks)
        for block in evicted:
            del memory[block]
        # Blocks beyond `held` have no room. A real server would let the request wait, or compute them in scratch space.
        for block in blocks[hits:held]:
            memory[block] = "attention keys and values"
        running.append((blocks, stop_reason))
        if len(running) == BATCH:
            ended, why = running.popleft()
            cache.release(ended, hints=[why])
    assert len(memory) == len(cache)


def agents(count):
    """A conversation that stops for a tool call is soon back, with a longer prompt."""
    random, waiting, system = Random(1), deque(), list(range(64))
    for _ in range(count):
        before = waiting.popleft() if len(waiting) > 25 else system
        tokens = before + [random.randrange(50_000) for _ in range(random.randrange(16, 80))]
        stop_reason = "tool_use" if random.random() < 0.7 else "end_turn"
        waiting += [tokens] if stop_reason == "tool_use" else []
        yield tokens, stop_reason


if __name__ == "__main__":
    cache = oag.PrefixCache(250)
    serve(cache, agents(2000))
    stats = cache.stats
    print(f"{stats.hit_ratio:.0%} of the blocks hit. {stats.misses} missed, where LRU would miss {stats.base_misses}.")
