"""A slot's departure and the interval after it, as a step of the search over prefixes. The count is of cars."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.loss import rules, waiting
from models.yard.clock import DAY
from models.yard.problem import Problem
from solvers.arrays import Floats, Ints, lump
from solvers.paths.layers import Arcs
from solvers.prefixes.induction import expectation, transition

_CACHED_ENTRIES = 5e6


class _Slot(NamedTuple):
    """What a node costs, with a row for each interval that may follow it."""

    rows: Ints
    """By the interval's last node."""
    costs: Floats
    """Empty slots and the interval's waiting, by the cars seen less the room sent. Column 0 is for the most room."""
    least_waiting: Floats
    """Of any carry-over that more cars than the columns hold could leave."""
    options: list[tuple[int, float]]
    """For each number of trains that may be sent: the column for no cars seen, and the fee."""
    ruled: NDArray[np.int8] | None
    """The trains sent for each number of cars seen, where a rule and not the induction chooses them."""


class DayStep:
    """A node sees the cars on hand when its trains are decided, and leaves the carry-over.

    One day opens at node 0, where no train leaves. A repeating day is cut at the instant `cut`, before its first node.
    Its last arc charges all the waiting until the next day's first train, but brings only the cars that come by the
    cut. The rest come as the day opens.
    """

    def __init__(self, problem: Problem, nodes: Floats, layers: list[Arcs], width: int, cut: float | None) -> None:
        self._problem, self._nodes, self._cut, self._fees = problem, nodes, cut, np.array(problem.fees, dtype=float)
        self._room = problem.capacity * (3 if problem.yard.dispatch else 1)
        self.width, self.size = width, width + self._room
        self._is_arc = np.zeros((nodes.size, nodes.size), dtype=bool)
        for layer in layers:
            self._is_arc[layer.tails, layer.heads] = True
        self._is_arc[-1, -1] = cut is None  # the closing train has a gap of 0
        self.entries = sum(map(len, layers)) * width + self.size * (2 * int(self._is_arc.sum()) + 8 * self.size)
        """About how many numbers an induction over these layers holds."""
        self._left = np.clip(np.arange(-self._room, self.size), 0, width - 1)
        self._slot, self._laws = cache(self._build_slot), cache(self._build_laws)
        self._loading = lru_cache(int(_CACHED_ENTRIES / (self.size * width)))(self._build_loading)
        self._opening = lru_cache(maxsize=4)(self._build_opening)

    def decide(self, node: int, heads: Ints, ahead: Floats) -> Floats:
        slot, size = self._slot(node), self.size
        rows = slot.rows[heads]
        costs = ahead @ self._loading(node) if self._problem.lead else ahead.take(self._left, axis=1)
        costs += slot.costs[rows]
        if slot.ruled is None:
            (first, fee), *others = slot.options
            values = costs[:, first : first + size] + fee
            for first, fee in others:
                np.minimum(values, costs[:, first : first + size] + fee, out=values)
        else:
            trains = slot.ruled[rows].astype(np.intp)
            columns = np.arange(self._room, self._room + size) - self._problem.capacity * trains
            values = np.take_along_axis(costs, columns, axis=1) + self._fees[trains]
        # So many cars leave at least width − 1 behind, whatever is sent, and no fee is negative.
        values[:, -1] = slot.least_waiting[rows] + ahead[:, -1]
        return values

    def increments(self, tails: Ints, head: int) -> Floats:
        rows, laws = self._laws(head)
        return laws[rows[tails]]

    def open(self, node: int, values: Floats) -> Floats:
        return values[:, :1] if self._cut is None else expectation(values, self._opening(node))

    def _late(self, node: int) -> Floats:
        """The law of the cars that come between a decision and its slot."""
        time = self._nodes[node]
        return self._problem.arrivals.law(time - self._problem.lead, time) if time else np.ones(1)

    def _build_slot(self, node: int) -> _Slot:
        problem, rule, time, late = self._problem, self._problem.yard.dispatch, self._nodes[node], self._late(node)
        ends, net = self._nodes[self._is_arc[node]], np.arange(-self._room, self.size + late.size - 1)
        waits = waiting.by_carry_over(problem, np.full(ends.size, time), ends, self.size + late.size)
        costs = waits.take(np.maximum(net, 0), axis=1) + problem.slot_cost * np.maximum(-net, 0)
        if problem.lead:
            costs = costs @ transition(late, self._room + self.size, net.size)
        # The closing train is never cancelled.
        allowed = range(int(self._is_arc[node, node]), 4) if rule else [1]
        options = [(self._room - trains * problem.capacity, problem.fees[trains]) for trains in allowed]
        ruled = None
        if not time:
            options = [(self._room, 0.0)]
        elif rule and rule.rule == "myopic":
            cars = np.arange(self.size) + problem.arrivals.mean(time - problem.lead, time).round(9)
            ruled = rules.myopic_trains(problem, cars, (ends - time)[:, None]).astype(np.int8)
        # A trainload more never waits less, and these columns span a trainload.
        least_waiting = waits[:, self.width - 1 :].min(axis=1)
        return _Slot(np.cumsum(self._is_arc[node]) - 1, costs, least_waiting, options, ruled)

    def _build_loading(self, node: int) -> Floats:
        """The law of the carry-over, with a column for each of `_Slot.costs`."""
        matrix = transition(self._late(node), self._room + self.size, self._room + self.width)
        matrix[self._room] = matrix[: self._room + 1].sum(axis=0)
        return matrix[self._room :].copy()

    def _build_laws(self, head: int) -> tuple[Ints, Floats]:
        is_tail = self._is_arc[:, head] & (np.arange(self._nodes.size) < head)
        starts, end = self._nodes[is_tail], self._nodes[head] - self._problem.lead
        if self._cut is not None:
            end = min(end, self._cut + DAY)
        laws = self._problem.arrivals.laws(starts, np.full(starts.size, end))
        return np.cumsum(is_tail) - 1, np.concatenate([lump(law[None, :], self.size) for law in laws])

    def _build_opening(self, node: int) -> Floats:
        assert self._cut is not None
        decision = self._nodes[node] - self._problem.lead
        return transition(self._problem.arrivals.law(min(self._cut, decision), decision), self.size, self.size)
