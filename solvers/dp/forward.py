"""The forward sweep: carry states along the live arcs, keep the few that matter, and record the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, batches, resize, runs
from solvers.budget import Budget
from solvers.dp.backward import StageBounds
from solvers.dp.dominance import Merging, best_by_row, merge
from solvers.dp.network import Links, Network
from solvers.dp.state import BATCH_ENTRIES, Chain
from solvers.paths.layers import Arcs

_BEAM_TRIES = 3
_MOST_LINKS = 8_000_000
_MOST_ENTRIES = 30_000_000  # in one stage's states


class TooLarge(Exception):
    """The network would not fit in memory."""


@dataclass(frozen=True)
class ForwardPass:
    network: Network
    path: Ints
    """The best path that was carried through with its own states."""
    harm: float
    """The most that any merge lowered a cost."""


@dataclass(frozen=True)
class _States:
    """Sorted by node."""

    nodes: Ints
    laws: Floats
    costs: Floats
    """The cheapest way in, merges included."""
    own_costs: Floats
    parents: Ints


def pass_forward(
    chain: Chain,
    layers: list[Arcs],
    aheads: list[StageBounds],
    cutoff: float,
    merging: Merging | None,
    budget: Budget,
) -> ForwardPass | None:
    """None where no path can cost `cutoff` or less. Without `merging`, a node keeps its best state and no bound."""
    origin = np.zeros(1, dtype=np.intp)
    states = _States(origin, chain.start, np.zeros(1), np.zeros(1), origin)
    stages: list[Links] = []
    ancestry, harm = [], 0.0
    for stage, layer in enumerate(layers):
        pairs = _hopeful_pairs(chain, states, layer, aheads[stage], cutoff, merging is None, budget)
        is_last = stage == len(layers) - 1
        parts = list(_stage(chain, layer, states, pairs, aheads[stage + 1], cutoff, merging, is_last, budget))
        if not parts:
            return None
        new, links, harms = zip(*parts, strict=True)
        widest = max(part.laws.shape[1] for part in new)
        states = _States(
            np.concatenate([part.nodes for part in new]),
            np.concatenate([resize(part.laws, widest) for part in new]),
            np.concatenate([part.costs for part in new]),
            np.concatenate([part.own_costs for part in new]),
            np.concatenate([part.parents for part in new]),
        )
        stages.append(Links(*map(np.concatenate, zip(*links, strict=True))))
        ancestry.append((states.nodes, states.parents))
        harm = max(harm, *harms)
        if sum(map(len, stages)) > _MOST_LINKS:
            raise TooLarge
    path, state = [], 0
    for nodes, parents in reversed(ancestry):
        path.append(nodes[state])
        state = parents[state]
    return ForwardPass(Network(stages), np.array([0, *path[::-1]]), harm)


def _hopeful_pairs(
    chain: Chain, states: _States, layer: Arcs, here: StageBounds, cutoff: float, only_best: bool, budget: Budget
) -> tuple[Ints, Ints]:
    """The arcs, and the states at their tails, that may still finish under the cutoff; sorted by head, then arc."""
    features, found, count = chain.features(states.laws, here.table.shape[1]), [], 0
    for batch in batches(states.nodes, 1):
        budget.check()
        out = here.rows_of(states.nodes[batch.start])
        promises = here.table[out] @ features[batch].T + states.costs[batch]
        which = np.nonzero(promises <= cutoff)
        found.append((which[0] + out.start, which[1] + batch.start, promises[which]))
        if (count := count + which[0].size) > _MOST_LINKS:
            raise TooLarge
    arcs, parents, promises = map(np.concatenate, zip(*found, strict=True))
    if only_best:  # with one state a node, no arc comes twice
        order = np.lexsort((promises, layer.heads[arcs]))
        heads = layer.heads[arcs[order]]
        order = order[np.arange(order.size) - np.searchsorted(heads, heads) < _BEAM_TRIES]
    else:
        order = np.argsort(layer.heads[arcs], kind="stable")
    return arcs[order], parents[order]


def _least_to_finish(chain: Chain, laws: Floats, nodes: Ints, ahead: StageBounds) -> Floats:
    features = chain.features(laws, ahead.table.shape[1])
    by_node = [(ahead.table[ahead.rows_of(nodes[b.start])] @ features[b].T).min(axis=0) for b in batches(nodes, 1)]
    return np.concatenate(by_node)


def _stage(
    chain: Chain,
    layer: Arcs,
    states: _States,
    pairs: tuple[Ints, Ints],
    ahead: StageBounds,
    cutoff: float,
    merging: Merging | None,
    is_last: bool,
    budget: Budget,
) -> Iterator[tuple[_States, tuple[Ints, Ints, Floats, Ints, Ints], float]]:
    """For a few heads at a time: their states, the links into them, and the harm that merging did."""
    all_arcs, all_parents = pairs
    width, made = states.laws.shape[1] + 32, 0
    for batch in batches(layer.heads[all_arcs], 4 * BATCH_ENTRIES // width):
        budget.check()
        arcs, parents = all_arcs[batch], all_parents[batch]
        if max(arcs.size, made) * width > _MOST_ENTRIES:
            raise TooLarge
        distinct_arcs, which_arc = runs(arcs)
        used, which_state = np.unique(parents, return_inverse=True)
        steps, laws = chain.advance(layer[distinct_arcs], which_arc, states.laws[used], which_state)
        heads, rows = runs(layer.heads[arcs])
        if is_last:
            steps = steps + chain.close(laws)
        costs, own_costs = states.costs[parents] + steps, states.own_costs[parents] + steps
        promises = costs if is_last else costs + _least_to_finish(chain, laws, heads[rows], ahead)
        alive = np.flatnonzero(promises <= cutoff)
        if not alive.size:
            continue
        discounts, harm = np.zeros(alive.size), 0.0
        if is_last:
            leaders = np.full(alive.size, np.argmin(own_costs[alive]))
        elif merging is None:
            alive = alive[best_by_row(runs(rows[alive])[1], -promises[alive])]
            leaders, discounts = np.arange(alive.size), np.zeros(alive.size)
        else:
            cost_to_go, profiles = ahead.cost_to_go[np.searchsorted(ahead.nodes, heads)], chain.profile(laws[alive])
            leaders, discounts, harm = merge(rows[alive], costs[alive], promises[alive], profiles, cost_to_go, merging)
        chiefs, targets = np.unique(leaders, return_inverse=True)
        kept, cheapest = alive[chiefs], np.full(chiefs.size, np.inf)
        np.minimum.at(cheapest, targets, costs[alive] - discounts)
        links = parents[alive], targets + made, steps[alive] - discounts, arcs[alive], heads[rows[alive]]
        yield _States(heads[rows[kept]], laws[kept], cheapest, own_costs[kept], parents[kept]), links, harm
        made += kept.size
