"""Write the inbound table of a made-up train plan, and four weeks of its trains' delays: `python data/make_plan.py`.

Each train brings cars for a few blocks. It has a usual delay of its own, and is now and then far later.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SEED = 1959
START = datetime(2025, 3, 3)
DAYS = 28
TRAINS = 20
CARS = {
    "Harbour": 150, "Quay": 85, "Capital": 235, "North": 105, "Lakes": 50, "East": 95, "Border": 60, "South": 110,
    "Coast": 40, "West": 150, "Steelworks": 140, "Mills": 60, "Refinery": 62, "Valley": 36, "Quarry": 24,
    "Highland": 58, "Repair": 9,
}  # fmt: skip
CUT = 17


def tables() -> dict[str, str]:
    random = np.random.default_rng(SEED)
    due = np.sort(random.choice(np.arange(0, 1440, 40), TRAINS, replace=False)) + 5 * random.integers(0, 6, TRAINS)
    names = [f"A{101 + 2 * number}" for number in range(TRAINS)]
    cars = np.zeros((TRAINS, len(CARS)), dtype=int)
    for column, total in enumerate(CARS.values()):
        # The lightest trains are the likeliest to get the next block, which keeps their lengths alike.
        trains = np.argsort(cars.sum(axis=1) + random.uniform(0, 40, TRAINS))[: max(2, total // CUT)]
        cars[trains, column] = random.multinomial(total, random.dirichlet(np.full(trains.size, 6)))
    plan = [["Train", "Arrival", *CARS, "Total"]]
    for name, minute, row in zip(names, due.tolist(), cars.tolist(), strict=True):
        plan.append([name, f"{minute // 60:02}:{minute % 60:02}", *(str(count or "") for count in row), str(sum(row))])
    plan.append(["Total", "", *map(str, cars.sum(axis=0)), str(cars.sum())])

    usual, spread = random.uniform(-10, 20, TRAINS), random.uniform(8, 30, TRAINS)
    log = [["train", "planned", "actual"]]
    for day in range(DAYS):
        late = random.normal(usual, spread) + random.exponential(70, TRAINS) * (random.random(TRAINS) < 0.15)
        for name, minute, delay in zip(names, due.tolist(), late.round().tolist(), strict=True):
            planned = START + timedelta(days=day, minutes=minute)
            log.append([name, f"{planned:%Y-%m-%d %H:%M}", f"{planned + timedelta(minutes=delay):%Y-%m-%d %H:%M}"])
    files = {"plan-inbound.csv": plan, "plan-delays.csv": log}
    return {name: "".join(",".join(row) + "\n" for row in rows) for name, rows in files.items()}


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="")
