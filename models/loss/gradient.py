"""How the loss responds to small changes, from one backward pass.

For a finite horizon, one train a slot and the left_behind measure. The empty slots are written as
sK − cars + H_s, so that the only thing an extra car does is lengthen the queue.
"""

import numpy as np

from models.loss.carry_over import mean_of, walk
from models.loss.chain import Evaluation
from models.yard.clock import HOUR
from models.yard.problem import Problem
from solvers.arrays import Floats, expect, resize, survival


def has_gradient(problem: Problem) -> bool:
    return not problem.horizon.repeats and not problem.yard.dispatch and problem.yard.waiting == "left_behind"


def loss_gradient(problem: Problem, evaluation: Evaluation, rates: Floats) -> Floats:
    """d loss / d time for each daily slot, per second. The closing slot cannot move, and its entry means nothing.

    `rates` is the flow at each slot, in cars an hour: where the rate changes, the caller picks the side.
    """
    runs, weights, capacity = evaluation.runs, problem.yard.weights, problem.capacity
    laws = [(mean_of(before), on_hand[1]) for before, on_hand, _ in walk(evaluation.opening, evaluation.stages)]
    ahead = _cars_ahead_in_cut(problem.arrivals.dispersion)
    size = evaluation.widest + ahead.size
    per_car = np.empty(len(runs))  # what one more expected car in each interval adds to the queue's cost
    marginal = np.full(size, problem.slot_cost)
    for run in reversed(range(len(runs))):
        arrivals, on_hand = evaluation.stages[run].early, laws[run][1]
        at_departure = resize(np.append(np.zeros(capacity), marginal), size + arrivals.size, repeat_edge=True)
        per_car[run] = on_hand @ expect(at_departure, ahead)[: on_hand.size]
        marginal = weights.left_behind * runs.hours[run] + expect(at_departure, arrivals)[:size]

    rate = rates[runs.slots[:-1]]
    by_run = (
        -rate * np.diff(per_car)
        - weights.left_behind * np.diff([mean for mean, _ in laws])
        + weights.accumulation * (problem.arrivals.mean(runs.starts, runs.ends)[:-1] - rate * runs.hours[1:])
    )
    return np.bincount(runs.slots[:-1], by_run / HOUR, minlength=rates.size).astype(np.float64)


def _cars_ahead_in_cut(dispersion: float) -> Floats:
    """The law of a car's place in its cut. Negative binomial flow is Poisson cuts of logarithmic size."""
    if dispersion == 1:
        return np.ones(1)
    ratio = 1 - 1 / dispersion
    sizes = np.arange(1, int(36 * dispersion))
    places = survival(np.append(0, np.exp(sizes * np.log(ratio)) / sizes))
    return places / float(places.sum())
