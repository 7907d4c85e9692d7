"""Sets of paths, each bounded by an induction of its own. The narrower the set, the less its relaxation can react.

A ring is a path that ends a lap after its start and repeats for ever. With T one lap's induction, its mean cost is at
least the least of Tv − v over the counts, whatever terminal value v is taken. That is tight only where v suits the
ring, so each region takes its v from its parent's induction: a step of value iteration.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.budget import Budget
from solvers.paths.layers import Arcs, connected
from solvers.prefixes.induction import Induction, Step, Terminal

_START_PARTS = 3
_NODE_SECONDS, _PRODUCT_SECONDS = 2.5e-4, 3e-11  # nominal
_MOST_ENTRIES = 1e8  # that a sharp induction holds at one node


@dataclass(frozen=True)
class Region:
    """The paths through these layers."""

    layers: list[Arcs]
    terminal: Terminal
    lap: int = 0
    """For rings, how far a path's last node is after its first."""
    rough_passes: int = 0
    """The quick inductions that come first, to thin the arcs and to settle the terminal value."""

    @cached_property
    def starts(self) -> list[int]:
        return [*np.unique(self.layers[0].tails).tolist()]

    def seconds(self, step: Step, is_sharp: bool) -> float:
        """Nominal, for one induction. Infinite if it would take too much memory."""
        total, nodes = 0.0, max(self.terminal) + 1
        for layer, following in zip(self.layers, [*self.layers[1:], None], strict=True):
            arcs_in = np.bincount(layer.heads, minlength=nodes)
            options = np.bincount(following.tails, minlength=nodes) if following and is_sharp else np.ones(nodes)
            if (options * (arcs_in + step.size)).max() * step.width > _MOST_ENTRIES:
                return np.inf
            total += _NODE_SECONDS * np.count_nonzero(arcs_in)
            total += _PRODUCT_SECONDS * float(arcs_in @ (options + 4)) * step.size * step.width
        return total

    def bounds(self, start: int, opened: Floats) -> Floats:
        """From rows of values by the count that a path opens with."""
        gains = opened - self.terminal[start + self.lap] if self.lap else opened
        return np.asarray(gains.min(axis=1))


class Survey:
    """A region's induction, kept only for the arcs of the paths that may cost less than the cutoff."""

    def __init__(self, region: Region, step: Step, is_sharp: bool, cutoff: float, budget: Budget) -> None:
        induction = Induction(step, region.layers, region.terminal, is_sharp, budget)
        opened = [step.open(start, step.decide(start, *induction.tables.onward(0, start))) for start in region.starts]
        through = induction.through(np.concatenate(list(map(region.bounds, region.starts, opened))))
        kept = [bounds < cutoff for bounds in through]
        self.bound, self.tables = float(through[0].min()), induction.tables.only(kept)
        self._region, self._cutoff, self._opened = region, cutoff, np.concatenate(opened)[kept[0]]
        self._through = [bounds[arcs] for bounds, arcs in zip(through, kept, strict=True)]

    def parts(self, decay: float) -> list[tuple[float, Region]]:
        """The regions that replace this one, with their bounds. Each later stage counts `decay` times as wide."""
        layers = self.tables.layers
        if self._region.rough_passes:
            stage, sides = 0, [np.ones(len(layers[0]), dtype=bool)]
        elif len(self._region.starts) > 1:
            groups = np.array_split(np.unique(layers[0].tails), _START_PARTS)
            stage, sides = 0, [np.isin(layers[0].tails, starts) for starts in groups]
        else:
            stage, sides = self._halves(decay)
        parts = ((side, self._part(stage, side)) for side in sides)
        return [(float(self._through[stage][side].min()), part) for side, part in parts if part]

    def _halves(self, decay: float) -> tuple[int, list[Bools]]:
        """The stage whose promising nodes are most, split in the middle of those."""
        room = [self._cutoff - bounds for bounds in self._through]
        widths = [
            np.unique(layer.tails[left > left.max() / 2]).size * decay**stage * (layer.tails[0] < layer.tails[-1])
            for stage, (layer, left) in enumerate(zip(self.tables.layers, room, strict=True))
        ]
        tails = self.tables.layers[stage := int(np.argmax(widths))].tails
        middle = np.average(tails, weights=(room[stage] / room[stage].max()) ** 4)
        is_early = tails <= np.clip(middle, tails[0], tails[-1] - 0.5)
        return stage, [is_early, ~is_early]

    def _part(self, stage: int, side: Bools) -> Region | None:
        region, first = self._region, self.tables.layers[0]
        layers = [layer[side] if number == stage else layer for number, layer in enumerate(self.tables.layers)]
        layers = tied(layers, region.lap, max(region.terminal) + 1)
        if not len(layers[0]):
            return None
        terminal = region.terminal
        if region.lap:
            is_left: Bools = np.isin(first.heads, layers[0].heads)
            starts: Ints = np.unique(layers[0].tails)
            values = np.array([self._opened[is_left & (first.tails == start)].min(axis=0) for start in starts])
            terminal = dict(zip((starts + region.lap).tolist(), values - values.min(), strict=True))
        return Region(layers, terminal, region.lap, max(region.rough_passes - 1, 0))


def tied(layers: list[Arcs], lap: int, nodes: int) -> list[Arcs]:
    """The arcs that lie on a path. For rings, every start is left with its end, and every end with its start."""
    layers = connected(layers, nodes)
    while lap and (unpaired := np.setxor1d(layers[0].tails + lap, layers[-1].heads)).size:
        layers[0] = layers[0][~np.isin(layers[0].tails + lap, unpaired)]
        layers[-1] = layers[-1][~np.isin(layers[-1].heads, unpaired)]
        layers = connected(layers, nodes)
    return layers
