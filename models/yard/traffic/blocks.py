"""A whole yard's inbound trains, sorted by block to the destinations that take them."""

from collections.abc import Sequence

from models.yard.errors import InputError, Notice, first_few
from models.yard.spec import BlockTrain, Portion, WholeYard, Yard

_SHOWN_BLOCKS = 8


def blocks_of(destination: Yard) -> tuple[str, ...]:
    """One that lists none takes the block of its own name."""
    return destination.blocks if "blocks" in destination.model_fields_set else (destination.name,)


def portions_for(destination: Yard, trains: Sequence[BlockTrain]) -> list[Portion]:
    """The destination's cars on each train that brings any."""
    portions, blocks = [], set(blocks_of(destination))
    for index, train in enumerate(trains):
        if cars := sum(count for block, count in train.blocks.items() if block in blocks):
            due = {key: getattr(train, key) for key in train.model_fields_set - {"blocks", "dispersion"}}
            dispersion = destination.arrivals.dispersion if train.dispersion is None else train.dispersion
            due |= {} if dispersion == 1 else {"variance": cars * dispersion}
            portions.append(Portion.model_construct(**due, cars=cars, train=index))
    return portions


def refuse_shared_blocks(yard: WholeYard) -> None:
    takers: dict[str, str] = {}
    for destination in yard.destinations:
        for block in blocks_of(destination) if yard.inbound else destination.blocks:
            if takers.setdefault(block, destination.name) != destination.name:
                raise InputError(
                    f'The block "{block}" goes to both "{takers[block]}" and "{destination.name}": keep it on one, or '
                    "make the two one destination, since their trains take the same cars."
                )


def block_notices(yard: WholeYard) -> list[Notice]:
    """No car is left out in silence."""
    taken = {block for destination in yard.destinations for block in blocks_of(destination)}
    left: dict[str, float] = {}
    for train in yard.inbound:
        for block, cars in train.blocks.items():
            if cars and block not in taken:
                left[block] = left.get(block, 0) + cars * len(train.weekdays) / 7
    if not left:
        return []
    largest = sorted(left, key=lambda block: -left[block])
    named = first_few([f'"{block}"' for block in largest], _SHOWN_BLOCKS)
    blocks = "blocks" if len(left) > 1 else "block"
    message = (
        f"No destination takes the {blocks} {named}, so {round(sum(left.values()), 1):,g} cars a "
        'day are left out. Add each to the "blocks" of a destination.'
    )
    return [Notice("blocks_not_taken", message)]
