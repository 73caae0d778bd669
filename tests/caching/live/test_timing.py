"""The governor, given made-up totals and timings."""

from oag.caching.live.timing import Governor


class Service:
    """Reports intervals of a thousand requests to a governor. Costs are in seconds for each request."""

    def __init__(self):
        self.governor, self.totals = Governor(None), [0, 0.0, 0.0]
        self.governor.review(*self.totals)

    def run(self, cost, base_cost, overheads=()):
        self.governor.timings.extend(overheads)
        self.totals = [total + 1000 * step for total, step in zip(self.totals, (1, cost, base_cost), strict=True)]
        self.governor.review(*self.totals)
        return "guided" if self.governor.threshold is None else "paused"


def test_guidance_that_takes_over_half_of_what_the_misses_cost_pauses_at_once():
    assert (Service().run(10, 10, [4.9]), Service().run(10, 10, [5.1])) == ("guided", "paused")


def test_guidance_that_saves_less_than_it_takes_pauses_only_after_a_long_time():
    futile, useful = Service(), Service()
    assert [futile.run(99, 100, [2]) for _ in range(16)] == ["guided"] * 15 + ["paused"]
    assert {useful.run(97, 100, [2]) for _ in range(50)} == {"guided"}


def test_an_overhead_that_cannot_be_noticed_is_borne():
    service = Service()
    assert {service.run(100, 100, [0.5]) for _ in range(50)} == {"guided"}


def test_a_few_slow_timings_or_a_short_run_of_hits_do_not_pause_it():
    service = Service()
    assert (service.run(100, 120, [1] * 99 + [10**6]), service.run(0, 0, [1])) == ("guided", "guided")


def test_it_resumes_after_two_expensive_intervals_in_a_row():
    service = Service()
    assert service.run(1, 1, [5]) == "paused"
    states = [service.run(cost, cost) for cost in (50, 1, 19, 19, 50, 50)]
    assert states == ["paused"] * 5 + ["guided"]
