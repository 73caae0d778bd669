"""Getting a job to worker processes once, instead of with every task."""

import mmap
import pickle
import struct
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cloudpickle

from oag.evaluate.job import Job, Task
from oag.evaluate.parallel.dispatch import SEND_IT
from oag.evaluate.runs import Outcome
from oag.util.errors import InputError, describe
from oag.util.version import VERSION

ALIGNMENT = 64

_held: dict[str, Job] = {}


def pack(job: Job, travels: bool) -> list[Any]:
    """The job as buffers to write end to end, with its arrays uncopied.

    If it `travels` to machines that may lack the user's modules, their code goes with it.
    """
    for problem in job.problems:
        problem.share()
    arrays: list[pickle.PickleBuffer] = []
    try:
        with _by_value(job if travels else None):
            head = cloudpickle.dumps(job, protocol=5, buffer_callback=arrays.append)
    except Exception as error:
        raise InputError(f"cannot send the work to other processes ({describe(error)}); use one job") from error
    parts = [memoryview(head), *(array.raw() for array in arrays)]
    index = struct.pack(f"<{len(parts) + 1}q", len(parts), *map(len, parts))
    return [piece for part in (index, *parts) for piece in (part, bytes(-len(part) % ALIGNMENT))]


def unpack(data: bytes | mmap.mmap) -> Job:
    """The job again. Its arrays stay where they are in `data`, so a mapped file is shared by all workers."""
    whole, parts, offset = memoryview(data), [], 0
    (count,) = struct.unpack_from("<q", whole)
    for length in (8 * (count + 1), *struct.unpack_from(f"<{count}q", whole, 8)):
        parts.append(whole[offset : offset + length])
        offset += length + -length % ALIGNMENT
    job: Job = pickle.loads(parts[1], buffers=parts[2:])
    return job


def new_token() -> str:
    return f"{VERSION} {uuid.uuid4().hex}"


def perform(token: str, packed: str | bytes | mmap.mmap, task: Task) -> Outcome | str:
    """What a worker runs. `packed` is the job, or the path of a file that holds it."""
    if (job := _held.get(token)) is None:
        if token.split()[0] != VERSION:
            return f"a worker has oag {VERSION}, and the sweep was started with {token.split()[0]}"
        if isinstance(packed, str):
            if not Path(packed).is_file():
                return SEND_IT
            with open(packed, "rb") as file:
                packed = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        job = unpack(packed)
        _held.clear()
        _held[token] = job
    return job.perform(task)


@contextmanager
def _by_value(job: Job | None) -> Iterator[None]:
    settings = [spec.setting for spec in job.specs] if job else []
    things = [setting.policy.build for setting in settings] + [s.guide.data for s in settings if s.guide]
    names = {getattr(thing, "__module__", None) or "oag" for thing in things}
    modules = [sys.modules[name] for name in names if name in sys.modules and name.split(".")[0] != "oag"]
    loose = [
        module
        for module in modules
        if not str(getattr(module, "__file__", sys.prefix)).startswith((sys.prefix, sys.base_prefix))
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in loose:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)
