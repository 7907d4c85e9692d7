"""Backward induction in which the path may react to the state: an information relaxation, and so a lower bound.

The state is a count. At each node it is seen and acted on, and along the next arc it grows by a random increment. Here
each node is chosen two ahead, knowing the count that is left then. A path fixed in advance is one such way to choose.

Values have a column for each count. The last column lies under the value of every larger count too, so none is capped.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.arrays import Bools, Floats, Ints, batches, resize
from solvers.budget import Budget
from solvers.paths.layers import Arcs

_UNLIKELY = 1e-7  # such increments are credited with the least value of all
Terminal = dict[int, Floats]
"""By last node, the value of each count that is seen there. None is negative."""


class Step(Protocol):
    """What happens at a node and along an arc."""

    @property
    def width(self) -> int:
        """The columns for the count that a node leaves."""

    @property
    def size(self) -> int:
        """The columns for the count that a node sees."""

    def decide(self, node: int, heads: Ints, ahead: Floats) -> Floats:
        """From values by the count left to values by the count seen, with the costs of the node and of its arc.

        `ahead` has a row for each head, or many rows for one. Raising it must never lower the result, and adding a
        constant must add the same.
        """

    def increments(self, tails: Ints, head: int) -> Floats:
        """Each arc's law, in `size` columns."""

    def open(self, node: int, values: Floats) -> Floats:
        """From values by the count seen at a first node, to values by each count that a path may open with."""


@dataclass(frozen=True, eq=False)
class Tables:
    """For each arc of each layer, a lower bound on all that follows its own cost, by the count left at its tail."""

    layers: list[Arcs]
    values: list[Floats]
    terminal: Terminal

    def onward(self, stage: int, node: int) -> tuple[Ints, Floats]:
        """The heads of a node's arcs, and their values."""
        arcs = _arcs_from(self.layers[stage], node)
        return self.layers[stage].heads[arcs], self.values[stage][arcs]

    def only(self, kept: list[Bools]) -> "Tables":
        layers = [layer[arcs] for layer, arcs in zip(self.layers, kept, strict=True)]
        return Tables(layers, [rows[arcs] for rows, arcs in zip(self.values, kept, strict=True)], self.terminal)


@dataclass(frozen=True)
class _Regrets:
    """At one node: the least that going on by each arc adds to the value of each arc in, whatever the count."""

    arcs_in: Ints
    arcs_out: slice
    amounts: Floats


class Induction:
    """One backward pass. Unless `is_sharp`, each node is chosen only one ahead, which is far quicker and weaker."""

    def __init__(self, step: Step, layers: list[Arcs], terminal: Terminal, is_sharp: bool, budget: Budget) -> None:
        self.tables = tables = Tables(layers, [np.empty((len(layer), step.width)) for layer in layers], terminal)
        self._regrets: list[list[_Regrets]] = [[] for _ in layers[1:]]
        for stage, layer in reversed(list(enumerate(layers))):
            by_head = np.argsort(layer.heads, kind="stable")
            for batch in batches(layer.heads[by_head], 1):
                budget.check()
                arcs, head = by_head[batch], int(layer.heads[by_head[batch.start]])
                laws = step.increments(layer.tails[arcs], head)
                if stage + 1 == len(layers):
                    tables.values[stage][arcs] = _choose(laws, terminal[head][None, :], step.width, False)[0]
                    continue
                options = step.decide(head, *tables.onward(stage + 1, head))
                tables.values[stage][arcs], regrets = _choose(laws, options, step.width, is_sharp)
                self._regrets[stage].append(_Regrets(arcs, _arcs_from(layers[stage + 1], head), regrets))

    def through(self, first: Floats) -> list[Floats]:
        """A bound on the paths through each arc of each layer, from those for the first layer. Regrets add up."""
        sizes = list(map(len, self.tables.layers))
        before, after = [first, *(np.empty(size) for size in sizes[1:])], [np.zeros(size) for size in sizes]
        for stage, nodes in enumerate(self._regrets):
            for node in nodes:
                before[stage + 1][node.arcs_out] = (before[stage][node.arcs_in, None] + node.amounts).min(axis=0)
        for stage, nodes in reversed(list(enumerate(self._regrets))):
            for node in nodes:
                after[stage][node.arcs_in] = (node.amounts + after[stage + 1][node.arcs_out]).min(axis=1)
        return list(map(np.add, before, after))


def _choose(laws: Floats, options: Floats, width: int, is_sharp: bool) -> tuple[Floats, Floats]:
    """The least of the options' expected values, by law and count; and each option's least excess, by law."""
    if not is_sharp:
        best = options.min(axis=0, keepdims=True)
        return _choose(laws, best, width, True)[0], (options - best).min(axis=1)[None, :]
    # Single precision is twice as quick. No term is negative, so rounding errs by a known share, which is taken off.
    lowest, size = options.min(), laws.shape[1]
    excess = ((options - lowest) * (1 - (size + 8) * 2.0**-23)).astype(np.float32)
    is_likely = laws > _UNLIKELY
    likely = np.flatnonzero(is_likely.any(axis=0))
    span, padded = slice(likely[0], likely[-1] + 1), resize(excess, size + width, repeat_edge=True)
    windows = np.ndarray((len(options), size, width), np.float32, padded, strides=(*padded.strides, padded.itemsize))
    expected = (laws * is_likely)[:, span].astype(np.float32) @ np.ascontiguousarray(windows[:, span])
    expected[:, :, -1] = excess[:, width - 1 :].min(axis=1)[:, None]
    least = expected.min(axis=0)
    expected -= least
    return least + np.float64(lowest), expected.min(axis=2).T


def _arcs_from(layer: Arcs, node: int) -> slice:
    return slice(*layer.tails.searchsorted((node, node + 1)))


def transition(law: Floats, width: int, size: int) -> Floats:
    """P(h + A = z), with a row for each z < size and a column for each h < width. The last row takes all larger z."""
    padded = np.concatenate([np.zeros(width - 1), resize(law, size)])
    matrix = sliding_window_view(padded, width)[:, ::-1].copy()
    at_least = np.append(np.cumsum(law[::-1])[::-1], 0)
    matrix[-1] = at_least[np.clip(size - 1 - np.arange(width), 0, law.size)]
    return matrix


def expectation(values: Floats, matrix: Floats) -> Floats:
    """Through a `transition`. A count in the last column can only grow, so it gets the least value from there on."""
    expected = values @ matrix
    expected[:, -1] = values[:, matrix.shape[1] - 1 :].min(axis=1)
    return expected
