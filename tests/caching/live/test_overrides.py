"""Subclasses that override `peek` or `pop`, through which `in` and `popitem` go."""

import copy
import json

import pytest

import oag

base_peek, base_pop = oag.GuidedCache.peek, oag.GuidedCache.pop
OVERRIDES = {
    "copies": lambda base: lambda self, key, default=None: copy.deepcopy(base(self, key, default)),
    "wraps": lambda base: lambda self, key, default=None: [base(self, key, default)],
    "decodes": lambda base: lambda self, key, default="null": json.loads(base(self, key, default)),
    "keeps its own default": lambda base: lambda self, key, default=None: base(self, key, None),
    "needs a default": lambda base: lambda self, key, default: base(self, key, default),
    "takes no default": lambda base: lambda self, key: base(self, key),
}


@pytest.mark.parametrize("override", OVERRIDES.values(), ids=OVERRIDES)
def test_in_is_true_of_the_keys_that_are_there_and_of_no_others(override):
    cache = type("Own", (oag.GuidedCache,), {"peek": override(base_peek)})(3)
    assert "a" not in cache
    cache.update(a="1", b="null")
    assert [key in cache for key in "abc"] == [True, True, False]


@pytest.mark.parametrize("override", OVERRIDES.values(), ids=OVERRIDES)
def test_popitem_empties_the_cache(override):
    cache = type("Own", (oag.GuidedCache,), {"pop": override(base_pop)})(3, policy="fifo")
    cache.update(a="1", b="2")
    assert [cache.popitem()[0], cache.popitem()[0], len(cache)] == ["a", "b", 0]
    with pytest.raises(KeyError):
        cache.popitem()


def test_in_follows_a_peek_that_hides_keys_or_finds_them_elsewhere():
    class Tiered(oag.GuidedCache):
        def peek(self, key, default=None):
            if key == "hidden":
                return default
            value = super().peek(key)
            return {"cold": 3}.get(key, default) if value is None else value

    cache = Tiered(3)
    cache.update(hot=1, hidden=2)
    assert [key in cache for key in ("hot", "hidden", "cold", "other")] == [True, False, True, False]


def test_a_fault_in_an_override_is_not_swallowed():
    cache = type("Own", (oag.GuidedCache,), {"peek": OVERRIDES["decodes"](base_peek)})(3)
    cache["a"] = "not JSON"
    with pytest.raises(json.JSONDecodeError):
        _ = "a" in cache
