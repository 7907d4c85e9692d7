"""`convert` for Python callers."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from models.readers.delays.reader import read_delays
from models.readers.logs import LogOptions, LogPaths
from models.readers.logs.options import texts_of
from models.readers.plans.conversion import Conversion, convert_plan
from models.readers.plans.keys import check_keys
from models.readers.plans.onward import open_onward
from models.readers.plans.options import PlanOptions
from models.readers.plans.reader import read_plan
from models.yard.errors import InputError


def convert_yard(
    inbound: str | PathLike[str],
    outbound: str | PathLike[str] | None = None,
    *,
    empty_slot: float,
    capacity: int | None = None,
    delays: LogPaths | None = None,
    hump: float | Sequence[float] | Mapping[str, float] | None = None,
    onward: str | PathLike[str] | None = None,
    **more: Any,
) -> Conversion:
    """Make a yard from a train plan's tables. The result has `.yard`, `.cars`, `.left_out`, `.notices`, `.to_dict()`.

    `capacity` is for the trains that the outbound table gives none. `delays` is a log of planned and actual times.
    `hump` is cars a minute, or that with the minutes of the gap and of inspection. `onward` is a table of links.
    Further keywords say how to read the tables (the fields of `PlanOptions`, such as `inbound_sheet="Winter"` or
    `outbound_columns={"block": "Consist"}`) or that log (those of `LogOptions`), or are top-level keys of the yard
    file (such as `processing_minutes=[90, 150]` or `block_types={"*": {"length": 18}}`), or `dispersion`.
    """
    more = {name: value for name, value in more.items() if value is not None}
    options = PlanOptions(**{own.name: _texts(more.pop(own.name)) for own in fields(PlanOptions) if own.name in more})
    for_log = [own.name for own in fields(LogOptions) if more.get(own.name)]
    if for_log and delays is None:
        raise InputError(
            f"--{for_log[0].replace('_', '-')} is for the log of --delays. For the plan's tables, use "
            "--inbound-column, --outbound-column, --inbound-sheet and --outbound-sheet."
        )
    log_options = replace(LogOptions.taken_from(more), encoding=options.encoding, time_unit=options.time_unit)
    given = {name: value for name, value in (("capacity", capacity), ("hump", hump)) if value is not None}
    keys = check_keys({**given, **more, "costs": {"empty_slot": empty_slot, **more.get("costs", {})}})
    if onward is None and (options.onward_sheet or options.onward_columns):
        raise InputError("--onward-sheet and --onward-column are for the table of --onward: give that too.")
    links = None if onward is None else open_onward(Path(onward), options)
    paths = Path(inbound), None if outbound is None else Path(outbound)
    plan = read_plan(*paths, options, links.sheet if links else None)
    late = None if delays is None else read_delays(delays, log_options, plan.inbound.trains)
    return convert_plan(plan, keys, late, links)


def _texts(value: Any) -> Any:
    """A position may come as a number, and one name without its list."""
    if not isinstance(value, Mapping):
        return str(value)
    return {str(name): texts_of(own) for name, own in value.items()}
