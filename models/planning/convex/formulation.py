"""From destinations and their shared resources to the Pyomo model, and the terms that stand for their losses."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from models.loss.batch.convexity import BatchLoss, batch_loss
from models.planning.convex.choices import Choices
from models.planning.convex.move_limits import limit_moves
from models.yard.clock import format_moment, to_seconds
from models.yard.grid import Grid
from models.yard.holds import Holds, is_user
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.convex.closure import Cuts, Multimodular, Term
from solvers.convex.memory import Remembered
from solvers.milp.algebra import quicksum
from solvers.milp.cycle import state_runs
from solvers.milp.departures import HeldUnits, Key, Service, state_departures


@dataclass(frozen=True, eq=False)
class Subproblem:
    """One destination, with the cuts found on its loss so far. Every model that holds the subproblem shares them."""

    choices: Choices
    budget: Budget
    """Stops an evaluation part-way."""
    cuts: Cuts = field(default_factory=Cuts)
    losses: BatchLoss | None = None
    """In place of the problem's own, as in a real yard."""

    @classmethod
    def of(cls, problem: Problem, grid: Grid, budget: Budget) -> "Subproblem":
        return cls(Choices.of(problem, grid), budget)

    @property
    def problem(self) -> Problem:
        return self.choices.problem

    @property
    def name(self) -> str:
        return self.problem.yard.name

    @cached_property
    def function(self) -> Multimodular:
        return Multimodular(*self.choices.segments, Remembered(self._evaluate))

    def _evaluate(self, placements: Ints, error: float) -> tuple[Floats, Floats]:
        return self._losses(self.choices.ends(placements), error)

    @cached_property
    def _losses(self) -> BatchLoss:
        return self.losses or batch_loss(self.problem, self.budget)


class Formulation:
    """`yard` brings the shared resources. Without it there is one subproblem, and its times' keys leave out its name.

    `most_moved` takes the place of the yard's limit on the trains moved, and of their cost.
    """

    def __init__(
        self,
        subproblems: Sequence[Subproblem],
        yard: WholeYard | None = None,
        growing: Collection[str] = (),
        most_moved: int | None = None,
    ) -> None:
        self.subproblems, self.yard = subproblems, yard
        self.keys = [
            [self._key(subproblem, *label) for label in subproblem.choices.labels()] for subproblem in subproblems
        ]
        """Of `model.departs`, by subproblem and cell."""
        everyone = range(len(subproblems))
        self.instants: dict[str, tuple[Floats, list[str]]] = {}
        """By resource, when its use is watched: as seconds into the period, and as the model's keys."""
        headways = [
            self._holds(subproblem.name, 1, subproblem.problem.limits.headway, [number])
            for number, subproblem in enumerate(subproblems)
            if subproblem.problem.limits.headway and subproblem.problem.trains > 1
        ]
        shared = [
            self._holds(
                own.name, own.count, to_seconds(own.minutes), [n for n in everyone if is_user(own, subproblems[n].name)]
            )
            for own in (yard.shared if yard else ())
        ]
        self.model: Any = state_departures(list(map(self._service, everyone)), headways, shared, growing)
        is_priced = most_moved is None and not growing
        if most_moved is None and yard and yard.changes:
            most_moved = yard.changes.max_moved
        self.most_moved = most_moved
        limit_moves(self.model, [subproblem.choices for subproblem in subproblems], self.keys, most_moved, is_priced)
        self.counts = [[self.model.departs[key] for key in keys] for keys in self.keys]
        """By subproblem, the variables of which its loss is a function."""
        self.leading: list[list[Any]] = []
        """What to branch on before those."""
        if (problem := subproblems[0].problem).horizon.has_calendar:
            self.leading += self.counts
            self.counts = [state_runs(self.model, self.keys[0], problem.trains, problem.days, problem.runs)]

    def tolled(self, tolls: Sequence[Floats]) -> "Formulation":
        """Add to the objective a price for leaving, by subproblem and cell."""
        for prices, departs in zip(tolls, self.counts, strict=True):
            self.model.total.expr += quicksum(
                toll * leaves for toll, leaves in zip(prices.tolist(), departs, strict=True)
            )
        return self

    def with_subproblems(self, subproblems: Sequence[Subproblem]) -> "Formulation":
        """The same model, with other losses on the same choices."""
        twin = copy(self)
        twin.subproblems = subproblems
        vars(twin).pop("terms", None)
        return twin

    @cached_property
    def terms(self) -> list[Term]:
        return [
            Term(
                subproblem.function,
                counts,
                self.model.loss[subproblem.name],
                subproblem.choices.first_guess(),
                subproblem.cuts,
            )
            for subproblem, counts in zip(self.subproblems, self.counts, strict=True)
        ]

    def _key(self, subproblem: Subproblem, *label: str) -> Key:
        key = (subproblem.name, *label) if self.yard else label
        return key if len(key) > 1 else key[0] if key else "daily"

    def _service(self, number: int) -> Service:
        subproblem = self.subproblems[number]
        choices, counts = (
            subproblem.choices,
            zip(subproblem.problem.horizon.groups, subproblem.problem.trains_by_group, strict=True),
        )
        groups = {
            self._key(subproblem, *filter(None, [group.name])): (np.flatnonzero(choices.groups == index), count)
            for index, (group, count) in enumerate(counts)
        }
        return Service(subproblem.name, self.keys[number], groups, np.flatnonzero(choices.is_fixed))

    def _holds(self, name: str, units: int, seconds: int, users: Sequence[int]) -> HeldUnits:
        period = self.subproblems[0].problem.horizon.period
        keys = [self.keys[user][cell] for user in users for cell in self.subproblems[user].choices.runs[0].tolist()]
        clocks = np.concatenate(
            [self.subproblems[n].choices.runs[1] + self.subproblems[n].problem.origin for n in users]
        )
        holds = Holds.at(seconds, period, clocks)
        labels = [format_moment(time, period) for time in holds.instants.tolist()]
        self.instants[name] = holds.instants, labels  # the resources come after the headways, should names coincide
        always_held = holds.laps * sum(self.subproblems[user].problem.trains for user in users)
        return HeldUnits(name, units - always_held, labels, keys, *holds.spans(clocks))
