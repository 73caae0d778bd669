"""Starting a live cache's contents again: empty, or from the items that damaged or pickled contents had."""

from collections.abc import Iterable

from oag.caching.live.contents import Contents, Item
from oag.caching.live.context import CacheContext
from oag.caching.live.key_table import ABSENT
from oag.kernel.budget import Account


def restart(context: CacheContext, items: Iterable[Item], elapsed: float, account: Account | None) -> Contents:
    """Return new contents that hold these items, listed `elapsed` seconds ago, with these loss budget figures.

    All that the guide had learned is lost. The reference starts with the same items, so there is no gap to cover.
    """
    contents = Contents(context)
    contents.refill(items, elapsed)
    contents.restore_account(account)
    return contents


def successor(old: Contents, keeps_items: bool) -> Contents:
    """Return new contents to replace `old`: with its undamaged items after an interrupt, or empty for `clear`.

    The loss budget's figures and the counts carry over. The old items are only read, so a second interrupt here loses
    nothing.
    """
    items, elapsed = [], 0.0
    if keeps_items:
        cached, expiry = old.engine.cache.cached, old.engine.expiry
        held = [page for page, value in enumerate(old.table.values) if value is not ABSENT and cached[page]]
        items = [old.item(page) for page in held if page != old.dirty_page]
        elapsed = 0.0 if expiry is None else old.context.settings.timer() - expiry.now
    contents = restart(old.context, items, elapsed, old.account(keeps_items))
    old.retire_counts()
    old.context.departures.hold(old)
    return contents
