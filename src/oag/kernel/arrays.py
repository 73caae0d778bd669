"""Flat arrays for the hot modules. Compiled, they are typed views; as Python, they yield plain numbers."""

import mmap
import sys
from array import array
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

if TYPE_CHECKING:
    Ints: TypeAlias = array[int] | memoryview[int]
    Floats: TypeAlias = array[float] | memoryview[float]
else:
    Ints = Floats = Any

View = TypeVar("View", bound="Ints | Floats")

# An array that grows past this many bytes moves into address space with room to go on growing. Space that has not
# been touched costs no memory, and a cache of millions then never stops to copy its arrays.
LARGE = 1 << 17
ROOM = 32
HUGE_PAGE = 1 << 21


def flags(length: int = 0) -> Ints:
    """Zeroed 8-bit integers."""
    return array("b", [0]) * length


def shorts(length: int = 0, fill: int = 0) -> Ints:
    """16-bit integers."""
    return array("h", [fill]) * length


def ints(length: int = 0, fill: int = 0) -> Ints:
    """32-bit integers."""
    return array("i", [fill]) * length


def longs(length: int = 0, fill: int = 0) -> Ints:
    """64-bit integers."""
    return array("q", [fill]) * length


def singles(length: int = 0) -> Floats:
    """Zeroed 32-bit floats."""
    return array("f", [0.0]) * length


def floats(length: int = 0, fill: float = 0.0) -> Floats:
    """64-bit floats."""
    return array("d", [fill]) * length


def grown(old: View, length: int, fill: float = 0) -> View:
    """`old`, padded with `fill` to at least `length`. The two may share memory, so `old` must not be used again."""
    source = memoryview(getattr(old, "base", old))
    if length <= len(source):
        return old
    code: Any = source.format
    size = length * source.itemsize
    space: Any = source.obj
    if not isinstance(space, mmap.mmap) or len(space) < size:
        space = _reserve(size) if size > LARGE and len(source) else _huge_pages(size) if size > 2 * LARGE else None
        if space is None:
            whole: Any = array(code, [fill]) * length
            memoryview(whole)[: len(source)] = source
            return whole  # type: ignore[no-any-return]
        space[: source.nbytes] = source
    longer: Any = memoryview(space)[:size].cast(code)
    if fill:
        longer[len(source) :] = array(code, [fill]) * (length - len(source))
    return longer  # type: ignore[no-any-return]


def _reserve(size: int) -> mmap.mmap | None:
    if sys.platform == "win32":
        return None
    try:
        return mmap.mmap(-1, size + min(ROOM * size, 1 << 31), flags=mmap.MAP_PRIVATE)
    except OSError:
        return None


def _huge_pages(size: int) -> mmap.mmap | None:
    """A replay makes its arrays whole and reads them at random, which is quicker with few addresses to translate."""
    if sys.platform != "linux":
        return None
    try:
        space = mmap.mmap(-1, size + -size % HUGE_PAGE, flags=mmap.MAP_PRIVATE)
        space.madvise(mmap.MADV_HUGEPAGE)
    except OSError:
        return None
    return space


def view(values: Any) -> "memoryview[Any]":
    """A contiguous NumPy array as a flat view of the same memory."""
    return memoryview((values if values.flags.aligned else values.copy()).reshape(-1))
