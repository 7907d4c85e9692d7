"""Which rows the user wants (--where), and which destination each belongs to (--by, --group)."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.readers.tables.cells import cell_text, key
from models.readers.tables.column import Column
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from models.yard.spec import MAX_DESTINATIONS
from models.yard.traffic.log import distinct
from solvers.arrays import Bools, Ints

_SHOWN = 12


def matching(column: Column, wanted: Sequence[str]) -> Bools:
    """The rows that have one of the values, whatever their letter case."""
    asked = set(map(_value_key, wanted))
    return column.where(lambda text: _value_key(text) in asked)


def unmatched(column: Column, wanted: Sequence[str], flag: str) -> list[Notice]:
    """A warning where some of the values never occur, and an error where none does."""
    present = set(map(_value_key, column.texts))
    missing = ", ".join(value for value in wanted if _value_key(value) not in present)
    if present.isdisjoint(map(_value_key, wanted)):
        values = sorted(set(filter(None, column.texts)))
        shown = ", ".join(value[:40] for value in values[:_SHOWN]) + (", …" if len(values) > _SHOWN else "")
        raise InputError(f'{flag} matches no row: "{column.name}" is never {missing}. It has {shown or "no values"}.')
    message = f'{flag} lists {missing}, which "{column.name}" never has. Check the spelling.'
    return [Notice("unmatched_value", message)] if missing else []


def whole_days_dropped(column: Column, wanted: Sequence[str], times: Ints, rows: Bools) -> Ints:
    """Where a filter's column describes the day, as a month or weekday does, the days it removes are not empty days."""
    days, first, index = np.unique(times // DAY, return_index=True, return_inverse=True)
    codes = column.codes[rows]
    if (codes != codes[first][index]).any() or distinct(times).size < 2 * days.size:
        return days[:0]
    return days[~matching(column, wanted)[rows][first]]


def destinations(
    column: Column, groups: Mapping[str, Sequence[str]], rows: Bools
) -> tuple[Ints, tuple[str, ...], list[Notice]]:
    """The destination of each chosen row, and the destinations' names in order."""
    notices: list[Notice] = []
    names: dict[str, str] = {}
    for group, values in groups.items():
        notices += unmatched(column, values, f"--group {group}")
        for value in values:
            if names.setdefault(_value_key(value), cell_text(group)) != cell_text(group):
                raise InputError(f"--group puts {value} in both {names[_value_key(value)]} and {group}: keep one.")
    grouped, group_names = set(names), set(map(_value_key, groups))
    sizes = np.bincount(column.codes[rows], minlength=len(column.texts))
    used = sorted(np.flatnonzero(sizes).tolist(), key=lambda code: (-sizes[code], column.texts[code]))
    for code in used:  # the commonest spelling names the destination
        text = column.texts[code]
        if _value_key(text) in group_names - grouped:
            raise InputError(f'--group {text} has the name of another value of "{column.name}": rename the group.')
        names.setdefault(_value_key(text), text)
    of_code = {code: names[_value_key(column.texts[code])] for code in used}
    ordered = sorted(set(of_code.values()))
    if len(ordered) > MAX_DESTINATIONS:
        raise InputError(
            f'--by "{column.name}" gives {len(ordered):,} destinations: the limit is {MAX_DESTINATIONS}. '
            "Merge them with --group, or keep some with --where."
        )
    notices += _lookalikes(column.name, ordered)
    index = np.zeros(len(column.texts), dtype=np.intp)
    index[used] = [ordered.index(of_code[code]) for code in used]
    return index[column.codes[rows]], tuple(ordered), notices


def trains(column: Column, rows: Bools) -> tuple[Ints, tuple[str, ...]]:
    """The train of each chosen row, or -1 where it has none, and the trains' names in order."""
    spelling: dict[str, str] = {}
    used = np.unique(column.codes[rows]).tolist()
    of_code = [spelling.setdefault(_value_key(column.texts[code]), column.texts[code]) for code in used]
    place = {name: place for place, name in enumerate(sorted(filter(None, spelling.values())))}
    index = np.zeros(len(column.texts), dtype=np.intp)
    index[used] = [place.get(name, -1) for name in of_code]
    return index[column.codes[rows]], tuple(place)


def _lookalikes(column: str, names: Sequence[str]) -> list[Notice]:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault("".join(filter(str.isalnum, name.casefold())), name)) != name:
            message = f'"{column}" has both "{other}" and "{name}". If they are one, merge them with --group.'
            return [Notice("similar_names", message)]
    return []


def _value_key(text: str) -> str:
    """A spreadsheet may have saved 12 as 12.0, and a date with a time of midnight."""
    plain = key(text).removesuffix(" 00:00:00")
    return plain[:-2] if plain[-2:] in (".0", ",0") and plain[:-2].isdecimal() else plain
