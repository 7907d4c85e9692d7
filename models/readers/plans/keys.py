"""The top-level keys of the yard file that the user gives beside the tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from models.readers.plans.train_plan import tidy
from models.readers.tables.cells import key
from models.yard.errors import InputError, did_you_mean
from models.yard.parsing import parse_yard
from models.yard.spec import EVERY_BLOCK

_FROM_THE_PLAN = ("arrivals", "inbound", "destinations", "timetable", "blocks")
_OF_THE_HUMP = ("cars_per_minute", "gap_minutes", "inspection_minutes")
# These are checked with the finished file, since they speak of its trains and blocks.
_CHECKED_LATER = ("dispersion", "changes", "max_length", "max_weight")


def check_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """With numbers as numbers. A wrong one is refused by the file's rules."""
    for name in _FROM_THE_PLAN:
        if name in keys:
            raise InputError(f"{name} comes from the plan, and cannot be given: remove it.")
    keys = {**keys, **({"hump": _hump(keys["hump"])} if "hump" in keys else {})}
    if isinstance(times := keys.get("processing_minutes"), list | tuple) and len(times) == 1:
        keys["processing_minutes"] = times[0]
    top = {name: value for name, value in keys.items() if name not in _CHECKED_LATER}
    arrivals = {"rates": [0], **({"dispersion": keys["dispersion"]} if "dispersion" in keys else {})}
    uses = [{name: value for name, value in part.items() if name != "destinations"} for part in keys.get("shared", ())]
    types = keys.get("block_types")
    blocks = [block for block in types if block != EVERY_BLOCK] if isinstance(types, Mapping) else []
    destination = {"name": "any", "blocks": blocks or ["any"]}
    stand_in = {"capacity": 1, **top, "shared": uses, "arrivals": arrivals, "destinations": [destination]}
    whole = parse_yard(stand_in).to_dict()
    checked = {**whole["destinations"][0]["arrivals"], **whole["destinations"][0], **whole}
    checked["shared"] = [{**part, **valid} for part, valid in zip(keys.get("shared", ()), whole["shared"], strict=True)]
    return {name: checked.get(name, value) for name, value in keys.items()}


def _hump(given: Any) -> Any:
    """The file's object, or its values in order."""
    if isinstance(given, Mapping):
        return given
    values = given if isinstance(given, list | tuple) else [given]
    if not 0 < len(values) <= len(_OF_THE_HUMP):
        raise InputError(
            "--hump takes cars a minute, then the minutes between trains and of inspection, as in 2,10,45."
        )
    return dict(zip(_OF_THE_HUMP, values, strict=False))


def with_known_blocks(keys: Mapping[str, Any], blocks: Sequence[str]) -> dict[str, Any]:
    """`block_types`, with each block spelt as the tables spell it."""
    spelt, types = {key(block): block for block in (*blocks, EVERY_BLOCK)}, dict[str, Any]()
    for block, figures in keys.get("block_types", {}).items():
        if key(block) not in spelt:
            hint = did_you_mean(block, blocks) or "Leave out its name to mean every block."
            raise InputError(f'A length, weight or worth is given for "{block}", which no table has. {hint}'.strip())
        types.setdefault(spelt[key(block)], {}).update({name: tidy(value) for name, value in figures.items()})
    return {**keys, "block_types": types} if types else dict(keys)
