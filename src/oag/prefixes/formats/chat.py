"""Prompts in a log of requests to OpenAI's or Anthropic's API, cut into blocks of text.

No tokeniser is at hand, so a token is taken to be a fixed number of characters.
"""

import ast
import json
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.io.source import MOST_IN_A_ROW, TOO_MANY_BLOCKS, Source
from oag.io.table import Batch
from oag.io.tables import open_table
from oag.util.names import Names

CHARACTERS_PER_TOKEN = 4
USUAL_BLOCK_TOKENS = 16
# The fields that hold the conversation, the likeliest first, and those that a server puts before it, in order.
CONVERSATIONS = ("messages", "input", "prompt")
PREAMBLES = ("tools", "functions", "system", "instructions")
NAMESPACES = ("model", "cache_salt")
# These say that the server holds the earlier turns, which the log then lacks.
REFERENCES = ("previous_response_id", "conversation")
# Fields that are not part of the prompt. A client moves its `cache_control` mark from one turn to the next.
UNSEEN_FIELDS = ("cache_control", "signature", "encrypted_content")
TEXT_TYPES = ("text", "input_text", "output_text")
MEDIA_TYPES = ("image", "image_url", "input_image", "input_audio", "document", "file", "input_file", "video_url")
MEDIA_TOKENS = 1000


class ChatPrompts:
    """Reads each request's tools, system text and messages, which are the table's `columns`, and cuts them into blocks.

    Requests that differ in the columns `namespaces` share no blocks.
    """

    def __init__(self, source: Source) -> None:
        self.table = table = open_table(source, {*CONVERSATIONS, *PREAMBLES, *NAMESPACES})
        self.block_tokens: int | None = source.file.block_tokens or USUAL_BLOCK_TOKENS
        self._characters = CHARACTERS_PER_TOKEN * (self.block_tokens or 0)
        # The factors of a multilinear hash of a block's characters. They are fixed, so that ids are too.
        self._factors = np.random.default_rng(0).integers(2**64, size=self._characters, dtype=np.uint64)
        *named, conversation = table.find_each(source.file.column) or [self._conversation_column()]
        self._parent = table.names[conversation].rpartition(".")[0] if table.names else ""
        self.columns = [*self._beside(PREAMBLES), conversation]
        self.namespaces = list(dict.fromkeys([*named, *self._beside(NAMESPACES)]))
        parts = ", then ".join(map(table.label, self.columns))
        source.steps.append(f"a chat log whose prompt is {parts}")
        source.steps += [f"requests kept apart by {table.label(column)}" for column in self.namespaces]
        source.notices.append(
            f"a token was taken to be {CHARACTERS_PER_TOKEN} characters, so a block has {self._characters:,}; "
            "a prompt's last block is left out if it is not full, as in a server"
        )
        for column in self._beside(REFERENCES):
            if any(table.cells(column)):
                cause = f"requests with a value in {table.label(column)} continue a conversation that the log lacks"
                source.warnings.append(f"{cause}, so their prompts are too short")

    def _conversation_column(self) -> int:
        """Return the column of messages, or raise `InputError` if there is not exactly one."""
        found = next(filter(None, (self.table.ending_in({name}) for name in CONVERSATIONS)), [])
        if len(found) != 1:
            cause = "--format chat needs one field called messages, input or prompt, or --column to name it"
            raise self.table.source.error(f"{cause}; {self.table.listing()}")
        return found[0]

    def _beside(self, fields: tuple[str, ...]) -> list[int]:
        """Return the columns of those `fields` that are in the same object as the messages."""
        names = self.table.names or []
        wanted = (f"{self._parent}.{field}" if self._parent else field for field in fields)
        return [names.index(name) for name in wanted if name in names]

    def blocks(self, batch: Batch) -> tuple[NDArray[np.uint64], NDArray[np.int32]]:
        """Return the ids of a batch's requests end to end, and how many each has. The batch has the `columns`."""
        ids = []
        for row, cells in enumerate(zip(*(column.to_pylist() for column in batch.columns), strict=True)):
            if not cells[-1]:
                self.table.source.assume("requests with no messages")
            try:
                text = "".join(self._render(self._parse(cell)) for cell in cells)
            except RecursionError:
                raise self.table.error("the request is nested too deeply", batch, row) from None
            count = len(text) // self._characters
            if count > MOST_IN_A_ROW:
                raise self.table.error(TOO_MANY_BLOCKS, batch, row)
            characters = np.frombuffer(text[: count * self._characters].encode("utf-32-le", "surrogatepass"), np.uint32)
            ids.append(characters.reshape(count, self._characters) @ self._factors)
        return np.concatenate(ids), np.array(list(map(len, ids)), np.int32)

    def _parse(self, cell: str | list[str]) -> Any:
        """Turn a cell back into what the request had. A table gives an object, or a list in a CSV file, as text."""
        if isinstance(cell, list):
            return list(map(self._parse, cell))
        if not cell.startswith(("{", "[")):
            return cell
        try:
            return json.loads(cell)
        except ValueError:
            if cell.startswith(("{'", "[{'")):
                # That is how Python prints a message, and so how one comes out of Parquet or a data frame.
                return self._parse_printed(cell)
            return cell

    def _parse_printed(self, cell: str) -> Any:
        """Parse an object as Python prints it, or return the text as it is if it is none."""
        try:
            return ast.literal_eval(cell)
        except (ValueError, SyntaxError, MemoryError):
            return cell

    def _render(self, part: Any) -> str:
        """Return the text that stands for a part of a request in its prompt, much as a chat template would write it."""
        if isinstance(part, list):
            return "".join(map(self._render, part))
        if not isinstance(part, dict):
            return "" if part is None else str(part)
        fields = {name: value for name, value in part.items() if value is not None and name not in UNSEEN_FIELDS}
        if fields.get("type") in TEXT_TYPES:
            return self._render(fields.get("text"))
        if fields.get("type") in MEDIA_TYPES:
            self.table.source.assume(f"attachments, such as images, were each taken for {MEDIA_TOKENS:,} tokens")
            digest = blake2b(ascii(fields).encode(), digest_size=CHARACTERS_PER_TOKEN * 2).hexdigest()
            return digest * (MEDIA_TOKENS // 4)
        role, content = fields.pop("role", None), self._render(fields.pop("content", None))
        others = json.dumps(fields, ensure_ascii=False, sort_keys=True, default=str) if fields else ""
        return f"{others}{content}" if role is None else f"<{role}>{content}{others}\n"

    def named(self, names: Names) -> Names:
        """Return the ids' names unchanged. They are hashes of the blocks' text."""
        return names
