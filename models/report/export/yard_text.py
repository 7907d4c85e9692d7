"""A yard file as text for people to read and edit: a train on a line."""

import json
from collections.abc import Mapping
from typing import Any

_WIDTH = 100


def yard_text(document: Mapping[str, Any]) -> str:
    """JSON in which whatever is short, and each object with a time, keeps to one line.

    >>> print(yard_text({"capacity": 50.0, "inbound": [{"time": "06:00", "cars": 9}, {"time": "07:00", "cars": 4}]}))
    {
      "capacity": 50,
      "inbound": [
        {"time": "06:00", "cars": 9},
        {"time": "07:00", "cars": 4}
      ]
    }
    <BLANKLINE>
    """
    return _spread(_plain(document), "") + "\n"


def _plain(value: Any) -> Any:
    """Whole numbers without their point."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any, indent: str) -> str:
    line = json.dumps(value, ensure_ascii=False)
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    is_flat = not any(isinstance(item, dict | list) for item in items)
    is_train = isinstance(value, dict) and "time" in value
    is_short = len(indent + line) <= _WIDTH and line.count('"time": ') < 2
    return line if is_flat or is_train or is_short else _spread(value, indent)


def _spread(value: dict[str, Any] | list[Any], indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key, ensure_ascii=False)}: {_text(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _text(item, inner) for item in value) + f"\n{indent}]"
