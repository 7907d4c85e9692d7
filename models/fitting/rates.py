"""The daily flow as a few spans of constant rate: as many as held-out days can confirm."""

import numpy as np

from models.fitting.cross_validation import FLOOR, FOLDS, log_likelihood, simplest_confirmed
from solvers.arrays import Floats, Ints

MOST_SPANS = 48
_ERRORS = 2  # one standard error lets noise split a flat day too often


def choose_spans(counts: Floats) -> Ints:
    """The edges of the spans, as columns of `counts`, which has a row for each day and equal slots from midnight.

    For each number of spans, the likeliest edges are found on some days and scored on the others. The fewest
    spans that score within two standard errors of the best are chosen.
    """
    days, slots = counts.shape
    total = counts.sum(axis=0)
    if days < 2 or not total.any():
        return np.array([0, slots])
    folds, most = min(days, FOLDS), min(slots, MOST_SPANS)
    scores = np.empty((folds, most))
    for fold in range(folds):
        held = counts[fold::folds]
        seen, unseen = (total - held.sum(axis=0)) / (days - len(held)), held.sum(axis=0)
        for index, edges in enumerate(best_partitions(seen, most)):
            expected = np.repeat(span_means(seen, edges), np.diff(edges)) + FLOOR * total.mean() / days
            scores[fold, index] = log_likelihood(unseen, len(held), expected)
    return best_partitions(total, most)[simplest_confirmed(scores, total.sum(), _ERRORS)]


def span_means(profile: Floats, edges: Ints) -> Floats:
    means: Floats = np.add.reduceat(profile, edges[:-1]) / np.diff(edges)
    return means


def best_partitions(profile: Floats, most: int) -> list[Ints]:
    """For 1, 2, … `most` spans, the edges with the greatest Poisson likelihood, by dynamic programming."""
    ends, running = np.arange(profile.size + 1), np.append(0, np.cumsum(profile))
    widths, cars = ends - ends[:, None], running - running[:, None]
    gain = np.where(widths > 0, cars * np.log(np.maximum(cars, 1e-300) / np.maximum(widths, 1)), -np.inf)
    best, starts, partitions = np.where(ends == 0, 0, -np.inf), [], []
    for _ in range(most):
        options = best[:, None] + gain
        starts.append(options.argmax(axis=0).tolist())
        best, edges = options.max(axis=0), [profile.size]
        for start in reversed(starts):
            edges.append(start[edges[-1]])
        partitions.append(np.array(edges[::-1]))
    return partitions
