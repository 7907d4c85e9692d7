"""The least-cost path of a chain, with its proof.

The incumbent sets a cutoff, and ever better bounds remove the arcs that cannot beat it. Each forward pass merges
labels less than the last; fewer arcs narrow the cost-to-go, which in turn lets more labels be dominated.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints
from solvers.budget import Budget, OutOfBudget
from solvers.dp.backward import look_back
from solvers.dp.dominance import Merging
from solvers.dp.forward import Labelling, TooLarge
from solvers.dp.network import Network
from solvers.dp.state import Chain, follow
from solvers.dp.tuning import DEFAULT_TUNING, Tuning
from solvers.paths.layers import Arcs, connected
from solvers.paths.linear_bound import Floor, LinearCostToGo
from solvers.refutation import refute

_CLOSED = 1e-8  # the relative gap at which the search stops
_ROUNDING = 1e-9


class NoPath(Exception):
    """The arcs make no path of that many stages."""


class _Contradiction(Exception):
    """A bound has passed the incumbent, or removed one of its arcs."""


@dataclass
class BestPath:
    """The incumbent, and what is known of the other paths."""

    path: Ints
    value: float
    bound: float
    """Minus infinity if it was refuted."""
    width: int
    """How many columns a cost-to-go needs for the states along the path."""
    network: Network | None = None
    """Holds every path that costs up to `held`, none at more than its cost."""
    held: float = -np.inf
    layers: list[Arcs] | None = None
    """The arcs that the network follows."""
    noise: float = 0.0
    """A further allowance for rounding, where the terms of a cost are vast beside the value."""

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
        """No valid bound passes the incumbent or removes one of its arcs."""
        arcs = zip(layers, self.path[:-1], self.path[1:], strict=True)
        is_there = all(((layer.tails == tail) & (layer.heads == head)).any() for layer, tail, head in arcs)
        if not is_there or self.bound > self.value + self.rounding:
            raise _Contradiction
        return layers

    def __str__(self) -> str:
        return f"best {self.value:,.2f}, bound {self.bound:,.2f}"


def search(
    chain: Chain,
    floor: Floor,
    stages: int,
    budget: Budget,
    hints: Iterable[Ints] = (),
    margin: float | None = None,
    *,
    tuning: Tuning = DEFAULT_TUNING,
) -> BestPath:
    """Search from the first node to the last. When the budget ends, the incumbent comes with a valid bound.

    With a `margin`, the search goes on until its network holds every path within that of the best, near its cost.
    """
    paths = floor.paths(stages)
    if not np.isfinite(first_bound := paths.bound):
        raise NoPath
    path = paths.cheapest()
    value, width = follow(chain, path)
    best = BestPath(path, value, first_bound, width)
    is_near = sum(best.offer(chain, hint) for hint in hints) > 0
    proof = _Proof(chain, floor, best, budget, tuning)
    with suppress(OutOfBudget, TooLarge):
        if len(paths.costs) > tuning.few_nodes:
            proof.polish(max(len(paths.costs) // ((16 if is_near else 8) * stages), 1))
        while (margin is not None or not best.is_closed) and best.noise <= proof.most_noise:
            try:
                layers = paths.within(best.cutoff(margin))
                linear = LinearCostToGo.of(floor, best.check(layers), budget)
                best.bound = max(best.bound, linear.bound)
                if best.offer(chain, linear.path()):
                    proof.polish(2)
                proof.close(linear.within(best.cutoff(margin), budget), margin)
                break
            except _Contradiction:  # start again with more allowance, for as long as rounding could be the cause
                best.noise, best.bound, best.network = 10 * best.rounding, first_bound, None
    if max(best.noise, best.bound - best.value) > proof.most_noise:
        refute(f"A lower bound passes a path that costs {best.value:.10g}.")
        best.bound, best.network = -np.inf, None
    best.bound = min(best.bound, best.value) - best.noise
    return best


def neighbourhood(chain: Chain, floor: Floor, best: BestPath) -> Network:
    """A network of the paths next to the incumbent, for when the bound met it before any forward pass."""
    layers, budget = floor.corridor(best.path, 1, reach=1), Budget()
    labelling = Labelling(chain, layers, look_back(chain, layers, best.width, budget), budget)
    found = labelling.run(np.inf, Merging(slack=0, most=9, worst=0))
    assert found is not None, "with no cutoff, nothing is dropped"
    return found.network


def faithful_network(chain: Chain, best: BestPath, margin: float, most_links: int, budget: Budget) -> Network:
    """Every path within a margin, as near its cost as that many links allow. `best` was searched with at least that.

    Dominance keeps the least cost right but may lower the others to meet it. Under side constraints those matter too.
    """
    assert best.network is not None and best.layers is not None
    cutoff = min(best.held, best.cutoff(margin))
    network, slack = best.network.within(cutoff), margin / len(best.layers)
    layers = _still_live(best.layers, best.network, cutoff)
    with suppress(OutOfBudget, TooLarge):
        labelling = Labelling(chain, layers, look_back(chain, layers, best.width, budget), budget)
        while len(network) <= most_links and slack > max(best.rounding, margin / 5000):
            found = labelling.run(cutoff, Merging(slack, most=200, worst=np.inf, faithful=True))
            if found is None or len(found.network.within(cutoff)) > most_links:
                break
            network, slack = found.network.within(cutoff), min(slack, found.merge_error) / 3
    return network


@dataclass(frozen=True)
class _Proof:
    chain: Chain
    floor: Floor
    best: BestPath
    budget: Budget
    tuning: Tuning

    @property
    def most_noise(self) -> float:
        """More than rounding can explain: it comes to about 1e-12 of the largest term in a cost."""
        return _ROUNDING * (100 * (1 + abs(self.best.value)) + self.chain.largest_term)

    def close(self, layers: list[Arcs], margin: float | None) -> None:
        """Alternate backward and forward passes until the bound meets the incumbent."""
        chain, best, budget = self.chain, self.best, self.budget
        slack, leaders, error = np.inf, self.tuning.first_leaders, np.inf
        while not best.is_closed or (margin is not None and error > best.rounding):
            arcs = sum(map(len, best.check(layers)))
            budget.report(f"{best}, {arcs:,} intervals left")
            if (columns := self.tuning.most_table_entries // arcs) < 8:
                raise TooLarge
            width = min(best.width, columns)
            bounds = look_back(chain, layers, width, budget, chain.sharp_columns(width, len(layers)))
            labelling = Labelling(chain, layers, bounds, budget, self.tuning)
            best.bound = max(best.bound, float(bounds[0].cost_to_go.value[0, 0]))
            if slack == np.inf and self._beam(labelling):
                self.polish(1)

            budget.report(f"{best}, {arcs:,} intervals left")
            gap, held = best.value - best.bound, best.cutoff(margin)
            slack = max(min(slack / 4, gap / (10 * len(layers))), best.rounding / len(layers))
            merging = Merging(slack, 2, slack) if chain.is_rough else Merging(slack, leaders, max(gap, slack))
            if (found := labelling.run(held, merging)) is None:
                raise _Contradiction
            network, error = found.network, found.merge_error
            best.layers, best.network, best.held, best.bound = layers, network, held, max(best.bound, network.value)
            best.offer(chain, found.path)
            best.offer(chain, network.path(network.cheapest_links()))
            if error <= best.rounding / len(layers):
                break  # nothing was lost by merging, so any gap that is left is rounding
            layers, leaders = _still_live(layers, network, best.cutoff(margin)), leaders * 2
        best.check(layers)

    def polish(self, stride: int) -> None:
        """Move all the incumbent's nodes at once within a corridor, narrowing it when its edge is not reached."""
        best = self.best
        while stride and not best.is_closed:
            self.budget.report(str(best))
            layers, before = self.floor.corridor(best.path, stride), self.floor.places(best.path)
            bounds = look_back(self.chain, layers, best.width, self.budget)
            self._beam(Labelling(self.chain, layers, bounds, self.budget, self.tuning))
            if np.abs(self.floor.places(best.path) - before).max() < 2 * stride:
                stride //= 2

    def _beam(self, labelling: Labelling) -> bool:
        """Look for a better incumbent, keeping one label a node."""
        found = labelling.run(self.best.value, None) if self.tuning.beam_arcs else None
        return found is not None and self.best.offer(self.chain, found.path)


def _still_live(layers: list[Arcs], network: Network, cutoff: float) -> list[Arcs]:
    kept = zip(layers, network.stages, network.through, strict=True)
    live = [layer[np.unique(links.arcs[through <= cutoff])] for layer, links, through in kept]
    return connected(live, int(layers[-1].heads[0]) + 1)
