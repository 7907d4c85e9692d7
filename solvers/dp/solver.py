"""The least-cost path of a chain, with its proof.

A good path sets a cutoff, and ever better bounds remove the arcs that cannot beat it. Each forward sweep merges
states less than the last; fewer arcs narrow the cost-to-go, which in turn lets more states be merged for free.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints
from solvers.budget import Budget, OutOfBudget
from solvers.dp.backward import StageBounds, look_back
from solvers.dp.dominance import Merging
from solvers.dp.forward import TooLarge, pass_forward
from solvers.dp.network import Network
from solvers.dp.state import Chain, follow
from solvers.paths.layers import Arcs, cheapest_path, connected, corridor, distances_to_end, screen
from solvers.paths.linear_bound import Floor, LinearCostToGo

_CLOSED = 1e-8  # the relative gap at which the search stops
_ROUNDING = 1e-9
_TABLE_ENTRIES = 60_000_000
_FEW_NODES = 60  # so few that a corridor costs about as much as the whole search
_FIRST_STATES = 40


class NoPath(Exception):
    """The arcs make no path of that many stages."""


class _Drowned(Exception):
    """Rounding has put a bound above the best path, so the allowance for it was too small."""


@dataclass
class BestPath:
    path: Ints
    value: float
    bound: float
    width: int
    """How many columns a cost-to-go needs for the states along the path."""
    network: Network | None = None
    """Holds every path that costs up to `held`, none overpriced."""
    held: float = -np.inf
    layers: list[Arcs] | None = None
    """The arcs that the network follows."""
    noise: float = 0.0
    """A further allowance for rounding, where the prices are vast beside the value."""

    @property
    def rounding(self) -> float:
        return _ROUNDING * (1 + abs(self.value)) + self.noise

    @property
    def is_closed(self) -> bool:
        return self.value - self.bound <= _CLOSED * abs(self.value) + self.rounding

    def offer(self, chain: Chain, path: Ints) -> bool:
        """Take a path if it is better."""
        if np.array_equal(path, self.path):
            return False
        value, width = follow(chain, path)
        better = value < self.value - 1e-12 * abs(value) - 1e-14
        if better:
            self.path, self.value, self.width = path, value, width
        return better

    def cutoff(self, margin: float | None) -> float:
        return self.value + (margin or 0) + self.rounding

    def check(self, layers: list[Arcs]) -> list[Arcs]:
        """No valid bound passes the best path or removes one of its arcs."""
        arcs = zip(layers, self.path[:-1], self.path[1:], strict=True)
        is_there = all(((layer.tails == tail) & (layer.heads == head)).any() for layer, tail, head in arcs)
        if not is_there or self.bound > self.value + self.rounding:
            raise _Drowned
        return layers

    def __str__(self) -> str:
        return f"best {self.value:,.2f}, bound {self.bound:,.2f}"


def search(
    chain: Chain, floor: Floor, stages: int, budget: Budget, hints: Iterable[Ints] = (), margin: float | None = None
) -> BestPath:
    """Search from the first node to the last. When the budget ends, the best path so far comes with a valid bound.

    With a `margin`, the search goes on until its network holds every path within that of the best, tightly priced.
    """
    costs, constant = floor.simplified()
    distances = distances_to_end(costs, stages)
    if not np.isfinite(distances[0][0]):
        raise NoPath
    path = cheapest_path(costs, distances)
    value, width = follow(chain, path)
    best = BestPath(path, value, float(distances[0][0]) + constant, width)
    is_near = sum(best.offer(chain, hint) for hint in hints) > 0
    with suppress(OutOfBudget, TooLarge):
        if len(floor.base) > _FEW_NODES:
            _polish(chain, floor, best, max(len(floor.base) // ((16 if is_near else 8) * stages), 1), budget)
        first_bound = best.bound
        while margin is not None or not best.is_closed:
            try:
                layers = screen(costs, distances, best.cutoff(margin) - constant)
                completion = LinearCostToGo.of(floor, best.check(layers), budget)
                best.bound = max(best.bound, completion.bound)
                if best.offer(chain, completion.path()):
                    _polish(chain, floor, best, 2, budget)
                _close(chain, floor, completion.within(best.cutoff(margin), budget), best, margin, budget)
                break
            except _Drowned:
                best.noise, best.bound, best.network = 10 * best.rounding, first_bound, None
    best.bound = min(best.bound, best.value) - best.noise
    return best


def neighbourhood(chain: Chain, floor: Floor, best: BestPath) -> Network:
    """A network of the paths next to the best, for when the bound met it before any sweep."""
    layers, budget = corridor(floor.base, best.path, 1, reach=1), Budget()
    swept = pass_forward(chain, layers, look_back(chain, layers, best.width, budget), np.inf, Merging(0, 9, 0), budget)
    assert swept is not None, "with no cutoff, nothing is dropped"
    return swept.network


def faithful_network(chain: Chain, best: BestPath, margin: float, most_links: int, budget: Budget) -> Network:
    """Every path within a margin, priced as truly as that many links allow. `best` was searched with at least that.

    Dominance keeps the best price right but may lower the others to meet it. Under side constraints those matter too.
    """
    assert best.network is not None and best.layers is not None
    cutoff = min(best.held, best.cutoff(margin))
    network, slack = best.network.within(cutoff), margin / len(best.layers)
    layers = _still_live(best.layers, best.network, cutoff)
    with suppress(OutOfBudget, TooLarge):
        aheads = look_back(chain, layers, best.width, budget)
        while len(network) <= most_links and slack > max(best.rounding, margin / 5000):
            swept = pass_forward(chain, layers, aheads, cutoff, Merging(slack, 200, np.inf, faithful=True), budget)
            if swept is None or len(swept.network.within(cutoff)) > most_links:
                break
            network, slack = swept.network.within(cutoff), min(slack, swept.harm) / 3
    return network


def _close(
    chain: Chain, floor: Floor, layers: list[Arcs], best: BestPath, margin: float | None, budget: Budget
) -> None:
    """Alternate backward passes and forward sweeps until the bound meets the best path."""
    slack, most, harm = np.inf, _FIRST_STATES, np.inf
    while not best.is_closed or (margin is not None and harm > best.rounding):
        arcs = sum(map(len, best.check(layers)))
        budget.report(f"{best}, {arcs:,} intervals left")
        if _TABLE_ENTRIES // arcs < 8:
            raise TooLarge
        width = min(best.width, _TABLE_ENTRIES // arcs)
        aheads = look_back(chain, layers, width, budget, chain.sharp_columns(width, len(layers)))
        best.bound = max(best.bound, float(aheads[0].cost_to_go.value[0, 0]))
        if slack == np.inf and _beam(chain, layers, aheads, best, budget):
            _polish(chain, floor, best, 1, budget)

        budget.report(f"{best}, {arcs:,} intervals left")
        gap, held = best.value - best.bound, best.cutoff(margin)
        slack = max(min(slack / 4, gap / (10 * len(layers))), best.rounding / len(layers))
        merging = Merging(slack, 2, slack) if chain.is_rough else Merging(slack, most, max(gap, slack))
        swept = pass_forward(chain, layers, aheads, held, merging, budget)
        if swept is None:
            raise _Drowned
        network, harm = swept.network, swept.harm
        best.layers, best.network, best.held, best.bound = layers, network, held, max(best.bound, network.value)
        best.offer(chain, swept.path)
        best.offer(chain, network.path(network.cheapest_links()))
        if harm <= best.rounding / len(layers):
            break  # nothing was lost by merging, so any gap that is left is rounding
        layers, most = _still_live(layers, network, best.cutoff(margin)), most * 2
    best.check(layers)


def _still_live(layers: list[Arcs], network: Network, cutoff: float) -> list[Arcs]:
    kept = zip(layers, network.stages, network.through, strict=True)
    live = [layer[np.unique(links.arcs[through <= cutoff])] for layer, links, through in kept]
    return connected(live, int(layers[-1].heads[0]) + 1)


def _polish(chain: Chain, floor: Floor, best: BestPath, stride: int, budget: Budget) -> None:
    """Move all the nodes at once within a corridor, narrowing it when its edge is not reached."""
    while stride and not best.is_closed:
        budget.report(str(best))
        layers, before = corridor(floor.base, best.path, stride), best.path
        _beam(chain, layers, look_back(chain, layers, best.width, budget), best, budget)
        if np.abs(best.path - before).max() < 2 * stride:
            stride //= 2


def _beam(chain: Chain, layers: list[Arcs], aheads: list[StageBounds], best: BestPath, budget: Budget) -> bool:
    """Look for a better path, keeping one state a node."""
    swept = pass_forward(chain, layers, aheads, best.value, None, budget)
    return swept is not None and best.offer(chain, swept.path)
