"""A delay that a log states, in place of an actual time."""

import re
from math import nan

import numpy as np

from models.readers.tables.cells import key, parse_number
from models.readers.tables.column import Column
from models.yard.clock import HOUR, MINUTE
from models.yard.errors import InputError
from solvers.arrays import Floats

DELAY_WORD = re.compile(
    r"delay|(?<![a-z])(late(?!st|r)|diff)|deviat|versp|abweich|retard|retras|ritard|atras|vertrag|f[oö]rs[ei]n|op[oó][zź]n|"
    r"опозд|遅|晚点|延误"
)
_SECONDS = {"seconds": 1, "minutes": MINUTE, "hours": HOUR}
_DURATION = re.compile(r"([+-]?) ?(\d+):([0-5]\d)(?::([0-5]\d))?")
_WITH_UNIT = re.compile(r"([+-]?) ?([\d.,]+) ?(m|min[a-z]*\.?|'|分|s|sec[a-z]*|h|hrs?|hours?)? ?(l|late|e|early)?")
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*)-")  # as accountants and SAP write it
_PUNCTUAL = ("on time", "ontime", "rt", "ot")
_LONGEST_USUAL = 180  # minutes; above this, the usual delay may well be in seconds


def names_delay(column: Column) -> bool:
    """Not so the time of a delayed arrival, nor a delay's code or cause."""
    return bool(DELAY_WORD.search(key(column.heading))) and not column.words & {"id", "kind", "date"}


def stated_seconds(column: Column, unit: str | None = None) -> Floats:
    """Each row's, or NaN. A plain number is in `unit`, or in the heading's, or else in minutes."""
    unit = unit or _named_unit(column) or "minutes"
    return np.array([_parse(key(text), _SECONDS[unit]) for text in column.texts])[column.codes].round()


def check_unit(column: Column, unit: str | None) -> None:
    """Stop where nothing names the unit, and the numbers do not look like minutes."""
    numbers = np.array(list(map(parse_number, column.texts)))[column.codes]
    sizes = np.abs(numbers[~np.isnan(numbers) & (numbers != 0)])
    if unit or _named_unit(column) or not sizes.size:
        return
    if np.median(sizes) > _LONGEST_USUAL or not (sizes % 60).any() or (sizes.max() < 5 and (sizes % 1).any()):
        raise InputError(
            f'"{column.name}" has delays such as {np.median(sizes):g}, which may not be minutes: pass --delay-unit '
            "with seconds, minutes or hours."
        )


def _named_unit(column: Column) -> str | None:
    return next((unit for unit in ("minutes", "seconds", "hours") if unit in column.words), None)


def _parse(text: str, per_unit: int) -> float:
    """
    >>> [_parse(text, MINUTE) / MINUTE for text in ("+7", "-0:05", "1:02:30", "12 min", "3e", "on time", "90 s")]
    [7.0, -5.0, 62.5, 12.0, -3.0, 0.0, 1.5]
    """
    if text in _PUNCTUAL:
        return 0
    if negative := _NEGATIVE.fullmatch(text):
        return -_parse(negative[1] or negative[2], per_unit)
    if found := _DURATION.fullmatch(text):
        seconds = int(found[2]) * HOUR + int(found[3]) * MINUTE + int(found[4] or 0)
        return -seconds if found[1] == "-" else seconds
    if not (found := _WITH_UNIT.fullmatch(text)):
        return nan
    sign, number, unit, side = found.groups("")
    per_unit = {"": per_unit, "s": 1, "h": HOUR}.get(unit[:1], MINUTE)
    return parse_number(number) * per_unit * (-1 if sign == "-" or side.startswith("e") else 1)
