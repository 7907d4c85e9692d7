"""A sheet with a small panel for each train, side by side, stacked or both. A label that recurs marks them out."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise, takewhile

from models.readers.plans.layouts.panel import (
    OF_TIME,
    Panel,
    Place,
    Row,
    is_label,
    label_words,
    names_time,
    parts_of,
    read_panel,
)
from models.readers.plans.options import MAX_COLUMNS, MAX_TRAINS
from models.readers.tables.cells import is_clock

_MARKS = ({"train"}, OF_TIME, {"block", "destination"}, {"cars"})
_STAGGER = 2


def find_panels(lines: list[tuple[int, list[str]]]) -> list[Panel]:
    """None, unless every part of the sheet reads as one train."""
    rows = {
        number: {place: cell for place, cell in enumerate(row) if cell.strip("=_*") and cell[0] != "`"}
        for number, row in lines
    }
    for marks in _possible_marks(rows):
        if len(marks) > 2 * MAX_TRAINS:
            continue
        panels = []
        for corner, cells in _regions(rows, marks):
            if not (panel := read_panel(corner, cells)):
                break
            panels.append(panel)
        else:
            # Spare panels are often left blank, and under a header these would be the rows of an ordinary table.
            used = [panel for panel in panels if panel.cuts or panel.fields]
            above = [row for number, row in rows.items() if number < panels[0].corner[0]]
            if used and all(map(_is_train, used)) and not any(sum(map(is_label, r.values())) > 1 for r in above):
                return used
    return []


def has_panels(lines: list[tuple[int, list[str]]]) -> bool:
    """Whether several trains and times stand each beside a label, so that it is no ordinary table."""
    pairs = [(label, cell) for _, row in lines for label, cell in pairwise(row) if label and cell and is_label(label)]
    trains = {cell for label, cell in pairs if label_words(label) - {"id"} == {"train"} and not is_label(cell)}
    return len(trains) > 1 and sum(names_time(label) and is_clock(cell) for label, cell in pairs) > 1


def _is_train(panel: Panel) -> bool:
    return (panel.has_time and (bool(panel.cuts) or len(panel.fields) > 1)) or (panel.is_named and bool(panel.cuts))


def _possible_marks(rows: dict[int, Row]) -> Iterator[list[Place]]:
    """The places of each label that recurs. Failing those, of titles, or of times that stand among other things."""
    places: dict[str, list[Place]] = defaultdict(list)
    for number, row in rows.items():
        for column, cell in row.items():
            places[cell].append((number, column))
    of_trains = [
        text for text in places if is_label(text) and label_words(text) - {"id", "inbound", "outbound"} == {"train"}
    ]
    if of_trains[1:]:  # panels drawn by different hands
        yield sorted(place for text in of_trains for place in places[text])
    for meaning in _MARKS:
        for text, found in places.items():
            if (
                found[1:]
                and is_label(text.rstrip(":"))
                and label_words(text) & meaning
                and "total" not in label_words(text)
            ):
                yield found
    titled = [text for text in places if parts_of(text)[1:]]
    yield from filter(lambda found: found[1:], [sorted(place for text in titled for place in places[text])])
    clocks = sorted(place for text in places if is_clock(text) for place in places[text])
    if clocks[1:] and all(not is_clock(rows.get(row + 1, {}).get(column, "0:00")) for row, column in clocks):
        yield clocks


def _regions(rows: dict[int, Row], marks: list[Place]) -> Iterator[tuple[Place, dict[int, Row]]]:
    """Each panel reaches from a little above and left of its mark to where the next ones start."""

    def to_the_left(row: int, column: int) -> int:
        return len(list(takewhile(lambda step: column - step in rows[row], count(1))))

    beside: dict[int, list[int]] = defaultdict(list)
    for row, column in marks:
        beside[row].append(column)
    left = min(to_the_left(*mark) for mark in marks)

    def span_of(row: int, column: int) -> range:
        """Its neighbour may start a little higher or lower than it does."""
        near = (other for top in range(row - _STAGGER, row + _STAGGER + 1) for other in beside.get(top, ()))
        return range(column - left, min((other - left for other in near if other > column), default=MAX_COLUMNS))

    spans = {mark: span_of(*mark) for mark in marks}

    def within(number: int, span: range) -> Row:
        return {column: cell for column, cell in rows.get(number, {}).items() if column in span}

    def above(mark: Place) -> int:
        nearest = (within(mark[0] - step, spans[mark]) for step in count(1))
        return len(list(takewhile(lambda row: row and (mark[0] - 1 not in beside), nearest)))

    # One title over a whole band of panels is no part of them, and the rows above the first show how many are.
    up = min(map(above, marks))
    tops = sorted(beside)
    if tops[1:]:
        up = min(up, min(later - earlier for earlier, later in pairwise(tops)) - 1)
    numbers = sorted(rows)
    for mark in marks:
        span = spans[mark]
        end = next((top for top in tops if top > mark[0] and any(c in span for c in beside[top])), None)
        last = numbers[-1] + 1 if end is None else end - up
        cells = {number: part for number in range(mark[0] - up, last) if (part := within(number, span))}
        yield (mark[0] - up, span.start), cells
