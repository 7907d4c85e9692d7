"""The values of `--set` and `--vary`, from the command line or from Python, as plain JSON data."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from models.yard.errors import InputError

_PIECE = re.compile(r'"(?:[^"\\]|\\.)*"|.', re.DOTALL)


def parse_vary(flags: Sequence[str]) -> dict[str, list[Any]]:
    """Read `--vary` flags. A value is JSON where it can be, and text otherwise.

    >>> parse_vary(["trains=8,auto", "origin=07:30", "arrivals.rates=[4],[2,6]"])
    {'trains': [8, 'auto'], 'origin': ['07:30'], 'arrivals.rates': [[4], [2, 6]]}
    """
    vary: dict[str, list[Any]] = {}
    for flag in flags:
        key, _, listed = flag.partition("=")
        values = [_read(text.strip(), "--vary") for text in _split(listed, f'--vary is "{flag}"') if text.strip()]
        if not key.strip() or not values:
            raise InputError(f'--vary is "{flag}": write a key and its values, such as capacity=40,50,60.')
        vary.setdefault(key.strip(), []).extend(values)
    return vary


def parse_set(flags: Sequence[str]) -> dict[str, Any]:
    """Read `--set` flags, likewise.

    >>> parse_set(["trains=8", "timetable=06:00,18:00"])
    {'trains': 8, 'timetable': '06:00,18:00'}
    """
    overrides: dict[str, Any] = {}
    for flag in flags:
        key, _, text = map(str.strip, flag.partition("="))
        if not key or not text:
            raise InputError(f'--set is "{flag}": write a key and its value, such as capacity=60; null removes a key.')
        if key in overrides:
            raise InputError(f"--set names {key} twice: give it one value, or try several with `daiya sweep --vary`.")
        overrides[key] = _read(text, "--set")
    return overrides


def read_list(value: Any) -> Any:
    """Where a list belongs, its brackets and quotes may be left off.

    >>> read_list("06:00, 18:00"), read_list("4,2.5"), read_list(7)
    (['06:00', '18:00'], [4, 2.5], [7])
    """
    if isinstance(value, str):
        return [_read(text.strip(), "A list") for text in _split(value, f'A list is "{value}"') if text.strip()]
    return [value] if isinstance(value, int | float) else value


def plain_values(key: str, values: Any) -> list[Any]:
    """Any iterable, NumPy's included, as a list of JSON values with no repeats."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"The values of {key} are {values!r}: give a list, such as [{values!r}].")
    try:
        texts = [json.dumps(value, allow_nan=False, default=lambda item: item.tolist()) for value in values]
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"The values of {key} must be finite numbers, text, lists or dictionaries.") from None
    if not texts:
        raise InputError(f"{key} has no values: give at least one.")
    return [json.loads(text) for text in dict.fromkeys(texts)]


def plain_overrides(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(overrides, Mapping | None):
        raise InputError(f'overrides is {overrides!r}: give keys and their values, such as {{"capacity": 60}}.')
    return {str(key): plain_values(key, [value])[0] for key, value in (overrides or {}).items()}


def value_text(value: Any) -> str:
    """A value as it would be typed after `--vary`."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _split(listed: str, where: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    texts, depth = [""], 0
    for piece in _PIECE.findall(listed):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            texts.append("")
        else:
            texts[-1] += piece
    if depth:
        raise InputError(f"{where}: its brackets do not match.")
    return texts


def _read(text: str, flag: str) -> Any:
    try:
        value = json.loads(re.sub(r"^\.(?=\d+$)", "0.", text))
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        if text.startswith(("[", "{")):
            raise InputError(
                f"{flag} has the value {text}, which is not JSON: put its keys and times in double quotes, "
                "and the whole flag in single quotes."
            ) from None
        return text
    return value
