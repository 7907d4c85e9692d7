"""Made-up yards for the tests: the two-peak day, and seeded random ones small enough to enumerate."""

from itertools import combinations, product

import numpy as np

from models.readers.yard_file import load_yard
from models.yard.problem import resolve
from models.yard.timetable import Timetable

RATES = [4, 3, 2, 2, 6, 14, 30, 38, 32, 20, 14, 12, 12, 14, 18, 26, 36, 40, 30, 18, 12, 8, 5, 4]
TWO_PEAKS = {"capacity": 50, "arrivals": {"rates": RATES}, "origin": "00:00", "costs": {"empty_slot": 5}}
TIMES = ["03:00", "06:30", "08:00", "10:00", "13:00", "16:00", "18:00", "20:30", "00:00"]
GIVEN = {**TWO_PEAKS, "timetable": TIMES}
FEES = {"cancel_cost": 20, "extra_costs": [30, 40]}


def problem_of(yard, **changes):
    return resolve(load_yard({**yard, **changes}))


def random_yard(seed, loads=(0.3, 0.7, 0.9, 1.0, 1.6), most_trains=4, grids=(90, 120, 170)):
    """Zero rates, overload, one train, capacity 1 and every limit all turn up."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def clock(step=10):
        return "{:02}:{:02}".format(*divmod(int(random.integers(1440 // step)) * step, 60))

    capacity, trains = pick(1, 2, 3, 5, 8), int(random.integers(1, most_trains + 1))
    cars = pick(*loads) * capacity * trains
    inbound = [
        {"time": clock(), "cars": 1, "variance": pick(0, 1, 2.5)} for _ in range(pick(0, 0, 1, 2) * (cars > 2.5))
    ]
    shape = random.random(pick(1, 3, 4, 8)) ** 2
    shape[random.random(shape.size) < 0.3] = 0
    shape[random.integers(shape.size)] += 0.1
    yard = {
        "capacity": capacity,
        "trains": trains,
        "origin": clock(60),
        "grid_minutes": pick(*grids),
        "arrivals": {
            "rates": (shape / shape.mean() * (cars - len(inbound)) / 24).tolist(),
            "dispersion": pick(1, 1, 1.5, 3),
            "inbound": inbound,
            "processing_minutes": pick(0, 0, 45),
        },
        "costs": {"empty_slot": pick(0, 1, 5, 30)},
        "weights": {"left_behind": pick(1, 1, 3, 0.2), "accumulation": pick(1, 1, 0, 0.3), "shortfall": pick(1, 2)},
        "min_headway_minutes": pick(0, 0, 100, 200),
    }
    if random.random() < 0.35:
        start = int(random.integers(24))
        yard["closed"] = [{"from": f"{start:02}:00", "to": f"{(start + pick(2, 5)) % 24:02}:30"}]
    if random.random() < 0.25:
        yard["fixed"] = [clock(7)]
    return yard


def convex_yard(seed, measure, horizon, has_limits=False):
    """With its weights on waiting in the order that makes this measure convex."""
    yard = random_yard(seed, loads=(0.3, 0.6, 0.85), most_trains=3, grids=(120, 170))
    low, high = sorted(yard["weights"][key] for key in ("left_behind", "accumulation"))
    ordered = (low, high) if measure == "left_behind" else (high, low)
    yard["weights"] |= dict(zip(("left_behind", "accumulation"), ordered, strict=True))
    yard |= {"waiting": measure, "horizon": horizon} | ({"trains": "auto"} if "days" in horizon else {})
    return yard if has_limits else yard | {"min_headway_minutes": 0, "closed": [], "fixed": []}


def every_plan(problem, timetables):
    """Of a cycle, with opening stocks of up to four trainloads."""
    runs = list(product(range(problem.days), range(problem.trains)))[:-1]
    for cancelled in combinations(runs, problem.cancellations):
        if len({day for day, _ in cancelled}) == len(cancelled):
            for times, stock in product(timetables, range(4 * problem.capacity + 1)):
                yield Timetable(times, cancelled, stock)


def random_dispatch(seed, rule, lead=0):
    random = np.random.default_rng(seed)
    fees = random.choice([0, 2, 10, 40], 3).tolist()
    return {"rule": rule, "cancel_cost": fees[0], "extra_costs": fees[1:], "lead_minutes": lead}
