"""One train's panel. Whatever is labelled in it becomes a column, and each line of its list of blocks a row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from math import isnan

from models.readers.tables.cells import is_blank, is_clock, is_value, key, parse_count
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import is_total, meanings

Place = tuple[int, int]
"""A row's number from 1, and a column's index from 0."""
Row = dict[int, str]
"""The cells that are not empty, by column."""
Record = dict[str, str]
"""Cells by heading."""

OF_TIME = {"time", "inbound", "outbound"}
_CLOCK = re.compile(r"(?<![\d:])(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?\(?\+\d ?d?\)?)?)", re.I)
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
        return [label for label in self.fields if label_words(label) & some]

    @property
    def is_named(self) -> bool:
        return any(
            label_words(label) - {"inbound", "outbound"} <= {"train", "id"} for label in self.labels({"train", "id"})
        )

    @property
    def has_time(self) -> bool:
        return any(map(names_time, self.fields))

    @property
    def leaves(self) -> bool:
        return bool(self.labels({"outbound"})) and not self.labels({"inbound"})

    def records(self) -> Iterator[tuple[Place, Record]]:
        """Beside a list of cuts, a count for the whole train is their total."""
        listed = {heading for cut in self.cuts.values() for heading in cut}
        counts = [heading for heading in listed if "cars" in label_words(heading)][:1]
        whole = [
            label for label in self.fields if counts and label_words(label) and label_words(label) <= {"cars", "total"}
        ]
        fields = {label: cell for label, cell in self.fields.items() if label not in whole}
        totals = ({self.corner[0]: {counts[0]: self.fields[whole[0]]}} if whole else {}) | self.totals
        for row, cut in (self.cuts or {self.corner[0]: {}}).items():
            yield (row, self.corner[1]), fields | cut
        for row, total in totals.items() if self.cuts else ():
            yield (row, self.corner[1]), total | {next(iter(fields)): "Total"}


def label_words(text: str) -> frozenset[str]:
    return meanings(text, PLAN)


def is_label(text: str) -> bool:
    return bool(label_words(text)) and "unknown" not in label_words(text) and not any(map(str.isdigit, text))


def names_time(label: str) -> bool:
    """Not so "Inbound train" or "Outbound block"."""
    words = label_words(label)
    return "time" in words or bool(words & OF_TIME and not words & {"train", "block", "destination", "cars"})


def _is_count(text: str) -> bool:
    return not isnan(parse_count(text))


def read_panel(corner: Place, rows: dict[int, Row]) -> Panel | None:
    """None where it holds more than one train."""
    panel, header = Panel(corner), Row()
    has_list = any(map(_heads_list, rows.values()))
    pending = list(rows.items())[::-1]
    while pending:
        number, row = pending.pop()
        cells, below = list(row.values()), pending[-1][1] if pending else {}
        first = cells[0]
        if header and not any(map(is_clock, cells)):
            if panel.cuts and number - 1 not in rows and len(cells) == 1:  # a note, or the title of the panels below
                continue
            cut = {header.get(column, f"column {column - corner[1] + 1}"): cell for column, cell in row.items()}
            is_sum = is_total(first) or (not pending and min(header) not in row and _is_count(first) and not cells[1:])
            (panel.totals if is_sum else panel.cuts)[number] = cut
        elif _heads_list(row) and not header:
            header = row
        elif cells[1:] and all(map(is_label, cells[:2])) and not any(map(is_value, cells)):  # values are below
            if any("block" in label_words(cell) for cell in cells) and any(map(names_time, cells)):
                return None
            values = pending.pop()[1] if below and not all(map(is_label, below.values())) else {}
            if pending and any(
                is_clock(pending[-1][1].get(column, "")) for column in values if is_clock(values[column])
            ):
                return None
            panel.fields |= {label: values[column] for column, label in row.items() if column in values}
        elif label_words(first) == {"block"} and cells[1:] and label_words(below.get(min(row), "")) == {"cars"}:
            pending.pop()  # a list that runs across
            across = list(row)[1:]
            panel.cuts |= {number + n: {_BLOCK: row[c], _CARS: below.get(c, "")} for n, c in enumerate(across)}
        elif not has_list and panel.fields and _is_cut(cells):
            (panel.totals if is_total(first) else panel.cuts)[number] = {_BLOCK: first, _CARS: cells[1]}
        elif not _add_fields(panel, [token for cell in cells for token in parts_of(cell)]):
            return None
    return panel


def _heads_list(row: Row) -> bool:
    """As "Block, Cars" does. A heading that is not known may stand beside one that is."""
    known = frozenset().union(*(label_words(cell) for cell in row.values() if is_label(cell)))
    if any(is_value(cell) or names_time(cell) for cell in row.values()):
        return False
    if "train" in known or not known & {"block", "destination", "cars"}:
        return False
    is_pair = "cars" in known and (bool(known & {"block", "destination"}) or not is_label(next(iter(row.values()))))
    return is_pair or all(map(is_label, row.values()))


def _is_cut(cells: list[str]) -> bool:
    if len(cells) != 2 or not (_is_count(cells[1]) or is_blank(cells[1])):
        return False
    return is_total(cells[0]) or not (is_label(cells[0]) or cells[0].endswith(":") or is_clock(cells[0]))


def parts_of(cell: str) -> list[str]:
    """A cell that holds both labels and values, in its parts.

    >>> parts_of("Train R12, arr. 03:25"), parts_of("Days: Mon-Fri"), parts_of("New Town")
    (['Train', 'R12', 'arr.', '03:25'], ['Days', 'Mon-Fri'], ['New Town'])
    """
    if is_value(cell) or is_label(cell) or len(cell) > 80:
        return [cell.rstrip(": ")]
    tokens = []
    for part in filter(None, (part.strip(_PUNCTUATION) for part in _CLOCK.split(cell))):
        words = part.split()
        start = len(list(takewhile(is_label, words)))
        end = len(words) - len(
            list(takewhile(lambda word: is_label(word) or not label_words(word), words[start + 1 :][::-1]))
        )
        labels = " ".join(words[:start])
        if not is_clock(part) and ("train" in label_words(labels) or labels.endswith(":") or part != cell):
            tokens += [labels, " ".join(words[start:end]), " ".join(words[end:])]
        else:
            tokens.append(part)
    return [token if is_clock(token) else token.strip(_PUNCTUATION) for token in tokens if token.strip(_PUNCTUATION)]


def _add_fields(panel: Panel, tokens: list[str]) -> bool:
    """Each label with the value after it. False where a label or the time has two values, or a number has no label."""
    while tokens:
        token, after = tokens[0], "".join(tokens[1:2])
        if is_clock(token):
            if panel.has_time:
                return False
            label, value, used = _TIME, token, 1
        elif after and not is_label(after) and (is_label(token) or panel.is_named or not _may_name(token, after)):
            label, value, used = token, after, 2
            if "block" in label_words(label):
                value, used = ", ".join(tokens[1:]), len(tokens)
        elif panel.is_named or is_label(token) or not label_words(token) | {*filter(str.isdigit, token)}:
            if _is_count(token):  # it may be cars
                return False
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
