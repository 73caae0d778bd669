"""Flat arrays for the hot modules. Under Cython they are typed views; in plain Python they yield plain numbers."""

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
    """Return an array of `length` 8-bit integers, all zero."""
    return array("b", [0]) * length


def shorts(length: int = 0, fill: int = 0) -> Ints:
    """Return an array of `length` 16-bit integers, all equal to `fill`."""
    return array("h", [fill]) * length


def ints(length: int = 0, fill: int = 0) -> Ints:
    """Return an array of `length` 32-bit integers, all equal to `fill`."""
    return array("i", [fill]) * length


def longs(length: int = 0, fill: int = 0) -> Ints:
    """Return an array of `length` 64-bit integers, all equal to `fill`."""
    return array("q", [fill]) * length


def singles(length: int = 0) -> Floats:
    """Return an array of `length` 32-bit floats, all zero."""
    return array("f", [0.0]) * length


def floats(length: int = 0, fill: float = 0.0) -> Floats:
    """Return an array of `length` 64-bit floats, all equal to `fill`."""
    return array("d", [fill]) * length


def grown(old: View, length: int, fill: float = 0) -> View:
    """Return the array `old` extended with `fill` to `length` items, or `old` itself if it is long enough.

    The result may share memory with `old`, so `old` must not be used again.
    """
    source = memoryview(getattr(old, "base", old))
    if length <= len(source):
        return old
    typecode: Any = source.format
    size = length * source.itemsize
    space: Any = source.obj
    if not isinstance(space, mmap.mmap) or len(space) < size:
        # A large array that is growing gets room to grow further. A large one that is new gets huge pages.
        space = (
            _map_with_room(size)
            if size > LARGE and len(source)
            else _map_huge_pages(size)
            if size > 2 * LARGE
            else None
        )
        if space is None:
            whole: Any = array(typecode, [fill]) * length
            memoryview(whole)[: len(source)] = source
            return whole  # type: ignore[no-any-return]
        space[: source.nbytes] = source
    longer: Any = memoryview(space)[:size].cast(typecode)
    if fill:
        longer[len(source) :] = array(typecode, [fill]) * (length - len(source))
    return longer  # type: ignore[no-any-return]


def _map_with_room(size: int) -> mmap.mmap | None:
    """Map `size` bytes of memory, plus spare address space to grow into. Return None on Windows or on failure."""
    if sys.platform == "win32":
        return None
    try:
        return mmap.mmap(-1, size + min(ROOM * size, 1 << 31), flags=mmap.MAP_PRIVATE)
    except OSError:
        return None


def _map_huge_pages(size: int) -> mmap.mmap | None:
    """Map at least `size` bytes of memory, and ask for huge pages. Return None on failure, or if this is not Linux.

    A replay allocates its arrays at full size and reads them at random, which is quicker with few addresses to
    translate.
    """
    if sys.platform != "linux":
        return None
    try:
        space = mmap.mmap(-1, size + -size % HUGE_PAGE, flags=mmap.MAP_PRIVATE)
        space.madvise(mmap.MADV_HUGEPAGE)
    except OSError:
        return None
    return space


def view(values: Any) -> "memoryview[Any]":
    """Return a flat memoryview of a contiguous NumPy array. It shares the array's memory, unless that is unaligned."""
    return memoryview((values if values.flags.aligned else values.copy()).reshape(-1))
