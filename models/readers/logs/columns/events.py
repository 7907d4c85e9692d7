"""Logs that have a row for each departure too, which would double the cars."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from models.readers.logs.cells import Column
from models.readers.logs.columns.profiles import Profile
from models.readers.logs.vocabulary import ARRIVING, direction, key, meanings
from models.yard.clock import DAY, HOUR
from models.yard.errors import Notice
from solvers.arrays import Bools, Floats

# Too short to mean anything alone. Each pair has the arrival first.
_INITIALS = {tuple(pair.split("/")) for pair in "a/d i/o ib/ob e/a e/s e/u a/p a/v i/u z/a п/о +1/-1 1/-1".split()}  # noqa: SIM905
_PLACES = {"id", "train", "place", "week", "month", "year", "day", "date", "starting"}
_MOST_LABELS = 12
_ENOUGH_ROWS = 40
_LEAST_WANDER = 0.018  # random labels fall below it once in 170 logs


def may_mark_events(profile: Profile) -> bool:
    """Judged on the first rows, which may all be of one kind."""
    labels = _usual(Counter(map(key, filter(None, profile.texts))))
    if not 0 < len(labels) <= _MOST_LABELS or profile.kind not in ("other", "number"):
        return False
    return (len(labels) <= 2 and not _names_places(profile.name)) or any(map(direction, labels))


def shares_keys(profile: Profile, others: Sequence[Profile]) -> bool:
    """Whether another column, such as the car's number, has most of its many values once under each of two labels."""
    for other in others:
        if other.kind in ("other", "number") and len(keys := set(other.texts)) > max(len(other.texts) / 10, 10):
            pairs, labels = Counter(zip(other.texts, profile.texts, strict=True)), sorted(set(profile.texts) - {""})
            if len(labels) == 2 and sum(pairs[k, labels[0]] == pairs[k, labels[1]] for k in keys) > 0.7 * len(keys):
                return True
    return False


def sort_events(
    column: Column, keyed: bool, time_name: str, instants: Floats, rows: Bools
) -> tuple[Bools, list[Notice]]:
    """Which of `rows` are not arrivals, and what to tell the user. `keyed` is the answer of `shares_keys`."""
    nothing, labels = np.zeros_like(rows), list(map(key, column.texts))
    sizes, shown = Counter[str](), dict[str, str]()
    for label, text, size in zip(labels, column.texts, np.bincount(column.codes[rows]).tolist(), strict=False):
        if label and size:
            sizes[label] += size
            shown.setdefault(label, text)
    pair = _usual(sizes)
    if not 2 <= len(pair) <= _MOST_LABELS:
        return nothing, []

    def having(some: Sequence[str]) -> Bools:
        return rows & np.isin(labels, some)[column.codes]

    def quoted(some: Sequence[str]) -> str:
        return " and ".join(f'"{shown[label][:40]}"' for label in some[:_MOST_LABELS])

    words, timed = meanings(column.name), ~np.isnan(instants)
    paired = len(pair) == 2 and _look_paired(instants, having(pair[:1]) & timed, having(pair[1:]) & timed, keyed)
    two_events = "event" in words and len(pair) == 2 and min(map(sizes.__getitem__, pair)) > 0.4 * sizes.total()
    vouched = paired or "event" in words
    # Among other values, IN and UT may be states.
    codes = [label for label in pair if len(label) == 2 and label.isascii() and "out" not in pair]
    directions = {label: direction(label) for label in pair if len(pair) == 2 or vouched or label not in codes}
    if paired and abs(known := sum(directions.values())) == 1:  # one word of a pair gives the other's meaning
        directions = {label: directions[label] or -known for label in pair}
    if {1, -1} <= set(directions.values()) and (vouched or not _names_places(column.name)):
        arriving, sure = [label for label in directions if directions[label] > 0], True
    else:
        initials = _INITIALS & {tuple(pair), tuple(pair[::-1])}
        sure = vouched or key(column.name).replace("/", "") in map("".join, initials)
        arriving = [first for first, second in initials if sure or first + second in ("ad", "io", "ibob")]
        if keyed and paired and not arriving:  # in any language, a car comes before it goes
            arriving, sure = _earlier(pair, [instants[having([label]) & timed] for label in pair]), True
    # Beside a column of arrival times, "departed" may be no more than the state that the car is now in.
    if arriving and sure and (paired or not meanings(time_name) & ARRIVING):
        others = [label for label in shown if label not in arriving and (label in pair or direction(label) <= 0)]
        message = (
            f'Only the rows with {quoted(arriving)} under "{column.name}" are counted as arrivals; the '
            f"{having(others).sum():,} with {quoted(others)} are left out. To choose otherwise, pass "
            f'--where "{column.name}=VALUE,VALUE".'
        )
        return having(others), [Notice("mixed_events", message)]
    message = (
        f'"{column.name}" has {quoted(pair)}, which look like arrivals and departures, and every row is counted as an '
        f'arrival. To keep one kind, pass --where "{column.name}={shown[(arriving or pair)[0]]}".'
    )
    return nothing, [Notice("mixed_events", message)] if arriving or paired or two_events else []


def _names_places(name: str) -> bool:
    """Blocks, tracks, trains and days may come in pairs, and have any name."""
    words = meanings(name)
    return bool(words & _PLACES) and not words & {"event", "kind"} and key(name) != "code"


def _usual(sizes: Counter[str]) -> list[str]:
    """The labels, without the odd slip where two of them fill nearly every row."""
    top = dict(sizes.most_common(2))
    return [label for label in sizes if label in top or sum(top.values()) < 0.98 * sizes.total()]


def _earlier(pair: Sequence[str], times: Sequence[Floats]) -> list[str]:
    """The label whose rows come first, one for one, where the two have as many rows."""
    if times[0].size != times[1].size:
        return []
    later = np.sort(times[1]) - np.sort(times[0])
    return [pair[0]] if (later > 0).all() else [pair[1]] if (later < 0).all() else []


def _look_paired(instants: Floats, one: Bools, other: Bools, keyed: bool) -> bool:
    """Whether rows of the two kinds go together one for one, at different times."""
    size, rows = int(min(one.sum(), other.sum())), one | other
    if rows.sum() < _ENOUGH_ROWS or size < 0.4 * rows.sum():
        return False
    first, second = sorted((np.sort(instants[one]), np.sort(instants[other])), key=lambda times: float(times[0]))
    if np.mean(second[np.searchsorted(second, first).clip(max=second.size - 1)] == first) > 0.9:
        return False  # two blocks of the same trains or intervals
    if keyed:
        return True
    hours = [np.bincount((times % DAY // HOUR).astype(np.intp), minlength=24) for times in (first, second)]
    if not hours[0] @ hours[1] or second[0] > first[size // 2]:
        return False  # shifts, or halves of the record
    leads = np.mean(first[:size] < second[:size])
    if np.mean(np.diff(one[rows])) > 0.9 or (leads == 1 and abs(first.size - second.size) <= np.sqrt(size) / 3):
        return True
    # Some departures may be missing, and some cars were there before the log began. Still, the stock in the yard
    # wanders less than it would if the labels fell at random (Watson's statistic). So it does in a fixed timetable.
    labels = one[rows][np.argsort(instants[rows], kind="stable")]
    wander = np.var(np.cumsum(labels - labels.mean())) / (labels.size * labels.var())
    daily = np.unique(instants[rows] // DAY, return_counts=True)[1]
    if leads >= 0.95:
        return bool(wander < 1.6 * _LEAST_WANDER)  # that one label keeps ahead is evidence too
    return bool(wander < _LEAST_WANDER and np.var(daily) > np.mean(daily) / 4)
