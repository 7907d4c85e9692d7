"""The values that a sweep tries, from the command line or from Python, as plain JSON data."""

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
        values = [_read(text.strip()) for text in _split(listed, flag) if text.strip()]
        if not key.strip() or not values:
            raise InputError(f'--vary is "{flag}": write a key and its values, such as capacity=40,50,60.')
        vary.setdefault(key.strip(), []).extend(values)
    return vary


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


def value_text(value: Any) -> str:
    """A value as it would be typed after `--vary`."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _split(listed: str, flag: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    texts, depth = [""], 0
    for piece in _PIECE.findall(listed):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            texts.append("")
        else:
            texts[-1] += piece
    if depth:
        raise InputError(f'--vary is "{flag}": its brackets do not match.')
    return texts


def _read(text: str) -> Any:
    try:
        value = json.loads(re.sub(r"^\.(?=\d+$)", "0.", text))
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        if text.startswith(("[", "{")):
            raise InputError(
                f"--vary has the value {text}, which is not JSON: put its keys and times in double quotes, "
                "and the whole flag in single quotes."
            ) from None
        return text
    return value
