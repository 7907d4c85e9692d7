"""The least-cost path of a chain, with its proof.

A good path sets a cutoff, and ever better bounds remove the arcs that cannot beat it. Each forward sweep merges
states less than the last; fewer arcs narrow the outlook, which in turn lets more states be merged for free.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints, run_starts
from solvers.budget import Budget, OutOfBudget
from solvers.chain import Chain, follow, look_back
from solvers.floor import Completion, Floor
from solvers.layers import Arcs, cheapest_path, connected, corridor, distances_to_end, screen
from solvers.network import Network
from solvers.sweep import Merging, TooLarge, sweep

_CLOSED = 1e-8  # the relative gap at which the search stops
_ROUNDING = 1e-9
_OUTLOOK_ENTRIES = 12_000_000
_FIRST_STATES = 4
_DEBUG = False


class NoPath(Exception):
    """The arcs make no path of that many stages."""


@dataclass
class Outcome:
    path: Ints
    value: float
    bound: float
    width: int
    """The widest state along the path."""
    network: Network | None = None
    """Holds every path that costs up to `held`, none overpriced."""
    held: float = -np.inf

    @property
    def rounding(self) -> float:
        return _ROUNDING * (1 + abs(self.value))

    @property
    def is_closed(self) -> bool:
        return self.value - self.bound <= _CLOSED * abs(self.value) + _ROUNDING

    def offer(self, chain: Chain, path: Ints) -> bool:
        """Take a path if it is better."""
        if np.array_equal(path, self.path):
            return False
        value, width = follow(chain, path)
        better = value < self.value - _ROUNDING * 1e-3 * abs(value)
        if better:
            self.path, self.value, self.width = path, value, width
        return better


def search(
    chain: Chain, floor: Floor, stages: int, budget: Budget, hints: Iterable[Ints] = (), margin: float | None = None
) -> Outcome:
    """Search from the first node to the last. When the budget ends, the best path so far comes with a valid bound.

    With a `margin`, the search goes on until its network holds every path within that of the best, tightly priced.
    """
    distances = distances_to_end(floor.base, stages)
    if not np.isfinite(distances[0][0]):
        raise NoPath
    path = cheapest_path(floor.base, distances)
    value, width = follow(chain, path)
    best = Outcome(path, value, float(distances[0][0]) + floor.constant, width)
    for hint in hints:
        best.offer(chain, hint)

    def cutoff() -> float:
        return best.value + (margin or 0) + best.rounding

    try:
        _polish(chain, floor, best, max(len(floor.base) // (8 * stages), 1), budget)
        if best.is_closed and margin is None:
            return best
        completion = Completion.of(floor, screen(floor.base, distances, cutoff() - floor.constant), budget)
        best.bound = max(best.bound, completion.bound)
        if best.offer(chain, completion.path()):
            _polish(chain, floor, best, 2, budget)
        if _DEBUG:
            print("screen", sum(map(len, completion.layers)), best.value, best.bound, budget.remaining)
        layers, width, most = completion.within(cutoff(), budget), best.width, _FIRST_STATES
        slack = np.inf
        while not best.is_closed or (margin is not None and slack > best.rounding):
            budget.report(f"best {best.value:,.2f}, bound {best.bound:,.2f}, {sum(map(len, layers)):,} intervals left")
            nodes = sum(run_starts(layer.tails).size for layer in layers)
            outlooks = look_back(chain, layers, min(width, _OUTLOOK_ENTRIES // nodes), budget)
            best.bound = max(best.bound, float(outlooks[0][1].value[0, 0]))
            if _DEBUG:
                print(" back", sum(map(len, layers)), nodes, width, best.value, best.bound, budget.remaining)
            slack = min(slack / 4, (best.value - best.bound) / (10 * stages))
            held = cutoff()
            swept = sweep(chain, layers, outlooks, held, Merging(max(slack, best.rounding / stages), most), budget)
            assert swept is not None, "the best path is always under the cutoff"
            best.network, best.held, best.bound = swept.network, held, max(best.bound, swept.network.value)
            best.offer(chain, swept.path)
            best.offer(chain, swept.network.path(swept.network.cheapest_links()))
            layers = _still_live(layers, swept.network, cutoff(), len(floor.base))
            if _DEBUG:
                print(" swept", len(swept.network), slack, most, swept.harm, best.value, best.bound, budget.remaining)
            width, most, slack = (
                max(swept.width, best.width),
                most * 3,
                min(slack, swept.harm) if swept.harm <= best.rounding else max(slack, 2 * best.rounding),
            )
    except (OutOfBudget, TooLarge):
        pass
    best.bound = min(best.bound, best.value)
    return best


def neighbourhood(chain: Chain, floor: Floor, best: Outcome) -> Network:
    """A network of the paths next to the best, for when the bound met it before any sweep."""
    layers, budget = corridor(floor.base, best.path, 1, reach=1), Budget()
    outlooks = look_back(chain, layers, best.width, budget)
    swept = sweep(chain, layers, outlooks, best.value + best.rounding, Merging(0, 1000), budget)
    assert swept is not None, "the best path is always under the cutoff"
    return swept.network


def _polish(chain: Chain, floor: Floor, best: Outcome, stride: int, budget: Budget) -> None:
    """Move all the nodes at once within a corridor, narrowing it when that gains nothing."""
    while stride and not best.is_closed:
        budget.report(f"best {best.value:,.2f}, bound {best.bound:,.2f}")
        layers, before = corridor(floor.base, best.path, stride), best.path
        swept = sweep(chain, layers, look_back(chain, layers, best.width, budget), best.value, None, budget)
        at_the_edge = swept and best.offer(chain, swept.path) and np.abs(best.path - before).max() == 2 * stride
        if not at_the_edge:
            stride //= 2


def _still_live(layers: list[Arcs], network: Network, cutoff: float, nodes: int) -> list[Arcs]:
    kept = zip(layers, network.stages, network.through, strict=True)
    return connected([layer[np.unique(links.arcs[through <= cutoff])] for layer, links, through in kept], nodes)
