"""Runs that never ran. A log often copies their planned time into the actual one, so that they look punctual."""

import re
from collections.abc import Iterable

import numpy as np

from models.readers.runs.stated import names_delay
from models.readers.runs.timing import sampled
from models.readers.tables.cells import is_blank, is_mark, key
from models.readers.tables.column import Column
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats, Ints

_CANCELLED = re.compile(
    r"(?<![a-z])(cance?l|canx|cxl|ann?ul|suppri|soppr|inst[aä]ll[dt]|innstil|aflys|odwo[lł])|ausf[aä]ll|ausgefallen|"
    r"f(ä|ae|a)llt.?aus|geannul|uitgeval|отмен|運休|取消|停运"
)
_PUNCTUAL = re.compile(r"on.?time|right.?time|punctual|p(ü|ue|u)nktlich|^(rt|ot|ok)$|定刻|定時|正点")
_MOST_LABELS = 12
_MOST_WORDS = 3
_MOST_CANCELLED = 0.4  # for each run that ran; more are the punctual ones of a punctual railway
_BY_CHANCE = 0.002


def may_mark_cancelled(column: Column) -> bool:
    sample = sampled(column)
    is_label = len(sample.texts) <= _MOST_LABELS and sample.kind in ("other", "number")
    return is_label or _names_cancellation(column) or any(map(_says_cancelled, sample.texts))


def cancelled_runs(
    columns: Iterable[Column], late: Floats, due: Floats, train: Ints, rows: Bools
) -> tuple[Bools, list[Notice]]:
    """Which of the `rows` are marked so, in words or by a label whose runs are never a second off."""
    found, notices = np.zeros_like(rows), []
    columns = [column for column in columns if "place" not in column.words or _names_cancellation(column)]
    # A run that is logged car by car is one piece of evidence. With no date, each row is a run.
    moment = np.where(np.isnan(due), -np.arange(due.size), due)
    run = np.unique(train + 1j * moment, return_inverse=True)[1]
    for column in columns:
        found |= rows & _in_words(column, late, rows)
    for column in filter(may_mark_cancelled, columns):
        for label in _never_off(column, late, train, run, rows & ~found & ~np.isnan(late)):
            marked = rows & ~found & column.where(label.__eq__)
            found |= marked
            message = (
                f'The {marked.sum():,} rows with "{label}" under "{column.name}" are all exactly on time, so they are '
                f"taken as cancelled or not measured. To keep them, pass {_keeping(column, None)}."
            )
            notices.append(Notice("cancelled_runs", message))
    return found, notices


def _names_cancellation(column: Column) -> bool:
    return bool(_CANCELLED.search(key(re.sub("(?<=[a-z])(?=[A-Z])", " ", column.heading))))


def _says_cancelled(text: str) -> bool:
    """A longer remark may be about another train."""
    return bool(_CANCELLED.search(key(text))) and len(text.split()) <= _MOST_WORDS


def _in_words(column: Column, late: Floats, rows: Bools) -> Bools:
    """The label under which most runs were early or late is that of the runs that ran, whatever its language."""
    moved = np.bincount(column.codes[rows], np.nan_to_num(late[rows]) != 0, len(column.texts))
    ran = column.texts[int(np.argmax(moved))] if moved.any() else ""
    if not _names_cancellation(column):
        return column.where(lambda text: text != ran and _says_cancelled(text))
    if is_mark(ran):  # with many labels it is a figure, such as a risk, and marks nothing
        is_flag = len(column.texts) <= _MOST_LABELS
        return column.where(lambda text: is_flag and key(text) != key(ran) and not is_blank(text))
    return column.where(lambda text: is_mark(text) and key(text) not in ("f", "0.0"))


def _never_off(column: Column, late: Floats, train: Ints, run: Ints, rows: Bools) -> list[str]:
    """The labels whose runs are all exactly on time, beyond chance, and that do not merely say so."""
    if len(column.texts) > _MOST_LABELS or names_delay(column) or _PUNCTUAL.search(key(column.heading)):
        return []
    labels = []
    for code, text in enumerate(column.texts):
        marked = rows & (column.codes == code)
        if not marked.any() or late[marked].any() or is_blank(text) or _PUNCTUAL.search(key(text)):
            continue
        others = rows & ~marked & np.isin(train, train[marked])  # the same trains on other days
        size, ran, punctual = (np.unique(run[some]).size for some in (marked, others, others & (late == 0)))
        if ((punctual + 1) / (ran + 2)) ** size > _BY_CHANCE or size < 2 or np.isin(run[marked], run[others]).any():
            continue
        early, behind = (set(column.codes[others & side].tolist()) for side in (late < 0, late > 0))
        if punctual or early & behind:  # so the column does not sort runs by their delay
            labels.append(text)
        elif not (early and behind) and size < _MOST_CANCELLED * ran:
            raise InputError(
                f'The {marked.sum():,} rows with "{text}" under "{column.name}" are all exactly on time. If they were '
                f"cancelled, pass {_keeping(column, text)}; if they ran, {_keeping(column, None)}."
            )
    return labels


def _keeping(column: Column, but: str | None) -> str:
    return f'--where "{column.name}={",".join(text for text in column.texts if text and text != but)}"'
