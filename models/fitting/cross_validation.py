"""Cross-validation of rates: the score of a forecast of counts, and the simplest model that the scores allow."""

import numpy as np

from solvers.arrays import Floats, Ints

FOLDS = 10
FLOOR = 0.02
"""Of the mean, added to every forecast, so that a held-out car where none was seen has a finite price."""


def log_likelihood(cars: Floats, days: int | Ints, expected: Floats) -> Floats:
    """Poisson's, less a constant, along the last axis: `cars` came in so many days, and `expected` is for one."""
    score: Floats = (cars * np.log(np.maximum(expected, 1e-300))).sum(axis=-1) - days * expected.sum(axis=-1)
    return score


def simplest_confirmed(scores: Floats, cars: float, errors: float) -> int:
    """The first model that scores within so many standard errors of the best. `scores` has a row for each fold."""
    behind = scores[:, [np.argmax(scores.mean(axis=0))]] - scores
    close = behind.mean(axis=0) <= errors * behind.std(axis=0, ddof=1) / np.sqrt(len(scores)) + 1e-9 * cars
    return int(np.argmax(close))
