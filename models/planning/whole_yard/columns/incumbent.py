"""Where a search stands: the best plan and bound so far, so that it may stop anywhere."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.layout import Column, Layout
from models.results.status import PROVEN_GAP
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.milp.master import Options


@dataclass(frozen=True)
class Pricing:
    """For any prices ≥ 0, no plan costs less than the destinations' least tolled values, less the resources' worth."""

    tolls: list[Floats]
    least: list[float]
    """For each destination, a bound on its objective plus tolls."""
    worth: float

    @property
    def bound(self) -> float:
        return sum(self.least) - self.worth


class Incumbent:
    def __init__(self, layout: Layout, pricers: Sequence[PricingProblem], plan: Sequence[Column]) -> None:
        self.layout, self.pricers = layout, pricers
        self.plan, self.value = list(plan), inf
        self.bound: float | None = None
        self.alone_bounds = [0.0] * len(plan)
        self.has_planned_alone = False
        self.pricing = Pricing([np.zeros(own.slots.size) for own in layout.destinations], [0.0] * len(plan), 0.0)
        """What the prices with the best bound say."""
        self.prices = np.zeros((len(layout.pools), layout.clocks.size))
        """By pool and instant, the most promising prices. A bound for them may be weaker, or not yet worked out."""
        self.columns: list[dict[Column, None]] = [{} for _ in plan]
        """The timetables generated for each destination, in order."""
        self.was_cut_short = False
        self.offer(plan)

    @property
    def gap(self) -> float:
        return 1 - (self.bound or 0) / self.value if self.value else 0.0

    @property
    def is_closed(self) -> bool:
        return self.gap <= PROVEN_GAP / 2

    def offer(self, plan: Sequence[Column]) -> None:
        """Take a plan if it fits and is better."""
        if self.layout.fits(plan):
            self.add([column] for column in plan)
            value = sum(pricer.cost(column) for pricer, column in zip(self.pricers, plan, strict=True))
            if value < self.value:
                self.plan, self.value = list(plan), value

    def add(self, columns: Iterable[Iterable[Column]]) -> None:
        for known, new in zip(self.columns, columns, strict=True):
            known.update(dict.fromkeys(new))

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound or 0.0, bound)

    def record(self, pricing: Pricing) -> None:
        self.raise_bound(pricing.bound)
        if pricing.bound >= self.pricing.bound:
            self.pricing = pricing

    def options(self, columns: Sequence[Sequence[Column]]) -> list[Options]:
        return [
            Options(pricer.place.slots[np.array(own)], np.array([pricer.cost(column) for column in own]))
            for pricer, own in zip(self.pricers, columns, strict=True)
        ]

    def report(self, doing: str, budget: Budget) -> None:
        budget.report(f"{doing}; best {self.value:,.1f}, bound {self.bound or 0:,.1f}")
