"""Running tasks on a Dask cluster."""

import pickle
import pkgutil
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from oag.evaluate.job import Task
from oag.evaluate.parallel.dispatch import Submit
from oag.evaluate.runs import Outcome
from oag.util.errors import InputError, describe
from oag.util.version import VERSION


def on_dask(address: str, perform: Callable[[bytes, Task], Outcome | str], data: bytes, stack: ExitStack) -> Submit:
    """Connect to the Dask scheduler at `address`, send it the packed job `data`, and return a submit function.

    A worker runs each task as `perform(data, task)`. The connection closes with `stack`. Raise `InputError` if Dask is
    not installed or the cluster cannot be used.
    """
    try:
        from distributed import Client, Security
    except ImportError:
        raise InputError("a scheduler needs Dask: install oag with its extra, oag[dask]") from None
    try:
        if address.startswith(("tls://", "wss://")) and not Security().get_connection_args("client")["ssl_context"]:
            raise InputError("it needs certificates; name them under distributed.comm.tls in Dask's configuration")
        client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        client.wait_for_workers(1, timeout=30)
        _check_versions(client)
        # Scattered data is lost with the last worker that holds it. The scheduler can run a task again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, data, pure=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot use the Dask scheduler at {address}: {error}") from None

    # Dask never answers for a task that it cannot unpickle. This function is local, so it is sent by value, and it
    # names nothing of oag's. On a worker that joins later and lacks oag, it fails as any task may.
    def unpickle_and_perform(job: bytes, pickled: bytes) -> object:
        """Unpickle a (function, task) pair on a worker, and return `function(job, task)`."""
        function, task = pickle.loads(pickled)
        return function(job, task)

    executor = client.get_executor(pure=False)
    return lambda task, with_job: executor.submit(unpickle_and_perform, shared, pickle.dumps((perform, task)))


def _check_versions(client: Any) -> None:
    """Raise `InputError` unless every Dask worker has this version of oag.

    The query uses only the standard library, so that a worker without oag can still run it.
    """
    for worker, answer in client.run(pkgutil.resolve_name, "oag:__version__", on_error="return").items():
        if isinstance(answer, OSError):
            continue  # The worker has just left.
        if isinstance(answer, BaseException):
            raise InputError(f"the worker {worker} cannot import oag ({describe(answer)}); install {VERSION} there")
        if answer != VERSION:
            raise InputError(f"the worker {worker} has oag {answer}, and this is {VERSION}")
