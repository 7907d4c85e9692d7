"""The backward pass: lower bounds on finishing, and bounds on the steps of every way to finish.

Both bounds on value let a path cheat. The quick one picks each next arc after seeing h. The sharp one must pick it
a stage earlier, before the increment is seen, which leaves it far less to gain.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.arrays import Floats, Ints, batches, run_starts, runs
from solvers.budget import Budget
from solvers.dp.state import BATCH_ENTRIES, Chain, CostToGo
from solvers.paths.layers import Arcs

_UNLIKELY = 1e-7
_HANKEL_ENTRIES = 1 << 18


@dataclass(frozen=True)
class StageBounds:
    """What lies ahead of one stage's nodes."""

    nodes: Ints
    cost_to_go: CostToGo
    """By node."""
    table: Floats
    """By arc, in the layer's order; the last node has one row."""
    first_arcs: Ints
    """Node n's rows of the table run from first_arcs[n] to first_arcs[n + 1]."""

    def rows_of(self, node: int) -> slice:
        return slice(self.first_arcs[node], self.first_arcs[node + 1])


def look_back(chain: Chain, layers: list[Arcs], width: int, budget: Budget, sharp: int = 0) -> list[StageBounds]:
    """One entry a stage, and one for the last node. The first `sharp` values of h get the sharp bound."""
    size, closing = int(layers[-1].heads[0]) + 1, chain.closing_cost_to_go(width)
    found = [
        StageBounds(layers[-1].heads[:1], closing, chain.table(closing), np.append(np.zeros(size, dtype=np.intp), 1))
    ]
    for layer in reversed(layers):
        ahead, nodes = found[-1], layer.tails[run_starts(layer.tails)]
        shape, table = (nodes.size, closing.value.shape[1]), np.empty((len(layer), ahead.table.shape[1]))
        here = CostToGo(np.full(shape, np.inf), np.full(shape, np.inf), np.full(shape, -np.inf))
        by_head = np.argsort(layer.heads, kind="stable")
        for batch in batches(layer.heads[by_head], BATCH_ENTRIES // shape[1]):
            budget.check()
            arcs = layer[by_head[batch]]
            heads, rows = runs(arcs.heads)
            late = partial(_choose_late, arcs.heads, ahead, sharp) if sharp and len(found) > 1 else None
            by_arc = chain.pull(arcs, ahead.cost_to_go[np.searchsorted(ahead.nodes, heads)], rows, late)
            table[by_head[batch]] = chain.table(by_arc)
            _gather(here, np.searchsorted(nodes, arcs.tails), by_arc)
        found.append(StageBounds(nodes, here, table, np.searchsorted(layer.tails, np.arange(size + 1))))
    return found[::-1]


def least_expectation(laws: Floats, options: Floats, columns: int) -> Floats:
    """min over the options g of E g(h + A), for each law of A and each h < columns; never above the true value.

    `options` must reach h + A for every A that the laws allow.
    """
    lowest = options.min(axis=1, keepdims=True)  # what the unlikely increments are credited with
    likely = np.flatnonzero(laws.max(axis=0) > _UNLIKELY)
    laws, options = laws[:, likely[0] : likely[-1] + 1], options[:, likely[0] : likely[-1] + columns]
    windows = sliding_window_view(options - lowest, columns, axis=1).transpose(1, 0, 2)
    least, step = np.full((len(laws), columns), np.inf), max(_HANKEL_ENTRIES // (laws.shape[1] * columns), 1)
    for first in range(0, len(options), step):
        some = slice(first, first + step)
        expected = (laws @ windows[:, some].reshape(laws.shape[1], -1)).reshape(len(laws), -1, columns)
        expected += lowest[some]
        np.minimum(least, expected.min(axis=1), out=least)
    return least


def _choose_late(
    heads: Ints, ahead: StageBounds, columns: int, laws: Floats, spread: Callable[[Floats], Floats]
) -> Floats:
    parts = (
        least_expectation(laws[batch], spread(ahead.table[ahead.rows_of(heads[batch.start])]), columns)
        for batch in batches(heads, 1)
    )
    return np.concatenate(list(parts))


def _gather(by_node: CostToGo, rows: Ints, by_arc: CostToGo) -> None:
    order = np.argsort(rows, kind="stable")
    starts = run_starts(rows[order])
    nodes = rows[order[starts]]
    for extreme, total, part in (
        (np.minimum, by_node.value, by_arc.value),
        (np.minimum, by_node.low, by_arc.low),
        (np.maximum, by_node.high, by_arc.high),
    ):
        total[nodes] = extreme(total[nodes], extreme.reduceat(part[order], starts))
