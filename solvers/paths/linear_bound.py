"""A cheap lower bound on a path's cost, from one number carried along it.

The number y starts at 0. An arc costs base + slope·y and changes y to inflow + passing·y; the end costs
constant + closing·y. For any one way to finish, the cost is linear in y, so the least is concave in y, and
chords between a few sampled values stay under it. The same holds backwards, in the price put on y.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints, batches
from solvers.budget import Budget
from solvers.paths.layers import Arcs, Paths, StageCosts, connected, corridor, least_by

_BATCH = 8_000
_AMOUNTS = np.array([0, 0.1, 0.3, 0.7, 1.6, 4, 12, 100])
_PRICES = np.array([0, 0.45, 0.75, 1.15, 1.8, 3, 6, 30])


@dataclass(frozen=True)
class Floor:
    """Dense matrices by tail and head, none negative. `base` is infinite where there is no arc."""

    base: Floats
    slope: Floats
    inflow: Floats
    passing: Floats
    closing: float
    constant: float
    typical_amount: float
    typical_price: float
    """Rough sizes of y and of its cost, which only place the samples."""
    least: Floats | None = None
    """By stage and node, and for the end: what the true y is known to be at least, whatever the path."""

    def simplified(self) -> tuple[Floats | StageCosts, float]:
        """A floor that carries nothing at all: arc costs, and a constant."""
        if self.least is None:
            return self.base, self.constant
        return StageCosts(self.base, self.slope, self.least), self.constant + self.closing * float(self.least[-1, -1])

    def paths(self, stages: int) -> Paths:
        return Paths(*self.simplified(), stages)

    def places(self, path: Ints) -> Ints:
        """Where a path's nodes lie, in the steps that a corridor's stride counts."""
        return path

    def corridor(self, path: Ints, stride: int, reach: int = 2) -> list[Arcs]:
        return corridor(self.base, path, stride, reach)

    def largest_term(self, amount: float) -> float:
        """Of those that y enters, when it is about this amount."""
        return abs(self.constant) + amount * (self.closing + float(self.slope.max()))

    def window(self, nodes: slice) -> "Floor":
        block = nodes, nodes
        return replace(
            self, base=self.base[block], slope=self.slope[block], inflow=self.inflow[block], passing=self.passing[block]
        )


@dataclass(frozen=True)
class LinearCostToGo:
    """The least cost of finishing, for each stage, node and sampled y."""

    floor: Floor
    layers: list[Arcs]
    samples: list[Floats]

    @classmethod
    def of(cls, floor: Floor, layers: list[Arcs], budget: Budget) -> "LinearCostToGo":
        """Every arc of `layers` must lie on a path."""
        amounts = floor.typical_amount * _AMOUNTS
        samples = [np.tile(floor.constant + floor.closing * amounts, (len(floor.base), 1))]
        for layer in reversed(layers):
            here = np.full_like(samples[0], np.inf)
            for batch in batches(layer.tails, _BATCH):
                budget.check()
                nodes, least = least_by(layer.tails[batch], _by_arc(floor, layer[batch], amounts, samples[-1]))
                here[nodes] = least
            samples.append(here)
        return cls(floor, layers, samples[::-1])

    @property
    def bound(self) -> float:
        return float(self.samples[0][:, 0].min())

    def path(self) -> Ints:
        """A path that about attains the bound."""
        path, amount = [int(np.argmin(self.samples[0][:, 0]))], np.zeros(1)
        for layer, ahead in zip(self.layers, self.samples[1:], strict=True):
            arcs = layer[layer.tails == path[-1]]
            head = int(arcs.heads[np.argmin(_by_arc(self.floor, arcs, amount, ahead))])
            amount = self.floor.inflow[path[-1], head] + self.floor.passing[path[-1], head] * amount
            path.append(head)
        return np.array(path)

    def within(self, cutoff: float, budget: Budget) -> list[Arcs]:
        """The arcs of every path whose floor is at most `cutoff`."""
        floor, kept = self.floor, []
        prices, amounts = floor.typical_price * _PRICES, floor.typical_amount * _AMOUNTS
        spent, reached = np.zeros((len(floor.base), prices.size)), np.ones(len(floor.base), dtype=bool)
        for layer, ahead in zip(self.layers, self.samples[1:], strict=True):
            budget.check()
            layer = layer[reached[layer.tails]]
            before = _chord(prices, spent, layer.tails, layer.of(floor.slope)[:, None])
            after = _chord(amounts, ahead, layer.heads, layer.of(floor.inflow)[:, None])
            kept.append(layer[layer.of(floor.base) + (before + after)[:, 0] <= cutoff])
            by_head, onward = kept[-1][np.argsort(kept[-1].heads, kind="stable")], np.zeros_like(spent)
            for batch in batches(by_head.heads, _BATCH):
                arcs = by_head[batch]
                price = arcs.of(floor.slope)[:, None] + arcs.of(floor.passing)[:, None] * prices
                here = arcs.of(floor.base)[:, None] + arcs.of(floor.inflow)[:, None] * prices
                nodes, least = least_by(arcs.heads, here + _chord(prices, spent, arcs.tails, price))
                onward[nodes] = least
            spent, reached = onward, np.bincount(by_head.heads, minlength=len(spent)) > 0
        return connected(kept, len(floor.base))


def _by_arc(floor: Floor, arcs: Arcs, amounts: Floats, ahead: Floats) -> Floats:
    onward = arcs.of(floor.inflow)[:, None] + arcs.of(floor.passing)[:, None] * amounts
    here = arcs.of(floor.base)[:, None] + arcs.of(floor.slope)[:, None] * amounts
    return here + _chord(floor.typical_amount * _AMOUNTS, ahead, arcs.heads, onward)


def _chord(points: Floats, samples: Floats, rows: Ints, at: Floats) -> Floats:
    """Interpolate each row's rising concave function, and hold it level past the last point."""
    position = np.interp(at, points, np.arange(points.size))
    left = np.minimum(position.astype(np.intp), points.size - 2)
    index, flat = rows[:, None] * points.size + left, samples.ravel()
    low = flat[index]
    return low + (position - left) * (flat[index + 1] - low)
