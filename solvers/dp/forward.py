"""The forward pass: extend labels along the live arcs, drop them by bound and by dominance, and record the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, batches, resize, runs
from solvers.budget import Budget
from solvers.dp.backward import StageBounds
from solvers.dp.dominance import Merging, best_by_row, merge
from solvers.dp.network import Links, Network
from solvers.dp.state import BATCH_ENTRIES, Chain
from solvers.dp.tuning import DEFAULT_TUNING, Tuning
from solvers.paths.layers import Arcs


class TooLarge(Exception):
    """The network would not fit in memory."""


@dataclass(frozen=True)
class ForwardPass:
    network: Network
    path: Ints
    """The best path whose labels all led, so that its cost is exact."""
    merge_error: float
    """The most that any one merge lowered a cost. At 0 the network's value is the optimum."""


@dataclass(frozen=True)
class _Labels:
    """Partial paths, sorted by the node that they have reached."""

    nodes: Ints
    laws: Floats
    costs: Floats
    """The cheapest way in, by the label's own path or by one merged into it."""
    own_costs: Floats
    parents: Ints


@dataclass(frozen=True)
class _Extension:
    """The labels at some of a stage's heads, and the links into them."""

    labels: _Labels
    links: Links
    merge_error: float

    @classmethod
    def join(cls, parts: list["_Extension"]) -> "_Extension":
        width = max(part.labels.laws.shape[1] for part in parts)
        labels = _Labels(
            np.concatenate([part.labels.nodes for part in parts]),
            np.concatenate([resize(part.labels.laws, width) for part in parts]),
            np.concatenate([part.labels.costs for part in parts]),
            np.concatenate([part.labels.own_costs for part in parts]),
            np.concatenate([part.labels.parents for part in parts]),
        )
        links = Links(*map(np.concatenate, zip(*(vars(part.links).values() for part in parts), strict=True)))
        return cls(labels, links, max(part.merge_error for part in parts))


@dataclass(frozen=True)
class Labelling:
    """The forward passes that one backward pass can serve."""

    chain: Chain
    layers: list[Arcs]
    bounds: list[StageBounds]
    budget: Budget
    tuning: Tuning = DEFAULT_TUNING

    def run(self, cutoff: float, merging: Merging | None) -> ForwardPass | None:
        """None where no path can cost `cutoff` or less. No `merging` makes it a beam search, which bounds nothing."""
        origin = np.zeros(1, dtype=np.intp)
        labels = _Labels(origin, self.chain.start, np.zeros(1), np.zeros(1), origin)
        stages: list[Links] = []
        ancestry, merge_error = [], 0.0
        for stage in range(len(self.layers)):
            if not (parts := list(self._extend(stage, labels, cutoff, merging))):
                return None
            whole = _Extension.join(parts)
            labels, merge_error = whole.labels, max(merge_error, whole.merge_error)
            stages.append(whole.links)
            ancestry.append((labels.nodes, labels.parents))
            if sum(map(len, stages)) > self.tuning.most_links:
                raise TooLarge
        path, label = [], 0
        for nodes, parents in reversed(ancestry):
            path.append(nodes[label])
            label = parents[label]
        return ForwardPass(Network(stages), np.array([0, *path[::-1]]), merge_error)

    def _candidates(self, stage: int, labels: _Labels, cutoff: float, is_beam: bool) -> tuple[Ints, Ints]:
        """The arcs, and the labels at their tails, that may still finish under the cutoff; sorted by head, then arc."""
        here, heads = self.bounds[stage], self.layers[stage].heads
        features, found, count = self.chain.features(labels.laws, here.table.shape[1]), [], 0
        for batch in batches(labels.nodes, 1):
            self.budget.check()
            out = here.rows_of(labels.nodes[batch.start])
            bounds = here.table[out] @ features[batch].T + labels.costs[batch]
            which = np.nonzero(bounds <= cutoff)
            found.append((which[0] + out.start, which[1] + batch.start, bounds[which]))
            if (count := count + which[0].size) > self.tuning.most_links:
                raise TooLarge
        arcs, parents, bounds = map(np.concatenate, zip(*found, strict=True))
        if is_beam:  # with one label a node, no arc comes twice
            order = np.lexsort((bounds, heads[arcs]))
            reached = heads[arcs[order]]
            order = order[np.arange(order.size) - np.searchsorted(reached, reached) < self.tuning.beam_arcs]
        else:
            order = np.argsort(heads[arcs], kind="stable")
        return arcs[order], parents[order]

    def _extend(self, stage: int, labels: _Labels, cutoff: float, merging: Merging | None) -> Iterator[_Extension]:
        """One stage, a few heads at a time."""
        chain, layer, ahead = self.chain, self.layers[stage], self.bounds[stage + 1]
        all_arcs, all_parents = self._candidates(stage, labels, cutoff, is_beam=merging is None)
        width, made, is_last = labels.laws.shape[1] + 32, 0, stage == len(self.layers) - 1
        for batch in batches(layer.heads[all_arcs], 4 * BATCH_ENTRIES // width):
            self.budget.check()
            arcs, parents = all_arcs[batch], all_parents[batch]
            if max(arcs.size, made) * width > self.tuning.most_label_entries:
                raise TooLarge

            # Extend each label along its arc.
            distinct_arcs, which_arc = runs(arcs)
            used, which_label = np.unique(parents, return_inverse=True)
            steps, laws = chain.advance(layer[distinct_arcs], which_arc, labels.laws[used], which_label)
            heads, rows = runs(nodes := layer.heads[arcs])
            if is_last:
                steps = steps + chain.close(laws)
            costs, own_costs = labels.costs[parents] + steps, labels.own_costs[parents] + steps

            # Drop those whose bound passes the cutoff.
            bounds = costs if is_last else costs + _least_to_finish(chain, laws, nodes, ahead)
            alive = np.flatnonzero(bounds <= cutoff)
            if not alive.size:
                continue

            # Give each of the rest a leader at its node. Only the leaders go on.
            discounts, error = np.zeros(alive.size), 0.0
            if is_last:
                leaders = np.full(alive.size, np.argmin(own_costs[alive]))
            elif merging is None:
                alive = alive[best_by_row(runs(rows[alive])[1], -bounds[alive])]
                leaders, discounts = np.arange(alive.size), np.zeros(alive.size)
            else:
                to_go, profiles = ahead.cost_to_go[np.searchsorted(ahead.nodes, heads)], chain.profile(laws[alive])
                leaders, discounts, error = merge(rows[alive], costs[alive], bounds[alive], profiles, to_go, merging)
            leading, targets = np.unique(leaders, return_inverse=True)
            kept, cheapest = alive[leading], np.full(leading.size, np.inf)
            np.minimum.at(cheapest, targets, costs[alive] - discounts)
            yield _Extension(
                _Labels(nodes[kept], laws[kept], cheapest, own_costs[kept], parents[kept]),
                Links(parents[alive], targets + made, steps[alive] - discounts, arcs[alive], nodes[alive]),
                error,
            )
            made += kept.size


def _least_to_finish(chain: Chain, laws: Floats, nodes: Ints, ahead: StageBounds) -> Floats:
    features = chain.features(laws, ahead.table.shape[1])
    by_node = [(ahead.table[ahead.rows_of(nodes[b.start])] @ features[b].T).min(axis=0) for b in batches(nodes, 1)]
    return np.concatenate(by_node)
