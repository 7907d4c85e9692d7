"""The forward sweep: carry states along the live arcs, keep the few that matter, and record the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, batches, ramps, resize, run_starts
from solvers.budget import Budget
from solvers.chain import BATCH_ENTRIES, Chain, Outlook
from solvers.layers import Arcs
from solvers.network import Links, Network

_MOST_LINKS = 12_000_000
_MOST_ENTRIES = 30_000_000  # in one stage's states


class TooLarge(Exception):
    """The network would not fit in memory."""


@dataclass(frozen=True)
class Merging:
    """How far states may be merged. Merging only ever lowers a price, so the network's value stays a bound."""

    slack: float
    """A state joins another when that lowers the other's cost by no more than this. At 0 it is dominated."""
    most: int
    """The most states kept at a node; the rest join them whatever that costs."""


@dataclass(frozen=True)
class Sweep:
    network: Network
    path: Ints
    """The best path that was carried through with its own states."""
    width: int
    """The widest state."""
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


def sweep(
    chain: Chain,
    layers: list[Arcs],
    outlooks: list[tuple[Ints, Outlook]],
    cutoff: float,
    merging: Merging | None,
    budget: Budget,
) -> Sweep | None:
    """None where no path can cost `cutoff` or less. Without `merging`, a node keeps its best state and no bound."""
    origin = np.zeros(1, dtype=np.intp)
    states = _States(origin, chain.start, np.zeros(1), np.zeros(1), origin)
    stages: list[Links] = []
    ancestry, width, harm = [], 1, 0.0
    for stage, (layer, ahead) in enumerate(zip(layers, outlooks[1:], strict=True)):
        parts = list(_stage(chain, layer, states, ahead, cutoff, merging, stage == len(layers) - 1, budget))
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
        width, harm = max(width, widest), max(harm, *harms)
        if sum(map(len, stages)) > _MOST_LINKS:
            raise TooLarge
    path, state = [], 0
    for nodes, parents in reversed(ancestry):
        path.append(nodes[state])
        state = parents[state]
    return Sweep(Network(stages), np.array([0, *path[::-1]]), width, harm)


def _stage(
    chain: Chain,
    layer: Arcs,
    states: _States,
    ahead: tuple[Ints, Outlook],
    cutoff: float,
    merging: Merging | None,
    is_last: bool,
    budget: Budget,
) -> Iterator[tuple[_States, tuple[Ints, Ints, Floats, Ints, Ints], float]]:
    """For a few heads at a time: their states, the links into them, and the harm that merging did."""
    first = np.searchsorted(states.nodes, layer.tails)
    counts = np.searchsorted(states.nodes, layer.tails, side="right") - first
    order = np.argsort(layer.heads, kind="stable")
    all_arcs, all_parents = (
        np.repeat(order, counts[order]),
        np.repeat(first[order], counts[order]) + ramps(counts[order]),
    )
    width, made = max(states.laws.shape[1], ahead[1].value.shape[1]), 0
    for batch in batches(layer.heads[all_arcs], BATCH_ENTRIES // width):
        budget.check()
        arcs, parents = all_arcs[batch], all_parents[batch]
        if max(arcs.size, made) * width > _MOST_ENTRIES:
            raise TooLarge
        distinct_arcs, which_arc = _distinct(arcs)
        used, which_state = np.unique(parents, return_inverse=True)
        steps, laws = chain.advance(layer[distinct_arcs], which_arc, states.laws[used], which_state)
        heads, rows = _distinct(layer.heads[arcs])
        outlook, profiles = ahead[1][np.searchsorted(ahead[0], heads)], chain.profile(laws)
        if is_last:
            steps = steps + chain.close(laws)
        costs, own_costs = states.costs[parents] + steps, states.own_costs[parents] + steps
        promises = costs if is_last else costs + chain.promise(laws, profiles, outlook, rows)
        alive = np.flatnonzero(promises <= cutoff)
        if not alive.size:
            continue
        discounts, harm = np.zeros(alive.size), 0.0
        if is_last:
            leaders = np.full(alive.size, np.argmin(own_costs[alive]))
        elif merging is None:
            alive = alive[_best_of_runs(rows[alive], -promises[alive])]
            leaders, discounts = np.arange(alive.size), np.zeros(alive.size)
        else:
            leaders, discounts, harm = _merge(
                rows[alive], costs[alive], promises[alive], profiles[alive], outlook, merging
            )
        chiefs, targets = np.unique(leaders, return_inverse=True)
        kept, cheapest = alive[chiefs], np.full(chiefs.size, np.inf)
        np.minimum.at(cheapest, targets, costs[alive] - discounts)
        links = parents[alive], targets + made, steps[alive] - discounts, arcs[alive], heads[rows[alive]]
        yield _States(heads[rows[kept]], laws[kept], cheapest, own_costs[kept], parents[kept]), links, harm
        made += kept.size


def _merge(
    rows: Ints, costs: Floats, promises: Floats, profiles: Floats, ahead: Outlook, merging: Merging
) -> tuple[Ints, Floats, float]:
    """Give each state a leader at its node, and the discount that makes following it safe.

    Finishing from the leader costs at most m = Σ (S₁ − S₂)⁺·high − Σ (S₂ − S₁)⁺·low more than from the follower,
    so the follower's link is lowered by m. The most promising state leads first, then the one worst served.
    """
    low, high = (resize(steps, profiles.shape[1], repeat_edge=True) for steps in (ahead.low, ahead.high))
    # m = Σ (S₁ − S₂)·low + Σ (S₁ − S₂)⁺·(high − low), and the first sum needs no pairs.
    linear, spread = np.einsum("ij,ij->i", profiles, low[rows]), high - low
    leaders, discounts, harms = np.arange(costs.size), np.zeros(costs.size), np.full(costs.size, np.inf)
    unserved, urgency = np.arange(costs.size), -promises
    for _ in range(merging.most):
        places = _best_of_runs(rows[unserved], urgency)
        chiefs = unserved[places]
        theirs = chiefs[np.searchsorted(rows[chiefs], rows[unserved])]
        excess = profiles[theirs]
        excess -= profiles[unserved]
        np.maximum(excess, 0, out=excess)
        discount = linear[theirs] - linear[unserved] + np.einsum("ij,ij->i", excess, spread[rows[unserved]])
        harm = costs[theirs] + discount - costs[unserved]
        better = harm < harms[unserved]
        moved = unserved[better]
        leaders[moved], discounts[moved], harms[moved] = theirs[better], discount[better], harm[better]
        unserved = unserved[harms[unserved] > merging.slack]
        if not unserved.size:
            break
        urgency = harms[unserved]
    return leaders, discounts, float(harms.max())


def _distinct(keys: Ints) -> tuple[Ints, Ints]:
    """Each run's key, and the number of each item's run."""
    starts = run_starts(keys)
    return keys[starts], np.repeat(np.arange(starts.size), np.diff(starts, append=keys.size))


def _best_of_runs(keys: Ints, scores: Floats) -> Ints:
    """The position of the highest score in each run of equal keys."""
    starts = run_starts(keys)
    best = np.flatnonzero(scores == np.repeat(np.maximum.reduceat(scores, starts), np.diff(starts, append=keys.size)))
    return best[run_starts(keys[best])]
