"""Numbers the keys of a sequence that is in memory."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.io.interning import Interner
from oag.kernel.arrays import view
from oag.util.errors import InputError
from oag.util.names import Names, is_missing, plain_list


def number_keys(keys: Any) -> tuple[NDArray[np.int32], Names]:
    """Number hashable keys by first appearance. Return each request's number, and the keys by number."""
    if hasattr(keys, "to_numpy") and not getattr(keys, "hasnans", False):
        kind = getattr(getattr(keys, "dtype", None), "kind", "")
        if kind in ("i", "u"):
            keys = np.asarray(keys)
    if isinstance(keys, np.ndarray) and keys.ndim != 1:
        raise InputError(f"a trace is one key per request, not an array of shape {keys.shape}")
    if isinstance(keys, np.ndarray) and keys.dtype.kind in "iu":
        return _number_integers(keys)
    numbers: dict[Hashable, int] = {}
    try:
        listed = keys if isinstance(keys, Iterator) else plain_list(keys)
        pages = np.fromiter((numbers.setdefault(key, len(numbers)) for key in listed), np.int32)
    except TypeError as error:
        raise InputError(f"a trace is a sequence of hashable keys ({error})") from None
    for key, page in numbers.items():
        if is_missing(key):
            raise InputError(f"request {int(np.argmax(pages == page)) + 1} has no key: it is {key}")
    return pages, Names(list(numbers))


def _number_integers(keys: NDArray[np.integer]) -> tuple[NDArray[np.int32], Names]:
    """Number an array of integer keys by first appearance, with no Python loop. Return what `number_keys` does."""
    interner, pages = Interner(), np.empty(len(keys), np.int32)
    interner.number(view(np.ascontiguousarray(keys).astype(np.int64, copy=False)), view(pages))
    return pages, Names(np.asarray(interner.ids)[: interner.count].astype(keys.dtype))
