"""The change list: which of today's trains move, by how much, and what each move saves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Any

import numpy as np

from models.loss.objectives import objective
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.errors import DaiyaError
from models.yard.leeway import Leeway, Move, place_in_day
from models.yard.problem import Problem
from models.yard.timetable import Timetable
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

    def to_dict(self) -> dict[str, Any]:
        keys = {"before": "from", "after": "to"}
        return {keys.get(name, name): value for name, value in vars(self).items()}


def changes_between(problem: Problem, timetable: Timetable) -> tuple[Change, ...]:
    """From today's timetable to this one, in today's order, with no savings yet."""
    return tuple(_change(problem, move) for move in Leeway.of(problem).moves(timetable.times) if move.shift != 0)


def priced_changes(problem: Problem, timetable: Timetable, loss: float, budget: Budget) -> tuple[Change, ...]:
    """The same with their savings, largest first. Each takes an evaluation, so the budget may leave some out."""
    changes = []
    for move in Leeway.of(problem).moves(timetable.times):
        if move.shift != 0:
            without = inf if budget.spent else _loss_without(problem, timetable, move)
            changes.append(replace(_change(problem, move), saving=without - loss if isfinite(without) else None))
    return largest_first(changes)


def largest_first(changes: Iterable[Change]) -> tuple[Change, ...]:
    return tuple(sorted(changes, key=lambda change: inf if change.saving is None else -change.saving))


def train_names(problem: Problem, timetable: Timetable) -> tuple[str | None, ...]:
    """For each time, the name of the train of today that it continues."""
    moves = Leeway.of(problem).moves(timetable.times) if any(train.name for train in problem.today) else []
    names: dict[object, str | None] = {(move.group, move.time): move.train.name for move in moves if move.train}
    return tuple(names.get(place_in_day(problem.horizon, time)) for time in timetable.times)


def _change(problem: Problem, move: Move) -> Change:
    return Change(
        destination=problem.yard.name,
        train=move.train.name if move.train else None,
        days=problem.horizon.groups[move.group].name or None,
        before=format_clock(problem.origin + move.train.time) if move.train else None,
        after=None if move.time is None else format_clock(problem.origin + move.time),
        shift_minutes=None if move.shift is None else move.shift / MINUTE,
    )


def _loss_without(problem: Problem, timetable: Timetable, move: Move) -> float:
    """With one move undone, whatever limit that breaks. Infinite where the loss then has no meaning."""
    horizon = problem.horizon
    runs = {
        slot: time
        for slot, time in enumerate(timetable.times)
        if place_in_day(horizon, time) != (move.group, move.time)
    }
    free = [slot for slot in range(len(timetable.times) + 7) if slot not in runs]  # a moved train keeps its slot
    if move.train:
        days = horizon.groups[move.group].days
        runs |= {slot: horizon.wrap(float(move.train.time + day * DAY)) for slot, day in zip(free, days, strict=False)}
    slots = sorted(runs, key=runs.__getitem__)
    times = tuple(runs[slot] for slot in slots)
    if not times or not set(horizon.held) <= set(times):
        return inf
    if np.diff(times, prepend=times[-1] - horizon.period).min() < problem.lead:
        return inf
    cancelled = tuple((day, slots.index(slot)) for day, slot in timetable.cancelled)
    try:
        return objective(
            replace(problem, trains=len(times)), "exact", Timetable(times, cancelled, timetable.opening_stock)
        )
    except DaiyaError:
        return inf
