"""The exact loss of a group whose cars come on punctual trains, with no hump and no limit on length or weight.

A train looks at the cuts in its order of loading until it is full. Those that it does not reach are still independent,
with their own laws. So the state of a Markov chain need only say, for each class of blocks, which is the first cut
that has not gone, and how many of its cars are left if a train has split it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from models.loss.carry_over import Stage, certain, mean_of, walk
from models.loss.real_yard.departures import Departures
from models.loss.real_yard.floors import ReadyPattern
from models.loss.real_yard.rules import LoadingRules
from models.loss.steady import stationary_carry_over
from models.yard.clock import DAY, HOUR
from models.yard.real_yard import RealYard
from solvers.arrays import Floats, Ints, convolve, trim

_NEGLIGIBLE, _SETTLED = 1e-14, 1e-9  # a chance; and cars
_STEPS_A_QUEUE = 40  # that one run of a single queue counts for
_State = tuple[tuple[int, int], ...]
"""By class: its first cut that has not gone, numbered on through the periods; and the cars left of it, or 0 for all."""


class TooManyStates(Exception):
    """The chain would take too long, so the yard must be sampled."""


@dataclass
class Effort:
    """Steps of the chain that a whole command may still take. They are counted, not timed, so that runs repeat."""

    left: float = 300_000

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooManyStates


def has_chain(yard: RealYard) -> bool:
    if yard.hump or yard.record or yard.is_certain or (yard.spec.changes and yard.spec.changes.inbound):
        return False
    is_punctual = (
        len(set(block.processing)) == 1 and not block.arrivals.late and not block.arrivals.rates.any()
        for block in yard.blocks
    )
    return all(is_punctual) and all(
        np.isinf(consist.limits[1:]).all() for group in yard.groups for _, consist in group.consists
    )


class GroupChain:
    """Timetables whose trains see the same cuts, in the same order, share one solution of the chain."""

    def __init__(self, rules: LoadingRules, effort: Effort) -> None:
        self._rules, self._effort, yard = rules, effort, rules.yard
        laws: dict[tuple[float, int], Floats] = {}
        for kind, members in enumerate(rules.classes):
            for block in (yard.blocks[number] for number in members):
                for run in block.arrivals.inbound:
                    cut = yard.horizon.wrap(float(run.ready + run.delays[0] + block.processing[0])), kind
                    laws[cut] = trim(convolve(laws.get(cut, np.ones(1)), run.law))
        cuts = sorted(laws)
        self._phases = np.array([phase for phase, _ in cuts])
        self._kinds = [kind for _, kind in cuts]
        self._laws = [laws[cut] for cut in cuts]
        means = np.eye(len(rules.classes))[self._kinds] * np.array(list(map(mean_of, self._laws)))[:, None]
        self._before = np.cumsum(np.vstack([np.zeros(len(rules.classes)), means]), axis=0)
        self.pattern = ReadyPattern.of(rules, self._phases, means * DAY / yard.horizon.period)
        self._solved: dict[tuple[tuple[int, int], ...], Floats] = {}

    def parts(self, departures: Departures, row: int) -> dict[int, dict[str, Floats]]:
        """By destination and term, each as one replicate. The trains must keep up."""
        rules = self._rules
        period = self._rules.yard.horizon.period
        is_run = departures.consist[row] >= 0
        times, consists, onward = (
            array[row, is_run] for array in (departures.time, departures.consist, departures.onward)
        )
        seen = np.searchsorted(self._phases, times, side="right")
        if (key := tuple(zip(seen.tolist(), consists.tolist(), strict=True))) not in self._solved:
            self._solved[key] = self._left_behind(seen, consists)
        left, empty = self._solved[key], rules.limits[consists, 0]
        terms = ("shortfall", "left_behind", "accumulation", "hump", "onward")
        parts = {number: {term: np.zeros(1) for term in terms} for number in rules.group.destinations}
        for kind, (members, prices) in enumerate(zip(rules.classes, rules.hour_prices * DAY / period, strict=True)):
            if not (its := np.flatnonzero(rules.ranks[consists, kind] >= 0)).size:
                continue
            total, behind, hours = self._before[-1, kind], left[its, kind], times[its] / HOUR
            come = np.diff(self._before[seen[its], kind], prepend=self._before[seen[its[-1]], kind] - total)
            loads = np.roll(behind, 1) + come - behind
            empty[its] -= loads
            late = total - self._before[seen[its[-1]], kind]  # those that wait for the next period's first train
            sums = parts[rules.yard.blocks[members[0]].destination or 0]
            sums["accumulation"] += prices[0] * (
                come @ hours + (late - self.pattern.hours[kind] * HOUR / DAY) * period / HOUR
            )
            sums["left_behind"] += prices[1] * behind @ np.diff(hours, append=hours[0] + period / HOUR)
            sums["onward"] += prices[2] * loads @ onward[its]
        for consist, slots in zip(consists.tolist(), empty.tolist(), strict=True):
            parts[rules.group.consists[consist][0]]["shortfall"] += rules.slot_prices[consist, 0] * slots * DAY / period
        return parts

    def _left_behind(self, seen: Ints, consists: Ints) -> Floats:
        """By run and class, the mean number of ready cars just after it, in the steady state."""
        left = np.zeros((seen.size, len(self._rules.classes)))
        if not self._laws:
            return left
        if left.shape[1] == 1:
            return self._one_queue(seen, consists)
        states: dict[_State, float] = {tuple((self._next_cut(kind, -1), 0) for kind in range(left.shape[1])): 1.0}
        before, left = np.full(left.shape, np.inf), left - 1  # so that at least two periods are compared
        while np.abs(left - before).max() > _SETTLED:
            before = left.copy()
            for run, (cuts, consist) in enumerate(zip(seen.tolist(), consists.tolist(), strict=True)):
                states = self._depart(states, cuts, consist)
                left[run] = self._mean_backlog(states, cuts)
            size = len(self._laws)
            states = {tuple((cut - size, rest) for cut, rest in state): chance for state, chance in states.items()}
        return left

    def _one_queue(self, seen: Ints, consists: Ints) -> Floats:
        """The paper's own chain, with a capacity for each train."""
        its = np.flatnonzero(self._rules.ranks[consists, 0] >= 0)
        self._effort.spend(_STEPS_A_QUEUE * its.size)
        ranges = pairwise([seen[its[-1]] - len(self._laws), *seen[its]])
        laws = [trim(reduce(convolve, (self._laws[cut] for cut in range(*cuts)), np.ones(1))) for cuts in ranges]
        stages = [
            Stage(int(capacity), law) for capacity, law in zip(self._rules.limits[consists[its], 0], laws, strict=True)
        ]
        left = np.zeros((seen.size, 1))
        left[its, 0] = [mean_of(after) for _, _, after in walk(stationary_carry_over(stages, None), stages)]
        return left

    def _depart(self, states: dict[_State, float], seen: int, consist: int) -> dict[_State, float]:
        """While the train loads, each state has the law of the room that is left on it."""
        ranks = self._rules.ranks[consist].tolist()
        empty = certain(int(self._rules.limits[consist, 0]))
        self._effort.spend(len(states))
        loading = {state: chance * empty for state, chance in states.items()}
        full = defaultdict[_State, float](float)
        for cut, kind in self._loading_order(states, ranks, seen):
            reached = [state for state in loading if state[kind][0] == cut]
            following = self._next_cut(kind, cut)
            self._effort.spend(len(reached))
            for state in reached:
                law = certain(state[kind][1]) if state[kind][1] else self._laws[cut % len(self._laws)]
                after = np.convolve(loading.pop(state), law[::-1])  # the room less the cars, from −(their most)
                over, room = after[: law.size - 1][::-1], after[law.size - 1 :]
                for rest in np.flatnonzero(over > _NEGLIGIBLE).tolist():
                    full[(*state[:kind], (cut, rest + 1), *state[kind + 1 :])] += over[rest]
                onward = (*state[:kind], (following, 0), *state[kind + 1 :])
                full[onward], room[0] = full[onward] + room[0], 0
                loading[onward] = loading.get(onward, 0) + room
        for state, room in loading.items():
            full[state] += room.sum()
        kept = {state: chance for state, chance in full.items() if chance > _NEGLIGIBLE}
        total = sum(kept.values())
        return {state: chance / total for state, chance in kept.items()}

    def _loading_order(self, states: dict[_State, float], ranks: list[int], seen: int) -> Iterator[tuple[int, int]]:
        oldest = min(cut for state in states for kind, (cut, _) in enumerate(state) if self._before[-1, kind])
        for rank in range(max(ranks) + 1):
            cuts = ((cut, self._kinds[cut % len(self._kinds)]) for cut in range(oldest, seen))
            yield from ((cut, kind) for cut, kind in cuts if ranks[kind] == rank)

    def _next_cut(self, kind: int, after: int) -> int:
        size = len(self._kinds)
        return next((cut for cut in range(after + 1, after + 1 + size) if self._kinds[cut % size] == kind), 0)

    def _mean_backlog(self, states: dict[_State, float], seen: int) -> Floats:
        cuts, rests = np.moveaxis(np.array(list(states)), 2, 0)
        laps, places = np.divmod(cuts + (rests > 0), len(self._laws))
        gone = laps * self._before[-1] + self._before[places, np.arange(cuts.shape[1])]
        return np.asarray(np.fromiter(states.values(), float) @ (self._before[seen] - gone + rests))
