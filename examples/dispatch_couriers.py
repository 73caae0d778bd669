"""Orders arrive one at a time, and each goes to a free courier who covers it. Last week says who is rarely needed."""

import oag

last_week, this_week = (oag.matching.generators.skewed(500, 500, degree=4, seed=seed) for seed in (1, 2))
demand = last_week.sum(axis=0)


def dispatch(trust):
    matcher = oag.Matcher(range(500), trust=trust, seed=1)
    busy = set()
    for couriers in this_week.tolil().rows:
        least_needed = min((each for each in couriers if each not in busy), key=demand.__getitem__, default=None)
        if (courier := matcher.match(couriers, guidance=least_needed)) is not None:
            busy.add(courier)
    return len(busy)


plain, guided = dispatch(trust=0), dispatch(trust=0.9)
print(f"{guided} orders served with guidance, and {plain} without")
assert guided > plain
