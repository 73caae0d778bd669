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
from oag.evaluate.parallel.dispatch import JOB_MISSING
from oag.evaluate.runs import Outcome
from oag.util.errors import InputError, describe
from oag.util.version import VERSION

ALIGNMENT = 64

# The job that this worker process unpacked last, by its token.
_held: dict[str, Job] = {}


def pack(job: Job, remote: bool) -> list[Any]:
    """Serialise a job, and return a list of buffers to write end to end. Its arrays are not copied.

    If `remote` is true, the job goes to machines that may lack the user's modules, so their code is included. Raise
    `InputError` if the job cannot be pickled.
    """
    for problem in job.problems:
        problem.share()
    arrays: list[pickle.PickleBuffer] = []
    try:
        with _pickle_user_code_by_value(job if remote else None):
            head = cloudpickle.dumps(job, protocol=5, buffer_callback=arrays.append)
    except Exception as error:
        raise InputError(f"cannot send the work to other processes ({describe(error)}); use one job") from error
    parts = [memoryview(head), *(array.raw() for array in arrays)]
    index = struct.pack(f"<{len(parts) + 1}q", len(parts), *map(len, parts))
    return [piece for part in (index, *parts) for piece in (part, bytes(-len(part) % ALIGNMENT))]


def unpack(data: bytes | mmap.mmap) -> Job:
    """Rebuild a job from the bytes that `pack` made.

    Its arrays are views of `data`, not copies, so all workers share one memory-mapped file.
    """
    whole, parts, offset = memoryview(data), [], 0
    (count,) = struct.unpack_from("<q", whole)
    for length in (8 * (count + 1), *struct.unpack_from(f"<{count}q", whole, 8)):
        parts.append(whole[offset : offset + length])
        offset += length + -length % ALIGNMENT
    job: Job = pickle.loads(parts[1], buffers=parts[2:])
    return job


def new_token() -> str:
    """Return a unique identifier for a job. It starts with oag's version, which each worker checks against its own."""
    return f"{VERSION} {uuid.uuid4().hex}"


def perform(token: str, packed: str | bytes | mmap.mmap, task: Task) -> Outcome | str:
    """Run one task in a worker process, and return its outcome or an error message.

    `packed` is the packed job, or the path of a file that holds it. It is unpacked once, and cached under `token`.
    Return `JOB_MISSING` if the job is not cached and this worker cannot see the file.
    """
    if (job := _held.get(token)) is None:
        if token.split()[0] != VERSION:
            return f"a worker has oag {VERSION}, and the sweep was started with {token.split()[0]}"
        if isinstance(packed, str):
            if not Path(packed).is_file():
                return JOB_MISSING
            with open(packed, "rb") as file:
                packed = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        job = unpack(packed)
        _held.clear()
        _held[token] = job
    return job.perform(task)


@contextmanager
def _pickle_user_code_by_value(job: Job | None) -> Iterator[None]:
    """Make cloudpickle include the code of the job's user-written policies and guides, within a `with` block.

    Modules of oag, and those installed in the Python environment, are still pickled by name. If `job` is None, do
    nothing.
    """
    settings = [spec.setting for spec in job.specs] if job else []
    user_objects = [setting.policy.build for setting in settings] + [s.guide.data for s in settings if s.guide]
    user_objects += [setting.adversary.data for setting in settings]
    names = {getattr(each, "__module__", None) or "oag" for each in user_objects}
    modules = [sys.modules[name] for name in names if name in sys.modules and name.split(".")[0] != "oag"]
    user_modules = [
        module
        for module in modules
        if not str(getattr(module, "__file__", sys.prefix)).startswith((sys.prefix, sys.base_prefix))
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in user_modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in user_modules:
            cloudpickle.unregister_pickle_by_value(module)
