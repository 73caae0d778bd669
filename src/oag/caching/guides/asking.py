"""A user's function as the guide: it sees the valid keys and names one."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from oag.caching.guides.candidates import Candidates
from oag.util.names import Names
from oag.wiring.environment import GuideContext
from oag.wiring.user_code import asker


class ValidKeys(Sequence[Any]):
    """The keys that may be evicted now. It is a view, so asking a guide does not cost a scan of the cache."""

    def __init__(
        self, pages: Sequence[int], name: Callable[[int], Hashable], holds: Callable[[object, bool], bool]
    ) -> None:
        self._pages = pages
        self._name = name
        self._holds = holds

    def __len__(self) -> int:
        return len(self._pages)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self._name(page) for page in self._pages[index]]
        return self._name(self._pages[index])

    def __iter__(self) -> Iterator[Hashable]:
        return map(self._name, self._pages)

    def __contains__(self, key: object) -> bool:
        return self._holds(key, True)

    def with_enough_credit(self, key: object) -> bool:
        """Whether a key would be valid if the loss budget did not stand in the way."""
        return self._holds(key, False)

    def __repr__(self) -> str:
        return f"ValidKeys({list(self)!r})"


class Asking(Candidates):
    """`ask(requested key, valid keys)` names a key; `keys` translates between keys and pages."""

    def __init__(self, context: GuideContext, ask: Callable[[object, ValidKeys], object]) -> None:
        Candidates.__init__(self, context, False)
        self.keys: Names = context.environment.names
        self.ask = ask

    def advise(self, request: int) -> int:
        self.catch_up()
        is_short = self.budget is not None and self.budget.is_short()
        if is_short:
            self.gather_spare()
        among = self.spare if is_short else self.valid
        pages: Sequence[int] = memoryview(among.items)[: among.count]
        # With costs, the credit may cover some pages and not others.
        if (self.budget is not None and self.cache.priced and not is_short) or (
            self.narrow is not None and (self.narrow.opaque or is_short)
        ):
            pages = [page for page in pages if self.cache.permits(0, page)]
        if len(pages) == 0:
            return -1
        valid = ValidKeys(pages, self.keys.name, self.holds)
        return self.keys.find(self.ask(self.keys.name(self.pages[request]), valid))

    def holds(self, key: object, within_budget: bool) -> bool:
        page = self.keys.find(key)
        return page >= 0 and (self.cache.permits(0, page) if within_budget else self.cache.is_valid(0, page))


def build(context: GuideContext) -> Asking:
    return Asking(context, asker(context.spec.data))
