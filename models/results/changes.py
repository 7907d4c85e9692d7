"""The change list: which of today's trains move, by how much, and what each move saves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Literal

import numpy as np

from models.loss.chain import Evaluation
from models.loss.evaluator import evaluate
from models.loss.intervals import around, margin_of_sum
from models.yard.clock import MINUTE, format_clock
from models.yard.days import format_days
from models.yard.errors import DaiyaError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from models.yard.trains import Difference, Plan
from solvers.budget import Budget

ChangeKind = Literal["move", "move_inbound", "add", "drop"]
ReasonKind = Literal[
    "catches",
    "misses",
    "waits_less",
    "waits_longer",
    "left_behind",
    "hump",
    "onward",
    "empty_slots",
    "train_run",
    "sampling",
]


@dataclass(frozen=True)
class Reason:
    """One source of a change's saving, a day."""

    kind: ReasonKind
    """Cars now catch an earlier train, or miss theirs; they wait less or longer for the same one; fewer or more are
    left behind by full trains. `sampling` is what the sampled reasons fall short of a saving that is known better."""
    name: str | None
    """The inbound train that brings the cars or, for `onward`, the next yard. None for a flow, or a log's cars."""
    cars: float
    """Those concerned. For `left_behind`, how many fewer miss their first train; for `empty_slots`, fewer slots."""
    car_hours: float
    """What is saved, weighted as the loss is. Negative for a loss."""


@dataclass(frozen=True)
class Change:
    """One train that differs from today's timetable."""

    destination: str | None
    """The destination's name. None for an inbound train."""
    train: str | None
    """Its name in today's timetable, if it has one. For a train that is added, that of the one that it copies."""
    days: str | None
    """In a week, its group of days; for an inbound train, its days today."""
    before: str | None
    """Today's clock time, or None for a train that is added; `from` in the JSON."""
    after: str | None
    """The new clock time, or None for a train that is dropped; `to` in the JSON."""
    shift_minutes: float | None
    """Negative for earlier. None for a train that is added or dropped."""
    saving: float | None = None
    """How much more the plan would lose if this change alone were not made. None where that cannot be priced.
    Under `changes.max_added` and `max_dropped`, and from `suggest`, it is net of `costs.train_run`."""
    saving_interval: tuple[float, float] | None = None
    """Where `saving` rests on sampled days, its 95% interval, from days that the search did not see."""
    reasons: tuple[Reason, ...] = ()
    """They add up to `saving`, the largest gain first. Empty where they are not worked out."""
    holds: bool | None = None
    """Whether it keeps a quarter of its saving under every other assumption that was tried. None if none was."""
    fragile_under: tuple[str, ...] = ()
    """The `assumption` of each stress case under which it does not."""
    cure: str | None = None
    """For a fragile change, what to do about that, as a sentence."""
    number: int | None = None
    """The train's place, from 0, in its group's timetable or in `inbound`; for an added train, that of its original."""

    @property
    def kind(self) -> ChangeKind:
        if self.before is None or self.after is None:
            return "add" if self.before is None else "drop"
        return "move_inbound" if self.destination is None else "move"

    def to_dict(self) -> dict[str, Any]:
        keys = {"before": "from", "after": "to"}
        listed = {
            "saving_interval": self.saving_interval and list(self.saving_interval),
            "reasons": [dict(vars(reason)) for reason in self.reasons],
            "fragile_under": list(self.fragile_under),
        }
        return {"kind": self.kind, **{keys.get(name, name): value for name, value in (vars(self) | listed).items()}}


def plan_of(problem: Problem, timetable: Timetable) -> Plan:
    """Today's trains at a timetable's times. A queue's trains are alike, so its solvers leave the matching to this."""
    return Retiming.of(problem.keeping_todays_groups()).plan(timetable.times)


def changes_between(problem: Problem, timetable: Timetable) -> tuple[Change, ...]:
    """From today's timetable to this one, in today's order, with no savings yet."""
    problem = problem.keeping_todays_groups()
    return tuple(change_of(problem, difference) for difference in Retiming.of(problem).changes(timetable.times))


def priced_changes(problem: Problem, timetable: Timetable, budget: Budget) -> tuple[Change, ...]:
    """The same with their savings, largest first. Each takes an evaluation, so the budget may leave some out."""
    problem, changes = problem.keeping_todays_groups(), []
    retiming = Retiming.of(problem)
    plan = retiming.plan(timetable.times)
    differences = plan.changes_from(retiming.today) if retiming.trains else []
    whole = _evaluated(problem, timetable) if differences and not budget.spent else None
    for difference in differences:
        change, undone = change_of(problem, difference), _undone(problem.horizon, timetable, plan, difference)
        if whole and not budget.spent and (without := _evaluated(problem, undone)):
            saving, negated = without.loss - whole.loss, None if whole.replicates is None else -whole.replicates
            limits = around(saving, margin_of_sum([without.replicates, negated]))
            change = replace(change, saving=saving, saving_interval=limits)
        changes.append(change)
    return largest_first(changes)


def largest_first(changes: Iterable[Change]) -> tuple[Change, ...]:
    return tuple(sorted(changes, key=lambda change: inf if change.saving is None else -change.saving))


def train_names(problem: Problem, timetable: Timetable) -> tuple[str | None, ...]:
    """For each time, the name of the train of today that it continues."""
    if not any(train.name for train in problem.keeping_todays_groups().today):
        return (None,) * len(timetable.times)
    return tuple(train.name for _, train in problem.horizon.runs_of(plan_of(problem, timetable)))


def change_of(problem: Problem, difference: Difference) -> Change:
    """`problem` gives the clock and the groups of days."""
    train, before, after = difference
    days = next((group.name for group in problem.horizon.groups if group.days == train.days), format_days(train.days))
    return Change(
        destination=train.destination,
        train=train.name,
        days=days if problem.horizon.has_weekdays else None,
        number=None if train.number < 0 else train.number,
        before=None if before is None else format_clock(problem.origin + before),
        after=None if after is None else format_clock(problem.origin + after),
        shift_minutes=None if difference.shift is None else round(difference.shift) / MINUTE,
    )


def _undone(horizon: Horizon, timetable: Timetable, plan: Plan, difference: Difference) -> Timetable:
    """With one change taken back, whatever limit that breaks. In a cycle, each train keeps its cancelled runs."""
    trains = [train for _, train in horizon.runs_of(plan)]
    runs = horizon.runs_of(plan.with_time(difference.train, difference.before))
    slots = {train: slot for slot, (_, train) in enumerate(runs)}
    cancelled = tuple((day, slots[trains[slot]]) for day, slot in timetable.cancelled if trains[slot] in slots)
    return Timetable(tuple(time for time, _ in runs), cancelled, timetable.opening_stock)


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
