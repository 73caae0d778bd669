"""Turns a stream of keys, given as text or as 64-bit ids, into the numbers 0, 1, 2, ..."""

import zlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.interning import Interner
from oag.io.table import Table
from oag.kernel.arrays import grown, ints, view
from oag.util.errors import InputError
from oag.util.names import MOST_KEYS, Names


class IdNames:
    """An array of 64-bit ids that are converted to text only when their names are needed."""

    def __init__(self, ids: NDArray[np.uint64]) -> None:
        self.ids = ids

    def __len__(self) -> int:
        return len(self.ids)

    def tolist(self) -> list[str]:
        """Return the ids as decimal strings."""
        return list(map(str, self.ids.tolist()))


class Numbering:
    """Numbers keys by first appearance. The id 7 and the text "7" are one key; "07" is another."""

    def __init__(self) -> None:
        self._interner = Interner()
        # One buffer that grows in place: joining a list of batches would hold the trace twice.
        self._numbers, self._count = ints(), 0
        self._texts: list[pa.DictionaryArray] = []

    def add(self, keys: NDArray[np.uint64] | pa.Array) -> None:
        """Append a batch of keys, given as a NumPy array of ids or an Arrow array of text.

        Ids are numbered at once. From the first batch with a key that is not an id, batches are kept for `finish` to
        number.
        """
        ids = None if self._texts else as_ids(keys)
        if ids is None:
            self._texts.append(pc.dictionary_encode(pa.array(keys).cast(pa.large_string())))
            return
        if self._interner.count + len(ids) > MOST_KEYS:
            raise InputError(f"there are more than the limit of {MOST_KEYS:,} distinct keys; try --sample")
        self._interner.number(view(np.ascontiguousarray(ids).view(np.int64)), view(self._extend_numbers(len(ids))))

    def _extend_numbers(self, count: int) -> NDArray[np.int32]:
        """Grow the buffer of key numbers by `count` entries, and return a view of the new ones to fill."""
        self._count += count
        self._numbers = grown(self._numbers, self._count)
        return np.asarray(self._numbers)[self._count - count :]

    def finish(self) -> tuple[NDArray[np.int32], Names]:
        """Number any text keys that are waiting. Return the number of every key added, and the keys by number."""
        ids = np.asarray(self._interner.ids)[: self._interner.count].astype(np.uint64)
        names: IdNames | pa.Array = IdNames(ids)
        if self._texts:
            parts = [pa.array(ids).cast(pa.large_string()), *(batch.dictionary for batch in self._texts)]
            merged = pc.dictionary_encode(pa.concat_arrays(parts))
            renumbered, offset, names = merged.indices.to_numpy(), len(ids), merged.dictionary
            for batch in self._texts:
                self._extend_numbers(len(batch))[:] = renumbered[offset:][batch.indices.to_numpy()]
                offset += len(batch.dictionary)
        return np.asarray(self._numbers), Names(names)


def with_originals(names: Names, table: Table, column: int) -> Names:
    """Map names that were read as text from a user's data frame back to the objects in its `column`.

    Return `names` unchanged if the table came from a file.
    """
    if not table.is_users:
        return names
    originals = table.originals(column)  # type: ignore[attr-defined]
    return Names([originals.get(name, name) for name in names.all])


def as_ids(keys: NDArray[np.uint64] | pa.Array) -> NDArray[np.uint64] | None:
    """Convert keys to unsigned 64-bit ids. Return None unless each is an id, or is text exactly as an id prints.

    So "7" converts and "07" does not. `keys` must not be empty.
    """
    if isinstance(keys, np.ndarray):
        return keys
    # Arrow's own string tests would take longer than parsing the file did.
    _, offsets, characters = keys.buffers()
    starts = np.frombuffer(offsets, np.int32)[keys.offset : keys.offset + len(keys) + 1]
    text = np.frombuffer(characters, np.uint8)[: starts[-1]]
    if not np.diff(starts).all() or text[starts[0] :].min() < ord("0") or text[starts[0] :].max() > ord("9"):
        return None
    if (np.diff(starts)[text[starts[:-1]] == ord("0")] > 1).any():
        return None
    try:
        return keys.cast(pa.uint64()).to_numpy()  # type: ignore[no-any-return]
    except pa.ArrowInvalid:
        return None


def hashed(keys: pa.Array) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each key, which is the same in every file format, batch and process."""
    ids = as_ids(keys)
    if ids is None:
        encoded = pc.dictionary_encode(keys)
        ids = np.array([_text_to_id(key) for key in encoded.dictionary.to_pylist()], np.uint64)[
            encoded.indices.to_numpy()
        ]
    mixed = ids + np.uint64(0x9E3779B97F4A7C15)
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return mixed


def _text_to_id(key: str) -> int:
    """Return an integer to hash for a key: its value modulo 2**64 if it is up to 20 digits, or else its CRC-32."""
    return int(key) % 2**64 if key.isascii() and key.isdigit() and len(key) <= 20 else zlib.crc32(key.encode())
