"""Decodes any text file into blocks of whole lines, in UTF-8 with LF line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oag.io.source import MOST_IN_A_ROW, TOO_MANY_BLOCKS, Source

LONGEST_LINE = 1 << 26
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}


class Block(NamedTuple):
    """A run of whole lines from a file, starting at line number `first`. Only the last block may lack a final LF."""

    first: int
    data: bytes

    def breaks(self) -> int:
        """Count the line breaks in the block."""
        return _count(self.data, "\n")

    def lines(self, most: int = -1) -> list[str]:
        """Return the block's lines as strings without their line ends: the first `most`, or all if `most` is -1."""
        lines = self.data.split(b"\n", most)
        if not lines[-1] or 0 <= most < len(lines):
            lines.pop()
        return [line.decode() for line in lines]

    def skip(self, count: int) -> "Block":
        """Return a copy of the block without its first `count` lines."""
        parts = self.data.split(b"\n", count)
        return Block(self.first + count, parts[count] if count < len(parts) else b"")


def _count(data: bytes | memoryview, character: str) -> int:
    """Count the occurrences of an ASCII character in `data`. NumPy is several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def wide_encoding(head: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 from a file's first bytes. Return the encoding's name, or None if it is neither.

    Both are recognised by a byte-order mark. UTF-16 is also recognised without one, since every other byte of mostly
    ASCII text is zero.
    """
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2], head[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros and zeros.count(0) >= 0.7 * len(zeros) and letters.count(0) <= 0.02 * len(letters):
            return encoding
    return None


def is_binary(source: Source) -> bool:
    """Return whether a file looks binary: its first 4 KiB have a zero byte that UTF-16 or UTF-32 does not explain.

    A file whose encoding the user named is never binary. With `skip_bad`, leading zero bytes are ignored.
    """
    top = source.head.lstrip(b"\0") if source.file.skip_bad else source.head
    return source.file.encoding is None and b"\0" in top[:4096] and wide_encoding(source.head) is None


def blocks(source: Source) -> Iterator[Block]:
    """Yield a text file as blocks of whole lines, converted to UTF-8 with LF line ends and no byte-order marks.

    Unless the user named the encoding, it is detected among UTF-8, UTF-16, UTF-32 and Windows-1252. Zero bytes and
    undecodable text raise `InputError`, though `skip_bad` gets past runs of zeros and stray non-UTF-8 bytes.
    """
    encoding = source.file.encoding or wide_encoding(source.head)
    chunks = source.chunks() if encoding is None else _transcoded(source, encoding)
    is_windows_1252 = has_seen_utf8 = False
    if source.file.skip_bad:
        chunks = _without_zero_runs(source, chunks)
    for first, data in _whole_lines(source, chunks):
        if (zero := data.find(b"\0")) >= 0:
            line = first + data.count(b"\n", 0, zero)
            raise source.error(
                "a zero byte, so this is not text; --format, --encoding or --skip-bad may settle it", line
            )
        if not data.isascii():
            if encoding is None and (is_windows_1252 or not _is_utf8(data)):
                data, is_windows_1252 = _decode_non_utf8(source, Block(first, data), has_seen_utf8)
            has_seen_utf8 = not is_windows_1252
            # Files that were joined end to end have a byte-order mark at each join.
            data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        if source.file.prefixes:
            _check_list_lengths(source, Block(first, data))
        yield Block(first, data)


def _check_list_lengths(source: Source, block: Block) -> None:
    """Raise `InputError` for a list with more than `MOST_IN_A_ROW` items, before gigabytes are spent on parsing it."""
    if len(block.data) < 2 * MOST_IN_A_ROW:
        return
    text = np.frombuffer(block.data, np.uint8)
    bounds = np.concatenate([[0], np.flatnonzero((text == ord("[")) | (text == ord("]"))), [len(text)]])
    for at in np.flatnonzero(np.diff(bounds) >= 2 * MOST_IN_A_ROW):
        start, stop = bounds[at], bounds[at + 1]
        if text[start] == ord("[") and block.data.count(b",", start, stop) >= MOST_IN_A_ROW:
            raise source.error(TOO_MANY_BLOCKS, block.first + block.data.count(b"\n", 0, start))


def _without_zero_runs(source: Source, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the chunks with runs of zero bytes removed, and add a notice that they were.

    A crash, or truncating a log that is being written, leaves such a run in the file.
    """
    for chunk in chunks:
        if b"\0" in chunk:
            source.notices.append("runs of zero bytes were skipped")
            chunk = re.sub(rb"\0{4,}|\A\0+|\0+\Z", b"", chunk)
        yield chunk


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decode_non_utf8(source: Source, block: Block, has_seen_utf8: bool) -> tuple[bytes, bool]:
    """Convert a block that is not UTF-8 to UTF-8. Return the new bytes, and whether the block was Windows-1252.

    If the file mixes encodings, or the block is not Windows-1252 either, raise `InputError`. With `skip_bad`, turn the
    bad bytes into backslash escapes instead. `has_seen_utf8` says that an earlier block had non-ASCII UTF-8.
    """
    lines = list(enumerate(block.data.split(b"\n"), block.first))
    non_utf8_lines = [number for number, line in lines if not line.isascii() and not _is_utf8(line)]
    cause, line = "part of the file is UTF-8 and part is not", non_utf8_lines[0] if non_utf8_lines else block.first
    if not has_seen_utf8 and len(non_utf8_lines) == sum(not line.isascii() for _, line in lines):
        try:
            data = block.data.decode("cp1252").encode()
            source.steps.append("Windows-1252")
            return data, True
        except UnicodeDecodeError as error:
            cause, line = "neither UTF-8 nor Windows-1252", block.first + block.data.count(b"\n", 0, error.start)
    if not source.file.skip_bad:
        raise source.error(f"{cause}; name the encoding with --encoding, or get past such bytes with --skip-bad", line)
    source.assume("rows with bytes that are not UTF-8, which were read as escapes such as \\xe9", len(non_utf8_lines))
    return block.data.decode(errors="backslashreplace").encode(), False


def _transcoded(source: Source, encoding: str) -> Iterator[bytes]:
    """Yield the file's chunks converted from `encoding` to UTF-8. Raise `InputError` if they cannot be decoded."""
    source.steps.append(encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in source.chunks():
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise source.error(f"cut off, or not valid {encoding} ({error}); --encoding may settle it") from None


def _whole_lines(source: Source, chunks: Iterator[bytes]) -> Iterator[Block]:
    """Regroup chunks of bytes into blocks that end at a line end, turning CRLF and CR into LF.

    Raise `InputError` for a line longer than `LONGEST_LINE`.
    """
    first, rest, after_return = 1, b"", False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = rest + chunk
        end = _block_end(data)
        data, rest = data[:end], data[end:]
        if data:
            yield (block := Block(first, data))
            first += block.breaks()
        if len(rest) > LONGEST_LINE:
            raise source.error(f"the line is longer than the limit of {LONGEST_LINE >> 20} MiB", first)
    if rest:
        yield Block(first, rest)


def _block_end(data: bytes) -> int:
    """Return the offset at which to cut `data` so that the block ends with a whole row, or 0 if `data` has no LF.

    That is just after the last LF. If that LF is inside quotes, it is after the nearest earlier one that is not,
    provided that there is one within 100 lines.
    """
    end = earlier = data.rfind(b"\n") + 1
    quotes = _count(memoryview(data)[:end], '"') if b'"' in data else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return earlier or end
        start = data.rfind(b"\n", 0, earlier - 1) + 1
        quotes -= data.count(b'"', start, earlier)
        earlier = start
    return end


def opening(source: Source) -> str:
    """Return up to 64 KiB from the start of a file as text, without leading blanks, for detecting its format."""
    encoding = source.file.encoding or wide_encoding(source.head)
    text = (source.head if encoding else source.head.lstrip(b"\0"))[: 1 << 16].decode(encoding or "utf-8", "ignore")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff \t\n")
