"""The outbound trains' limits on length and weight, which mean nothing without those of the cars."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.readers.plans.destinations import Destination
from models.readers.plans.options import FIGURES
from models.readers.plans.train_plan import some
from models.yard.errors import InputError, Notice
from models.yard.spec import EVERY_BLOCK


def settle_limits(destinations: Sequence[Destination], keys: Mapping[str, Any]) -> Iterator[Notice]:
    """Where no car has a figure, the trains lose that limit. Where only some have, the rest are asked for."""
    for figure in FIGURES:
        limited = [(place, train) for place in destinations for train in place.trains if figure in train.limits]
        given = {block: kind[figure] for block, kind in keys.get("block_types", {}).items() if figure in kind}
        if given and not limited and f"max_{figure}" not in keys:
            message = (
                f"--car-{figure} has no effect, as no train has a limit on its {figure}. If the outbound table has "
                f"one, name it with --outbound-column {figure}=COLUMN."
            )
            yield Notice("car_figure_unused", message)
        if limited and not given:
            for _, train in limited:
                train.limits = {name: most for name, most in train.limits.items() if name != figure}
            message = (
                f"The outbound table limits the trains' {figure}, but that of a car is unknown, so the limit is not "
                f"used. Pass --car-{figure} N, in the table's unit, and --car-{figure} BLOCK=N where a block differs."
            )
            yield Notice("limit_unused", message)
            continue
        for place, train in limited:
            blocks = [*(train.blocks if place.lists_blocks else place.blocks or [place.name]), *train.fill]
            cars = {block: given.get(block, given.get(EVERY_BLOCK)) for block in blocks}
            subject = f"{train.name or 'A train'} for {place.name} has a limit on its {figure}"
            if lacking := [block for block, size in cars.items() if size is None]:
                raise InputError(f"{subject}, but a car of {some(lacking)} has no {figure}: add --car-{figure} N.")
            if (largest := max(filter(None, cars.values()), default=0)) > train.limits[figure]:
                raise InputError(
                    f"{subject} of {train.limits[figure]:,g}, and one car has {largest:,g}: give --car-{figure} in "
                    "the table's unit."
                )
