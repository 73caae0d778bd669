"""Writes the invented files that the manual uses into the current folder. Each is in a format that real ones have."""

import math
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

# Only `random()` is used, since Python promises that it gives the same numbers in every version.
draw = Random(1).random
START = datetime(2025, 3, 3)


def save(name, lines):
    Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    print("wrote", name)


def access_log():
    """A shop: popular products, a feed reader that loops over 300 pages, one-off searches, and some orders."""
    polled = 0
    for second in range(20_000):
        kind, method = draw(), "GET"
        if kind < 0.6:
            target = f"/products/{int(3000 * draw() ** 4)}"
        elif kind < 0.85:
            polled += 1
            target = f"/feeds/{polled % 300}"
        elif kind < 0.98:
            target = f"/search?q={second}"
        else:
            method, target = "POST", "/orders"
        time = f"{START + timedelta(seconds=second):%d/%b/%Y:%H:%M:%S} +0000"
        yield f'192.0.2.{second % 250} - - [{time}] "{method} {target} HTTP/1.1" 200 {900 * len(target)} "-" "curl/8.5"'


def offers(first_order):
    """An evening's 400 orders, each with what it would earn from the four nearest of 150 couriers."""
    yield "order,courier,margin"
    for order in range(first_order, first_order + 400):
        place, value = int(150 * draw()), 2 + 20 * draw() ** 3
        for courier in range(place, place + 4):
            yield f"{order},c{courier % 150},{value * (0.8 + 0.2 * draw()):.2f}"


def carbon(zone, mean, sunniest_hour):
    """Eight weeks of a grid's hourly carbon intensity: lower while the sun shines, and with the weather."""
    yield "Datetime (UTC),Zone Id,Carbon Intensity gCO₂eq/kWh (direct),Renewable Percentage"
    weather = 0.0
    for hour in range(8 * 7 * 24):
        weather = 0.95 * weather + 40 * (draw() - 0.5)
        grams = max(20, mean - 90 * math.cos(2 * math.pi * (hour - sunniest_hour) / 24) + weather)
        yield f"{START + timedelta(hours=hour)},{zone},{grams:.0f},{100 - grams / 6:.0f}"


def calls():
    """A reporting service: most reports take a few milliseconds to build, and some take seconds."""
    seconds = [0.002 * 1000 ** (draw() ** 3) for _ in range(3000)]
    yield "key,seconds"
    for _ in range(20_000):
        report = int(3000 * draw() ** 3)
        yield f"report-{report},{seconds[report]:.4f}"


def prompts():
    """An LLM server's requests, each with the ids of its prompt's blocks. After a tool call, a conversation goes on."""
    waiting, blocks = [], 100
    for _ in range(4000):
        ids = waiting.pop(int(10 * draw())) if len(waiting) > 30 else [int(3 * draw()), 3, 4]
        ids = ids + list(range(blocks, blocks := blocks + 1 + int(6 * draw())))
        stop = "tool_use" if draw() < 0.7 else "end_turn"
        waiting += [ids] if stop == "tool_use" else []
        yield f'{{"stop": "{stop}", "hash_ids": {ids}}}'


save("access.log", access_log())
save("last-week.csv", offers(1000))
save("orders.csv", offers(2000))
for zone, mean, sunniest_hour in (("california", 250, 20), ("germany", 290, 11), ("victoria", 300, 2)):
    save(f"{zone}.csv", carbon(zone, mean, sunniest_hour))
save("calls.csv", calls())
save("prompts.jsonl", prompts())
