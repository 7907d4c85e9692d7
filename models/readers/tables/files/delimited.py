"""A text file as a table: which separator it uses, and its rows."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from models.readers.tables.cells import is_value
from models.readers.tables.files.decoding import Encoding, find_encoding
from models.readers.tables.files.source import Source
from models.readers.tables.files.table import Row, Table, find_table
from models.readers.tables.options import check_row_count
from models.yard.errors import InputError

Splitter = Callable[[Iterable[str]], Iterator[Row]]

_TRIAL_LINES = 300
_SPARE_LINES = 10_000  # titles and empty lines, which the quick count cannot tell from rows
_LONGEST_LINE = 1 << 20
_QUOTED_OR = r'"([^"]*)"|({})'
_WORD = r"\S+"
_STAMP_OR_WORD = r"\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AaPp][Mm]\b)?|\S+"
_PHRASE = r"\S+(?: \S+)*"
_MARKUP = {
    "a spreadsheet in XML": r"(?:<\?[^>]*>\s*)*<(?:\w+:)?workbook\b",
    "a web page (HTML)": r"(?:<.*?|[^,;\t]*|.*?\n\s*)<(?:html|table|body|style|tr)\b|<!doctype html|mime-version:",
    "XML": r"<\?xml",
}


def text_table(
    source: Source, named_encoding: str | None, expected: Sequence[str], values: Sequence[str]
) -> Table | None:
    """`expected` and `values` are the column names and cell values that the flags mention."""
    encoding = find_encoding(source, named_encoding, [*expected, *values])
    _refuse_markup(source, encoding)
    _check_whole_text(source, encoding)
    with encoding.open(source) as file:
        lines = list(islice(filter(str.strip, file), _TRIAL_LINES))
    trials = {name: _fit(split, lines, expected) for name, split in _SPLITTERS.items()}
    name = max(trials, key=trials.__getitem__)

    def rows() -> Iterator[Row]:
        with encoding.open(source) as file:
            yield from _SPLITTERS[name](file)

    table = find_table(rows, f"{encoding.title} text, {name}", expected)
    guess = encoding.title if encoding.guessed else None
    return table and replace(table, marks_blanks="spaces" not in name, guessed_encoding=guess)


def _refuse_markup(source: Source, encoding: Encoding) -> None:
    """Many systems' "export to Excel" writes these, under the name .xls."""
    start = source.start(20_000).decode(encoding.codec, "ignore").lstrip()
    for kind, pattern in _MARKUP.items():
        if re.match(pattern, start, re.I | re.S):
            raise InputError(
                f"{source} is {kind}, whatever its name says. Open it in a spreadsheet, and save it as XLSX or CSV."
            )


def _check_whole_text(source: Source, encoding: Encoding) -> None:
    """A quick pass, so that a file that is too long or wrongly encoded is refused at once."""
    lines = 0
    try:
        with encoding.open(source) as file:
            while block := file.read(_LONGEST_LINE):
                if len(block) == _LONGEST_LINE and "\n" not in block:
                    raise InputError(f"{source} has a line of over a million characters: save the log as CSV or XLSX.")
                lines += block.count("\n") - block.count("\n\n")
                check_row_count(lines - _SPARE_LINES)
    except UnicodeError:
        raise InputError(
            f"{source} is not {encoding.title} text throughout: name its encoding with --encoding."
        ) from None


def _fit(split: Splitter, lines: list[str], expected: Sequence[str]) -> int:
    """How well a separator explains the first lines. Ties go to the earlier separator."""
    rows: list[Row] = []
    broken = False
    try:
        for row in split(lines):
            rows.append(row)
    except InputError:  # the sample may end inside quotes; a real fault comes up again in the full reading
        broken = True
    table = find_table(partial(iter, rows), "", expected)
    if table is None:
        return int(broken)
    if (len(table.names) == 1) != (split is _whole_lines):
        return 0
    data = [row for row in table.sample if any(map(is_value, row))]
    if len(data) < len(table.sample) / 4:
        return 1
    width = len(table.names)
    lined_up = sum(len(row) >= width and not any(row[width:]) for row in data) > len(data) / 2
    if split is _whole_lines and table.named and re.search("[,;\t|]", table.names[0]):
        return 1
    return 2 + table.named + lined_up * (1 + table.named)


def _separated(separator: str, lines: Iterable[str]) -> Iterator[Row]:
    """Quotes are read strictly wherever leniency could swallow the rows that follow."""
    last = ""

    def remembered() -> Iterator[str]:
        nonlocal last
        for line in lines:
            last = line
            yield line

    reader, done = csv.reader(remembered(), delimiter=separator, skipinitialspace=True, strict=True), 0
    while True:
        try:
            for row in reader:
                # Two ditto marks pair up as quotes round everything between them.
                if reader.line_num > done + 1 and any(
                    "\n" in cell and cell[0] in (separator, "\n") and separator in cell for cell in row
                ):
                    raise csv.Error
                done = reader.line_num
                yield row
            return
        except csv.Error:
            if reader.line_num > done + 1 or len(last) > csv.field_size_limit():
                raise InputError(
                    f'Line {done + 1:,} opens a quotation mark (") that it does not close: remove or close it.'
                ) from None
            done = reader.line_num
            yield next(csv.reader([last], delimiter=separator, skipinitialspace=True))


def _spaced(cell: str, lines: Iterable[str]) -> Iterator[Row]:
    find = re.compile(_QUOTED_OR.format(cell)).findall
    return ([quoted or bare for quoted, bare in find(line.removeprefix("#"))] for line in lines)


def _whole_lines(lines: Iterable[str]) -> Iterator[Row]:
    return ([line.strip().strip('"')] for line in lines)


_SPLITTERS: dict[str, Splitter] = {
    "separated by tabs": partial(_separated, "\t"),
    "separated by semicolons": partial(_separated, ";"),
    "separated by bars": partial(_separated, "|"),
    "separated by commas": partial(_separated, ","),
    "in one column": _whole_lines,
    "separated by spaces": partial(_spaced, _WORD),
    "separated by spaces, with whole timestamps": partial(_spaced, _STAMP_OR_WORD),
    "aligned with spaces": partial(_spaced, _PHRASE),
}
