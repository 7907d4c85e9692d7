"""Whether two plans' losses count the same hours of the same cars, at the same prices."""

import re
from collections.abc import Iterator, Sequence

from models.results.what_if.inputs import InputChange
from models.results.what_if.side import Side

SAME_CARS = 0.05
"""Cars a day. A smaller difference would be printed as none."""

_LINK = re.compile(r"(^|\.)onward(\.[^.]*)?$")
_PRICES = re.compile(
    r"(^|\.)(costs\.empty_slot|weights\..*|waiting|dispatch\.(cancel_cost|extra_costs.*)|block_types\..*worth)$"
)


def unlike(first: Side, second: Side, inputs: Sequence[InputChange]) -> Iterator[str]:
    """Each way in which they do not."""
    a, b = first.saved, second.saved
    if (a.horizon, a.loss_days) != (b.horizon, b.loss_days):
        yield "their horizons differ"
    if a.is_replay != b.is_replay:
        yield "one is for a log's own cars"
    if prices := [change.key for change in inputs if _PRICES.search(change.key) or _sets_worth(change)]:
        yield f"they are priced differently ({prices[0]})"
    if abs(first.cars_per_day - second.cars_per_day) >= SAME_CARS:
        yield f"A counts {round(first.cars_per_day, 1):,g} cars a day and B {round(second.cars_per_day, 1):,g}"
    if any("processing_minutes" in change.key for change in inputs):
        yield "their processing times differ, and the loss leaves those hours out"
    if any(_LINK.search(change.key) and not (change.before and change.after) for change in inputs):
        yield "only one counts some trains' waits at the next yard"


def _sets_worth(change: InputChange) -> bool:
    """Where a whole section or entry of `block_types` comes or goes."""
    return change.key.startswith("block_types") and "'worth'" in f"{change.before}{change.after}"
