"""Small random whole yards, and their answers by brute force. Only the one-destination evaluator is shared."""

from itertools import combinations

import numpy as np

from models.loss.objectives import objective
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.timetable import Timetable

DAY = 1440


def minute(clock):
    hours, minutes = clock.split(":")
    return (60 * int(hours) + int(minutes)) % DAY


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def in_use(resource, departures):
    """The units held in each minute of a day, counted run by run after enough days for every hold to be in play."""
    days = resource["minutes"] // DAY + 2
    held = np.zeros((2 * days + 1) * DAY, dtype=int)
    for name, minutes in departures.items():
        if name in resource.get("destinations", departures):
            for start in (day * DAY + time for day in range(days) for time in minutes):
                held[start : start + resource["minutes"]] += 1
    return held[(days - 1) * DAY : days * DAY]


def departures_of(document, method="exact"):
    return {
        name: [minute(time) for time in own["results"][method]["departures"]]
        for name, own in document["destinations"].items()
    }


def fits(yard, departures):
    return all(in_use(resource, departures).max() <= resource["count"] for resource in yard["shared"])


def keeps_limits(own, minutes):
    minutes = sorted(minutes)
    gaps = np.diff([*minutes, minutes[0] + DAY])
    closed = [(minute(window["from"]), minute(window["to"])) for window in own.get("closed", ())]
    return (
        len(set(minutes)) == own["trains"]
        and gaps.min() >= own.get("min_headway_minutes", 0)
        and not any(0 < (time - start) % DAY < (end - start) % DAY for time in minutes for start, end in closed)
        and {minute(time) for time in own.get("fixed", ())} <= set(minutes)
    )


def grid_of(yard):
    minutes = set(range(0, DAY, yard["grid_minutes"]))
    for own in yard["destinations"]:
        minutes |= {minute(time) for time in own.get("fixed", ())}
        minutes |= {minute(train["time"]) for train in own["arrivals"].get("inbound", ())}
    return sorted(minutes)


def timetables(yard, own):
    closing = {minute(own["origin"])} if "origin" in own else set()
    every = combinations(grid_of(yard), own["trains"])
    return [minutes for minutes in every if keeps_limits(own, minutes) and closing <= set(minutes)]


def losses(yard, own, method):
    problem = resolve(parse_yard({"horizon": yard["horizon"], "origin": "00:00", **own}))
    origin = problem.origin // 60

    def timetable(minutes):
        return Timetable(tuple(sorted(60.0 * ((time - origin - 1) % DAY + 1) for time in minutes)))

    return [objective(problem, method, timetable(minutes)) for minutes in timetables(yard, own)]


def least_loss(yard, method="exact"):
    """Over every combination of timetables; infinite where none fits. With no method, every loss is 0."""
    grid, shared = grid_of(yard), yard["shared"]
    counts = np.repeat([resource["count"] for resource in shared], len(grid))
    totals, held = np.zeros(1), np.zeros((1, counts.size), dtype=np.int8)
    for own in yard["destinations"]:
        options = timetables(yard, own)
        uses = [[in_use(resource, {own["name"]: minutes})[grid] for resource in shared] for minutes in options]
        totals = np.add.outer(totals, losses(yard, own, method) if method else np.zeros(len(options))).ravel()
        held = held[:, None] + np.array(uses, dtype=np.int8).reshape(len(options), counts.size)
        held = held.reshape(totals.size, counts.size)
        fitting = np.all(held <= counts, axis=1)
        totals, held = totals[fitting], held[fitting]
    return totals.min(initial=np.inf)


def random_yard(seed, horizon, most_trains=3, step=180):
    """One to three destinations with all kinds of limits, a line, and a pool that is about large enough."""
    random = np.random.default_rng(seed)
    origins = iter(random.permutation(range(360, 1320, step)).tolist())
    destinations = []
    for name in "ABC"[: random.choice([1, 2, 3, 3])]:
        trains, capacity = int(random.integers(1, most_trains + 1)), int(random.integers(2, 9))
        shape = random.random(4) ** 3 * [1, 3, 1, 1]
        rates = shape / shape.mean() * random.uniform(0.4, 0.8) * trains * capacity / 24
        arrivals = {"rates": rates.tolist(), "dispersion": float(random.choice([1, 2]))}
        own = {"name": name, "capacity": capacity, "trains": trains, "arrivals": arrivals, "costs": {"empty_slot": 3}}
        extras = [
            {"min_headway_minutes": 240},
            {"closed": [{"from": "22:00", "to": "04:00"}]},
            {"fixed": ["10:20"]} if trains > 1 else {},
            {"arrivals": arrivals | {"inbound": [{"time": "07:45", "cars": 0.3}]}},
            {"waiting": str(random.choice(["full_train", "quadratic"])), "weights": {"left_behind": 2}},
            {},
        ]
        own |= extras[random.integers(len(extras))]
        if horizon == "day":
            own["origin"] = clock(next(origins))
        destinations.append(own)
    users = [own for own in destinations if random.random() < 0.8] or destinations
    hold = int(random.choice([300, 500, 720, 1700]))
    count = -(-hold * sum(own["trains"] for own in users) // DAY) + int(random.random() < 0.3)
    shared = [
        {"name": "line", "count": 1, "minutes": int(random.choice([10, 100, 180]))},
        {"name": "pool", "count": count, "minutes": hold, "destinations": [own["name"] for own in users]},
    ]
    return {"horizon": horizon, "grid_minutes": step, "destinations": destinations, "shared": shared}
