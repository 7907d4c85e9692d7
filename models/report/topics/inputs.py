"""A yard's inputs in words, with the defaults and automatic choices filled in."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from models.report.blocks import TextTable
from models.report.text import count, listing
from models.results.solution import YardSolution
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import Changes, WholeYard
from models.yard.spec.real_yard import BlockType

_Entry = TypeVar("_Entry")
_WEIGHTS = {
    "left_behind": ("shortfall", "left_behind", "accumulation"),
    "full_train": ("shortfall", "left_behind", "accumulation"),
    "quadratic": ("shortfall", "quadratic"),
}


def inputs_table(solution: YardSolution) -> TextTable:
    rows = destination_inputs(solution.sole.problem) if solution.sole else _shared_inputs(solution)
    return TextTable("Inputs", ["Input", "Value"], list(rows.items()), left=(0, 1))


def inputs_sentence(problem: Problem) -> str:
    return " ".join(f"{name}: {value}." for name, value in destination_inputs(problem).items())


def _shared_inputs(solution: YardSolution) -> dict[str, str]:
    shared = [
        f"{resource.name}: {count(resource.count, 'unit')}, held {resource.minutes:,g} minutes by "
        + ", ".join(resource.destinations or ["every destination"])
        for resource in (solution.yard.shared if isinstance(solution.yard, WholeYard) else ())
    ]
    return {
        "Destinations": str(len(solution.destinations)),
        "Horizon": _horizon(solution.horizon),
        "Grid": f"{solution.yard.grid_minutes:g} minutes",
        "Shared": "; ".join(shared) or "nothing",
        **(_real_inputs(solution.yard) if isinstance(solution.yard, WholeYard) else {}),
        **({"Changes": words} if (words := _changes(solution.yard.changes)) else {}),
    }


def _real_inputs(yard: WholeYard) -> dict[str, str]:
    rows = {}
    if hump := yard.hump:
        rows["Hump"] = (
            f"{hump.cars_per_minute:g} cars a minute, {hump.gap_minutes:g} minutes between trains, "
            f"after {hump.inspection_minutes:g} minutes of inspection"
        )
    if yard.block_types:
        rows["Block types"] = "; ".join(f"{block}: {_car(kind)}" for block, kind in yard.block_types.items())
    return rows


def _car(kind: BlockType) -> str:
    figures = {"length": kind.length, "weight": kind.weight, "worth": kind.worth}
    return ", ".join(f"{name} {value:g}" for name, value in figures.items() if value is not None)


def _trains(problem: Problem) -> str:
    sizes = sorted({train.consist.capacity for train in problem.today} if problem.has_unlike_trains else ())
    cars = (
        f"of {sizes[0]:,} to {sizes[-1]:,} cars"
        if sizes[1:]
        else f"each of {count(sizes[0] if sizes else problem.capacity, 'car')}"
    )
    return f"{problem.trains} a {problem.horizon.period_name}, {cars}"


def _horizon(horizon: Horizon) -> str:
    if horizon.has_weekdays:
        return f"a week, with a timetable for {listing([group.name for group in horizon.groups])}"
    names = {"day": "one day", "steady": "the steady state", "cycle": f"a cycle of {count(horizon.days, 'day')}"}
    return names[horizon.name]


def _by_days(value: Sequence[_Entry] | dict[str, tuple[_Entry, ...]], text: Callable[[_Entry], str]) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{days} {_by_days(own, text)}" for days, own in value.items() if own)
    return ", ".join(map(text, value))


def _changes(limits: Changes | None) -> str:
    if limits is None:
        return ""
    most, shift, cost = limits.max_moved, limits.max_shift_minutes, limits.cost_per_move
    words = [
        "" if most is None else f"at most {count(most, 'train')} moved",
        "" if shift is None else f"shifts of up to {shift:,g} minutes",
        f"each move costs {cost:,g} car-hours" if cost else "",
        "inbound trains may move"
        if limits.inbound is True
        else f"{listing(limits.inbound)} may move"
        if limits.inbound
        else "",
        f"at most {count(limits.max_added, 'train')} added" if limits.max_added else "",
        f"at most {count(limits.max_dropped, 'train')} dropped" if limits.max_dropped else "",
    ]
    return ", ".join(filter(None, words))


def _delays(problem: Problem) -> str:
    section = problem.yard.arrivals
    lists = [] if problem.arrivals.recorded else list(filter(None, map(section.delays, section.inbound)))
    if not lists:
        return ""
    return f"{min(map(min, lists)):+,.0f} to {max(map(max, lists)):+,.0f} minutes, on {count(len(lists), 'train')}"


def destination_inputs(problem: Problem) -> dict[str, str]:
    yard, arrivals = problem.yard, problem.yard.arrivals
    cars = [f"{round(problem.arrivals.cars_per_day, 2):,g} cars a day", f"dispersion {arrivals.dispersion:g}"]
    if arrivals.inbound:
        cars.append(count(len(arrivals.inbound), "inbound train"))
    if recorded := problem.arrivals.recorded:
        cars[1:] = [f"as recorded on {count(recorded.days, 'day')}"]
    if arrivals.mean_processing:
        cars.append(
            f"ready after {arrivals.mean_processing:g} minutes{' on average' if arrivals.processing_times[1:] else ''}"
        )
    rows = {
        "Arrivals": ", ".join(cars),
        "Delays": _delays(problem),
        "Trains": _trains(problem),
        "Horizon": _horizon(problem.horizon) + ("" if problem.horizon.has_weekdays else f", origin {problem.clock(0)}"),
        "Empty slot": f"{yard.costs.empty_slot:,g} car-hours",
        "Train run": f"{yard.costs.train_run:,g} car-hours" if yard.costs.train_run else "",
        "Waiting measure": yard.waiting,
        "Weights": ", ".join(f"{name} {getattr(yard.weights, name):g}" for name in _WEIGHTS[yard.waiting]),
        "Grid": f"{yard.grid_minutes:g} minutes",
        "Minimum headway": f"{problem.limits.headway / 60:g} minutes" if problem.limits.headway else "",
        "Closed": _by_days(yard.closed, lambda window: f"{window.start} to {window.end}"),
        "Changes": _changes(yard.changes),
        "Fixed": _by_days(yard.fixed, str),
    }
    if rule := yard.dispatch:
        first, second = rule.extra_costs
        rows["Dispatch"] = (
            f"{rule.rule}; cancelling costs {rule.cancel_cost:,g} car-hours, extra trains {first:,g} and {second:,g}"
            + (f"; decided {rule.lead_minutes:g} minutes ahead" if rule.lead_minutes else "")
        )
    return {name: value for name, value in rows.items() if value}
