"""What a search minimises in a real yard: the loss on some days, group by group, under any inbound times."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from models.loss.objectives import Structure
from models.loss.real_yard.chain import Effort, GroupChain, has_chain
from models.loss.real_yard.days import Days, Size, SortedCars, shape_for
from models.loss.real_yard.departures import Departures
from models.loss.real_yard.floors import ReadyPattern
from models.loss.real_yard.keeping_up import overload
from models.loss.real_yard.loading import STARVED, GroupCars, Sidings
from models.loss.real_yard.rules import LoadingRules
from models.yard.real_yard import Group, RealYard
from models.yard.trains import Plan, Train
from solvers.arrays import Floats
from solvers.budget import Budget

_STRETCHES, _CERTAIN_STRETCHES = (1, 4, 16, 64), (1, 7, 11, 13)
_TRIAL_ENTRIES = 400_000  # lots at once
_BATCH = 64


@dataclass(frozen=True, eq=False)
class GroupLoss:
    """One group's loss a day, without the term `hump`. It is infinite for a timetable that starves a block."""

    cars: GroupCars
    sorted_cars: SortedCars

    @property
    def structure(self) -> Structure:
        return Structure.MULTIMODULAR if self.cars.rules.is_multimodular else Structure.GENERAL

    @cached_property
    def sidings(self) -> Sidings:
        return Sidings(self.cars, self.sorted_cars)

    @cached_property
    def pattern(self) -> ReadyPattern:
        return self.sidings.pattern()

    def floors(self, departures: Departures) -> Floats:
        return self.pattern.floors(departures)

    def costs(self, departures: Departures) -> Floats:
        by_path, is_settled = self.sidings.by_path(departures)
        costs = by_path.mean(axis=1) / self.sorted_cars.days.days
        unsettled = 1 - is_settled.mean(axis=1)
        if unsettled.any():  # the cars that such a ring never loads are missing from its onward waits
            costs = np.maximum(costs, self.floors(departures))
        return np.where(unsettled > STARVED, np.inf, costs)

    def queue_costs(self, ends: Floats, budget: Budget) -> Floats:
        """For a group whose trains are all alike. Each row has the time of every run in a period."""
        yard, group, costs = self.cars.rules.yard, self.cars.rules.group, []
        for first in range(0, len(ends), _BATCH):
            if first:  # a single timetable is always finished, so that there is an answer
                budget.check()
            costs.append(self.costs(Departures.alike(yard, group, ends[first : first + _BATCH])))
        return np.concatenate(costs)

    def replicates(self, plan: Plan) -> Floats:
        """For the group's part of a plan, by independent part of the days."""
        by_path, is_settled = self.sidings.by_path(
            Departures.planned(self.cars.rules.yard, self.cars.rules.group, plan)
        )
        return self.sorted_cars.days.by_replicate(by_path[0]) + (np.inf if 1 - is_settled.mean() > STARVED else 0)

    def settles(self, plan: Plan) -> bool:
        return bool(
            self.sidings.by_path(Departures.planned(self.cars.rules.yard, self.cars.rules.group, plan))[1].all()
        )


@dataclass(frozen=True, eq=False)
class ExactLoss(GroupLoss):
    """From the group's Markov chain, in place of the days."""

    chain: GroupChain

    @cached_property
    def pattern(self) -> ReadyPattern:
        return self.chain.pattern

    def costs(self, departures: Departures) -> Floats:
        by_row = (self.chain.parts(departures, row).values() for row in range(len(departures.time)))
        return np.array([sum(part[0] for terms in parts for part in terms.values()) for parts in by_row])

    def replicates(self, plan: Plan) -> Floats:
        return self.costs(Departures.planned(self.cars.rules.yard, self.cars.rules.group, plan))


Chains = Mapping[Group, GroupChain]


def chains_of(yard: RealYard) -> Chains:
    """Empty where the yard has none. Using them may raise `TooManyStates`."""
    effort = Effort()
    return {group: GroupChain(LoadingRules.of(yard, group), effort) for group in yard.groups} if has_chain(yard) else {}


class YardLoss:
    """Under one set of inbound times."""

    def __init__(self, sorted_cars: SortedCars, cars_of: Callable[[Group], GroupCars], chains: Chains) -> None:
        self.sorted_cars = sorted_cars
        self.of = cache(
            lambda group: (
                ExactLoss(cars_of(group), sorted_cars, chains[group])
                if chains
                else GroupLoss(cars_of(group), sorted_cars)
            )
        )

    @property
    def hump(self) -> float:
        return float(self.sorted_cars.hump_hours.mean() / self.sorted_cars.days.days)


class RealObjective:
    """Every plan is priced on the same days or, where there are `chains`, by those."""

    def __init__(self, days: Days, chains: Chains | None = None) -> None:
        self.days, self.yard, self.chains = days, days.yard, chains or {}
        self.cars_of = cache(lambda group: GroupCars.of(days, LoadingRules.of(days.yard, group)))
        self._has_room: dict[tuple[Group, frozenset[Train]], bool] = {}
        self._losses: dict[bytes, YardLoss] = {}
        self._replicates: dict[tuple[bytes, Group, Plan], Floats] = {}

    @classmethod
    def settled(
        cls,
        yard: RealYard,
        plans: Sequence[Plan],
        size: Size,
        seed: int,
        groups: Sequence[Group] | None = None,
        sized_for: Sequence[Plan] = (),
        chains: Chains | None = None,
    ) -> "RealObjective":
        """On rings that are long enough for these plans' backlogs to settle, as far as the size allows."""
        objective = None
        for stretch in _CERTAIN_STRETCHES if yard.is_certain else _STRETCHES:
            shape = shape_for(yard, [*plans, *sized_for], size, stretch, groups)
            if objective and shape == objective.days.shape:
                break
            objective = cls(Days.of(yard, shape, seed, groups), chains)
            if objective._settles(plans, groups or yard.groups):
                break
        assert objective
        return objective

    def _settles(self, plans: Sequence[Plan], groups: Sequence[Group]) -> bool:
        """Leaving aside the groups whose trains have no room."""
        seen = set()
        for plan, group in product(plans, groups):
            part = self.yard.trains_of(plan, group)
            if (key := (self.yard.inbound_shifts(plan).tobytes(), group, part)) not in seen:
                seen.add(key)
                if self.has_room(group, part) and not self.at(plan).of(group).settles(part):
                    return False
        return True

    @property
    def is_exact(self) -> bool:
        return bool(self.chains) or self.days.is_exact

    @property
    def cuts(self) -> int:
        return max(self.days.cars.count.size, 1)

    def on_first(self, days: int) -> "RealObjective":
        return RealObjective(self.days.first(days))

    def under(self, shifts: Floats) -> YardLoss:
        """The last two are kept: a plan's, and that of the plan with one change undone."""
        loss = self._losses.pop(key := shifts.tobytes(), None) or YardLoss(
            self.days.sorted(shifts), self.cars_of, self.chains
        )
        self._losses = dict([*list(self._losses.items())[-1:], (key, loss)])
        return loss

    def at(self, plan: Plan) -> YardLoss:
        return self.under(self.yard.inbound_shifts(plan))

    def group_replicates(self, plan: Plan, group: Group) -> Floats:
        """With the hours that its cars spend at the hump. Infinite where its trains cannot keep up."""
        part = self.yard.trains_of(plan, group)
        if (key := (self.yard.inbound_shifts(plan).tobytes(), group, part)) not in self._replicates:
            loss = self.at(plan)
            at_hump = np.zeros(1) if self.chains else self.days.by_replicate(loss.sorted_cars.hump_hours_of(group))
            self._replicates[key] = at_hump + (
                loss.of(group).replicates(part) if self.has_room(group, part) else np.inf
            )
        return self._replicates[key]

    def has_room(self, group: Group, trains: Iterable[Train]) -> bool:
        if (key := (group, frozenset(trains))) not in self._has_room:
            self._has_room[key] = overload(self.yard, *key) is None
        return self._has_room[key]

    def replicates(self, plan: Plan) -> Floats:
        """The whole yard's loss, by independent part of the days."""
        return np.asarray(np.sum([self.group_replicates(plan, group) for group in self.yard.groups], axis=0))

    def trials(self, outbound: Plan, shifts: Floats, budget: Budget) -> Floats:
        """The loss of these outbound trains under each row of inbound shifts."""
        days, losses = self.days, []
        # A few random days cannot tell a starved block from an unlucky one, so there only its cost counts against it.
        can_tell = days.shape.groups > 1 or self.yard.is_certain
        departures = {group: Departures.planned(self.yard, group, outbound) for group in self.yard.groups}
        step = max(_TRIAL_ENTRIES // max(days.cars.arrived.size, 1), 1)
        for first in range(0, len(shifts), step):
            budget.check()
            budget.report(f"{first:,} of {len(shifts):,} tried")
            cars = days.sorted(shifts[first : first + step])
            total = cars.hump_hours.reshape(-1, days.cars.paths).mean(axis=1)
            for group, runs in departures.items():
                by_path, is_settled = Sidings(self.cars_of(group), cars).by_path(runs)
                is_starved = 1 - is_settled.reshape(total.size, -1).mean(axis=1) > STARVED
                total += np.where(is_starved & can_tell, np.inf, by_path.reshape(total.size, -1).mean(axis=1))
            losses.append(total / days.days)
        return np.concatenate(losses)


def groups_touched(yard: RealYard, trains: Iterable[Train]) -> list[Group]:
    """Those whose loss can change with these trains' times."""
    listed = list(trains)
    if yard.hump and any(train.destination is None for train in listed):
        return list(yard.groups)
    brought = {train.number for train in listed if train.destination is None}
    fed = {
        number
        for number, block in enumerate(yard.blocks)
        if brought and any(run.train in brought for run in block.arrivals.inbound)
    }
    outbound = {yard.group_of(train) for train in listed if train.destination}
    return [group for group in yard.groups if group in outbound or fed.intersection(group.blocks)]
