"""The exact loss with late trains, for Poisson counts and the left_behind measure.

The state is the law of the cars on hand together with the set of runs that could have come and have not. That is
exponential in the trains that straddle a departure, so it serves small yards only.
"""

from collections import defaultdict

import numpy as np
from scipy.stats import poisson

SIZE, DAY = 200, 1440
CARS = np.arange(SIZE)


def exact_loss(trains, departures, capacity, empty_slot, days=25, rate=0.0):
    """`trains` holds (due minute, mean cars, delays) and `departures` minutes in (0, 1440]. `rate` is per hour.

    It is the loss of the last of so many days from an empty yard, and no wait is counted beyond that day's end.
    """
    runs = [
        (day * DAY + due + np.array(delays), poisson.pmf(CARS, mean))
        for day in range(-2, days + 2)
        for due, mean, delays in trains
    ]
    states, before, loss = {frozenset(): np.append(1.0, np.zeros(SIZE - 1))}, 0, 0.0
    for number, (times, _) in enumerate(runs):  # those that came before the start are gone
        if times.min() <= 0 < times.max():
            states = _branch(states, number, (times <= 0).mean(), np.ones(1), True)
    last_day = (days - 1) * DAY
    for time in [day * DAY + minute for day in range(days) for minute in departures]:
        hours = (time - before) / 60
        waited = hours * (sum(states.values()) @ CARS) + rate * hours**2 / 2
        for number, (times, law) in enumerate(runs):
            if times.min() <= time and times.max() > before:
                inside = (times > before) & (times <= time)
                waited += (law @ CARS) * np.mean(inside * (time - times)) / 60
                states = _branch(states, number, inside.sum() / (times > before).sum(), law, times.min() > before)
        flow, empty = poisson.pmf(CARS, rate * hours), 0.0
        for waiting, law in states.items():
            law = np.convolve(law, flow)[:SIZE] if rate else law
            empty += law @ np.maximum(capacity - CARS, 0)
            states[waiting] = np.bincount(np.maximum(CARS - capacity, 0), law, SIZE)
        loss += (waited + empty_slot * empty) * (time > last_day)
        before = time
    return loss


def _branch(states, run, chance, law, is_new):
    """The run comes with this chance, if it has not yet."""
    after = defaultdict(float)
    for waiting, on_hand in states.items():
        if not is_new and run not in waiting:
            after[waiting] += on_hand
            continue
        if chance > 0:
            after[waiting - {run}] += chance * np.convolve(on_hand, law)[:SIZE]
        if chance < 1:
            after[waiting | {run}] += (1 - chance) * on_hand
    return dict(after)


DELAYS = [-110, -70, -50, -35, -25, -15, -10, 0, 5, 15, 40, 85, 160]
TRAINS = [(120, 22), (330, 31), (420, 18), (750, 35), (960, 14), (1170, 28), (1260, 20)]


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def late_yard(delays=DELAYS, trains=TRAINS, rates=(), **changes):
    """Seven made-up inbound trains, ready two hours after they arrive."""
    inbound = [{"time": clock(due), "cars": cars} for due, cars in trains]
    arrivals = {"inbound": inbound, "rates": list(rates), "processing_minutes": 120}
    return {
        "capacity": 50,
        "arrivals": {**arrivals, **({"delay_minutes": delays} if delays else {})},
        "costs": {"empty_slot": 5},
        "horizon": "steady",
        "origin": "00:00",
        "grid_minutes": 30,
        "timetable": ["00:00", "08:00", "15:00", "21:30"],
        **changes,
    }


def known_loss(yard, departures, days=12):
    """Of a `late_yard`. `departures` are hours after midnight."""
    arrivals = yard["arrivals"]
    trains = [
        (60 * int(own["time"][:2]) + int(own["time"][3:]) + 120, own["cars"], arrivals["delay_minutes"])
        for own in arrivals["inbound"]
    ]
    minutes, days = [round(60 * hours) for hours in departures], 1 if yard["horizon"] == "day" else days
    return exact_loss(trains, minutes, yard["capacity"], yard["costs"]["empty_slot"], days, sum(arrivals["rates"]))
