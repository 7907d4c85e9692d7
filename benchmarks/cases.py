"""The yards that are timed. All are made up but `RAS`."""

import json
import random
from collections import Counter
from dataclasses import dataclass
from math import ceil, inf
from pathlib import Path
from typing import Any

from benchmarks.hump_yard import HUNDRED, IN_THREES, hump_yard

ROOT = Path(__file__).parent.parent
RATES = [4, 3, 2, 2, 6, 14, 30, 38, 32, 20, 14, 12, 12, 14, 18, 26, 36, 40, 30, 18, 12, 8, 5, 4]
EXACT = ("--method", "exact")


def two_peaks(scale: float = 1, **changes: Any) -> dict[str, Any]:
    """400 cars a day, times `scale`."""
    arrivals = {"rates": [rate * scale for rate in RATES]}
    return {"capacity": 50, "arrivals": arrivals, "origin": "00:00", "costs": {"empty_slot": 5}, **changes}


def example(name: str, **changes: Any) -> dict[str, Any]:
    return {**json.loads((ROOT / "data" / f"{name}.json").read_text(encoding="utf-8")), **changes}


def week(**changes: Any) -> dict[str, Any]:
    """Two peaks on working days, and a quieter weekend."""
    working_day = [5, 3, 2, 3, 7, 15, 31, 39, 30, 19, 13, 11, 12, 15, 19, 27, 37, 38, 28, 17, 11, 8, 6, 4]
    arrivals = {"rates": {"mon-fri": working_day, "sat": [3, 18, 14, 5], "sun": [2, 4, 6, 9]}}
    return two_peaks(arrivals=arrivals, horizon="week", min_headway_minutes=30, **changes)


def late_trains() -> dict[str, Any]:
    """`data/late.json` on a 30-minute grid, with one list of delays for all seven trains."""
    yard = example("late", grid_minutes=30, trains=4)
    yard["arrivals"]["inbound"] = [{"time": own["time"], "cars": own["cars"]} for own in yard["arrivals"]["inbound"]]
    del yard["timetable"]
    return yard


def late_hump_yard(size: int = 25) -> dict[str, Any]:
    """So many destinations, fed by as many late trains with ten blocks each."""
    draw, names = random.Random(1), [f"D{number:02}" for number in range(size)]
    inbound: list[dict[str, Any]] = [
        {
            "time": f"{draw.randrange(24):02}:{draw.randrange(60):02}",
            "blocks": {name: draw.randint(2, 16) for name in draw.sample(names, 10)},
        }
        for _ in range(size)
    ]
    cars = {name: sum(train["blocks"].get(name, 0) for train in inbound) for name in names}
    return {
        "capacity": 60,
        "costs": {"empty_slot": 5},
        "grid_minutes": 15,
        "processing_minutes": 120,
        "delay_minutes": {"mean": 10, "sd": 60},
        "inbound": inbound,
        "destinations": [{"name": name, "trains": cars[name] // 54 + 1} for name in names],
        "shared": [
            {"name": "departure track", "count": 1, "minutes": 15},
            {"name": "crews", "count": 8, "minutes": 150},
        ],
    }


def large_week(size: int = 200) -> dict[str, Any]:
    """So many destinations, and 2.5 times as many trains each way. Every inbound train has its own list of delays.

    A third of the inbound trains, and some of the outbound ones, run on working days only.
    """
    draw, names, trains = random.Random(2), [f"B{number:03}" for number in range(size)], size * 5 // 2

    def clock(slot: int) -> str:
        return f"{slot // 12:02}:{slot % 12 * 5:02}"

    weekly_cars, inbound = dict.fromkeys(names, 0), []
    for number in range(trains):
        days = 7 if number % 3 else 5
        blocks = {name: draw.randint(4, 16) for name in [names[number % size], *draw.sample(names, 5)]}
        delays = sorted(round(draw.gauss(20, 35)) for _ in range(20))
        train = {"name": f"A{number}", "time": clock(draw.randrange(288)), "blocks": blocks, "delay_minutes": delays}
        inbound.append(train if days == 7 else {**train, "days": "mon-fri"})
        for name, cars in blocks.items():
            weekly_cars[name] += days * cars
    destinations, slots = [], Counter[int]()
    for number, name in enumerate(names):
        times = sorted(draw.sample(range(288), 2 + number % 2))
        today = [{"name": f"F{number}-{index}", "time": clock(slot)} for index, slot in enumerate(times)]
        weekend = today[: 1 + number % 3]
        capacity = ceil(weekly_cars[name] / (5 * len(today) + 2 * len(weekend)) / draw.uniform(0.6, 0.85))
        destinations.append({"name": name, "capacity": capacity, "timetable": {"mon-fri": today, "sat-sun": weekend}})
        slots.update(times)
    return {
        "name": f"A week of {size} destinations (made-up data)",
        "costs": {"empty_slot": 4},
        "horizon": "week",
        "processing_minutes": 120,
        "shared": [{"name": "line", "count": max(slots.values()), "minutes": 5}],
        "inbound": inbound,
        "destinations": destinations,
    }


TWO_PEAKS = two_peaks(min_headway_minutes=30)
MYOPIC = {"rule": "myopic", "cancel_cost": 20, "extra_costs": [30, 40]}
OPTIMAL = {**MYOPIC, "rule": "optimal"}
# Rates and dispersion of blocks AE, AH and AK in set 4 of the INFORMS RAS 2013 competition.
RAS = two_peaks(
    capacity=60,
    arrivals={"rates": [7.5, 9.44, 5.65, 6.94, 8.17, 11.7, 15.07, 8.81], "dispersion": 16.8, "processing_minutes": 45},
    trains=5,
    min_headway_minutes=10,
)
STEADY = {**TWO_PEAKS, "horizon": "steady"}
POOL = {
    "grid_minutes": 10,
    "destinations": [{"name": "Harbour", **TWO_PEAKS}],
    "shared": [{"name": "locomotives", "count": 3, "minutes": 420}],
}
NEARLY_FULL = two_peaks(horizon="steady", trains=9, arrivals={**two_peaks(445.5 / 400)["arrivals"], "dispersion": 15})
TEN_DAYS = two_peaks(0.45, horizon={"days": 10}, grid_minutes=30)
# The walk of docs/from-plan-to-changes.md.
PLAN = (
    *("data/plan-inbound.csv", "data/plan-outbound.csv", "--delays", "data/plan-delays.csv"),
    *("--onward", "data/plan-onward.csv", "--hump", "2,10,30", "--processing", "60,90,120"),
    *("--empty-slot", "4", "--grid", "15", "--shared", "departure line=1,15"),
)
FIVE_MOVES = ("--set", "changes.max_moved=5", "--set", "changes.max_shift_minutes=120")


@dataclass(frozen=True)
class Job:
    name: str
    yard: dict[str, Any] | tuple[str, ...]
    """The yard file, or the arguments with which `convert` makes it as part of the job."""
    start_ups: float
    """The target for the whole process."""
    flags: tuple[str, ...] = ()
    megabytes: int | None = None
    gap: float | None = None
    """The target where no proof is asked for. Infinite where a search needs no bound."""
    command: str = "solve"


SPEED = [
    Job("Two peaks, 9 trains, all methods", TWO_PEAKS, 1.75),
    Job("20 trains", two_peaks(2.2, trains=20), 2, EXACT),
    Job("9 trains, 1-minute grid", two_peaks(trains=9, grid_minutes=1), 4, EXACT, 1000),
    Job("RAS blocks, dispersion 16.8", RAS, 2, EXACT),
    Job("Capacity 500, 4,000 cars", two_peaks(10, capacity=500, min_headway_minutes=30), 4, EXACT, 1000),
    Job("Myopic dispatch, 9 trains", {**TWO_PEAKS, "trains": 9, "dispatch": MYOPIC}, 10, EXACT),
    Job("20 trains, 1-minute grid", two_peaks(2.2, trains=20, grid_minutes=1), 25, EXACT, 2000),
    Job("48 trains at 88% load", two_peaks(48 * 50 * 0.88 / 400, trains=48), 10, EXACT, gap=0.005),
    Job("Steady state, 10-minute grid", {**STEADY, "grid_minutes": 10}, 2.5, EXACT, 1000),
    Job("Steady state, with 3 locomotives", POOL, 3, EXACT, 1000),
    Job("Steady state, dispersion 3", {**STEADY, "arrivals": {"rates": RATES, "dispersion": 3}}, 6, EXACT, 1000),
    Job("`quadratic`, 15-minute grid", {**TWO_PEAKS, "waiting": "quadratic", "grid_minutes": 15}, 4, EXACT, 1000),
    Job("Steady state, 99% load, dispersion 15", NEARLY_FULL, 30, EXACT, 1000),
    Job("8 destinations, 1-minute grid", example("whole-yard", grid_minutes=1), 60, EXACT, 1000, gap=0.005),
    Job("Cycle, 10 days of 4 trains, 30-minute grid", TEN_DAYS, 60, EXACT, 1000, gap=0.01),
    Job("Cycle, 50 days of 9 trains", two_peaks(1.07, horizon={"days": 50}), 60, EXACT, 1000, gap=0.1),
    Job("A week, 30-minute grid", week(grid_minutes=30, trains={"mon-fri": 9, "sat": 6, "sun": 3}), 10, EXACT, 1000),
    Job("A week of 9 trains a day, 15-minute grid", week(grid_minutes=15, trains=9), 60, EXACT, 1000, gap=0.001),
    Job("54 trains divided among a week's days", week(grid_minutes=30, trains_per_week=54), 60, EXACT, 1000),
    Job("7 late inbound trains", late_trains(), 4, EXACT, 1000),
    Job("25 destinations, 25 late inbound trains", late_hump_yard(), 30, megabytes=1000),
    Job("A train plan, from its tables to five moves", PLAN, 15, FIVE_MOVES, 1000),
]

MOVES = {"max_moved": 5, "max_shift_minutes": 180}
ANY_CHANGES = {**MOVES, "inbound": True, "max_added": 1, "max_dropped": 1}
REAL_YARDS = [
    Job("A hump, 24 trains each way, five moves", hump_yard(changes=MOVES), 8, megabytes=1000),
    Job(
        "The same, half the trains in unequal groups of three", hump_yard(IN_THREES, changes=MOVES), 15, megabytes=1000
    ),
    Job(
        "A week of 100 trains each way, one group of 10",
        hump_yard(HUNDRED, is_week=True, changes=MOVES),
        inf,
        megabytes=1000,
        gap=0.02,
    ),
    Job("`suggest`, 24 trains each way", hump_yard(), 15, ("--max-shift", "180"), 1000, command="suggest"),
    Job(
        "Five moves of any train, one added and one dropped",
        hump_yard(changes=ANY_CHANGES),
        25,
        megabytes=1000,
        gap=inf,
    ),
]

EXAMPLES = [
    Job("`data/yard.json`", example("yard"), 3, megabytes=500),
    Job("`data/paper.json`", example("paper"), 3),
    *(
        Job(f"`data/{name}.json`", example(name), 3)
        for name in ("dispatch", "cycle", "steady", "week", "late", "starter")
    ),
    Job("`data/whole-yard.json`", example("whole-yard"), 15),
    Job("Dispatch, `optimal`", example("dispatch", dispatch=OPTIMAL), 5, EXACT),
    Job("Dispatch, 30-minute lead", example("dispatch", dispatch={**MYOPIC, "lead_minutes": 30}), 10, EXACT),
    Job("Dispatch, `optimal`, 5-minute grid", example("dispatch", dispatch=OPTIMAL, grid_minutes=5), 60, EXACT, 1000),
    Job("Dispatch, steady state", example("dispatch", horizon="steady"), 60, EXACT, 1000, gap=0.02),
    Job("The same, `optimal`", example("dispatch", horizon="steady", dispatch=OPTIMAL), 60, EXACT, 1000, gap=0.02),
    Job("The paper's weights, steady state", example("paper", horizon="steady"), 60, EXACT, 1000, gap=0.02),
    Job("The paper's weights, ten days", example("paper", horizon={"days": 10}, trains="auto"), 60, EXACT, gap=0.35),
]
