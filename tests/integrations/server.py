"""vLLM's own scheduler and CPU tier, with a stand-in for the GPU worker that can be slow and can fail."""

import json
import os
import tempfile
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import NamedTuple

os.environ |= {"VLLM_NO_USAGE_STATS": "1", "HF_HUB_OFFLINE": "1"}

import torch
import vllm.platforms
from vllm.platforms.cpu import CpuPlatform


class NoDevice(CpuPlatform):
    @classmethod
    def check_and_update_config(cls, vllm_config):
        """Leave the settings as a GPU would have them."""


# The platform is looked up while the rest of vLLM is imported.
vllm.platforms._current_platform = NoDevice()

from vllm import config as settings  # noqa: E402
from vllm.distributed.kv_transfer.kv_connector.v1.offloading.common import OffloadingWorkerMetadata  # noqa: E402
from vllm.sampling_params import SamplingParams  # noqa: E402
from vllm.utils.hashing import sha256  # noqa: E402
from vllm.v1 import kv_cache_interface as layout  # noqa: E402
from vllm.v1.core import kv_cache_utils, single_type_kv_cache_manager  # noqa: E402
from vllm.v1.outputs import KVConnectorOutput, ModelRunnerOutput  # noqa: E402
from vllm.v1.request import Request, RequestStatus  # noqa: E402
from vllm.v1.structured_output import StructuredOutputManager  # noqa: E402

BLOCK_TOKENS = 16
BLOCK_BYTES = 4096
MOST_TOKENS = 200_000
# No prompt has a token from this one on, so no output is ever reused by chance.
FIRST_OUTPUT_TOKEN = 2**30
OURS = {"eviction_policy": "LearnedPolicy", "cache_policy_module_path": "oag.integrations.vllm"}


class Arrival(NamedTuple):
    """`blocks` are the prompt's full blocks, each as the token that fills it. `rest` more tokens follow them."""

    seconds: float
    blocks: list[int]
    output_tokens: int
    rest: int = 1


@dataclass
class Troubles:
    """The chance that a store fails, those of an abort and a reset at each step, and the most steps of a transfer."""

    failed_store: float = 0.0
    abort: float = 0.0
    reset: float = 0.0
    longest_transfer: int = 0


def model_settings():
    shape = {"hidden_size": 64, "intermediate_size": 64, "num_attention_heads": 1, "num_hidden_layers": 1}
    llama = {"model_type": "llama", "architectures": ["LlamaForCausalLM"], "max_position_embeddings": MOST_TOKENS}
    # Checking the quantisation imports kernels for a GPU.
    settings.ModelConfig._verify_quantization = lambda self: None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.json").write_text(json.dumps(llama | shape | {"vocab_size": 2**31 - 1}))
        return settings.ModelConfig(folder, dtype="bfloat16", skip_tokenizer_init=True, enforce_eager=True)


class Server:
    """`options` go to the connector. `cpu_blocks` counts the blocks of one of the model's KV cache `groups`."""

    def __init__(self, gpu_blocks, cpu_blocks, options, groups=1, batch_tokens=8192):
        extra = {"cpu_bytes_to_use": cpu_blocks * BLOCK_BYTES, **options}
        whole = settings.VllmConfig(
            model_config=model_settings(),
            cache_config=settings.CacheConfig(block_size=BLOCK_TOKENS, enable_prefix_caching=True),
            scheduler_config=settings.SchedulerConfig(
                max_model_len=MOST_TOKENS,
                is_encoder_decoder=False,
                max_num_seqs=min(256, batch_tokens),
                max_num_batched_tokens=batch_tokens,
                async_scheduling=False,
            ),
            kv_transfer_config=settings.KVTransferConfig(
                kv_connector="OffloadingConnector", kv_role="kv_both", kv_connector_extra_config=extra
            ),
        )
        # vLLM keeps one block empty.
        count = whole.cache_config.num_gpu_blocks = gpu_blocks + 1
        attention = layout.AttentionSpec(block_size=BLOCK_TOKENS, num_kv_heads=1, head_size=64, dtype=torch.bfloat16)
        layer = single_type_kv_cache_manager.FullAttentionManager.layer_config(attention)
        names = [f"layer {group}" for group in range(groups)]
        memory = layout.KVCacheConfig(
            count,
            [layout.KVCacheTensor(count * BLOCK_BYTES, [name], count * BLOCK_BYTES, BLOCK_BYTES) for name in names],
            [layout.KVCacheGroup.from_layers({name: layer}) for name in names],
            hash_block_size=BLOCK_TOKENS,
            cache_hit_alignment_tokens=BLOCK_TOKENS,
            kv_cache_layout="LBHNC",
        )
        self.scheduler = whole.scheduler_config.get_scheduler_cls()(
            vllm_config=whole,
            kv_cache_config=memory,
            structured_output_manager=StructuredOutputManager(whole),
            block_size=BLOCK_TOKENS,
            hash_block_size=BLOCK_TOKENS,
            collect_stats=False,
        )
        self.manager = self.scheduler.connector.connector_scheduler.manager
        self.policy = self.manager._policy
        kv_cache_utils.init_none_hash(sha256)
        self.hasher = kv_cache_utils.get_request_block_hasher(BLOCK_TOKENS, sha256)
        self.prompt_tokens = self.hit_tokens = self.finished = self.aborted = self.resets = self.failed_stores = 0
        self.preemptions = self.steps = 0
        self.transfers = []

    @property
    def hit_ratio(self):
        """The share of the prompts' tokens that were found in either tier."""
        return self.hit_tokens / self.prompt_tokens

    def serve(self, arrivals, seconds_per_step, troubles=None, after_step=lambda: None):
        """Run until every request has ended. Each step decodes one token for each running request."""
        troubles, random = troubles or Troubles(), Random(1)
        upcoming, now = deque(enumerate(arrivals)), 0.0
        while upcoming or self.scheduler.has_requests():
            if not self.scheduler.has_requests():
                now = max(now, upcoming[0][1].seconds)
            while upcoming and upcoming[0][1].seconds <= now:
                self._add(*upcoming.popleft())
            self._step(troubles, random)
            self._disturb(troubles, random)
            after_step()
            now += seconds_per_step
            assert self.steps < 1000 * len(arrivals), "the server is stuck"
        return self

    def _add(self, number, arrival):
        tokens = [token for token in arrival.blocks for _ in range(BLOCK_TOKENS)] + [0] * arrival.rest
        sampling = SamplingParams(max_tokens=arrival.output_tokens, ignore_eos=True)
        self.scheduler.add_request(Request(str(number), tokens, sampling, None, block_hasher=self.hasher))
        self.prompt_tokens += len(tokens)

    def _step(self, troubles, random):
        self.steps += 1
        plan = self.scheduler.schedule()
        self.preemptions += len(plan.preempted_req_ids or ())
        requests = [self.scheduler.requests[name] for name in plan.num_scheduled_tokens]
        sampled = [
            [FIRST_OUTPUT_TOKEN + int(each.request_id)] if each.num_computed_tokens >= each.num_tokens else []
            for each in requests
        ]
        output = ModelRunnerOutput(
            req_ids=[each.request_id for each in requests],
            sampled_token_ids=sampled,
            kv_connector_output=self._transfer(plan.kv_connector_metadata, troubles, random),
        )
        for outputs in self.scheduler.update_from_output(plan, output).values():
            for each in outputs.outputs:
                self.finished += each.finished
                if stats := each.prefill_stats:
                    self.hit_tokens += stats.num_local_cached_tokens + stats.num_external_cached_tokens

    def _transfer(self, jobs, troubles, random):
        """Start the new transfers, and report those that are done or that the scheduler cannot wait for."""
        for is_load, new in ((True, jobs.load_jobs), (False, jobs.store_jobs)):
            for number, job in new.items():
                self.transfers.append((self.steps + random.randint(0, troubles.longest_transfer), number, is_load, job))
        report, loaded, under_way = OffloadingWorkerMetadata(), set(), []
        for transfer in self.transfers:
            due, number, is_load, job = transfer
            if due > self.steps and number not in (jobs.jobs_to_flush or ()):
                under_way.append(transfer)
                continue
            fails = not is_load and random.random() < troubles.failed_store
            report.mark_completed(number, success=not fails)
            self.failed_stores += fails
            if is_load and not job.sync:
                loaded.add(job.req_id)
        self.transfers = under_way
        return KVConnectorOutput(finished_recving=loaded, kv_connector_worker_meta=report)

    def _disturb(self, troubles, random):
        if random.random() < troubles.abort:
            for name in random.sample(unfinished := self._unfinished(), min(1, len(unfinished))):
                self.scheduler.finish_requests(name, RequestStatus.FINISHED_ABORTED)
                self.aborted += 1
        if random.random() < troubles.reset:
            self.scheduler.reset_connector_cache()
            self.resets += 1

    def _unfinished(self):
        return [name for name, each in self.scheduler.requests.items() if not each.is_finished()]
