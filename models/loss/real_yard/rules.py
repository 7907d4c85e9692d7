"""A group's loading rule and prices, as arrays."""

from dataclasses import dataclass
from itertools import groupby
from math import inf

import numpy as np

from models.yard.clock import DAY, to_seconds
from models.yard.real_yard import Block, Group, RealYard
from models.yard.trains import Consist
from solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LoadingRules:
    """A class is one block, or several that no train and no price tells apart."""

    yard: RealYard
    group: Group
    classes: tuple[tuple[int, ...], ...]
    ranks: Ints
    """By consist and class: a train loads rank 0 first, and does not carry rank -1."""
    limits: Floats
    """By consist: its cars, length and weight."""
    sizes: Floats
    """The same of one car, by class."""
    hour_prices: Floats
    """By class: an hour before its first train, after it, and at the next yard."""
    slot_prices: Floats
    """By consist: an empty slot, and the times from which and until which those are counted."""

    @classmethod
    def of(cls, yard: RealYard, group: Group, merges: bool = True) -> "LoadingRules":
        def traits(number: int) -> object:
            block = yard.blocks[number]
            priorities = [_priority(consist, block) for _, consist in group.consists]
            return (priorities, block.size, block.worth, block.destination) if merges else number

        # Only neighbours in the order of names can merge, as that order breaks ties.
        classes = tuple(tuple(members) for _, members in groupby(group.blocks, traits))
        blocks, ranks = [yard.blocks[members[0]] for members in classes], []
        for _, consist in group.consists:
            priorities = [_priority(consist, block) for block in blocks]
            levels = sorted({priority for priority in priorities if priority})
            ranks.append([levels.index(priority) if priority else -1 for priority in priorities])
        weights = [yard.problems[block.destination or 0].yard.weights for block in blocks]
        hours = np.array([(weight.accumulation, weight.left_behind, 1) for weight in weights], dtype=float)
        return cls(
            yard,
            group,
            classes,
            np.array(ranks, dtype=np.intp),
            np.array([consist.limits for _, consist in group.consists], dtype=float),
            np.array([block.size for block in blocks], dtype=float),
            hours * np.array([block.worth for block in blocks])[:, None],
            np.array([(yard.problems[number].slot_cost, *counted_times(yard, number)) for number, _ in group.consists]),
        )

    @property
    def is_multimodular(self) -> bool:
        """Whether the loss is convex in the count of trains gone. docs/method.md has the proof."""
        if len(self.group.destinations) > 1 or len(self.group.consists) > 1:
            return False
        consist = self.group.consists[0][1]
        problem = self.yard.problems[self.group.destinations[0]]
        weights, is_limited = problem.yard.weights, np.isfinite(self.limits[0])
        are_alike = (self.sizes[:, is_limited] == self.sizes[0, is_limited]).all() and not consist.fill
        # A replay does not count the empty slots of trains before it opens, which only drawn processing could load.
        opens_empty = not self.yard.record or len(set(problem.yard.arrivals.processing_times)) == 1
        is_priced_so = weights.accumulation >= weights.left_behind >= (1 if consist.onward else 0)
        return bool(are_alike and opens_empty and is_priced_so)

    def empty_train_costs(self, times: Floats, consists: Ints) -> Floats:
        """A day's cost of the slots of each of these runs, were it to leave empty."""
        period, record = self.yard.horizon.period, self.yard.record
        price, start, end = np.moveaxis(self.slot_prices[consists], -1, 0)
        runs = DAY / period
        if record:
            runs = (np.ceil((end - times) / period) - np.ceil((start - times) / period)) / record.days
        return np.where(consists < 0, 0, price * self.limits[consists, 0] * runs)


def counted_times(yard: RealYard, destination: int) -> tuple[float, float]:
    """When its trains' slots count. In a replay, that is while the record lasts, as cars become ready."""
    if not (record := yard.record):
        return -inf, inf
    processing = to_seconds(yard.problems[destination].yard.arrivals.mean_processing)
    return record.start + processing, record.end + processing


def _priority(consist: Consist, block: Block) -> tuple[bool, float] | None:
    """The least is loaded first: a train's own blocks before its fill, and the dearer cars within each."""
    if block.name in consist.blocks or block.name in consist.fill:
        return block.name in consist.fill, -block.worth
    return None
