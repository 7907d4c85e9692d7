"""Whether several tables can be read as one log."""

from collections.abc import Sequence

import numpy as np

from models.readers.logs.rows import Rows
from models.yard.errors import InputError, Notice
from models.yard.traffic.log import distinct
from solvers.arrays import Ints


def disagreements(parts: Sequence[Rows]) -> list[Notice]:
    if len(parts) == 1:
        return []
    notices = []
    if pair := _split(parts, [part.moments.dated for part in parts]):
        raise InputError("{} has whole dates and {} has not, so they cannot be one log: give it dates.".format(*pair))
    if pair := _split(parts, [bool(part.count_name) for part in parts]):
        message = "{} has a count of cars and {} has none, so each row of the latter is taken as one car. Check it."
        notices.append(Notice("count_column", message.format(*pair)))
    if pair := _split(parts, [any(notice.code == "utc" for notice in part.notices) for part in parts]):
        message = "{} is in UTC and {} does not say so. Each time is read as written: put them on one clock."
        notices.append(Notice("time_zones", message.format(*pair)))
    return notices + _overlap([part for part in parts if part.kept.any()])


def _split(parts: Sequence[Rows], has: list[bool]) -> tuple[str, str] | None:
    """One table that has something and one that lacks it."""
    return (parts[has.index(True)].table.title, parts[has.index(False)].table.title) if len(set(has)) > 1 else None


def _overlap(parts: Sequence[Rows]) -> list[Notice]:
    """Files for different tracks cover the same days with different rows. Exports that overlap have the same rows."""
    times = [part.moments.instants[part.kept].astype(np.intp) for part in parts]
    spans = [(int(instants.min()), int(instants.max())) for instants in times]
    for later, part in enumerate(parts):
        for earlier in range(later):
            start, end = max(spans[earlier][0], spans[later][0]), min(spans[earlier][1], spans[later][1])
            if start > end:
                continue
            both = f"{parts[earlier].table.title} and {part.table.title}"
            one, other = (_entries(parts[index], times[index], start, end) for index in (earlier, later))
            shared = np.intersect1d(one, other, assume_unique=True).size
            if shared and shared >= 0.9 * min(one.size, other.size):
                message = (
                    f"{both} overlap, and repeat the same cars at {shared:,} of their times. Those are counted twice: "
                    "remove them from one file."
                )
                return [Notice("repeated_rows", message)]
            if not part.moments.dated and 2 * (end - start) > spans[later][1] - spans[later][0]:
                message = (
                    f"{both} number their days alike, so their cars are added day by day. If not, give them dates."
                )
                return [Notice("day_column", message)]
    return []


def _entries(part: Rows, times: Ints, start: int, end: int) -> Ints:
    """Each time and count within a span as one number."""
    rows = (times >= start) & (times <= end)
    return distinct((times[rows] - start) * 2**20 + part.cars[part.kept][rows].astype(np.intp))
