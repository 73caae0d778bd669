"""The guide that calls a user's function, which sees the valid keys and names one of them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from oag.caching.guides.candidates import Candidates
from oag.util.names import Names
from oag.wiring.environment import GuideContext
from oag.wiring.user_code import asker


class ValidKeys(Sequence[Any]):
    """The keys that may be evicted now. This is a view, so asking a guide does not cost a scan of the cache.

    `name(page)` gives a page's key. `holds(key, within_budget)` says whether a key may be evicted, with or without
    regard to the loss budget.
    """

    def __init__(
        self, pages: Sequence[int], name: Callable[[int], Hashable], holds: Callable[[object, bool], bool]
    ) -> None:
        self._pages = pages
        self._name = name
        self._holds = holds

    def __len__(self) -> int:
        return len(self._pages)

    def __getitem__(self, index: int | slice) -> Any:
        """Return the key at an index, or a list of the keys in a slice."""
        if isinstance(index, slice):
            return [self._name(page) for page in self._pages[index]]
        return self._name(self._pages[index])

    def __iter__(self) -> Iterator[Hashable]:
        return map(self._name, self._pages)

    def __contains__(self, key: object) -> bool:
        """Return whether both the policy and the loss budget let this key be evicted, without scanning the keys."""
        return self._holds(key, True)

    def with_enough_credit(self, key: object) -> bool:
        """Return whether a key would be valid if the loss budget did not stand in the way."""
        return self._holds(key, False)

    def __repr__(self) -> str:
        return f"ValidKeys({list(self)!r})"


class Asking(Candidates):
    """A guide that calls `ask(requested key, valid keys)`, a user's function that returns the key to evict.

    `keys` translates between keys and pages.
    """

    def __init__(self, context: GuideContext, ask: Callable[[object, ValidKeys], object]) -> None:
        Candidates.__init__(self, context, False)
        self.keys: Names = context.environment.names
        self.ask = ask

    def advise(self, request: int) -> int:
        """Show the valid keys to the user's function, and return the page of the key that it names.

        Return -1 if no key is valid, in which case the function is not called, or if the key that it names is unknown.
        """
        self.sync_epoch()
        is_short = self.budget is not None and self.budget.is_short()
        if is_short:
            self.gather_spare()
        among = self.spare if is_short else self.valid
        # A view of the set's array, which copies nothing.
        pages: Sequence[int] = memoryview(among.items)[: among.count]
        # The pages must be checked one by one in two cases. With costs, the credit may cover some pages and not others.
        # And a narrow policy may protect pages of the set, if it is opaque or the set is the spare pages.
        if (self.budget is not None and self.cache.priced and not is_short) or (
            self.narrow is not None and (self.narrow.opaque or is_short)
        ):
            pages = [page for page in pages if self.cache.permits(0, page)]
        if len(pages) == 0:
            return -1
        valid = ValidKeys(pages, self.keys.name, self.is_evictable)
        return self.keys.find(self.ask(self.keys.name(self.pages[request]), valid))

    def is_evictable(self, key: object, within_budget: bool) -> bool:
        """Return whether the policy lets guidance evict `key` and, if `within_budget`, the loss budget does too."""
        page = self.keys.find(key)
        return page >= 0 and (self.cache.permits(0, page) if within_budget else self.cache.is_valid(0, page))


def build(context: GuideContext) -> Asking:
    """Build the guide for the user's function that the context's guide specification holds."""
    return Asking(context, asker(context.spec.data))
