"""Every allowed change to a small real yard with nothing random in it, listed plainly and priced by the simulator."""

import random
from functools import cache
from itertools import chain, combinations, combinations_with_replacement, pairwise, product
from math import inf
from typing import NamedTuple

from models.simulation.observation import priced_parts
from models.simulation.real.traffic import RandomTraffic
from models.simulation.real.working import Working
from models.simulation.real.yard import RealYard
from models.yard.clock import DAY, HOUR, MINUTE, format_clock, parse_clock
from models.yard.days import parse_days
from models.yard.parsing import parse_yard
from models.yard.trains import Plan, Train

STEP = 4 * HOUR
_UNLIKE = ("blocks", "fill", "capacity", "max_length", "onward")


def small_real_yard(seed, *, alike=False, **changes):
    """Two destinations on a four-hour grid, which holds all of today's times. Every third seed gives a week."""
    draw, is_week = random.Random(seed), seed % 3 == 2

    def maybe(chance, **keys):
        return keys if draw.random() < chance else {}

    def clocks(count):
        return [format_clock(time) for time in draw.sample(range(0, DAY, STEP), count)]

    def link():
        return [{"minutes": draw.choice([200, [60, 500]]), "departures": clocks(1)}]

    # Without a hump the ready times join the grid, so they are kept on it.
    has_hump, homes = draw.random() < 0.7, {"North": ["N1", "N2"], "East": ["East"]}
    inbound = [
        {"name": f"A{number}", "time": format_clock(parse_clock(clock) - has_hump * draw.choice([0, 50, 130]) * MINUTE)}
        | {"blocks": {block: draw.randint(1, 7) for block in ("N1", "N2", "East", "Spare")}, "dispersion": 0}
        | (maybe(0.5, days="tue-fri,sun") if is_week else {})
        for number, clock in enumerate(clocks(2) + clocks(1))
    ]
    destinations = []
    for name, blocks in homes.items():
        cars, count = (
            sum(train["blocks"][block] for train in inbound for block in blocks),
            draw.randint(1, 1 + len(blocks)),
        )
        trains = [{"name": f"{name[0]}T{number}", "time": clock} for number, clock in enumerate(clocks(count))]
        for train in [] if alike else trains:
            train |= maybe(0.3, fill=["N1" if name == "East" else "East"]) | maybe(0.2, onward=link())
        for train in [] if alike else trains[1:]:
            train |= (
                maybe(0.3, capacity=draw.randint(3, cars))
                | maybe(0.3, blocks=blocks[:1])
                | maybe(0.2, max_length=cars * 9)
            )
        start = parse_clock(trains[0]["time"])
        trains[0] |= maybe(0.15, earliest=format_clock(start), latest=format_clock(start + STEP))
        shut = parse_clock(clocks(1)[0])
        destinations.append(
            {
                "name": name,
                "blocks": blocks,
                "capacity": draw.randint(cars // count + 1 if alike else cars + 1, cars + 9),
            }
            | {"timetable": {"mon-fri": trains, "sat-sun": trains[:1]} if is_week and name == "East" else trains}
            | maybe(0.25, min_headway_minutes=draw.choice([60, 300]))
            | maybe(0.25, closed=[{"from": format_clock(shut - HOUR), "to": format_clock(shut + HOUR)}])
            | maybe(0.15, fixed=[trains[-1]["time"]])
            | maybe(0.2, onward=link())
            | maybe(0.3, costs={"empty_slot": 0.2}, weights={"left_behind": draw.choice([0.3, 1, 4])})
        )
    return (
        {"costs": {"empty_slot": draw.choice([0.5, 3]), "train_run": draw.choice([0, 20, 90])}, "grid_minutes": 240}
        | {"horizon": {"week": ["mon-fri", "sat-sun"]} if is_week else "steady"}
        | {"inbound": inbound, "destinations": destinations, "processing_minutes": 30 if has_hump else 240}
        | {"block_types": {"*": {"length": 15}, "N2": {"length": 15 if alike else 25, "worth": draw.choice([2, 0.5])}}}
        | {"changes": {"max_shift_minutes": draw.choice([240, 480]), **maybe(0.4, cost_per_move=15), **changes}}
        | ({"hump": {"cars_per_minute": draw.choice([0.1, 0.3]), "gap_minutes": 20}} if has_hump else {})
        | maybe(0.4, shared=[{"name": "line", "count": draw.choice([1, 2]), "minutes": draw.choice([60, 300])}])
    )


class Change(NamedTuple):
    kind: str
    train: Train
    time: int | None
    """Seconds after midnight, not wrapped."""


class Enumeration:
    def __init__(self, document):
        self.document, self.yard, self.limits = document, parse_yard(document), document["changes"]
        self.homes = {destination["name"]: destination for destination in document["destinations"]}
        self.groups = [(0,)] if document["horizon"] == "steady" else list(map(parse_days, document["horizon"]["week"]))
        self.days = sum(map(len, self.groups))
        self.entries = {}
        for name, destination in self.homes.items():
            for group, days in enumerate(self.groups):
                timetable = destination["timetable"]
                for number, entry in enumerate(
                    list(timetable.values())[group] if isinstance(timetable, dict) else timetable
                ):
                    self.entries[Train(entry["name"], name, number, group, days, parse_clock(entry["time"]))] = entry
        self.inbound = [
            Train(entry["name"], None, number, 0, (), parse_clock(entry["time"]))
            for number, entry in enumerate(document["inbound"])
        ]
        self._span = 12 if self.days == 1 else 14
        self._cuts = RandomTraffic(self.yard, 0).draw(2 * self._span)
        self.loss = cache(self._loss)

    def single_changes(self):
        reach = self.limits["max_shift_minutes"] * MINUTE
        shifts = [shift for shift in range(-reach, reach + 1, STEP) if shift]
        for train, entry in self.entries.items():
            allowed = [STEP] if "earliest" in entry else shifts
            yield from (Change("move", train, train.time + shift) for shift in allowed)
            yield from (Change("add", train, time) for time in range(0, DAY, STEP))
            yield Change("drop", train, None)
        for train in self.inbound if self.limits.get("inbound") else ():
            yield from (Change("move_inbound", train, train.time + shift) for shift in shifts)

    def sets_of_changes(self):
        """All that keep the limits."""
        singles = list(self.single_changes())

        def up_to(most, *kinds, choose=combinations):
            some = [change for change in singles if change.kind in kinds]
            return list(chain.from_iterable(choose(some, count) for count in range(most + 1)))

        for moves, added, dropped in product(
            up_to(self.limits["max_moved"], "move", "move_inbound"),
            up_to(self.limits.get("max_added", 0), "add", choose=combinations_with_replacement),
            up_to(self.limits.get("max_dropped", 0), "drop"),
        ):
            if self.allows(changes := (*moves, *added, *dropped)):
                yield changes

    def allows(self, changes):
        touched = [change.train for change in changes if change.kind != "add"]
        gains, loses = ({c.train.destination for c in changes if c.kind == kind} for kind in ("add", "drop"))
        if len(set(touched)) < len(touched) or gains & loses:
            return False
        departures, period = self._departures(changes), self.days * DAY
        runs = [(day * DAY + time % DAY, train) for train, time, _ in departures for day in train.days]
        for resource in self.document.get("shared", []):
            for start, _ in runs:
                if sum((start - time) % period < resource["minutes"] * MINUTE for time, _ in runs) > resource["count"]:
                    return False
        return self._keep_their_order(departures) and all(
            self._keeps_limits(home, sorted(time for time, train in runs if train.destination == name))
            for name, home in self.homes.items()
        )

    def cost(self, changes, charges_moves=True):
        """The objective. It is infinite where a backlog grows."""
        moves = sum(change.kind.startswith("move") for change in changes)
        runs = sum({"add": 1, "drop": -1}.get(change.kind, 0) * len(change.train.days) for change in changes)
        fees = charges_moves * moves * self.limits.get("cost_per_move", 0)
        return self.loss(tuple(changes)) + fees + self.document["costs"]["train_run"] * runs / self.days

    def changes_of(self, plan):
        """A solver's plan in these terms."""
        known = {(train.destination, train.group, train.number): train for train in (*self.entries, *self.inbound)}
        changes, running = [], set()
        for train, time in plan.items():
            same = known[train.destination, train.group, train.number]
            if train.is_added:
                changes.append(Change("add", same, time % DAY))
                continue
            running.add(same)
            if shift := time - train.time:
                changes.append(Change("move" if train.destination else "move_inbound", same, same.time + shift))
        return (*changes, *(Change("drop", train, None) for train in self.entries if train not in running))

    def _departures(self, changes):
        """Each train, its time, and whether it is a copy."""
        times = {train: train.time for train in self.entries}
        times |= {change.train: change.time for change in changes if change.kind in ("move", "drop")}
        kept = [(train, time, False) for train, time in times.items() if time is not None]
        return kept + [(change.train, change.time, True) for change in changes if change.kind == "add"]

    def _keep_their_order(self, departures):
        """Alike trains neither pass one another nor leave together."""
        alike = {}
        for train, time, is_copy in sorted(departures, key=lambda departure: departure[0].time):
            home = self.homes[train.destination]
            keys = str([self.entries[train].get(key, home.get(key)) for key in _UNLIKE])
            alike.setdefault((train.destination, train.group, keys), []).append((time, is_copy))
        for trains in alike.values():
            times = [time for time, is_copy in trains if not is_copy]
            if len({time % DAY for time, _ in trains}) < len(trains):
                return False
            if times and any(early >= late for early, late in pairwise([*times, times[0] + DAY])):
                return False
        return True

    def _keeps_limits(self, home, times):
        closed = [(parse_clock(span["from"]) + HOUR) % DAY for span in home.get("closed", [])]
        fixed = [day * DAY + parse_clock(clock) for clock in home.get("fixed", []) for day in range(self.days)]
        gaps = [late - early for early, late in pairwise([*times, times[0] + self.days * DAY])] if times else []
        return (
            not any(time % DAY in closed for time in times)
            and set(fixed) <= set(times)
            and all(gap >= home.get("min_headway_minutes", 0) * MINUTE for gap in gaps)
        )

    def _loss(self, changes):
        times = {change.train: change.time for change in changes if change.kind == "move_inbound"}
        for copy, (train, time, is_copy) in enumerate(self._departures(changes)):
            times[Train(None, train.destination, train.number, train.group, train.days, copy, is_added=is_copy)] = time
        working = Working.of(self.yard, Plan(times), origin=0)
        real = RealYard(self.yard, working)
        if not self._has_spare_room(working, real.blocks):
            return inf
        real.run(self._cuts, self._span)
        before = real.tracks.standing["cars"].sum()
        ledger = real.run(self._cuts[:0], self._span)
        if real.tracks.standing["cars"].sum() > before:
            return inf
        return sum(amounts.sum() for amounts in priced_parts(self.yard, ledger).values()) / self._span

    def _has_spare_room(self, working, blocks):
        """Trains that are exactly full do keep up with fixed counts, but the model asks for room to spare."""
        cars = [
            sum(train.blocks[name] * (len(train.weekdays) if self.days > 1 else 1) for train in self.yard.inbound)
            for name in blocks.names
        ]
        return all(
            sum(cars[block] for block in some)
            < sum(run.capacity for run in working.runs if set(some) & {*run.blocks, *run.fill})
            for size in range(len(cars))
            for some in combinations(range(len(cars)), size + 1)
        )
