"""Successive cuts share most of their corners, so each corner is evaluated once."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.convex.closure import BatchFunction

_MOST_BYTES = 100_000_000
_OVERHEAD = 200  # bytes for each entry, besides its key


class Remembered:
    """A batch function that looks up what it has already worked out closely enough."""

    def __init__(self, function: BatchFunction) -> None:
        self._function = function
        self._known: dict[bytes, tuple[float, float, float]] = {}  # the value, its error, and the error asked for

    def __call__(self, placements: Ints, wanted: float) -> tuple[Floats, Floats]:
        if len(self._known) * (_OVERHEAD + 4 * placements.shape[1]) > _MOST_BYTES:
            self._known.clear()
        keys, absent = [row.tobytes() for row in placements.astype(np.int32)], (0.0, np.inf, np.inf)
        values, errors, asked = np.array([self._known.get(key, absent) for key in keys]).T
        rows = np.flatnonzero(np.minimum(errors, asked) > 4 * wanted)
        if rows.size:
            values[rows], errors[rows] = self._function(placements[rows], wanted)
            for row in rows.tolist():
                self._known[keys[row]] = values[row], errors[row], wanted
        return values, errors
