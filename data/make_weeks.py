"""Write weeks.csv, a made-up log of ten weeks: `python data/make_weeks.py`.

Cuts come in two peaks from Monday to Friday, on Saturday morning, and thinly on Sunday. Three named trains run on
set days, early or late. Their rows have a planned time, and the others have none.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SEED = 1959
START = datetime(2025, 3, 3)  # a Monday
DAYS = 70
WEEKDAY = [0.5] * 6 + [4.0] * 4 + [1.0] * 7 + [4.5] * 3 + [0.5] * 4
CUTS_PER_HOUR = [*[WEEKDAY] * 5, [0.5] * 6 + [3.0] * 6 + [0.5] * 12, [0.3] * 16 + [1.2] * 8]
MEAN_CUT = 3.0
BLOCKS = {"North": 0.6, "Harbour": 0.4}
TRAINS = {  # the minute due, the weekdays, the mean cars, and the mean and spread of the delay in minutes
    "4101": (4 * 60 + 30, (1, 2, 3, 4, 5), 36, -10, 25),
    "4207": (13 * 60 + 30, (0, 1, 2, 3, 4), 42, 15, 40),
    "4315": (23 * 60 + 15, (0, 2, 4), 30, 20, 50),
}


def stamp(minute: int) -> str:
    return f"{START + timedelta(minutes=minute):%Y-%m-%d %H:%M}"


def arrivals() -> str:
    random = np.random.default_rng(SEED)
    rows: list[tuple[int, str, str, str, int]] = []
    for day in range(DAYS):
        for hour, rate in enumerate(CUTS_PER_HOUR[day % 7]):
            for minute in random.integers(0, 60, random.poisson(rate)).tolist():
                block = str(random.choice(list(BLOCKS), p=list(BLOCKS.values())))
                rows.append((1440 * day + 60 * hour + minute, "", "", block, random.geometric(1 / MEAN_CUT)))
        for name, (minute, weekdays, cars, mean, spread) in TRAINS.items():
            if day % 7 in weekdays:
                due = 1440 * day + minute
                came = due + round(random.normal(mean, spread))
                for block, share in BLOCKS.items():
                    rows.append((came, stamp(due), name, block, random.poisson(cars * share)))
    lines = [",".join([stamp(minute), *map(str, rest)]) + "\n" for minute, *rest in sorted(rows)]
    return "".join(["arrived,planned,train,block,cars\n", *lines])


if __name__ == "__main__":
    Path(__file__).with_name("weeks.csv").write_text(arrivals(), encoding="utf-8", newline="")
