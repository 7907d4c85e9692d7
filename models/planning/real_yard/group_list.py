"""One group's list for the master, under one set of inbound times. It prices a timetable only when asked."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from itertools import product
from weakref import proxy

import numpy as np
from scipy import sparse

from models.loss.real_yard.objective import GroupLoss
from models.planning.real_yard.candidates import UNLIMITED, Candidates, Quota, Timetables
from models.planning.real_yard.relaxation import FacilityBound
from solvers.arrays import Bools, Floats, Ints
from solvers.budget import Budget, OutOfBudget
from solvers.lists.options import Options
from solvers.local_search import LocalSearch

_BATCH = 48
_MOST_PRICED = 384  # of one timetable's neighbours
_MOST_STEPS = 200

Prover = Callable[[int, Budget], tuple[Floats | None, float]]
"""(the most moves, a budget) → the best row found, and a bound on the loss."""


class GroupList:
    """It holds every timetable with up to `depth` changes, or all of them for None, and any more that a search finds.

    The rest are stood in for by one option for each count of changes, which costs a bound and holds no resource.
    """

    def __init__(self, candidates: Candidates, listed: Timetables, depth: int | None, loss: GroupLoss) -> None:
        self.candidates, self.depth, self.loss = candidates, depth, loss
        self.prover: Prover | None = None
        self._proven: list[Floats] = []
        self._parts, self._options = list[Timetables](), dict[tuple[bool, bool], Options]()
        self._losses, self._is_priced = np.empty(0), np.empty(0, dtype=bool)
        self._bounds: dict[int, float] = {}
        self.budget = Budget()
        """For the stand-ins' bounds."""
        self.add(listed)

    def __len__(self) -> int:
        return self._losses.size

    @property
    def priced(self) -> int:
        return int(self._is_priced.sum())

    def add(self, timetables: Timetables, losses: Floats | None = None) -> Ints:
        """It returns their indices."""
        self._parts.append(timetables)
        self._losses = np.append(self._losses, self.loss.floors(timetables.departures) if losses is None else losses)
        self._is_priced = np.append(self._is_priced, np.full(len(timetables), losses is not None))
        self._options.clear()
        return np.arange(len(self) - len(timetables), len(self))

    def timetable(self, index: int) -> Timetables:
        for part in self._parts:
            if index < len(part):
                break
            index -= len(part)
        return part.take(np.array([index]))

    def index_of(self, times: Floats) -> int | None:
        """It adds the row if need be. None if the group may not run it."""
        rows = np.vstack([part.times for part in self._parts])
        if (found := np.flatnonzero(((rows == times) | (np.isnan(rows) & np.isnan(times))).all(axis=1))).size:
            return int(found[0])
        return next(iter(self.add(self.candidates.timetables(times[None])).tolist()), None)

    def admit_proven(self) -> None:
        """Add and price what the prover has found. The list cannot grow while the master holds its options."""
        while self._proven:
            if (index := self.index_of(self._proven.pop())) is not None:
                self.losses(np.array([index]))

    def losses(self, indices: Ints) -> Floats:
        first = 0
        for part in self._parts:
            wanted = indices[(indices >= first) & (indices < first + len(part)) & ~self._is_priced[indices]]
            if wanted.size:
                self._losses[wanted] = self.loss.costs(part.departures.take(wanted - first))
                self._is_priced[wanted] = True
            first += len(part)
        return self._losses[indices]

    def options(self, charges_moves: bool, with_stand_ins: bool = False) -> Options:
        """An index past the list's own length is a stand-in's."""
        with_stand_ins &= self.depth is not None
        if (key := (charges_moves, with_stand_ins)) not in self._options:
            fees, listed = self._fees(charges_moves), len(self)
            floors = self._losses + fees
            use = sparse.vstack([part.use for part in self._parts], format="csr")
            if with_stand_ins:
                fees = np.append(fees, self._stand_ins[:, 0] * self._least_move_cost * charges_moves)
                floors = np.append(floors, self._stand_in_floors + fees[listed:])
                counts = sparse.csr_array(
                    np.pad(1.0 * self._stand_ins, ((0, 0), (0, use.shape[1] - len(Quota._fields))))
                )
                use = sparse.vstack([use, counts], format="csr")
            # A weak reference, so that a list is freed as soon as a search drops it.
            self._options[key] = Options(floors, use, partial(GroupList._price, proxy(self), listed, fees))
        return self._options[key]

    def cheapest(self, among: Bools, budget: Budget) -> int | None:
        """Of these listed timetables, with its running costs. They are priced in the order of their floors."""
        fees = self._fees(charges_moves=False)
        while (costs := np.where(among, self._losses + fees, np.inf)).min(initial=np.inf) < np.inf:
            if self._is_priced[best := int(costs.argmin())]:
                return best
            budget.check()
            hopeful = np.flatnonzero(~self._is_priced & (costs < costs[self._is_priced].min(initial=np.inf)))
            self.losses(hopeful[np.argsort(costs[hopeful])[:_BATCH]])
        return None

    def explore(self, start: int, spare: Floats, budget: Budget) -> None:
        """Add what a descent finds for each number of changes past the depth, within the `spare` units of every row."""
        has_uncounted = not self.candidates.is_counted.all()
        most = min(int(spare[3]), self.candidates.quota.most_changes, int(self.candidates.is_counted.sum()))
        with suppress(OutOfBudget):
            for changes in range(0 if has_uncounted else min(self.depth or 0, most), most + 1):
                room = np.concatenate([spare[:3], [changes], spare[4:]])
                fits = np.concatenate([part.fit(room) for part in self._parts])
                best = self.cheapest(fits & (self._is_priced | (changes == self.depth)), budget)
                search = LocalSearch[int](self._cost, budget, _MOST_STEPS)
                search.descend(start if best is None else best, [[partial(self._best_neighbour, room, budget)]], 1e-5)

    def _best_neighbour(self, room: Floats, budget: Budget, index: int) -> int | None:
        """Change one train, perhaps in place of another that goes back."""
        candidates, current = self.candidates, self.timetable(index)
        times, bases = current.times[0], [current.times[0]]
        if current.counts[0, 3] >= room[3]:
            is_changed = candidates.is_counted & (
                np.nan_to_num(times, nan=-UNLIMITED) != np.nan_to_num(candidates.start, nan=-UNLIMITED)
            )
            bases += list(np.where(np.eye(times.size, dtype=bool)[is_changed], candidates.start, times))
        near = candidates.timetables(np.vstack([candidates.neighbours(base) for base in bases]))
        near = near.take(near.fit(room))
        floors = self.loss.floors(near.departures) + near.running_costs
        to_beat = self._cost(index)
        best = None
        order = np.argsort(floors)[:_MOST_PRICED]
        for batch in np.split(order, np.arange(_BATCH, order.size, _BATCH)):
            budget.check()
            if not (part := near.take(batch[floors[batch] < to_beat])):
                break
            losses = self.loss.costs(part.departures)
            indices, costs = self.add(part, losses), losses + part.running_costs
            if costs.min() < to_beat:
                to_beat, best = costs.min(), int(indices[costs.argmin()])
        return best

    def _cost(self, index: int) -> float:
        return float(self.losses(np.array([index]))[0] + self._fees(charges_moves=False)[index])

    def _fees(self, charges_moves: bool) -> Floats:
        return np.concatenate([part.running_costs + charges_moves * part.move_costs for part in self._parts])

    def _price(self, listed: int, fees: Floats, indices: Ints) -> Floats:
        costs = np.empty(indices.size)
        costs[indices < listed] = self.losses(indices[indices < listed])
        costs[indices >= listed] = [
            self._stand_in_bound(index - listed) for index in indices[indices >= listed].tolist()
        ]
        return costs + fees[indices]

    @cached_property
    def _stand_ins(self) -> Ints:
        """By stand-in, what it takes of each part of the quota."""
        candidates, quota = self.candidates, self.candidates.quota
        trains = int((candidates.is_counted & ~candidates.is_copy).sum())
        copies = int(candidates.is_copy.sum())
        ranges = (range(min(most, there) + 1) for most, there in zip(quota[:3], (trains, copies, trains), strict=True))
        fewest = (self.depth or 0) + 1 if candidates.is_counted.all() else 0
        counts = [
            (*each, sum(each)) for each in product(*ranges) if sum(each) >= fewest and each[0] + each[2] <= trains
        ]
        return np.array(counts, dtype=np.intp).reshape(-1, 4)

    @cached_property
    def _least_move_cost(self) -> float:
        return float(min(self.candidates.move_costs[self.candidates.is_counted], default=0))

    @cached_property
    def _relaxation(self) -> FacilityBound:
        return FacilityBound(self.candidates, self.loss.pattern)

    @cached_property
    def _stand_in_floors(self) -> Floats:
        return np.array([self._relaxation.bound(counts) for counts in self._stand_ins])

    def _stand_in_bound(self, number: int) -> float:
        if number not in self._bounds:
            counts, budget, bound = self._stand_ins[number], self.budget.share(0.3), -np.inf
            if self.prover and counts[0] == counts[3] and not budget.spent:
                times, bound = self.prover(int(counts[0]), budget)
                self._proven += [] if times is None else [times]
            if bound == -np.inf or budget.spent:
                bound = max(bound, self._relaxation.bound(counts, budget))
            self._bounds[number] = max(bound, float(self._stand_in_floors[number]))
        return self._bounds[number]
