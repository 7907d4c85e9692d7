"""The model of which times have a departure. The loss enters it as cuts, which `solvers/convex` finds.

    total:     minimise  Σ loss[d]
    trains:    Σ departs[t] over a destination's times, in one group of days  =  count[d, g]
    kept:      departs[t] = 1                                  for each fixed time t
    headway:   Σ departs[t] over the headway before instant i  ≤  1
    shared:    Σ departs[t] over the holds that cover i        ≤  units[r] + extra[r]
    cut:       loss[d]  ≥  constant + Σ slope[t]·departs[t]
               departs binary

A time's key is its clock time, after its destination and its group of days where there are several. Where holds are
long, `in_use[r, i]` is their running count and `balance` carries it from each instant to the next.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Ints, ramps
from solvers.milp.algebra import (
    Binary,
    ConcreteModel,
    Constraint,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Param,
    Set,
    Var,
    quicksum,
)

Key = str | tuple[str, ...]

_MOST_WRITTEN_OUT = 40_000  # terms in one resource's rows; past this a running count is far sparser


@dataclass(frozen=True)
class Service:
    """One destination's candidate times."""

    name: str
    times: Sequence[Key]
    groups: dict[Key, tuple[Ints, int]]
    """For each group of days, the numbers of its times and how many of them have a train."""
    fixed: Ints


@dataclass(frozen=True)
class HeldUnits:
    """Each hold is a departure that keeps one unit from instant `first` until just before `last`, round a ring."""

    name: str
    units: int
    instants: Sequence[str]
    times: Sequence[Key]
    first: Ints
    last: Ints


def state_departures(
    services: Sequence[Service],
    headways: Sequence[HeldUnits],
    shared: Sequence[HeldUnits],
    growing: Collection[str] = (),
) -> Any:
    """With `growing`, those resources may have `extra` units, and the objective is to add the fewest."""
    model: Any = ConcreteModel(name="timetable")
    groups = {key: (own.times, *group) for own in services for key, group in own.groups.items()}
    model.destinations = Set(initialize=[own.name for own in services])
    model.times = Set(initialize=[time for own in services for time in own.times])
    model.groups = Set(initialize=list(groups))
    model.fixed_times = Set(initialize=[own.times[number] for own in services for number in own.fixed.tolist()])
    model.resources = Set(initialize=[holds.name for holds in shared])
    model.count = Param(model.groups, initialize={key: count for key, (_, _, count) in groups.items()})
    model.units = Param(model.resources, initialize={holds.name: holds.units for holds in shared})

    model.departs = Var(model.times, domain=Binary)
    model.loss = Var(model.destinations, domain=NonNegativeReals)
    model.extra = Var(list(growing), domain=NonNegativeIntegers)
    model.total = Objective(expr=quicksum((model.extra if growing else model.loss).values()))

    model.trains = Constraint(model.groups)
    for key, (times, numbers, _) in groups.items():
        if numbers.size or model.count[key]:
            leaving = quicksum(model.departs[times[number]] for number in numbers.tolist())
            model.trains[key] = leaving == model.count[key] if numbers.size else Constraint.Infeasible
    model.kept = Constraint(model.fixed_times, rule=lambda model, *time: model.departs[time] == 1)
    _state_holds(model, headways, shared, growing)
    return model


def state_cuts(model: Any, cuts: dict[str, list[tuple[float, Sequence[Any], Sequence[float]]]]) -> None:
    """Replace `cut` by these, for each destination: a constant, the variables and their slopes."""
    for name in ("cut", "cuts"):
        model.del_component(name)
    model.cuts = Set(initialize=[(name, number) for name, own in cuts.items() for number in range(len(own))], dimen=2)
    model.cut = Constraint(model.cuts)
    for name, number in model.cuts:
        constant, departs, slopes = cuts[name][number]
        timing = quicksum(slope * leaves for slope, leaves in zip(slopes, departs, strict=True))
        model.cut[name, number] = model.loss[name] >= constant + timing


def _state_holds(
    model: Any, headways: Sequence[HeldUnits], shared: Sequence[HeldUnits], growing: Collection[str]
) -> None:
    # A resource may have a destination's name, so the two kinds keep their own running counts.
    for kind, counter, balance, each in (
        ("headway", "too_near", "headway_balance", headways),
        ("shared", "in_use", "balance", shared),
    ):
        long = [holds for holds in each if (holds.last - holds.first).sum() > _MOST_WRITTEN_OUT]
        keys = [(holds.name, instant) for holds in long for instant in holds.instants]
        model.add_component(counter, running := Var(keys, domain=NonNegativeReals))
        model.add_component(balance, carried := Constraint(keys))
        limits: dict[tuple[str, str], Any] = {}
        for holds in each:
            if any(holds is other for other in long):
                held = {instant: running[holds.name, instant] for instant in holds.instants}
                for instant, change in _changes(model, holds, list(held.values())):
                    carried[holds.name, instant] = held[instant] == change
            else:
                held = _written_out(model, holds)
            units = model.units[holds.name] if kind == "shared" else holds.units
            extra = model.extra[holds.name] if kind == "shared" and holds.name in growing else 0
            limits |= {(holds.name, instant): total - extra <= units for instant, total in held.items()}
        model.add_component(kind, Constraint(list(limits), rule=lambda _, *key, limits=limits: limits[key]))


def _written_out(model: Any, holds: HeldUnits) -> dict[str, Any]:
    """What is held at each instant, leaving out a row that repeats another or cannot bind."""
    lengths = holds.last - holds.first
    covering = defaultdict(list)
    instants = (np.repeat(holds.first, lengths) + ramps(lengths)) % len(holds.instants)
    for instant, hold in zip(instants.tolist(), np.repeat(np.arange(lengths.size), lengths).tolist(), strict=True):
        covering[instant].append(holds.times[hold])
    rows = {tuple(sorted(covering[instant])): instant for instant in sorted(covering, reverse=True)}
    held = {
        holds.instants[instant]: quicksum(model.departs[time] for time in times)
        for times, instant in reversed(rows.items())
        if len(times) > holds.units
    }
    # Holds of whole periods may leave fewer than no units, even where nothing else is held.
    return held or ({holds.instants[0]: 0 * model.departs[holds.times[0]]} if holds.units < 0 else {})


def _changes(model: Any, holds: HeldUnits, counts: Sequence[Any]) -> list[tuple[str, Any]]:
    """The first instant's count in full, and each later one's from the one before."""
    ring = len(holds.instants)
    terms = [[], *([count] for count in counts[:-1])]
    for time, first, last in zip(holds.times, holds.first.tolist(), holds.last.tolist(), strict=True):
        if first < last:
            leaves = model.departs[time]
            terms[first].append(leaves)
            if last > ring:
                terms[0].append(leaves)
            if last % ring:
                terms[last % ring].append(-leaves)
    return list(zip(holds.instants, map(quicksum, terms), strict=True))
