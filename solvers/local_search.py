"""Iterated local search over any hashable points. A caller supplies the cost and the moves.

Evaluations are counted and not timed, so a run repeats exactly on any machine.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from typing import Generic, TypeVar

from solvers.budget import Budget, OutOfBudget

Point = TypeVar("Point", bound=Hashable)
Move = Callable[[Point], Point | None]
"""A small change, or None where it does not apply."""

_FRUITLESS_KICKS = 40
_LEAST_PATIENCE = 600  # evaluations without a gain
_ROUNDING = 1e-11


@dataclass
class LocalSearch(Generic[Point]):
    cost: Callable[[Point], float]
    budget: Budget
    most_evaluations: int
    best: Point | None = None
    value: float = inf
    known: dict[Point, float] = field(default_factory=dict)
    _tried_before_best: int = 0

    def evaluate(self, point: Point) -> float:
        """The budget is not checked until some point has a finite cost, so that there is always an answer."""
        if point not in self.known:
            if self.best is not None:
                self.budget.check()
            if len(self.known) >= self.most_evaluations:
                raise OutOfBudget
            self._record(point, self.cost(point))
        return self.known[point]

    def evaluate_batch(self, points: Iterable[Point], costs: Callable[[list[Point]], Iterable[float]]) -> None:
        """For a cost that is quicker in batches. Points beyond the evaluations that are left are passed over."""
        unknown = [point for point in dict.fromkeys(points) if point not in self.known]
        if batch := unknown[: self.most_evaluations - len(self.known)]:
            for point, value in zip(batch, costs(batch), strict=True):
                self._record(point, value)

    def first_improvement(self, candidates: Callable[[Point], Iterable[Point]]) -> Move[Point]:
        """The move to the first of a point's candidates that costs less than it does."""
        return lambda point: next(
            (other for other in candidates(point) if _is_lower(self.evaluate(other), self.evaluate(point))), None
        )

    def descend(
        self, point: Point, neighbourhoods: Sequence[Sequence[Move[Point]]], least_gain: float = _ROUNDING
    ) -> None:
        """Variable neighbourhood descent: repeat each move while it gains that share, a neighbourhood at a time."""
        value, gained = self.evaluate(point), True
        while gained:
            gained = False
            for moves in neighbourhoods:
                while True:
                    before = value
                    for move in moves:
                        while (moved := move(point)) is not None and _is_lower(self.evaluate(moved), value, least_gain):
                            point, value = moved, self.evaluate(moved)
                    if value == before:
                        break
                    gained = True

    def run(
        self,
        starts: Iterable[Point],
        neighbourhoods: Sequence[Sequence[Move[Point]]],
        kick: Callable[[Point], Point] | None = None,
        good_enough: float = -inf,
        descents: int = 4,
    ) -> None:
        """Descend from the best starts, then from kicks to the best point, until they stop helping."""
        with suppress(OutOfBudget):
            for start in sorted(dict.fromkeys(starts), key=self.evaluate)[:descents]:
                if self.value > good_enough:
                    self.descend(start, neighbourhoods)
            fruitless, patience = 0, max(self.most_evaluations // 4, _LEAST_PATIENCE)
            while kick and self.best is not None and fruitless < _FRUITLESS_KICKS and self.value > good_enough:
                if len(self.known) > self._tried_before_best + patience:
                    break
                before = self.value
                self.descend(kick(self.best), neighbourhoods)
                fruitless = 0 if self.value < before else fruitless + 1

    def _record(self, point: Point, value: float) -> None:
        self.known[point] = value
        if _is_lower(value, self.value):
            self.best, self.value, self._tried_before_best = point, value, len(self.known)
        self.budget.report(f"best {self.value:,.2f} of {len(self.known):,} tried")


def strides_within(room: float) -> list[int]:
    """How many places a move may shift a train: powers of three, the longest first, and always 1."""
    return [3**power for power in reversed(range(6)) if power == 0 or 3**power <= room]


def _is_lower(value: float, than: float, by: float = _ROUNDING) -> bool:
    return value < than - by * abs(value)
