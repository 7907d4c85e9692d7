"""What the times of all rows show together: stand-ins for an unknown time, and rows that come twice."""

from datetime import date

import numpy as np

from models.readers.tables.times.intervals import interval_of
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import Notice
from models.yard.traffic.log import distinct
from solvers.arrays import Bools, Ints, run_starts

_FILLERS = {0: "00:00", 1: "00:00:01", MINUTE: "00:01", DAY // 2: "12:00", DAY - MINUTE: "23:59", DAY - 1: "23:59:59"}
_STRETCH = 12  # different times that come again in the same order, which is no chance


def filler_times(name: str, instants: Ints, counted: bool) -> list[Notice]:
    """Midnight or noon, where it is far commoner than any other time of day. `counted` rows are cuts, not cars."""
    rows = np.bincount(instants % DAY, minlength=DAY)
    noons = instants[instants % DAY == DAY // 2]
    one_train = not counted or noons.size < 1.3 * distinct(noons).size if noons.size else True
    filler = max(_FILLERS.keys() - ({DAY // 2} if one_train else set()), key=rows.__getitem__)
    rival = np.delete(rows, filler).max()
    if not rival or rows[filler] < max(1.5 * rival, rival + 3 * np.sqrt(rival) + 1):
        return []
    if rows[filler] == distinct(instants[instants % DAY == filler]).size > 0.9 * distinct(instants // DAY).size:
        return []  # once nearly every day and never twice, as a train comes
    message = (
        f'{rows[filler]:,} of {instants.size:,} rows have the time {_FILLERS[filler]} in "{name}", far more than have '
        "any other. They are read as arrivals then. If it stands for an unknown time, blank those cells or remove them."
    )
    return [Notice("filler_time", message)]


def repeats(instants: Ints, cars: Ints | None, fingerprints: Ints, row_numbers: Ints, numbered: bool) -> list[Notice]:
    """Two rows may well be alike, so it takes a pattern to tell, unless they are `numbered` with their cars' numbers.

    `cars` is None where each row is one car.
    """
    if distinct(instants).size == instants.size:
        return []
    original = _originals(fingerprints)
    copy = original < np.arange(original.size)
    again = copy if numbered else _repeated_stretch(instants, original)
    if cars is not None:
        again = again | _repeated_counts(instants, cars, copy) | _repeated_intervals(instants, copy)
    if not again.any():
        return []
    message = (
        f"{again.sum():,} of {again.size:,} rows seem to repeat an interval or arrival that the log already has; the "
        f"first is row {row_numbers[np.argmax(again)]:,}. All are counted: remove any that are there twice."
    )
    return [Notice("repeated_rows", message)]


def _originals(fingerprints: Ints) -> Ints:
    """For each row, the first that is just like it. Most rows have no like, and are set aside early to save memory."""
    order = np.argsort(fingerprints)
    alike = np.diff(fingerprints[order]) == 0
    order = order[np.append(alike, False) | np.append(False, alike)]
    starts, original = run_starts(fingerprints[order]), np.arange(fingerprints.size)
    original[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=order.size))
    return original


def _repeated_stretch(instants: Ints, original: Ints) -> Bools:
    """Copies of earlier rows in their order, as where one export is pasted under another."""
    copy = original < np.arange(original.size)
    if copy.sum() < _STRETCH:
        return np.zeros_like(copy)
    rows = np.flatnonzero(copy)
    run = np.cumsum(np.append(True, (np.diff(rows) > 1) | (np.diff(original[rows]) < 0)))
    times = np.bincount(run, weights=np.append(True, np.diff(instants[rows]) != 0))
    copy[rows] = times[run] >= _STRETCH
    return copy


def _repeated_counts(instants: Ints, cars: Ints, copy: Bools) -> Bools:
    """Rows that share a time nearly always share their count too, which different cuts would not."""
    alike, sharing = (instants.size - distinct(keys).size for keys in (instants * 1024 + cars % 1024, instants))
    if 2 * alike < sharing:  # as in most logs, which saves the memory for the rest
        return np.zeros_like(copy)
    _, first, codes, sizes = np.unique(instants, return_index=True, return_inverse=True, return_counts=True)
    later = np.arange(codes.size) > first[codes]
    same = later & (cars == cars[first][codes])
    by_chance = np.mean(cars[first] == np.roll(cars[first], 1))
    telling = same & (cars > 0) & (cars != sizes[codes])  # not single cars, each with its train's length
    if by_chance > 0.6 or distinct(codes[telling]).size < _STRETCH or telling.sum() < 0.6 * (later & (cars > 0)).sum():
        return np.zeros_like(copy)
    return np.asarray(same if np.mean(sizes == 1) > 0.1 else copy)  # else every time has a row for each block


def _repeated_intervals(instants: Ints, copy: Bools) -> Bools:
    """In a series of counts each interval has as many rows as the next, such as one for each block."""
    slots, days = distinct(instants % DAY), distinct(instants // DAY)
    if slots.size < 6 or not interval_of(slots):
        return np.zeros_like(copy)
    times, first, codes, sizes = np.unique(instants, return_index=True, return_inverse=True, return_counts=True)
    usual = int(np.argmax(np.bincount(sizes)))
    regular = np.mean(sizes == usual)
    if times.size < 0.75 * slots.size * days.size or regular < 0.5:
        return np.zeros_like(copy)
    extra = (sizes[codes] > usual) & (np.arange(codes.size) > first[codes]) & (regular >= 0.9)  # else a rarer block
    copy = copy & (usual <= 2)  # more rows than that to a time may be single cars
    return np.asarray((extra | copy) & ~_clocks_go_back(times)[codes])


def _clocks_go_back(times: Ints) -> Bools:
    """The small hours of an autumn Sunday, in either hemisphere."""
    rows = (times // DAY % 7 == 0) & (times % DAY >= HOUR) & (times % DAY <= 3 * HOUR) & (times > 366 * DAY)
    rows[rows] = [date.fromordinal(day).month in (4, 10, 11) for day in (times[rows] // DAY).tolist()]
    return np.asarray(rows)
