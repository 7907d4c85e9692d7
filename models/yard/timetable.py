"""A timetable, as the evaluator and the simulator take it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timetable:
    times: tuple[float, ...]
    """The slots of one period: ascending seconds after the origin, in (0, period]."""
    cancelled: tuple[tuple[int, int], ...] = ()
    """In a cycle, the (day, slot) of each run that is cancelled in advance, both counted from 0."""
    opening_stock: int = 0
