"""The best single change of each kind to each train, among the times that keep the yard's limits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.loss.real_yard.objective import RealObjective
from models.planning.real_yard.candidates import Candidates, Timetables, copy_of
from models.planning.real_yard.group_list import GroupList
from models.planning.real_yard.setting import Setting
from models.yard.trains import Difference
from solvers.arrays import Bools, Floats
from solvers.budget import Budget

_SHORTLISTED = 3  # of an inbound train's shifts, from a few days, to be priced on them all


def outbound_changes(setting: Setting, objective: RealObjective, budget: Budget) -> Iterator[Difference]:
    """`setting` allows one change of any kind."""
    loss = objective.at(setting.yard.today)
    held = [_held_today(setting, group) for group in setting.candidates]
    spare = setting.shared.room - sum(held)
    for number, (candidates, (listed, depth)) in enumerate(zip(setting.candidates, setting.listed, strict=True)):
        budget.report(f"outbound trains: {number} of {len(held)} groups")
        group = GroupList(candidates, listed, depth, loss.of(candidates.group))
        # Where today's plan needs more than the yard has, a change need only make that no worse.
        fits = listed.fit(np.append(setting.quota, held[number] + np.maximum(spare, 0)))
        for column, train in enumerate(candidates.trains):
            for rows in _kinds_of_change(candidates, listed, column):
                if (best := group.cheapest(rows & fits, budget)) is None:
                    continue
                after = None if np.isnan(time := float(listed.times[best, column])) else time
                if not train.is_added:
                    yield Difference(train, train.time, after)
                    continue
                alike = (
                    other for other in candidates.trains if candidates.likeness(other) == candidates.likeness(train)
                )
                yield from (Difference(copy_of(other), None, after) for other in alike if not other.is_added)


def inbound_changes(setting: Setting, objective: RealObjective, budget: Budget) -> Iterator[Difference]:
    yard, rough = setting.yard, objective.on_first(setting.tuning.screening_days)
    quiet = replace(budget, listener=None)
    for number, (train, allowed) in enumerate(zip(yard.inbound, setting.inbound_shifts, strict=True)):
        budget.report(f"inbound trains: {number} of {len(yard.inbound)}")
        if (shifts := allowed[allowed != 0]).size:
            shifts = shifts[np.argsort(np.abs(shifts), kind="stable")]  # on a tie, the least shift
            rows = np.outer(shifts, np.arange(len(yard.inbound)) == number)
            by_promise = np.argsort(rough.trials(yard.today, rows, quiet), kind="stable")
            rows = rows[np.sort(by_promise[:_SHORTLISTED])]
            if (losses := objective.trials(yard.today, rows, quiet)).min() < np.inf:
                yield Difference(train, train.time, train.time + float(rows[losses.argmin(), number]))


def _kinds_of_change(candidates: Candidates, listed: Timetables, column: int) -> list[Bools]:
    times = listed.times[:, column]
    if candidates.is_copy[column]:
        return [~np.isnan(times)]
    return [~np.isnan(times) & (times != candidates.start[column]), np.isnan(times)]


def _held_today(setting: Setting, candidates: Candidates) -> Floats:
    yard, held = setting.yard, np.zeros(setting.shared.room.size)
    for problem in (yard.problems[number] for number in candidates.group.destinations):
        if problem.current and problem.current.times:
            held += setting.shared.use(problem.yard.name, np.add([problem.current.times], yard.origin)).toarray()[0]
    return held
