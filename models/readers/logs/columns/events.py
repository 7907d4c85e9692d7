"""Logs that have a row for each departure too, which would double the cars."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns.pairing import always_precedes, look_paired
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.headings import ARRIVING, direction, meanings
from models.yard.errors import Notice
from solvers.arrays import Bools, Floats

# Too short to mean anything alone. Each pair has the arrival first.
_INITIALS = {tuple(pair.split("/")) for pair in "a/d i/o ib/ob e/a e/s e/u a/c a/v i/u z/a п/о +1/-1 1/-1".split()}  # noqa: SIM905
_PLACES = {"id", "train", "place", "week", "month", "year", "day", "date", "starting"}
_MOST_LABELS = 12


def may_mark_events(column: Column) -> bool:
    """Judged on the first rows, which may all be of one kind."""
    labels = _usual(Counter(map(key, filter(None, column.cells))))
    if not 0 < len(labels) <= _MOST_LABELS or column.kind not in ("other", "number"):
        return False
    return (len(labels) <= 2 and not _names_places(column.name)) or any(map(direction, labels))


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

    one, other = (having([label]) & ~np.isnan(instants) for label in pair[:2])
    paired = len(pair) == 2 and look_paired(instants, one, other, keyed)
    arriving, sure = _arriving(column.name, pair, paired)
    if keyed and paired and not arriving:  # in any language, a car comes before it goes
        orders = zip(pair, (one, other), (other, one), strict=True)
        arriving, sure = [label for label, a, b in orders if always_precedes(instants[a], instants[b])], True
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
    two_events = "event" in meanings(column.name) and len(pair) == 2 and min(one.sum(), other.sum()) > 0.4 * rows.sum()
    return nothing, [Notice("mixed_events", message)] if arriving or paired or two_events else []


def _arriving(name: str, labels: Sequence[str], paired: bool) -> tuple[list[str], bool]:
    """The labels whose words mean an arrival, and whether that is sure enough to leave the others out."""
    vouched = paired or "event" in meanings(name)
    # Among other values, IN and UT may be states.
    codes = [label for label in labels if len(label) == 2 and label.isascii() and "out" not in labels]
    directions = {label: direction(label) for label in labels if len(labels) == 2 or vouched or label not in codes}
    if paired and abs(known := sum(directions.values())) == 1:  # one word of a pair gives the other's meaning
        directions = {label: directions[label] or -known for label in labels}
    if {1, -1} <= set(directions.values()) and (vouched or not _names_places(name)):
        return [label for label in directions if directions[label] > 0], True
    initials = _INITIALS & {tuple(labels), tuple(labels[::-1])}
    sure = vouched or key(name).replace("/", "") in map("".join, initials)
    return [first for first, second in initials if sure or first + second in ("ad", "io", "ibob")], sure


def _names_places(name: str) -> bool:
    """Blocks, tracks, trains and days may come in pairs, and have any name."""
    words = meanings(name)
    return bool(words & _PLACES) and not words & {"event", "kind"} and key(name) != "code"


def _usual(sizes: Counter[str]) -> list[str]:
    """The labels, without the odd slip where two of them fill nearly every row."""
    top = dict(sizes.most_common(2))
    return [label for label in sizes if label in top or sum(top.values()) < 0.98 * sizes.total()]
