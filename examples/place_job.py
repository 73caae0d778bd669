"""A job runs in the region where power is cheapest, but moving costs 100. A forecast says where to be next."""

import oag

regions = ["north", "east", "south", "west"]
prices = oag.mts.generators.daily(4, 24 * 30)
forecast = oag.mts.generators.daily(4, 24 * 30, noise=0)


def bill(trust):
    placer = oag.Placer(regions, switch_cost=100, trust=trust, seed=1)
    total = 0.0
    for hour, row in enumerate(prices):
        before = placer.state
        outlook = dict(zip(regions, forecast[hour : hour + 6].sum(axis=0), strict=True))
        outlook[before] -= 100
        costs = dict(zip(regions, row, strict=True))
        region = placer.serve(costs, guidance=min(outlook, key=outlook.get))
        total += costs[region] + 100 * (region != before)
    return total


plain, guided = bill(trust=0), bill(trust="auto")
print(f"a bill of {guided:,.0f} with the forecast, and {plain:,.0f} without")
assert guided < plain
