"""`LearnedPolicy`: learned eviction for the CPU tier of vLLM's KV cache. docs/vllm.md says how to deploy it."""

import inspect
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any

from oag.integrations.tier_model import Key, Request, TierModel, Totals, UnsupportedError
from oag.util.version import VERSION, is_compiled

TESTED_VERSION = "0.35.0"

try:
    import vllm
    from vllm.logger import init_logger
    from vllm.v1.kv_offload import base as offloading
    from vllm.v1.kv_offload.cpu.policies.base import CachePolicy
    from vllm.v1.kv_offload.cpu.policies.factory import CachePolicyFactory
except ImportError as error:
    needed = f"a vLLM that can load an eviction policy for its CPU tier, such as {TESTED_VERSION}"
    raise ImportError(f"oag.integrations.vllm needs {needed} ({error})") from error

__all__ = ["LearnedPolicy"]

# vLLM shows only the loggers under its own name.
logger = init_logger("vllm.oag")
SECONDS_BETWEEN_REPORTS = 300.0
# The methods of the `CachePolicy` that this module was written for, with their parameters.
CONTRACT = {
    "get": ["key"],
    "insert": ["key", "chunk", "req_context"],
    "remove": ["key"],
    "on_store_miss": ["keys", "req_context"],
    "on_request_access": ["keys", "req_context"],
    "on_request_finished": ["key_groups", "insertion_only_keys", "reused_keys", "req_context"],
    "evict": ["n", "protected"],
    "clear": [],
    "on_retention_changed": ["key", "retained"],
    "mark_evictable": ["key"],
    "mark_non_evictable": ["key"],
}
CONTEXT_MEMBERS = ("get_offload_key_position", "get_state", "set_state", "num_tokens", "num_prompt_tokens")

# vLLM's `ChunkStatus` and `ReqContext`.
Chunk = Any
Context = Any


class LearnedPolicy(CachePolicy):  # type: ignore[misc]
    """Evicts from vLLM's CPU tier the chunks that a learned model expects to be worth least, under a loss budget.

    vLLM makes it, if the `OffloadingConnector`'s extra configuration has `"eviction_policy": "LearnedPolicy"` and
    `"cache_policy_module_path": "oag.integrations.vllm"`.

    After a fault of its own, for a model that it cannot serve, or in a version of vLLM that it does not fit, it logs
    one warning and leaves all eviction to vLLM's own LRU.

    Parameters
    ----------
    cache_capacity
        How many chunks the tier has room for.
    """

    # Takes the learned guide's place, so that the loss budget can be tested with bad guidance.
    _predictor: Callable[[Sequence[Key]], float] | None = None

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """Make the policy, or in a version of vLLM whose contract differs, that version's own LRU."""
        if differences := _differences_from_contract():
            logger.warning(
                "oag %s does not fit vLLM %s, so the CPU tier evicts by vLLM's LRU. It was tested with vLLM %s, and "
                "these differ: %s.",
                *(VERSION, vllm.__version__, TESTED_VERSION, ", ".join(differences)),
            )
            return CachePolicyFactory.get_cache_policy_cls("lru")(*arguments, **keywords)
        return super().__new__(cls)

    def __init__(self, cache_capacity: int) -> None:
        super().__init__(cache_capacity)
        # vLLM's own LRU keeps the chunks, and evicts whatever the model does not choose.
        self._lru = CachePolicyFactory.get_cache_policy_cls("lru")(cache_capacity=cache_capacity)
        # The keys of all the chunks, and of those that are still being written.
        self._stored: set[Key] = set()
        self._pending: set[Key] = set()
        self._model: TierModel | None = None
        self._group: int | None = None
        logger.info(
            "oag %s evicts from the CPU tier of %d chunks by its learned guide%s. It was tested with vLLM %s.",
            *(VERSION, cache_capacity, "" if is_compiled() else ", uncompiled and so slower", TESTED_VERSION),
        )
        self._start_model()

    def _start_model(self) -> None:
        """Begin with a model that holds nothing and has learned nothing."""
        self._reported, self._reported_at = Totals(), time.monotonic()
        try:
            self._model = TierModel(self.cache_capacity, self._stored, self._pending, self._predictor)
        except Exception as error:
            self._give_up(error)

    def get(self, key: Key) -> Chunk | None:
        """Return the chunk that is stored under a key, or None."""
        return self._lru.get(key)

    def insert(self, key: Key, chunk: Chunk, req_context: Context) -> None:
        """Add a chunk, which is about to be written."""
        self._lru.insert(key, chunk, req_context)
        self._stored.add(key)
        self._pending.add(key)

    def mark_evictable(self, key: Key) -> None:
        """Note that a chunk has been written, or is no longer being read."""
        self._lru.mark_evictable(key)
        self._pending.discard(key)

    def mark_non_evictable(self, key: Key) -> None:
        """Note that a chunk is being read."""
        self._lru.mark_non_evictable(key)

    def on_retention_changed(self, key: Key, retained: bool) -> None:
        """Note that a client has asked vLLM to retain a chunk, or that none does any more."""
        self._lru.on_retention_changed(key, retained)

    def on_store_miss(self, keys: Iterable[Key], req_context: Context) -> None:
        """Note the keys that a request would store. The model hears of them through `on_request_access`."""
        self._lru.on_store_miss(keys, req_context)

    def remove(self, key: Key) -> None:
        """Remove a chunk whose store has failed."""
        self._lru.remove(key)
        self._pending.discard(key)
        self._note_removed([key])

    def clear(self) -> None:
        """Remove every chunk, and forget what was learned. Requests that are running begin again in the new model."""
        self._lru.clear()
        self._stored.clear()
        self._pending.clear()
        if self._model is not None:
            self._start_model()

    def on_request_access(self, keys: Iterable[Key], req_context: Context) -> None:
        """Show the model the keys that a request is about to load or store for the first time."""
        self._lru.on_request_access(keys := list(keys), req_context)
        try:
            if self._model is not None and keys:
                # A request's keys come a group at a time.
                self._check_one_group([keys[0], keys[-1]])
                self._model.use(_request(self._model, req_context), keys, req_context.get_offload_key_position)
        except Exception as error:
            self._give_up(error)

    def on_request_finished(
        self,
        key_groups: Sequence[Sequence[Key]],
        insertion_only_keys: set[Key],
        reused_keys: set[Key],
        req_context: Context,
    ) -> None:
        """End a request in the model, with the length of its output as a hint."""
        self._lru.on_request_finished(key_groups, insertion_only_keys, reused_keys, req_context)
        try:
            if self._model is not None:
                tokens, prompt_tokens = req_context.num_tokens, req_context.num_prompt_tokens
                output_tokens = None if None in (tokens, prompt_tokens) else tokens - prompt_tokens
                self._model.end(_request(self._model, req_context), [*chain.from_iterable(key_groups)], output_tokens)
                self._report_if_due(self._model)
        except Exception as error:
            self._give_up(error)

    def evict(self, n: int, protected: set[Key]) -> list[tuple[Key, Chunk]] | None:
        """Remove and return exactly `n` chunks that are neither `protected` nor being read or written.

        The model's victims go first, and then those that LRU chooses. If there are too few, return None and change
        nothing.
        """
        try:
            victims = self._victims(n, protected)
        except Exception as error:
            self._give_up(error)
            victims = {}
        others = self._lru.evict(n - len(victims), protected | victims.keys()) if len(victims) < n else []
        if others is None:
            return None
        for key in victims:
            self._lru.remove(key)
        evicted = [*victims.items(), *others]
        self._note_removed([key for key, _ in evicted])
        return evicted

    def _victims(self, most: int, protected: set[Key]) -> dict[Key, Chunk]:
        """Return up to `most` of the model's victims that may be evicted and are not retained, if it is ahead."""
        victims: dict[Key, Chunk] = {}
        if self._model is not None and self._model.is_ahead:
            for key in self._model.victims:
                if len(victims) >= most:
                    break
                chunk = self._lru.get(key)
                if chunk.ref_cnt == 0 and key not in protected and not chunk.retained:
                    victims[key] = chunk
        return victims

    def _note_removed(self, keys: list[Key]) -> None:
        """Note that the tier no longer holds these keys."""
        self._stored.difference_update(keys)
        try:
            if self._model is not None:
                self._model.removed(keys)
        except Exception as error:
            self._give_up(error)

    def _check_one_group(self, keys: list[Key]) -> None:
        """Raise `UnsupportedError` unless these keys are of the same KV cache group as all before them."""
        for key in keys:
            group = offloading.get_offload_group_idx(key)
            if self._group not in (None, group):
                raise UnsupportedError("it has several KV cache groups")
            self._group = group

    def _report_if_due(self, model: TierModel) -> None:
        """Every few minutes, log the hits since the last report beside those that LRU would have had."""
        if time.monotonic() - self._reported_at < SECONDS_BETWEEN_REPORTS:
            return
        chunks, *hits = (now - before for now, before in zip(model.totals, self._reported, strict=True))
        self._reported, self._reported_at = model.totals, time.monotonic()
        if chunks:
            logger.info(
                "oag: of the %d chunks requested since the last report, the CPU tier held %.1f%%. In oag's model of "
                "the tier, its policy held %.1f%% and LRU %.1f%%. The tier now evicts by %s.",
                *(chunks, *(100 * each / chunks for each in hits), "oag's policy" if model.is_ahead else "LRU"),
            )

    def _give_up(self, error: Exception) -> None:
        """Drop the model for good, which leaves all eviction to LRU, and log why."""
        self._model = None
        if isinstance(error, UnsupportedError):
            logger.warning("oag cannot serve this model, since %s. The CPU tier evicts by vLLM's LRU.", error)
        else:
            logger.warning("oag's eviction failed. From now on the CPU tier evicts by vLLM's LRU.", exc_info=error)


def _request(model: TierModel, context: Context) -> Request:
    """Return the model's record of the request that has this context, making one if there is none."""
    request: Request | None = context.get_state(Request)
    if request is None or request.model is not model:
        context.set_state(request := Request(model))
    return request


def _differences_from_contract() -> list[str]:
    """Return the names of vLLM's that are missing, new or changed, of those on which this module relies."""
    methods = {
        name: list(inspect.signature(method).parameters)[1:]
        for name, method in inspect.getmembers(CachePolicy, inspect.isfunction)
        if not name.startswith("_")
    }
    differences = [
        f"CachePolicy.{name}" for name in sorted({*methods, *CONTRACT}) if methods.get(name) != CONTRACT.get(name)
    ]
    context = getattr(offloading, "ReqContext", None)
    differences += [f"ReqContext.{name}" for name in CONTEXT_MEMBERS if not hasattr(context, name)]
    return differences + [name for name in ["get_offload_group_idx"] if not hasattr(offloading, name)]
