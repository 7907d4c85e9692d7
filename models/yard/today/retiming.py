"""Limited change: how far today's trains may move, how many of them, and what a move costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from models.yard.clock import DAY, MINUTE, format_clock, to_seconds
from models.yard.errors import InfeasibleError, InputError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import Changes
from models.yard.today.matching import Pair, Window, match
from models.yard.trains import Difference, Plan, Train
from models.yard.week import asks_cheapest
from solvers.arrays import Bools, Floats

_ANY_SHIFT = DAY - 1


@dataclass(frozen=True)
class Retiming:
    """Today's trains, and the limits on moving them. Under any limit they keep their number and their order."""

    trains: tuple[Train, ...]
    horizon: Horizon
    origin: int
    destination: str
    is_limited: bool = False
    max_shift: int = _ANY_SHIFT
    max_moved: int | None = None
    cost_per_move: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Retiming":
        changes, trains = problem.yard.changes, problem.today
        has_windows = any(train.earliest is not None or train.latest is not None for train in trains)
        if changes is None:
            return cls(
                trains, problem.horizon, problem.origin, problem.yard.name, has_windows or problem.has_unlike_trains
            )
        shift = _ANY_SHIFT if changes.max_shift_minutes is None else to_seconds(changes.max_shift_minutes)
        limits = min(shift, _ANY_SHIFT), changes.max_moved, changes.cost_per_move
        return cls(trains, problem.horizon, problem.origin, problem.yard.name, True, *limits)

    def capped(self, most: int | None) -> "Retiming":
        """Under a further limit on the trains moved."""
        return replace(self, max_moved=min((cap for cap in (self.max_moved, most) if cap is not None), default=None))

    @property
    def counts_moves(self) -> bool:
        """Whether it matters how many trains move, and not only how far."""
        return self.max_moved is not None or self.cost_per_move > 0

    @property
    def limits_shift(self) -> bool:
        return self.max_shift < _ANY_SHIFT

    @property
    def grid_times(self) -> Floats:
        """Today's times join the grid, so that a train can stay."""
        groups = range(len(self.horizon.groups))
        return self.horizon.spread(
            [self.trains[k].time for k in self.members(group) if self.is_limited] for group in groups
        )

    @property
    def windows(self) -> list[Window]:
        """Where each train may go. One whose own window is out of reach ends before it starts."""
        windows = []
        for train in self.trains:
            earliest, latest = train.time - self.max_shift, train.time + self.max_shift
            if not self.horizon.repeats:
                earliest, latest = (DAY, DAY) if train.time == DAY else (max(earliest, 1), min(latest, DAY - 1))
            if train.earliest is not None:
                earliest = max(earliest, train.earliest)
            if train.latest is not None:
                latest = min(latest, train.latest)
            windows.append((earliest, latest))
        return windows

    def places(self, group: int, times: Floats) -> list[tuple[int, int, int | None]]:
        """For each of a group's trains, the first and the last of these times that it may take, and today's.

        The times ascend through one day. Their indices run on, below 0 and past the end, through the days around.
        """
        members, every, places = self.members(group), self.windows, []
        today, windows = np.array([self.trains[k].time for k in members]), [every[k] for k in members]

        def place(time: float, side: Literal["left", "right"]) -> int:
            laps = (time - times[0]) // DAY if times.size else 0
            return int(laps * times.size + np.searchsorted(times, time - laps * DAY, side))

        most = today.size if self.max_moved is None else self.max_moved
        if all(latest - earliest == 2 * _ANY_SHIFT for earliest, latest in windows):
            # Any timetable is then in reach with no train pushing all the others, and a lone one going half a day.
            most = min(most, max(today.size - 1, 1))
            windows = [(today[0] - DAY // 2, today[0] + DAY // 2 - 1)] if today.size == 1 else windows
        for index, (time, (earliest, latest)) in enumerate(zip(today.tolist(), windows, strict=True)):
            if most < today.size:  # any further, and it would push too many others ahead of it
                laps, others = np.divmod([index - most, index + most], today.size)
                before, after = (today[others] + laps * DAY).tolist()
                earliest, latest = max(earliest, min(before + 1, time)), min(latest, max(after - 1, time))
            first, last = place(earliest, "left"), place(latest, "right") - 1
            places.append((first, last, place(time, "left") if time % DAY in times % DAY else None))
        return places

    def reachable(self, group: int, times: Floats) -> Bools:
        """Whether any of the group's trains may take each of these times. If one can take none, all are kept."""
        reached = np.zeros(times.size, dtype=bool)
        for first, last, _ in self.places(group, times):
            reached |= first > last
            reached[np.arange(first, last + 1) % max(times.size, 1)] = True
        return reached

    def members(self, group: int) -> list[int]:
        return [number for number, train in enumerate(self.trains) if train.group == group]

    @property
    def today(self) -> Plan:
        return Plan.as_today(self.trains)

    def plan(self, times: Sequence[float]) -> Plan:
        """Which train takes each time of a timetable. Under limits as many stay as can, for a yard may count them."""
        plan, windows = dict[Train, float](), self.windows if self.is_limited else []
        for group, after in enumerate(self.horizon.daily_times(times)):
            trains = [self.trains[number] for number in self.members(group)]
            limits = [windows[number] for number in self.members(group)] if windows else []
            for pair in self._match([train.time for train in trains], after, limits):
                if pair.old is not None and pair.shift is not None:
                    train, time = trains[pair.old], after[pair.new or 0]
                    # Off the grid a time has a fraction of a second, which a shift of 0 does not count as a move.
                    plan[train] = (
                        time + round((train.time + pair.shift - time) / DAY) * DAY if pair.shift else train.time
                    )
                elif pair.new is not None:
                    days, time = self.horizon.groups[group].days, after[pair.new]
                    plan[Train(None, self.destination, -1, group, days, round(time), is_added=True)] = time
        return Plan(plan)

    def changes(self, times: Sequence[float]) -> list[Difference]:
        return self.plan(times).changes_from(self.today) if self.trains else []

    def moved(self, times: Sequence[float]) -> int:
        return len(self.changes(times))

    def cost(self, times: Sequence[float]) -> float:
        """What the moves add to the objective."""
        return self.cost_per_move * self.moved(times) if self.cost_per_move else 0.0

    def price(self, times: Sequence[float]) -> float:
        """The same, but infinite for a timetable beyond the limits."""
        return inf if self.breaches(times) else self.cost(times)

    def breaches(self, times: Sequence[float]) -> list[str]:
        """Each way in which a timetable changes more than it may."""
        if not self.is_limited:
            return []
        found, plan = [], self.plan(times)
        if plan.keys() != self.today.keys():
            return ["the number of trains is not today's"]
        for train, time in plan.items():
            early, late, time = train.earliest, train.latest, round(time)
            if (shift := abs(time - train.time)) > self.max_shift:
                by = f"{shift / MINUTE:,.0f} minutes"
                found.append(
                    f"{self.describe(train)} moves by {by}, and at most {self.max_shift / MINUTE:,g} are allowed"
                )
            elif early is not None and time < early:
                found.append(f"{self.describe(train)} leaves before its earliest time, {self.clock(early)}")
            elif late is not None and time > late:
                found.append(f"{self.describe(train)} leaves after its latest time, {self.clock(late)}")
        if self.max_moved is not None and (moved := len(plan.changes_from(self.today))) > self.max_moved:
            found.insert(0, f"it moves {moved} of today's trains, and at most {self.max_moved} may move")
        return found

    def clock(self, time: float) -> str:
        return format_clock(self.origin + time)

    def when(self, train: Train) -> str:
        return " ".join(filter(None, [self.horizon.groups[train.group].name, self.clock(train.time)]))

    def describe(self, train: Train) -> str:
        return f"the {self.when(train)} train" + (f" ({train.name})" if train.name else "")

    def _match(self, before: Sequence[float], after: Sequence[float], windows: Sequence[Window]) -> list[Pair]:
        if self.horizon.repeats or not before or before[-1] != DAY:
            return match(before, after, DAY, windows, self.is_limited)
        inner = match(before[:-1], after[:-1], None, windows[:-1], self.is_limited)
        return [*inner, Pair(len(before) - 1, len(after) - 1, 0)]  # the closing train stays


def allowing(problem: Problem, most: int | None, is_priced: bool = False) -> Problem:
    """The same problem with this limit on the trains moved. Unless `is_priced`, a move costs nothing."""
    if not Retiming.of(problem).is_limited:
        return problem
    changes = problem.yard.changes or Changes.model_validate({})
    cost = changes.cost_per_move if is_priced else 0.0
    return problem.with_keys(changes=changes.model_copy(update={"max_moved": most, "cost_per_move": cost}))


def without_retiming_limits(problem: Problem) -> Problem:
    """The same problem with its trains free to go anywhere."""
    return replace(problem.with_keys(changes=None), today=())


def require_retiming(problem: Problem, times: Sequence[Floats]) -> None:
    """Refuse limits on change that have no meaning, or that leave a train none of its group's candidate times."""
    yard, retiming = problem.yard, Retiming.of(problem)
    entries = [entry for day in range(problem.horizon.period // DAY) for entry in yard.departures_on(day)]
    if yard.changes is None and not any(entry.earliest or entry.latest or entry.own_keys for entry in entries):
        return
    limit = "changes" if yard.changes else "A train with a window, blocks or limits of its own"
    if not entries:
        raise InputError('changes needs the times run today: add "timetable", or set "changes" to null.')
    if not retiming.trains:
        raise InputError(
            f"{limit} keeps each group's trains, but today's timetable does not keep to the week's groups. "
            'Give "horizon" and "trains" the same groups of days as "timetable".'
        )
    if not problem.horizon.repeats and retiming.trains[-1].time != DAY:
        raise InputError(
            f"{limit} keeps the closing train, but the timetable has none at the origin, {problem.clock(0)}. "
            'Set origin to one of its times or to "auto", or use the horizon "steady".'
        )
    counts = tuple(len(retiming.members(group)) for group in range(len(times)))
    if yard.trains_per_week or asks_cheapest(yard) or counts != problem.trains_by_group:
        key = "trains_per_week" if yard.trains_per_week else "trains"
        raise InputError(
            f"{limit} keeps today's number of trains, and {key} asks for another: remove {key}, or add the trains to "
            "the timetable first."
        )
    unlimited = replace(retiming, max_moved=None)
    for group, clocks in enumerate(times):
        for number, (first, last, _) in zip(retiming.members(group), unlimited.places(group, clocks), strict=True):
            if first > last:
                train = retiming.trains[number]
                cure = "Widen its window, raise changes.max_shift_minutes, or use a finer grid"
                if train.time in problem.horizon.held:
                    cure = 'It closes the day, so it stays: move the origin, or use the horizon "steady"'
                raise InfeasibleError(
                    f"No timetable fits: {retiming.describe(train)} can reach no open time on the grid. {cure}."
                )
