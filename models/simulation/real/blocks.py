"""A real yard's blocks, numbered."""

import numpy as np

from models.yard.spec import WholeYard
from models.yard.traffic.blocks import blocks_carried

UNPLANNED = -1
"""In place of a block's number, for cars that no destination takes. They only use the hump."""


class Blocks:
    """Numbers follow the names' order, which breaks ties in loading. Each array has an entry for each block."""

    def __init__(self, yard: WholeYard) -> None:
        homes = {block: place for place, home in enumerate(yard.destinations) for block in blocks_carried(home)}
        self.names = sorted(homes)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.destination = np.array([homes[name] for name in self.names], dtype=np.intp)
        self.length = [yard.car_figure(name, "length") or 0.0 for name in self.names]
        self.weight = [yard.car_figure(name, "weight") or 0.0 for name in self.names]
        worths = (yard.car_figure(name, "worth") for name in self.names)
        self.worth = np.array([1.0 if worth is None else worth for worth in worths])

    def number(self, name: str | None) -> int:
        return self.numbers.get(name or "", UNPLANNED)
