"""A sheet with a small panel for each train, side by side, stacked or both, as one table.

A label that comes once in each panel marks them out. Whatever is labelled in a panel becomes a column, and each line
of its list of blocks a row, so that the columns' roles are found as in any other table.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, pairwise, takewhile
from math import isnan

from models.readers.plans.options import MAX_COLUMNS
from models.readers.tables.cells import is_blank, is_clock, is_value, key, parse_count
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import is_total, meanings

Place = tuple[int, int]
"""A row's number from 1, and a column's index from 0."""
Row = dict[int, str]
"""The cells that are not empty, by column."""
Record = dict[str, str]
"""Cells by heading."""

_OF_TIME = {"time", "inbound", "outbound"}
_MARKS = ({"train"}, _OF_TIME, {"block", "destination"}, {"cars"})
_CLOCK = re.compile(r"(?<![\d:])(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?\(?\+\d ?d?\)?)?)", re.I)
_STAGGER = 2
_PUNCTUATION = " :,;-–—()@"
_TRAIN, _TIME, _BLOCK, _CARS = "Train", "Time", "Block", "Cars"


@dataclass
class Panel:
    corner: Place
    fields: Record = field(default_factory=dict)
    """What holds for the whole train."""
    cuts: dict[int, Record] = field(default_factory=dict)
    """Its list, by row."""
    totals: dict[int, Record] = field(default_factory=dict)

    def labels(self, some: set[str]) -> list[str]:
        return [label for label in self.fields if _words(label) & some]

    @property
    def is_named(self) -> bool:
        return any(_words(label) - {"inbound", "outbound"} <= {"train", "id"} for label in self.labels({"train", "id"}))

    @property
    def has_time(self) -> bool:
        return any(map(_names_time, self.fields))

    @property
    def leaves(self) -> bool:
        return bool(self.labels({"outbound"})) and not self.labels({"inbound"})

    def records(self) -> Iterator[tuple[Place, Record]]:
        """Beside a list of cuts, a count for the whole train is their total."""
        listed = {heading for cut in self.cuts.values() for heading in cut}
        counts = [heading for heading in listed if "cars" in _words(heading)][:1]
        whole = [label for label in self.fields if counts and _words(label) and _words(label) <= {"cars", "total"}]
        fields = {label: cell for label, cell in self.fields.items() if label not in whole}
        totals = ({self.corner[0]: {counts[0]: self.fields[whole[0]]}} if whole else {}) | self.totals
        for row, cut in (self.cuts or {self.corner[0]: {}}).items():
            yield (row, self.corner[1]), fields | cut
        for row, total in totals.items() if self.cuts else ():
            yield (row, self.corner[1]), total | {next(iter(fields)): "Total"}


def find_panels(lines: list[tuple[int, list[str]]]) -> list[Panel]:
    """None, unless every part of the sheet reads as one train."""
    rows = {number: {place: cell for place, cell in enumerate(row) if cell.strip("`=_*")} for number, row in lines}
    for marks in _possible_marks(rows):
        panels = []
        for corner, cells in _regions(rows, marks):
            if not (panel := _read_panel(corner, cells)):
                break
            panels.append(panel)
        else:
            # Spare panels are often left blank, and under a header these would be the rows of an ordinary table.
            used = [panel for panel in panels if panel.cuts or panel.fields]
            above = [row for number, row in rows.items() if number < panels[0].corner[0]]
            if used and all(map(_is_train, used)) and not any(sum(map(_is_label, r.values())) > 1 for r in above):
                return used
    return []


def _is_train(panel: Panel) -> bool:
    return (panel.has_time and (bool(panel.cuts) or len(panel.fields) > 1)) or (panel.is_named and bool(panel.cuts))


def _words(text: str) -> frozenset[str]:
    return meanings(text, PLAN)


def _is_label(text: str) -> bool:
    return bool(_words(text)) and "unknown" not in _words(text) and not any(map(str.isdigit, text))


def _names_time(label: str) -> bool:
    """Not so "Inbound train" or "Outbound block"."""
    words = _words(label)
    return "time" in words or bool(words & _OF_TIME and not words & {"train", "block", "destination", "cars"})


def _is_count(text: str) -> bool:
    return not isnan(parse_count(text))


def _possible_marks(rows: dict[int, Row]) -> Iterator[list[Place]]:
    """The places of each label that recurs. Failing those, of titles, or of times that stand among other things."""
    places: dict[str, list[Place]] = defaultdict(list)
    for number, row in rows.items():
        for column, cell in row.items():
            places[cell].append((number, column))
    of_trains = [
        text for text in places if _is_label(text) and _words(text) - {"id", "inbound", "outbound"} == {"train"}
    ]
    if of_trains[1:]:  # panels drawn by different hands
        yield sorted(place for text in of_trains for place in places[text])
    for meaning in _MARKS:
        for text, found in places.items():
            if found[1:] and _is_label(text.rstrip(":")) and _words(text) & meaning and "total" not in _words(text):
                yield found
    titled = [text for text in places if _tokens(text)[1:]]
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


def _read_panel(corner: Place, rows: dict[int, Row]) -> Panel | None:
    """None where it holds more than one train."""
    panel, header = Panel(corner), Row()
    has_list = any(map(_heads_list, rows.values()))
    pending = list(rows.items())[::-1]
    while pending:
        number, row = pending.pop()
        cells, below = list(row.values()), pending[-1][1] if pending else {}
        first = cells[0]
        if header and not any(map(is_clock, cells)):
            if number - 1 not in rows and len(cells) == 1:  # a note, or the title of the panels below
                continue
            cut = {header.get(column, f"column {column - corner[1] + 1}"): cell for column, cell in row.items()}
            is_sum = is_total(first) or (not pending and min(header) not in row and _is_count(first) and not cells[1:])
            (panel.totals if is_sum else panel.cuts)[number] = cut
        elif _heads_list(row) and not header:
            header = row
        elif cells[1:] and all(map(_is_label, cells[:2])) and not any(map(is_value, cells)):  # values are below
            if any("block" in _words(cell) for cell in cells) and any(map(_names_time, cells)):
                return None
            values = pending.pop()[1] if below and not all(map(_is_label, below.values())) else {}
            if pending and any(
                is_clock(pending[-1][1].get(column, "")) for column in values if is_clock(values[column])
            ):
                return None
            panel.fields |= {label: values[column] for column, label in row.items() if column in values}
        elif _words(first) == {"block"} and cells[1:] and _words(below.get(min(row), "")) == {"cars"}:
            pending.pop()  # a list that runs across
            across = list(row)[1:]
            panel.cuts |= {number + n: {_BLOCK: row[c], _CARS: below.get(c, "")} for n, c in enumerate(across)}
        elif not has_list and panel.fields and _is_cut(cells):
            (panel.totals if is_total(first) else panel.cuts)[number] = {_BLOCK: first, _CARS: cells[1]}
        elif not _add_fields(panel, [token for cell in cells for token in _tokens(cell)]):
            return None
    return panel


def _heads_list(row: Row) -> bool:
    """As "Block, Cars" does. A heading that is not known may stand beside one that is."""
    known = frozenset().union(*(_words(cell) for cell in row.values() if _is_label(cell)))
    if any(is_value(cell) or _names_time(cell) for cell in row.values()):
        return False
    if "train" in known or not known & {"block", "destination", "cars"}:
        return False
    return all(map(_is_label, row.values())) or ("cars" in known and not _is_label(next(iter(row.values()))))


def _is_cut(cells: list[str]) -> bool:
    if len(cells) != 2 or not (_is_count(cells[1]) or is_blank(cells[1])):
        return False
    return is_total(cells[0]) or not (_is_label(cells[0]) or cells[0].endswith(":") or is_clock(cells[0]))


def _tokens(cell: str) -> list[str]:
    """A cell that holds both labels and values, in its parts.

    >>> _tokens("Train R12, arr. 03:25"), _tokens("Days: Mon-Fri"), _tokens("New Town")
    (['Train', 'R12', 'arr.', '03:25'], ['Days', 'Mon-Fri'], ['New Town'])
    """
    if is_value(cell) or _is_label(cell) or len(cell) > 80:
        return [cell.rstrip(": ")]
    tokens = []
    for part in filter(None, (part.strip(_PUNCTUATION) for part in _CLOCK.split(cell))):
        words = part.split()
        start = len(list(takewhile(_is_label, words)))
        end = len(words) - len(
            list(takewhile(lambda word: _is_label(word) or not _words(word), words[start + 1 :][::-1]))
        )
        labels = " ".join(words[:start])
        if not is_clock(part) and ("train" in _words(labels) or labels.endswith(":") or part != cell):
            tokens += [labels, " ".join(words[start:end]), " ".join(words[end:])]
        else:
            tokens.append(part)
    return [token if is_clock(token) else token.strip(_PUNCTUATION) for token in tokens if token.strip(_PUNCTUATION)]


def _add_fields(panel: Panel, tokens: list[str]) -> bool:
    """Each label with the value after it. False at a second value for a label, or a second bare time."""
    while tokens:
        token, after = tokens[0], "".join(tokens[1:2])
        if is_clock(token):
            if panel.has_time:
                return False
            label, value, used = _TIME, token, 1
        elif after and not _is_label(after) and (_is_label(token) or panel.is_named or not _may_name(token, after)):
            label, value, used = token, after, 2
            if "block" in _words(label):
                value, used = ", ".join(tokens[1:]), len(tokens)
        elif panel.is_named or _is_label(token) or not _words(token) | {*filter(str.isdigit, token)}:
            label, value, used = "", "", 1
        else:
            label, value, used = _TRAIN, token, 1
        if label and key(panel.fields.setdefault(label, value)) != key(value):
            return False
        tokens = tokens[used:]
    return True


def _may_name(token: str, after: str) -> bool:
    """Whether a word with no label is the train's name, and not itself a label."""
    return is_clock(after) or any(map(str.isdigit, token))
