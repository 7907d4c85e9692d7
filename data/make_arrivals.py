"""Write arrivals.csv, a made-up log of four weeks: `python data/make_arrivals.py`.

Cuts of 1 to about 20 cars come in a morning and an evening peak, and one inbound train arrives near 13:30 every day.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SEED = 1959
START = datetime(2025, 3, 3)
DAYS = 28
CUTS_PER_HOUR = [1.5] * 6 + [6.5] * 4 + [2.5] * 7 + [8.0] * 3 + [1.5] * 4
MEAN_CUT = 3.5
BLOCKS = {"North": 0.5, "Harbour": 0.3, "East": 0.2}
TRAIN_MINUTE, TRAIN_SPREAD, TRAIN_CARS = 13 * 60 + 30, 4, 45


def arrivals() -> str:
    random = np.random.default_rng(SEED)
    rows: list[tuple[int, str, int]] = []
    for midnight in range(0, DAYS * 1440, 1440):
        for hour, rate in enumerate(CUTS_PER_HOUR):
            for minute in random.integers(0, 60, random.poisson(rate)).tolist():
                block = str(random.choice(list(BLOCKS), p=list(BLOCKS.values())))
                rows.append((midnight + 60 * hour + minute, block, random.geometric(1 / MEAN_CUT)))
        minute = round(random.normal(TRAIN_MINUTE, TRAIN_SPREAD))
        rows += [(midnight + minute, block, random.poisson(TRAIN_CARS * share)) for block, share in BLOCKS.items()]
    lines = [
        f"{START + timedelta(minutes=minute):%Y-%m-%d %H:%M},{block},{cars}\n" for minute, block, cars in sorted(rows)
    ]
    return "".join(["arrived,block,cars\n", *lines])


if __name__ == "__main__":
    Path(__file__).with_name("arrivals.csv").write_text(arrivals(), encoding="utf-8", newline="")
