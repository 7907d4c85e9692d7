"""Whether 1,250 is over a thousand or just over one. The rest of the table decides, or else the user."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isclose, isnan

from models.readers.tables.cells import parse_count
from models.readers.tables.column import Column
from models.yard.spec.values import MAX_CAPACITY

MARKS = {"point": ".", "comma": ","}
EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?: ?[^\W\d]+\.?)?")
"""With or without a unit."""
_DECIMAL = re.compile(r"[\d.,' ]*([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,}|\d+[.,]\d{3}(?<!\1\d{3}))([.,])\d{3}")
_OTHER = {".": ",", ",": "."}
_NOT_AMOUNTS = {"time", "inbound", "outbound", "date", "days", "id"}


def without_separators(columns: list[Column], form: str, given: str | None) -> tuple[list[Column], list[str], bool]:
    """Also how the numbers were read, where that was a choice, and whether a doubt is left. `given` is the flag."""
    amounts = [column for column in columns if _holds_amounts(column)]
    unclear = [cell for column in amounts for cell in column.texts if EITHER_WAY.fullmatch(cell)]
    if not unclear:
        return columns, [], False
    mark = MARKS[given] if given else next(_decimal_marks(amounts, form, unclear), None)
    if mark is None:  # no train is a yard and a quarter long
        return [_plain(c, ".,") if c in amounts and "measure" in c.words else c for c in columns], [], True
    read = [_plain(column, _OTHER[mark]) if column in amounts else column for column in columns]
    example = unclear[0].replace(_OTHER[mark], "").replace(",", ".")
    return read, [f'"{unclear[0]}" is read as {example}.'] * (example != unclear[0]), False


def _holds_amounts(column: Column) -> bool:
    is_name = column.words & _NOT_AMOUNTS or column.words == {"train"}
    return bool(column.words & {"cars", "measure", "total"} or not is_name) and not column.holds_clocks


def _plain(column: Column, separators: str) -> Column:
    found = map(EITHER_WAY.fullmatch, column.texts)
    texts = [
        text.replace(match[1], "", 1) if match and match[1] in separators else text
        for text, match in zip(column.texts, found, strict=True)
    ]
    return replace(column, texts=texts)


def _decimal_marks(amounts: list[Column], form: str, unclear: list[str]) -> Iterator[str]:
    """What each sign points to, the surest first."""
    shown = {match[1] or match[2] for c in amounts for cell in c.texts if (match := _DECIMAL.fullmatch(cell))}
    if len(shown) == 1:
        yield shown.pop()
    used = "," if any("," in cell for cell in unclear) else "."
    sums = {mark: _sums([_plain(column, _OTHER[mark]) for column in amounts]) for mark in _OTHER}
    if sums["."] != sums[","]:
        yield max(sums, key=sums.__getitem__)
    cars = [cell for c in amounts if "measure" not in c.words for cell in c.filled if not isnan(parse_count(cell))]
    in_doubt = [cell for cell in cars if EITHER_WAY.fullmatch(cell)]
    if 2 * sum(1000 * parse_count(cell) > MAX_CAPACITY for cell in in_doubt) > len(in_doubt):
        yield used
    if "commas" in form:
        yield "."
    # Hundreds beside it are of its size. And a format that pads 1.25 to three places would have padded the rest.
    whole = [number for cell in cars if cell not in in_doubt and (number := parse_count(cell)) > 0]
    if (whole and any(cell.endswith("0") for cell in in_doubt)) or (in_doubt and _is_beside_hundreds(amounts)):
        yield _OTHER[used]


def _is_beside_hundreds(amounts: list[Column]) -> bool:
    mixed = [column for column in amounts if any(map(EITHER_WAY.fullmatch, column.texts))]
    plain = [parse_count(cell) for column in mixed for cell in column.filled if not EITHER_WAY.fullmatch(cell)]
    return bool(plain) and 2 * sum(100 <= number < 1000 for number in plain) > len(plain)


def _sums(columns: list[Column]) -> int:
    """How many rows and columns hold a number that is the sum of their others."""

    def has_sum(numbers: Sequence[float]) -> bool:
        positive = [number for number in numbers if number > 0]
        return len(positive) > 2 and isclose(2 * max(positive), sum(positive), abs_tol=0.01)

    counts = [column.counts for column in columns if column.holds_counts and "measure" not in column.words]
    return sum(map(has_sum, [*counts, *zip(*counts, strict=True)]))
