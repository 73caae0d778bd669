"""Train LightGBM on the first half of a trace, and let it guide LRU through the second half."""

import math

import lightgbm
import numpy as np

import oag

trace = oag.caching.generators.mixed(keys=1000, length=12_000).tolist()
past, future = trace[:6000], trace[6000:]


class Features:
    """What is known of a key when it is requested: its last three gaps, and its share of the requests."""

    def __init__(self):
        self.now = 0
        self.seen = {}

    def __call__(self, key):
        self.now += 1
        last, count, gaps = self.seen.get(key, (None, 0, (math.nan,) * 3))
        gaps = gaps if last is None else (self.now - last, *gaps[:2])
        self.seen[key] = self.now, count + 1, gaps
        return [*gaps, count / self.now]


features = Features()
rows = np.array([features(key) for key in past])

# The label is the wait for the key's next request, from the first half alone.
waits, upcoming = np.empty(len(past)), {}
for time in reversed(range(len(past))):
    waits[time] = min(upcoming.get(past[time], math.inf) - time, 1000)
    upcoming[past[time]] = time
known = slice(0, len(past) - 1000)
settings = {"objective": "regression", "verbose": -1, "seed": 1, "num_threads": 1}
model = lightgbm.train(settings, lightgbm.Dataset(rows[known], np.log(waits[known])), num_boost_round=40)


def predictor(key):
    """oag calls this once per request, in order, so it cannot see the future. GuidedCache takes it too."""
    return math.exp(model.predict(np.array([features(key)]), num_threads=1)[0])


lru, guided = oag.compare_cache(
    future, size=100, policy="lru,lru-dtb", guide={"predictor": predictor}, trust="auto", runs=2
)
print(f"{guided['ratio']:.3f} × the optimum with LightGBM, and {lru['ratio']:.3f} × without")
assert guided["value"] < lru["value"]
