"""Read a JSON file however an editor saved it, and say what it is if it is something else."""

import json
import re
from pathlib import Path
from typing import Any

from models.yard.errors import InputError

MAX_BYTES = 20_000_000
MAX_RESULT_BYTES = 500_000_000
"""A result lists every run of every method, which over a long cycle is far more than any yard file holds."""

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".xlsm", ".ods", ".parquet")
_SLIPS = {
    r"//|/\*|#": 'JSON has no comments: put the text in a "note" key.',
    r"['“”‘’„＂]": 'JSON needs plain double quotes, as in "capacity".',
    r"```": "Remove the lines of backticks around it.",
    r"(?:None|True|False)\b": "Write null, true and false in lower case.",
    r"[^\W\d]": "Put keys and words in double quotes.",
}


def read_json(path: Path) -> Any:
    text = _read_text(path)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if language := _other_language(text):
            raise InputError(
                f"{path} is {language}, and a yard file is JSON, with the same keys. Convert it, or start from the one "
                "that `daiya init` writes."
            ) from None
        cures = (cure for start, cure in _SLIPS.items() if re.match(start, text[error.pos : error.pos + 8]))
        raise InputError(
            f"{path} is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            + next(cures, "Look there for a stray or missing comma, quote or bracket.")
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply or holds too long a number to be a yard file.") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
            is_result = b'"recommended"' in raw[:100_000].replace(b"\0", b"")
            if is_result and len(raw) > MAX_BYTES:
                raw += file.read(MAX_RESULT_BYTES - MAX_BYTES)
    except OSError as error:
        cure = "Give a file in it, such as result.json." if isinstance(error, IsADirectoryError) else "Check the path."
        raise InputError(f"Cannot read {path}: {error.strerror}. {cure}") from None
    if path.suffix.lower() in _TABLES:
        raise InputError(
            f"{path} is a table, and a yard file is JSON. `daiya fit` makes one from an arrival log, and "
            "`daiya convert` from a train plan."
        )
    if len(raw) > (limit := MAX_RESULT_BYTES if is_result else MAX_BYTES):
        raise InputError(f"{path} is over {limit // 10**6} MB, too large for a yard file. For a log, use `daiya fit`.")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        # A code page cannot be told from a name or two, and a wrong guess would garble them in silence.
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 or UTF-16 text at line {line}: save it as UTF-8.") from None
    if not text.strip():
        raise InputError(f'{path} is empty: a yard file needs "capacity", "arrivals" and "costs".')
    return text


def _other_language(text: str) -> str | None:
    """By the content, since the name may say .json all the same."""
    lines = (line.strip() for line in text.splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if re.match(r"\[\[?[\w.]*[a-z]\]|[\w.]+\s*=", first):
        return "TOML"
    return "YAML" if re.match(r"---|%YAML|[\w$]+:(\s|$)", first) else None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f'The key "{key}" appears twice in one object: keep one.')
        found[key] = value
    return found
