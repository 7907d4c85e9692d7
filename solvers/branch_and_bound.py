"""Best-first branch-and-bound. A caller says what a node is, and how to split one or tighten its bound."""

import heapq
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import Generic, TypeVar

from solvers.budget import OutOfBudget

Node = TypeVar("Node")
Bounded = tuple[float, Node]
"""A lower bound on every solution in a node, and the node."""


class BranchAndBound(Generic[Node]):
    """The open nodes always cover every solution still of interest, so the least of their bounds is always valid."""

    def __init__(self, roots: Iterable[Bounded[Node]]) -> None:
        self._order = count()  # breaks ties, so that nodes are never compared
        self._open = sorted((bound, next(self._order), node) for bound, node in roots)

    @property
    def bound(self) -> float:
        """Infinite once no node is left."""
        return self._open[0][0] if self._open else float("inf")

    def ranked(self) -> list[Node]:
        """The open nodes, with the least bound first."""
        return [node for *_, node in sorted(self._open)]

    def run(self, branch: Callable[[Node], Iterable[Bounded[Node]] | None], cutoff: Callable[[], float]) -> None:
        """Replace the node with the least bound by its children, until that bound reaches the cutoff.

        `branch` ends the search by returning None, for a node that it cannot improve, or by raising `OutOfBudget`.
        """
        with suppress(OutOfBudget):
            while self.bound < cutoff():
                bound, _, node = self._open[0]
                if (children := branch(node)) is None:
                    return
                entries = [(max(bound, least), next(self._order), child) for least, child in children]
                heapq.heappop(self._open)  # only now: had the budget ended among its children, it would have to stay
                for entry in entries:
                    heapq.heappush(self._open, entry)
