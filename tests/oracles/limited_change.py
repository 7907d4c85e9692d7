"""Every timetable within the limits on change, found by trying every shift. It shares no code with the product."""

from itertools import pairwise, product

import numpy as np

from tests.oracles.one_day import DAY, Oracle, seconds
from tests.oracles.small_yards import random_yard

NAMED = {
    "capacity": 6,
    "arrivals": {"rates": [1.2, 0.1, 0.2, 0.1, 0.3, 0.9]},
    "costs": {"empty_slot": 2},
    "origin": "00:00",
    "grid_minutes": 180,
    "horizon": "steady",
    "timetable": [{"time": time, "name": name} for name, time in zip("ABC", ["07:00", "15:00", "22:30"], strict=True)],
}


def clock(time):
    return "{:02}:{:02}".format(*divmod(int(time) % DAY // 60, 60))


def shifted(today, candidates, reach=DAY - 1, windows=None):
    """{ascending times in (0, DAY]: the fewest trains moved}. A window is the least and the most shift of a train."""
    options = [
        [
            t + lap
            for t in candidates
            for lap in (-DAY, 0, DAY)
            if max(-reach, low) <= t + lap - time <= min(reach, high)
        ]
        for time, (low, high) in ((time, (windows or {}).get(time, (-DAY, DAY))) for time in today)
    ]
    found = {}
    for times in product(*options):
        if all(early < late for early, late in pairwise([*times, times[0] + DAY])):
            key, moved = tuple(sorted(t % DAY or DAY for t in times)), sum(map(int.__ne__, times, today))
            found[key] = min(moved, found.get(key, moved))
    return found


def allowed(yard):
    """For a yard of `random_plan`, in seconds after its origin."""
    oracle, changes = Oracle(yard), yard.get("changes", {})
    entries = {oracle.after_origin(seconds(entry["time"])): entry for entry in yard["timetable"]}
    windows = {
        time: (
            -((own := seconds(entry["time"])) - seconds(entry["earliest"])) % -DAY,
            (seconds(entry["latest"]) - own) % DAY,
        )
        for time, entry in entries.items()
        if "earliest" in entry
    }
    if yard.get("horizon") != "steady":
        windows[DAY] = 0, 0
    step, own = 60 * yard["grid_minutes"], [oracle.after_origin(seconds(time)) for time in yard.get("fixed", [])]
    grid = {*range(step, DAY, step), DAY, *own, *entries, *(time for time, _, _ in oracle.inbound)}
    found = shifted(sorted(entries), grid, min(60 * changes.get("max_shift_minutes", 1440), DAY - 1), windows)
    most = changes.get("max_moved", len(entries))
    return {times: moved for times, moved in found.items() if moved <= most and oracle.is_allowed(times)}


def random_plan(seed, horizon="day", **choices):
    """A small yard with a timetable today, which may be off the grid or break its limits, and limits on change."""
    yard, random = random_yard(seed, **choices), np.random.default_rng([seed, 1])
    origin, count = seconds(yard["origin"]), yard.pop("trains")
    times = random.choice(np.arange(1, 48), count, replace=False) * 1800
    times[0] = times[0] * (horizon == "steady")
    yard["timetable"] = [{"time": clock(origin + time), "name": f"T{number}"} for number, time in enumerate(times)]
    if random.random() < 0.35:
        ends = origin + times[-1] + random.integers(0, 12, 2) * [-1800, 1800]
        yard["timetable"][-1] |= {"earliest": clock(ends[0]), "latest": clock(ends[1])}
    changes = {
        "max_shift_minutes": int(random.choice([100, 200, 400])),
        "max_moved": int(random.integers(1, 3)),
        "cost_per_move": float(random.choice([0.3, 2, 6])),
    }
    kept = {key: value for key, value in changes.items() if random.random() < 0.6}
    return {**yard, "horizon": horizon, "changes": kept}
