"""A cache in front of a slow store: learn by itself, record the traffic, and replay it through other policies."""

import tempfile
from pathlib import Path

import oag

traffic = oag.caching.generators.mixed(keys=2000, length=15_000).tolist()
cache = oag.GuidedCache(200, seed=1)

with tempfile.TemporaryDirectory() as folder:
    trace = Path(folder, "traffic.csv")
    with cache.record(trace):
        for product in traffic:
            if cache.get(product) is None:
                cache[product] = f"the page of product {product}"
    (lru,) = oag.compare_cache(trace, size=200, policy="lru")

print(f"{cache.stats.misses:,} misses at trust {cache.trust}; LRU would have had {lru['value']:,.0f}")
assert cache.stats.misses < lru["value"]
