"""Prompts that a table gives as lists of blocks' ids."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.block_lists import BlockLists
from oag.io.source import MOST_IN_A_ROW, TOO_MANY_BLOCKS
from oag.io.table import Batch, is_list
from oag.util.errors import brief
from oag.util.names import Names

# An item that is an object or a list, as text. So many of each batch's items are tested for it.
STRUCTURED = r"""(?s)^(\{.*\}|\[[\["'{\d].*\])$"""
CHECKED_IDS = 1000
# The names of columns whose values a server keeps apart, since their blocks cannot be shared.
NAMESPACES = {"model", "modelname", "adapter", "lora", "loraid", "loraname", "tenant", "tenantid", "salt", "cachesalt"}


class ListedPrompts:
    """Reads each request's blocks from a table's column of lists, which is the only one of its `columns`.

    Requests that differ in the columns `namespaces` share no blocks.
    """

    def __init__(self, lists: BlockLists) -> None:
        self._lists = lists
        self.table = table = lists.table
        self.columns, self.namespaces = [lists.column], lists.namespaces
        self.block_tokens = table.source.file.block_tokens
        table.source.steps.append("each list is a request for a prefix")
        for column in table.ending_in(NAMESPACES):
            if column not in (lists.column, *self.namespaces) and len(set(table.cells(column))) > 1:
                key = ",".join(map(table.option, [*self.namespaces, column, lists.column]))
                table.source.warnings.append(
                    f"{table.label(column)} varies, but requests share blocks whatever it says; unless the ids already "
                    f"differ by it, keep them apart with --column {key}"
                )

    def blocks(self, batch: Batch) -> tuple[pa.Array, NDArray[np.int32]]:
        """Return the ids of a batch's requests end to end, and how many each has. The lists are its first column."""
        table, lists = self.table, self._lists.as_lists(batch.columns[0])
        if not is_list(lists):
            found = f"{table.label(self.columns[0])} has {brief(lists[0].as_py())}"
            cause = f"--prefixes needs a list of blocks in each row, such as [1, 2, 3], but {found}"
            raise table.source.error(cause + ("; name the column of lists last" if self.namespaces else ""))
        ids, lengths = lists.flatten(), pc.list_value_length(lists).to_numpy()
        if is_list(ids):
            raise table.error("the list has lists in it, where each block needs one id", batch, int(lengths.argmax()))
        if lengths.max() > MOST_IN_A_ROW:
            raise table.error(TOO_MANY_BLOCKS, batch, int(lengths.argmax()))
        if pc.any(pc.equal(ids, "")).as_py():
            row = pc.list_parent_indices(lists)[pc.index(ids, "").as_py()].as_py()
            raise table.error("a block has no id, so the blocks after it cannot be placed", batch, row)
        if pc.any(pc.match_substring_regex(ids[:CHECKED_IDS], STRUCTURED)).as_py():
            table.source.warnings.append(
                f"the items in {table.label(self.columns[0])} are objects or lists, and each was taken for one block, "
                "however long it is; for a log of OpenAI or Anthropic requests, use --format chat"
            )
        return ids.cast(pa.string()), lengths

    def named(self, names: Names) -> Names:
        """Return the ids' names as the user's own objects, if they come from a data frame."""
        return self._lists.named(names)
