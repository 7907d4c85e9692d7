"""A whole yard's inbound trains, sorted by block to the destinations that take them."""

from collections.abc import Collection, Sequence

from models.yard.days import EVERY_DAY
from models.yard.errors import InputError, Notice, first_few
from models.yard.spec import BlockTrain, Departure, Portion, WholeYard, Yard

_SHOWN_BLOCKS = 8


def blocks_of(destination: Yard) -> tuple[str, ...]:
    """One that lists none takes the block of its own name."""
    return destination.blocks if "blocks" in destination.model_fields_set else (destination.name,)


def own_cars_block(destination: Yard) -> str | None:
    """Where the cars of its own `arrivals` belong, if it has any: in its only block, or in one of its own name."""
    arrivals, blocks = destination.arrivals, blocks_of(destination)
    rates = (rate for day in EVERY_DAY for rate in arrivals.rates_on(day))
    has_flow = any(getattr(rate, "cars_per_hour", rate) for rate in rates)
    if blocks and not has_flow and all(isinstance(train, Portion) for train in arrivals.inbound):
        return None
    return blocks[0] if len(blocks) == 1 else destination.name


def blocks_carried(destination: Yard, entry: Departure | None = None) -> tuple[str, ...]:
    """A train's own blocks: by default, all of its destination's."""
    if entry and entry.blocks is not None:
        return tuple(dict.fromkeys(entry.blocks))
    return tuple(dict.fromkeys(filter(None, [*blocks_of(destination), own_cars_block(destination)])))


def portions_for(destination: Yard, trains: Sequence[BlockTrain], blocks: Collection[str] = ()) -> list[Portion]:
    """The destination's cars on each train that brings any; or only those of some blocks."""
    portions, blocks = [], set(blocks or blocks_of(destination))
    for index, train in enumerate(trains):
        if cars := sum(count for block, count in train.blocks.items() if block in blocks):
            due = {
                key: getattr(train, key)
                for key in train.model_fields_set - {"blocks", "dispersion", "earliest", "latest"}
            }
            dispersion = destination.arrivals.dispersion if train.dispersion is None else train.dispersion
            due |= {} if dispersion == 1 else {"variance": cars * dispersion}
            portions.append(Portion.model_construct(**due, cars=cars, train=index))
    return portions


def refuse_shared_blocks(yard: WholeYard) -> None:
    takers, is_real = dict[str, str](), yard.is_real
    for destination in yard.destinations:
        listed = blocks_of(destination) if yard.inbound else destination.blocks
        for block in blocks_carried(destination) if is_real else listed:
            if takers.setdefault(block, destination.name) != destination.name:
                raise InputError(
                    f'The block "{block}" goes to both "{takers[block]}" and "{destination.name}": keep it on one. A '
                    'train of the other may still carry it, in its own "blocks" or as "fill".'
                )


def blocks_not_taken(yard: WholeYard) -> dict[str, float]:
    """The cars a day of each block that no destination takes."""
    taken = {block for destination in yard.destinations for block in blocks_of(destination)}
    left: dict[str, float] = {}
    for train in yard.inbound:
        for block, cars in train.blocks.items():
            if cars and block not in taken:
                left[block] = left.get(block, 0) + cars * len(train.weekdays) / 7
    return left


def block_notices(yard: WholeYard) -> list[Notice]:
    """No car is left out in silence."""
    if not (left := blocks_not_taken(yard)):
        return []
    largest = sorted(left, key=lambda block: -left[block])
    named = first_few([f'"{block}"' for block in largest], _SHOWN_BLOCKS)
    blocks = "blocks" if len(left) > 1 else "block"
    message = (
        f"No destination takes the {blocks} {named}, so {round(sum(left.values()), 1):,g} cars a "
        'day are left out. Add each to the "blocks" of a destination.'
    )
    return [Notice("blocks_not_taken", message)]
