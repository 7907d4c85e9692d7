"""Iterated local search over any hashable points, with an allowance of evaluations so that runs repeat exactly."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Generic, TypeVar

from solvers.budget import Budget, OutOfBudget

Point = TypeVar("Point", bound=Hashable)
Move = Callable[[Point], Point | None]
"""A small change, or None where it does not apply."""

_FRUITLESS_KICKS = 40
_LEAST_PATIENCE = 600  # evaluations without a gain


@dataclass
class LocalSearch(Generic[Point]):
    cost: Callable[[Point], float]
    budget: Budget
    allowance: int
    best: Point | None = None
    value: float = inf
    _known: dict[Point, float] = field(default_factory=dict)
    _tried_before_best: int = 0

    def evaluate(self, point: Point) -> float:
        """The first finite price is free, so that there is always an answer."""
        if point not in self._known:
            if self.best is not None:
                self.budget.check()
            if len(self._known) >= self.allowance:
                raise OutOfBudget
            self._known[point] = self.cost(point)
            if _is_lower(self._known[point], self.value):
                self.best, self.value, self._tried_before_best = point, self._known[point], len(self._known)
            self.budget.report(f"best {self.value:,.2f} of {len(self._known):,} tried")
        return self._known[point]

    def descend(self, point: Point, neighbourhoods: Sequence[Sequence[Move[Point]]]) -> Point:
        """Repeat each move while it gains. Go on to the next neighbourhood only when one has nothing left."""
        value, gained = self.evaluate(point), True
        while gained:
            gained = False
            for moves in neighbourhoods:
                while True:
                    before = value
                    for move in moves:
                        while (moved := move(point)) is not None and _is_lower(self.evaluate(moved), value):
                            point, value = moved, self.evaluate(moved)
                    if value == before:
                        break
                    gained = True
        return point

    def run(
        self,
        starts: Iterable[Point],
        neighbourhoods: Sequence[Sequence[Move[Point]]],
        kick: Callable[[Point], Point] | None = None,
        good_enough: float = -inf,
        descents: int = 4,
    ) -> None:
        """Descend from the best starts, then from kicks to the best point, until they stop helping."""
        try:
            for start in sorted(dict.fromkeys(starts), key=self.evaluate)[:descents]:
                if self.value > good_enough:
                    self.descend(start, neighbourhoods)
            fruitless, patience = 0, max(self.allowance // 4, _LEAST_PATIENCE)
            while kick and self.best is not None and fruitless < _FRUITLESS_KICKS and self.value > good_enough:
                if len(self._known) > self._tried_before_best + patience:
                    break
                before = self.value
                self.descend(kick(self.best), neighbourhoods)
                fruitless = 0 if self.value < before else fruitless + 1
        except OutOfBudget:
            pass


def _is_lower(value: float, than: float) -> bool:
    return value < than - 1e-11 * abs(value)
