"""The change list: which of today's trains move, by how much, and what each move saves."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from typing import Any

import numpy as np

from models.loss.evaluator import Evaluation, evaluate
from models.loss.intervals import around, margin_of_sum
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.days import EVERY_DAY, DayGroup
from models.yard.errors import DaiyaError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.current import planned_trains
from models.yard.today.retiming import Move, Retiming
from solvers.budget import Budget


@dataclass(frozen=True)
class Change:
    """One train that differs from today's timetable."""

    destination: str
    """The destination's name."""
    train: str | None
    """Its name in today's timetable, if it has one."""
    days: str | None
    """In a week, its group of days."""
    before: str | None
    """Today's clock time, or None for a train that is added; `from` in the JSON."""
    after: str | None
    """The new clock time, or None for a train that is dropped; `to` in the JSON."""
    shift_minutes: float | None
    """Negative for earlier. None for a train that is added or dropped."""
    saving: float | None = None
    """How much more the plan would lose if this change alone were not made. None where that cannot be priced."""
    saving_interval: tuple[float, float] | None = None
    """Where `saving` rests on sampled days, its 95% interval, from days that the search did not see."""

    def to_dict(self) -> dict[str, Any]:
        keys = {"before": "from", "after": "to"}
        listed = {"saving_interval": self.saving_interval and list(self.saving_interval)}
        return {keys.get(name, name): value for name, value in (vars(self) | listed).items()}


def changes_between(problem: Problem, timetable: Timetable) -> tuple[Change, ...]:
    """From today's timetable to this one, in today's order, with no savings yet."""
    problem = _regrouped(problem)
    return tuple(_change(problem, move) for move in Retiming.of(problem).moves(timetable.times) if move.shift != 0)


def priced_changes(problem: Problem, timetable: Timetable, budget: Budget) -> tuple[Change, ...]:
    """The same with their savings, largest first. Each takes an evaluation, so the budget may leave some out."""
    problem, changes = _regrouped(problem), []
    moves = [move for move in Retiming.of(problem).moves(timetable.times) if move.shift != 0]
    plan = _evaluated(problem, timetable) if moves else None
    for move in moves:
        change = _change(problem, move)
        if plan and not budget.spent and (without := _evaluated(problem, _undone(problem, timetable, move))):
            saving, negated = without.loss - plan.loss, None if plan.replicates is None else -plan.replicates
            limits = around(saving, margin_of_sum([without.replicates, negated]))
            change = replace(change, saving=saving, saving_interval=limits)
        changes.append(change)
    return largest_first(changes)


def largest_first(changes: Iterable[Change]) -> tuple[Change, ...]:
    return tuple(sorted(changes, key=lambda change: inf if change.saving is None else -change.saving))


def train_names(problem: Problem, timetable: Timetable) -> tuple[str | None, ...]:
    """For each time, the name of the train of today that it continues."""
    problem = _regrouped(problem)
    moves = Retiming.of(problem).moves(timetable.times) if any(train.name for train in problem.today) else []
    names: dict[object, str | None] = {(move.group, move.time): move.train.name for move in moves if move.train}
    return tuple(names.get(problem.horizon.place_in_day(time)) for time in timetable.times)


def _change(problem: Problem, move: Move) -> Change:
    return Change(
        destination=problem.yard.name,
        train=move.train.name if move.train else None,
        days=problem.horizon.groups[move.group].name or None,
        before=format_clock(problem.origin + move.train.time) if move.train else None,
        after=None if move.time is None else format_clock(problem.origin + move.time),
        shift_minutes=None if move.shift is None else move.shift / MINUTE,
    )


def _regrouped(problem: Problem) -> Problem:
    """Where today's timetable does not keep to a week's groups, they are split until it does."""
    if problem.today or not problem.yard.timetable:
        return problem
    alike = defaultdict(list)
    for day in EVERY_DAY:
        alike[problem.horizon.place_in_day(day * DAY)[0], problem.yard.departures_on(day)].append(day)
    horizon = Horizon.week(tuple(map(DayGroup.of, alike.values())))
    return replace(problem, horizon=horizon, today=planned_trains(problem.yard, horizon, problem.origin))


def _undone(problem: Problem, timetable: Timetable, move: Move) -> Timetable:
    """With one move taken back, whatever limit that breaks."""
    horizon, times = problem.horizon, timetable.times
    runs = {slot: time for slot, time in enumerate(times) if horizon.place_in_day(time) != (move.group, move.time)}
    if move.train:
        free = (slot for slot in count() if slot not in runs)  # its own slot first, which keeps its cancellations
        runs |= {
            next(free): horizon.wrap(float(move.train.time + day * DAY)) for day in horizon.groups[move.group].days
        }
    slots = sorted(runs, key=runs.__getitem__)
    cancelled = tuple((day, slots.index(slot)) for day, slot in timetable.cancelled)
    return Timetable(tuple(runs[slot] for slot in slots), cancelled, timetable.opening_stock)


def _evaluated(problem: Problem, timetable: Timetable) -> Evaluation | None:
    """None where the loss has no meaning, or no steady state."""
    horizon, times = problem.horizon, timetable.times
    if not times or not set(horizon.held) <= set(times):
        return None
    if np.diff(times, prepend=times[-1] - horizon.period).min() < problem.lead:
        return None
    try:
        return evaluate(replace(problem, trains=len(times)), timetable)
    except DaiyaError:
        return None
