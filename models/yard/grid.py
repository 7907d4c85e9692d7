"""The candidate departure times, and which may follow which."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from models.yard.clock import DAY, MINUTE, parse_clock, to_seconds
from models.yard.errors import InfeasibleError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.today.retiming import Retiming, require_retiming
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Grid:
    times: Floats
    """The open candidates: ascending whole seconds after the origin, in (0, period]."""
    step: int
    headway: int
    fixed: Floats
    horizon: Horizon

    @classmethod
    def of(cls, problem: Problem, times: Iterable[float] | None = None) -> "Grid":
        """The problem's own grid; or the given times, with its fixed and ready times added, and any that may stay."""
        step, limits = to_seconds(problem.yard.grid_minutes), problem.limits
        regular = _regular(problem, step) if times is None else list(times)
        own = limits.fixed, problem.arrivals.grid_times, Retiming.of(problem).grid_times
        candidates = np.unique(np.concatenate([regular, *own]))
        fixed, horizon = np.array(limits.fixed, dtype=float), problem.horizon
        if horizon.has_weekdays:  # a group may use a time of any of its days that is open on them all
            shared = zip(horizon.groups, _group_clocks(horizon, candidates), strict=True)
            candidates = horizon.spread(
                own[limits.is_open(own + DAY * np.array(group.days)[:, None]).all(axis=0)] for group, own in shared
            )
            fixed = horizon.spread(_group_clocks(horizon, fixed))
        return cls(candidates[limits.is_open(candidates)], step, limits.headway, fixed, horizon)

    def by_group(self) -> list[Floats]:
        """Each group's candidates, as seconds into its days."""
        return _group_clocks(self.horizon, self.times)

    @property
    def nodes(self) -> Floats:
        """The origin and then the candidates; under a horizon that repeats, the candidates of two periods."""
        return (
            np.append(self.times, self.times + self.horizon.period)
            if self.horizon.repeats
            else np.append(0, self.times)
        )

    def follows(self) -> Bools:
        """Whether a departure at each node may be followed next by one at each other."""
        nodes = self.nodes
        fixed = np.concatenate([self.fixed, self.fixed + self.horizon.period, [np.inf]])
        latest = np.minimum(fixed[np.searchsorted(fixed, nodes, side="right")], nodes + self.horizon.period)
        follows: Bools = (nodes >= nodes[:, None] + max(self.headway, 1)) & (nodes <= latest[:, None])
        return follows

    def allows(self, chosen: Ints) -> bool:
        """Whether these ascending indices into `times` make a timetable."""
        if (
            chosen[0] < 0
            or chosen[-1] >= self.times.size
            or not (self.horizon.repeats or chosen[-1] == self.times.size - 1)
        ):
            return False
        times = self.times[chosen]
        gaps = np.diff(times, prepend=times[-1] - self.horizon.period)
        return bool(gaps.min() >= max(self.headway, 1)) and set(self.fixed.tolist()) <= set(times.tolist())

    def locate(self, times: Sequence[float]) -> Ints | None:
        """A timetable's indices into `times`, or None if it leaves the grid or breaks the limits."""
        chosen = np.searchsorted(self.times, times)
        return chosen if self.allows(chosen) and np.array_equal(self.times[chosen], times) else None

    def fullest(self) -> Ints:
        """A timetable with as many trains as fit. The fixed times must be open and far enough apart."""
        follows, count = self.follows(), self.times.size
        if not self.horizon.repeats:
            anchors = [(0, count)]
        elif self.fixed.size:
            anchors = [(first := int(np.searchsorted(self.times, self.fixed[0])), first + count)]
        else:  # if no train leaves by the soonest time that may follow the first candidate, the next one could
            anchors = [(first, first + count) for first in range(min(int(follows[0].argmax()) + 1, count))]
        nodes, best = self.nodes, list[int]()
        kept = np.append(
            np.flatnonzero(np.isin(nodes % self.horizon.period, self.fixed % self.horizon.period)), nodes.size
        )
        soonest = np.where(follows.any(axis=1), follows.argmax(axis=1), nodes.size).tolist()
        next_kept = kept[np.searchsorted(kept, np.arange(nodes.size), side="right")].tolist()
        for node, last in anchors:
            chosen = []
            while node < last:
                must, after = min(next_kept[node], last), soonest[node]
                node = after if after < must and follows[after, must] else must
                chosen.append(node)
            best = max(best, chosen, key=len)
        return np.sort((np.array(best) - (not self.horizon.repeats)) % count)


def _regular(problem: Problem, step: int) -> list[float]:
    """The multiples of the step. A week starts them afresh each day, from the file's origin if it gives one."""
    if not problem.horizon.has_weekdays:
        return [*range(step, DAY, step), DAY]
    anchor = 0 if problem.yard.origin == "auto" else parse_clock(problem.yard.origin)
    return [
        day + (anchor + time) % DAY for day in range(0, problem.horizon.period, DAY) for time in range(0, DAY, step)
    ]


def _group_clocks(horizon: Horizon, times: Floats) -> list[Floats]:
    days, clocks = np.divmod(times % horizon.period, DAY) if horizon.repeats else (0 * times, times)
    return [np.unique(clocks[np.isin(days, group.days)]) for group in horizon.groups]


def require_fit(problem: Problem, grid: Grid) -> None:
    """Raise an error that names the clash where no timetable fits the limits."""
    require_consistent(problem, grid)
    limits, trains = problem.limits, problem.trains
    causes = " and ".join(
        [
            f"a {grid.step / MINUTE:g}-minute grid",
            *([_headway(problem)] if limits.headway else []),
            *(["the closed windows"] if limits.closed else []),
            *(["the fixed departures"] if limits.fixed else []),
        ]
    )
    if grid.horizon.has_weekdays:
        if clash := _group_clash(problem, grid, causes):
            raise _refusal(clash)
        return
    if (pinned := len({*limits.fixed, *grid.fixed.tolist(), *grid.horizon.held})) > trains:
        closing = "" if grid.horizon.repeats or limits.period in limits.fixed else " and the closing train"
        raise _refusal(f"the fixed departures{closing} make {pinned} trains, but trains is {trains}. Raise it.")
    if (most := grid.fullest().size) < trains:
        raise _refusal(
            f"{trains} trains are needed, but with {causes} at most {most} can leave in a day. "
            "Run fewer trains, or relax one of these."
        )


def require_consistent(problem: Problem, grid: Grid) -> None:
    """The same for the clashes that no other number of trains would mend."""
    require_retiming(problem, grid.by_group())
    limits = problem.limits
    pinned = sorted({*limits.fixed, *grid.fixed.astype(int).tolist(), *grid.horizon.held})

    def name(time: int) -> str:
        if time in limits.fixed:
            return f"the fixed departure {limits.clock(time)}"
        if grid.horizon.repeats:
            return f"{limits.clock(time)}, which is fixed on another day of its group,"
        return f"the closing train at the origin {limits.clock(time)}"

    for index, time in enumerate(pinned):
        if window := limits.window_around(time):
            raise _refusal(f"{name(time)} is inside {limits.describe_window(window)}. Move one of them.")
        if len(pinned) > 1 and (time - pinned[index - 1]) % limits.period < limits.headway:
            both = f"{name(pinned[index - 1])} and {name(time)}"
            raise _refusal(f"{both} break {_headway(problem)}. Move one, or shorten it.")
    if grid.horizon.has_weekdays and (idle := set(limits.fixed).difference(grid.fixed.tolist())):
        raise _refusal(f"{name(min(idle))} is on a day with no train. Fix it on the other days only.")
    if not grid.times.size:
        raise _refusal("the closed windows cover every time on the grid. Shorten one.")


def _refusal(clash: str) -> InfeasibleError:
    return InfeasibleError(f"No timetable fits: {clash}")


def _headway(problem: Problem) -> str:
    is_raised = problem.lead and problem.lead == problem.limits.headway
    raised = " (raised to dispatch.lead_minutes)" if is_raised else ""
    return f"the minimum headway of {problem.limits.headway / MINUTE:g} minutes{raised}"


def count_limits(grid: Grid) -> list[tuple[int, int]]:
    """The fewest and the most trains on a day of each group. The headway between two groups may allow fewer."""
    limits = []
    for group, clocks, fixed in zip(
        grid.horizon.groups, grid.by_group(), _group_clocks(grid.horizon, grid.fixed), strict=True
    ):
        most, free = 0, 0.0
        for time in clocks.tolist():
            if time >= free:
                most, free = most + 1, time + grid.headway
        if any((day + 1) % grid.horizon.days in group.days for day in group.days):
            most = min(most, DAY // max(grid.headway, 1))
        limits.append((fixed.size, most))
    return limits


def _group_clash(problem: Problem, grid: Grid, causes: str) -> str | None:
    counts = zip(grid.horizon.groups, problem.trains_by_group, count_limits(grid), strict=True)
    for group, trains, (fewest, most) in counts:
        if trains < fewest:
            return f"{group.name} has {trains} trains, and {fewest} fixed departures. Raise its trains, or fix fewer."
        if trains > most:
            return (
                f"{trains} trains are needed on {group.name}, but with {causes} at most {most} can leave. "
                "Run fewer on those days, or relax one of these."
            )
    return None
