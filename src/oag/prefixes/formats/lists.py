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


class ListedPrompts:
    """Reads each request's blocks from a table's one column of lists, which is all its `columns`."""

    def __init__(self, lists: BlockLists) -> None:
        self._lists = lists
        self.table = lists.table
        self.columns = [lists.column]
        self.table.source.steps.append("each list is a request for a prefix")

    def blocks(self, batch: Batch) -> tuple[pa.Array, NDArray[np.int32]]:
        """Return the ids of a batch's requests end to end, and how many each has. The lists are its first column."""
        table, lists = self.table, self._lists.as_lists(batch.columns[0])
        if not is_list(lists):
            found = f"{table.label(self.columns[0])} has {brief(lists[0].as_py())}"
            raise table.source.error(f"--prefixes needs a list of blocks in each row, such as [1, 2, 3], but {found}")
        ids, lengths = lists.flatten(), pc.list_value_length(lists).to_numpy()
        if is_list(ids):
            raise table.error("the list has lists in it, where each block needs one id", batch, int(lengths.argmax()))
        if lengths.max() > MOST_IN_A_ROW:
            raise table.error(TOO_MANY_BLOCKS, batch, int(lengths.argmax()))
        if pc.any(pc.equal(ids, "")).as_py():
            row = pc.list_parent_indices(lists)[pc.index(ids, "").as_py()].as_py()
            raise table.error("a block has no id, so the blocks after it cannot be placed", batch, row)
        return ids.cast(pa.string()), lengths

    def named(self, names: Names) -> Names:
        """Return the ids' names as the user's own objects, if they come from a data frame."""
        return self._lists.named(names)
