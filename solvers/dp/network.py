"""A layered network of labels. Every path that could win is in it, and none at more than its cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Links:
    """One stage's links between labels, which are numbered within their own stage."""

    sources: Ints
    targets: Ints
    costs: Floats
    arcs: Ints
    """Which of the stage's arcs each link follows."""
    nodes: Ints
    """The node that each link reaches."""

    def __len__(self) -> int:
        return self.costs.size

    def __getitem__(self, which: Ints | Bools) -> "Links":
        return Links(self.sources[which], self.targets[which], self.costs[which], self.arcs[which], self.nodes[which])


@dataclass(frozen=True)
class Network:
    """Paths run from label 0 of the first stage to label 0 after the last."""

    stages: list[Links]

    def __len__(self) -> int:
        return sum(map(len, self.stages))

    @cached_property
    def through(self) -> list[Floats]:
        """For each link, the cost of the cheapest path that uses it."""
        states = max(int(max(links.sources.max(), links.targets.max())) for links in self.stages) + 1

        def relax(distance: Floats, starts: Ints, ends: Ints, costs: Floats) -> Floats:
            onward = np.full(states, np.inf)
            np.minimum.at(onward, ends, distance[starts] + costs)
            return onward

        before = [np.zeros(1)]
        for links in self.stages[:-1]:
            before.append(relax(before[-1], links.sources, links.targets, links.costs))
        after, through = np.zeros(1), []
        for links, spent in zip(self.stages[::-1], before[::-1], strict=True):
            through.append(spent[links.sources] + links.costs + after[links.targets])
            after = relax(after, links.targets, links.sources, links.costs)
        return through[::-1]

    @property
    def value(self) -> float:
        return float(self.through[0].min())

    def cheapest_links(self) -> list[int]:
        state, chosen = 0, []
        for links, through in zip(self.stages, self.through, strict=True):
            chosen.append(int(np.argmin(np.where(links.sources == state, through, np.inf))))
            state = int(links.targets[chosen[-1]])
        return chosen

    def path(self, chosen: list[int]) -> Ints:
        """The nodes that one link a stage visits, from node 0."""
        return np.array([0, *(links.nodes[link] for links, link in zip(self.stages, chosen, strict=True))])

    def within(self, cutoff: float) -> "Network":
        """The links of every path that costs at most `cutoff`."""
        return Network([links[cost <= cutoff] for links, cost in zip(self.stages, self.through, strict=True)])

    def nearest(self, most: int) -> "Network":
        """A cheapest path, and about `most` links of the runners-up."""
        kept = []
        for links, through, best in zip(self.stages, self.through, self.cheapest_links(), strict=True):
            kept.append(links[np.union1d(np.argsort(through, kind="stable")[: most // len(self.stages)], [best])])
        return Network(kept).within(np.finfo(float).max)
