"""Limited change: how far today's trains may move, how many of them, and what a move costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from models.yard.clock import DAY, MINUTE, format_clock, to_seconds
from models.yard.current import PlannedTrain
from models.yard.horizon import Horizon
from models.yard.matching import Pair, Window, match
from models.yard.problem import Problem

_ANY_SHIFT = DAY - 1


@dataclass(frozen=True)
class Move:
    """What becomes of one train, even if it stays. One that is added has no `train`, and one dropped no `time`."""

    train: PlannedTrain | None
    group: int
    time: float | None
    """Measured as a `PlannedTrain`'s is."""
    shift: int | None
    """Seconds later."""


@dataclass(frozen=True)
class Leeway:
    """Today's trains, and the limits on moving them. Under any limit they keep their number and their order."""

    trains: tuple[PlannedTrain, ...]
    horizon: Horizon
    origin: int
    is_limited: bool = False
    max_shift: int = _ANY_SHIFT
    max_moved: int | None = None
    cost_per_move: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Leeway":
        changes, trains = problem.yard.changes, problem.today
        has_windows = any(train.earliest is not None or train.latest is not None for train in trains)
        if changes is None:
            return cls(trains, problem.horizon, problem.origin, has_windows)
        shift = _ANY_SHIFT if changes.max_shift_minutes is None else to_seconds(changes.max_shift_minutes)
        limits = min(shift, _ANY_SHIFT), changes.max_moved, changes.cost_per_move
        return cls(trains, problem.horizon, problem.origin, True, *limits)

    @property
    def counts_moves(self) -> bool:
        """Whether it matters how many trains move, and not only how far."""
        return self.max_moved is not None or self.cost_per_move > 0

    @property
    def limits_shift(self) -> bool:
        return self.max_shift < _ANY_SHIFT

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

    def members(self, group: int) -> list[int]:
        return [number for number, train in enumerate(self.trains) if train.group == group]

    def moves(self, times: Sequence[float]) -> list[Move]:
        """From today's trains to a timetable's. Where moves are counted, as many stay as can."""
        moves, windows = [], self.windows if self.is_limited else []
        for group, after in enumerate(daily_times(self.horizon, times) if self.trains else ()):
            trains = [self.trains[number] for number in self.members(group)]
            own = [windows[number] for number in self.members(group)] if windows else []
            for pair in self._match([train.time for train in trains], after, own):
                train, time = (
                    None if pair.old is None else trains[pair.old],
                    None if pair.new is None else after[pair.new],
                )
                moves.append(Move(train, group, time, pair.shift))
        return moves

    def moved(self, times: Sequence[float]) -> int:
        return sum(move.shift != 0 for move in self.moves(times))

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
        found, moves = [], self.moves(times)
        for move in moves:
            if (train := move.train) is None or move.shift is None:
                return ["the number of trains is not today's"]
            early, late, time = train.earliest, train.latest, train.time + move.shift
            if abs(move.shift) > self.max_shift:
                by = f"{abs(move.shift) / MINUTE:,.0f} minutes"
                found.append(
                    f"{self.describe(train)} moves by {by}, and at most {self.max_shift / MINUTE:,g} are allowed"
                )
            elif early is not None and time < early:
                found.append(f"{self.describe(train)} leaves before its earliest time, {self.clock(early)}")
            elif late is not None and time > late:
                found.append(f"{self.describe(train)} leaves after its latest time, {self.clock(late)}")
        if self.max_moved is not None and (moved := sum(move.shift != 0 for move in moves)) > self.max_moved:
            found.insert(0, f"it moves {moved} of today's trains, and at most {self.max_moved} may move")
        return found

    def clock(self, time: float) -> str:
        return format_clock(self.origin + time)

    def describe(self, train: PlannedTrain) -> str:
        when = " ".join(filter(None, [self.horizon.groups[train.group].name, self.clock(train.time)]))
        return f"the {when} train" + f" ({train.name})" * bool(train.name)

    def _match(self, before: Sequence[float], after: Sequence[float], windows: Sequence[Window]) -> list[Pair]:
        if self.horizon.repeats or before[-1] != DAY:
            return match(before, after, DAY, windows, self.counts_moves)
        inner = match(before[:-1], after[:-1], None, windows[:-1], self.counts_moves)
        return [*inner, Pair(len(before) - 1, len(after) - 1, 0)]  # the closing train stays


def place_in_day(horizon: Horizon, time: float) -> tuple[int | None, float]:
    """The group of days that a run of the period falls in, and its time as a `PlannedTrain`'s is measured."""
    if not horizon.has_weekdays:
        return 0, time
    day, rest = divmod(time % horizon.period, DAY)
    return next((number for number, group in enumerate(horizon.groups) if day in group.days), None), rest


def daily_times(horizon: Horizon, times: Sequence[float]) -> list[list[float]]:
    """Each group's timetable, ascending, from the runs of a period."""
    if not horizon.has_weekdays:
        return [list(times)]
    runs = sorted(divmod(time % horizon.period, DAY) for time in times)
    return [[rest for day, rest in runs if day == group.days[0]] for group in horizon.groups]
