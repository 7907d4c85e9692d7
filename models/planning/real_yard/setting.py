"""What a real yard's searches share: the grid, the resources' rows, each group's list, and plans to start from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from models.planning.real_yard.candidates import UNLIMITED, Candidates, Listing, Quota
from models.planning.whole_yard.feasibility import any_plan, no_plan
from models.planning.whole_yard.layout import Layout
from models.results.changes import plan_of
from models.results.whole_yard.description import naming
from models.yard.clock import HOUR, to_seconds
from models.yard.grid import Grid, require_consistent, require_fit
from models.yard.holds import SharedRows
from models.yard.real_yard import RealYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from models.yard.trains import Plan, Train
from solvers.arrays import Floats
from solvers.budget import GRACE_SECONDS, Budget

USUAL_SHIFT = 3 * HOUR
"""How far an inbound train may move, and a train that `suggest` tries, where no limit is given."""
_AMPLE_SECONDS = 20


@dataclass(frozen=True)
class RealTuning:
    """None of these bears on whether a bound is valid."""

    group_timetables: int = 120_000
    """The most that one group lists."""
    yard_numbers: int = 20_000_000
    """That all the lists may hold."""
    inbound_share: float = 0.15
    """Of those, where the lists are priced again for each set of inbound moves."""
    enumeration_seconds: float = 25
    """Nominal. Every set of inbound moves is tried if that takes no longer."""
    screening_days: int = 96


DEFAULT_TUNING = RealTuning()


def are_complete(lists: list[Listing]) -> bool:
    return all(listing.depth is None for listing in lists)


@dataclass(frozen=True, eq=False)
class Setting:
    yard: RealYard
    quota: Quota
    budget: Budget
    tuning: RealTuning = DEFAULT_TUNING
    _narrowed: dict[int, list[Listing]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, yard: RealYard, budget: Budget, tuning: RealTuning = DEFAULT_TUNING) -> "Setting":
        if not (changes := yard.spec.changes):
            return cls(yard, Quota(), budget, tuning)
        trains = len(yard.today)
        moves = UNLIMITED if changes.max_moved is None else min(changes.max_moved, trains)
        return cls(yard, Quota(moves, min(changes.max_added, trains), min(changes.max_dropped, trains)), budget, tuning)

    @cached_property
    def layout(self) -> Layout:
        """Of the destinations that run trains."""
        layout = Layout.of(self.yard.spec, [problem for problem in self.yard.problems if problem.trains])
        for place in layout.destinations:
            with naming(place.problem.yard.name):
                # Trains that may be dropped, or leave together, need not all fit the grid one after another.
                is_loose = self.quota.dropped or self.quota.added or place.problem.has_unlike_trains
                (require_consistent if is_loose else require_fit)(place.problem, place.grid)
        return layout

    @cached_property
    def grids(self) -> dict[int, Grid]:
        return {self.yard.numbers[place.problem.yard.name]: place.grid for place in self.layout.destinations}

    @cached_property
    def shared(self) -> SharedRows:
        clocks = [(place.problem.yard.name, place.grid.times + self.yard.origin) for place in self.layout.destinations]
        return SharedRows.of(self.yard.spec.shared, clocks, self.yard.horizon.period)

    @cached_property
    def free(self) -> list[int]:
        """The destinations that are planned without regard to today's trains."""
        return [number for number in self.grids if not Retiming.of(self.yard.problems[number]).is_limited]

    @cached_property
    def start(self) -> Plan:
        """Today's outbound trains and, for a free destination, any that fit."""
        yard = self.yard
        times = {
            train: time
            for train, time in yard.today.items()
            if train.destination and yard.numbers[train.destination] not in self.free
        }
        for number in self.free:
            problem = yard.problems[number]
            for group, clocks in enumerate(problem.horizon.daily_times(self._fitting(number).times)):
                days = problem.horizon.groups[group].days
                times |= {Train(None, problem.yard.name, -1, group, days, round(time)): time for time in clocks}
        return Plan(times)

    @cached_property
    def first_plans(self) -> list[Plan]:
        """Where today's breaks a limit, the lists may be too short to hold a plan that does not."""
        if are_complete(self.listed) or (self.fits(self.start) and not self.free) or not self._any_plan:
            return [self.start]
        return [self.start, Plan.joined(self.plan_with(*part) for part in self._any_plan.items())]

    @cached_property
    def candidates(self) -> list[Candidates]:
        return [
            Candidates(self.yard, group, self.start, self.grids, self.shared, self.quota) for group in self.yard.groups
        ]

    @cached_property
    def listed(self) -> list[Listing]:
        """By group."""
        listed: dict[Candidates, Listing] = {}
        moves_inbound = any(shifts.size > 1 for shifts in self.inbound_shifts)
        left = self.tuning.yard_numbers * (self.tuning.inbound_share if moves_inbound else 1)
        # Under a short time limit, long lists would leave no time to search.
        most = int(self.tuning.group_timetables * min(self.budget.remaining / _AMPLE_SECONDS, 1) ** 2)
        for candidates in sorted(self.candidates, key=lambda group: len(group.trains)):
            self.budget.report(f"listing timetables: {len(listed)} of {len(self.candidates)} groups")
            share = int(left / (len(self.candidates) - len(listed)) / candidates.width)
            listed[candidates] = candidates.listed(0 if self.budget.spent else min(share, most))
            left -= len(listed[candidates].timetables) * candidates.width
        return [listed[candidates] for candidates in self.candidates]

    def listed_after(self, inbound_moves: int) -> list[Listing]:
        """What is left to the outbound trains."""
        if not inbound_moves or self.quota.moves == UNLIMITED:
            return self.listed
        if inbound_moves not in self._narrowed:
            left = self.quota.less_moves(inbound_moves)
            lists = zip(self.candidates, self.listed, strict=True)
            self._narrowed[inbound_moves] = [candidates.narrowed(listing, left) for candidates, listing in lists]
        return self._narrowed[inbound_moves]

    @cached_property
    def inbound_shifts(self) -> list[Floats]:
        """By inbound train, the shifts that it may take, in seconds."""
        changes, step = self.yard.spec.changes, to_seconds(self.yard.spec.grid_minutes)
        most = (
            USUAL_SHIFT if not changes or changes.max_shift_minutes is None else to_seconds(changes.max_shift_minutes)
        )
        named, shifts = changes.inbound if changes else False, list[Floats]()
        steps = step * np.arange(-(most // step), most // step + 1, dtype=np.float64)
        for train in self.yard.inbound:
            if named is True or (named and train.name in named):
                earliest = train.time - most if train.earliest is None else train.earliest
                latest = train.time + most if train.latest is None else train.latest
                shifts.append(steps[(train.time + steps >= earliest) & (train.time + steps <= latest)])
            else:
                shifts.append(np.zeros(1))
        return shifts

    def fits(self, plan: Plan) -> bool:
        """Whether its outbound trains keep every limit."""
        rows = [candidates.timetables(candidates.row(plan)[None]) for candidates in self.candidates]
        return all(rows) and bool(
            (sum(row.use.toarray()[0] for row in rows) <= np.append(self.quota, self.shared.room)).all()
        )

    def plan_with(self, destination: int, timetable: Timetable) -> Plan:
        """The destination's trains of `start` at a timetable's times."""
        problem = self.yard.problems[destination]
        if destination not in self.free:
            return plan_of(problem, timetable)
        trains = [train for train in self.start if train.destination == problem.yard.name]
        return Plan(
            zip(
                trains,
                (time for clocks in problem.horizon.daily_times(timetable.times) for time in clocks),
                strict=True,
            )
        )

    def as_reported(self, plan: Plan) -> Plan:
        """A free destination's new times are paired with its trains of today, which then keep their names."""
        times = {
            train: time for train, time in plan.items() if self.yard.numbers.get(train.destination) not in self.free
        }
        for problem in (self.yard.problems[number] for number in self.free):
            runs = problem.horizon.runs_of(
                Plan(item for item in plan.items() if item[0].destination == problem.yard.name)
            )
            times |= plan_of(problem, Timetable(tuple(time for time, _ in runs)))
        return Plan(times)

    @cached_property
    def _any_plan(self) -> dict[int, Timetable]:
        found = any_plan(self.yard.spec, self.layout.destinations, self.budget.share(0.3).at_least(GRACE_SECONDS))
        return dict(zip(self.grids, found.timetables, strict=False))

    def _fitting(self, number: int) -> Timetable:
        if number in self._any_plan:
            return self._any_plan[number]
        budget = self.budget.at_least(GRACE_SECONDS)
        place = self.layout.destinations[list(self.grids).index(number)]
        found = any_plan(self.yard.spec.model_copy(update={"shared": ()}), [place], budget)
        if not found.timetables:
            raise no_plan(self.layout, found.is_impossible, budget)
        return found.timetables[0]
