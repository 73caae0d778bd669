"""`LearnedPolicy` in vLLM's real scheduler, beside vLLM's own policies. `make bench-vllm` runs it."""

import json
import math
import os
import sys
import time
from pathlib import Path

import zstandard

os.environ["VLLM_LOGGING_LEVEL"] = "ERROR"

from tests.integrations.server import MOST_TOKENS, BLOCK_TOKENS, OURS, Arrival, Server  # noqa: I001

from oag.integrations.vllm import CONTRACT, LearnedPolicy

POLICIES = {"lru": {"eviction_policy": "lru"}, "arc": {"eviction_policy": "arc"}, "ours": OURS}
TRACE_BLOCK_TOKENS = {"llm-chat": 512, "llm-agents": 1024}
# The trace, how many of its requests, the GPU's and the CPU's blocks, and the seconds of a step.
SETTINGS = [
    ("llm-chat", None, 1000, 3655, 0.25),
    ("llm-chat", None, 1827, 9139, 0.5),
    ("llm-agents", 6000, 1000, 1586, 0.5),
]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def arrivals(data, name, count, parts=1):
    """Each of the trace's blocks becomes `parts` blocks of 16 tokens. Outputs shrink as they do when that is one."""
    shrinking, found = TRACE_BLOCK_TOKENS[name] // BLOCK_TOKENS, []
    with zstandard.open(data / "caching" / f"{name}.jsonl.zst", "rt") as file:
        for record in list(map(json.loads, file))[:count]:
            blocks = [1 + block * parts + part for block in record["hash_ids"] for part in range(parts)]
            fewest = (len(blocks) - parts) * BLOCK_TOKENS + 1
            full, rest = divmod(max(fewest, record["input_length"] * parts // shrinking), BLOCK_TOKENS)
            output = max(1, round(record["output_length"] / shrinking))
            found.append(Arrival(record["timestamp"] / 1000, blocks[:full], output, rest))
    return found


def with_hostile_guide(server, requests):
    """The guide knows when each request's deepest block that returns will do so, and evicts the soonest first."""
    waits, next_use = {}, {}
    for number, request in reversed(list(enumerate(requests))):
        waits[str(number)] = next_use.get(request.blocks[-2], math.inf) - number if len(request.blocks) > 1 else 0
        next_use |= dict.fromkeys(request.blocks, number)
    policy, ending = server.policy, []
    finish = policy.on_request_finished

    def finished(*arguments):
        ending[:] = [arguments[-1].req_id]
        finish(*arguments)

    policy.on_request_finished = finished
    policy._model.predictor = lambda keys: -min(waits[ending[0]], 1e9)
    return server


def seconds_in_policy(server, requests, seconds_per_step):
    """Time every call of the policy, less what timing a call that does nothing takes."""
    totals = [0.0, 0]

    def timed(method):
        def call(*arguments):
            began = time.perf_counter()
            result = method(*arguments)
            totals[0] += time.perf_counter() - began
            totals[1] += 1
            return result

        return call

    idle = timed(int)
    for _ in range(200_000):
        idle()
    overhead, totals[:] = totals[0] / totals[1], [0.0, 0]
    for name in CONTRACT:
        setattr(server.policy, name, timed(getattr(server.policy, name)))
    server.serve(requests, seconds_per_step)
    return totals[0] - overhead * totals[1]


def main(data):
    row("prompt tokens that hit", "GPU blocks", "CPU blocks", "vLLM's LRU", "its ARC", "ours", "a hostile guide")
    row(*["---"] * 7)
    for name, count, gpu, cpu, step in SETTINGS:
        requests = arrivals(data, name, count)
        servers = [Server(gpu, cpu, options) for options in POLICIES.values()]
        LearnedPolicy._predictor = len
        servers.append(with_hostile_guide(Server(gpu, cpu, OURS), requests))
        LearnedPolicy._predictor = None
        row(name, f"{gpu:,}", f"{cpu:,}", *(f"{server.serve(requests, step).hit_ratio:.1%}" for server in servers))
    print()
    row("blocks of 16 tokens", "CPU blocks", "µs a block in vLLM's LRU", "in ours", "ratio")
    row(*["---"] * 5)
    for name, count, gpu, cpu, step in (("llm-chat", 1200, 1000, 3655, 0.25), ("llm-agents", 500, 400, 600, 0.5)):
        parts = TRACE_BLOCK_TOKENS[name] // BLOCK_TOKENS
        # A prompt that is longer than the model allows would wait for ever.
        longest = MOST_TOKENS // BLOCK_TOKENS - parts
        requests = [each for each in arrivals(data, name, count, parts) if len(each.blocks) < longest]
        blocks = sum(len(request.blocks) for request in requests)
        lru, ours = (
            seconds_in_policy(Server(gpu * parts, cpu * parts, POLICIES[policy]), requests, step) / blocks * 1e6
            for policy in ("lru", "ours")
        )
        row(name, f"{cpu * parts:,}", f"{lru:.2f}", f"{ours:.2f}", f"{ours / lru:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
