"""A train plan as its two tables give it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from models.readers.plans.days import Days
from models.yard.errors import Notice, first_few

NO_BLOCK = ""
_SHOWN = 30


@dataclass(eq=False)
class Train:
    name: str
    """Empty where the table gives none."""
    time: int
    """Seconds after midnight."""
    days: Days
    blocks: dict[str, float] = field(default_factory=dict)
    """The cars that an inbound train brings for each block. An outbound train has 0 for each that it takes."""
    capacity: int | None = None
    destination: str = ""
    fill: list[str] = field(default_factory=list)
    """The blocks that an outbound train takes in the room that its own leave."""
    limits: dict[str, float] = field(default_factory=dict)
    """Its greatest length and weight."""
    aliases: tuple[str, ...] = ()
    """What other columns call it, such as a name beside its number."""
    date: int | None = None
    """An ordinal, until a table of dated runs has been made a week."""

    @property
    def cars(self) -> float:
        return sum(self.blocks.values())


@dataclass(frozen=True)
class Link:
    """A connection at the next yard."""

    name: str
    share: float
    minutes: tuple[float, ...]
    departures: dict[int, Days]
    """Seconds after midnight, each with its days."""


@dataclass(frozen=True)
class LeftOut:
    """Cars of the inbound table that the yard lacks."""

    what: str
    """A block, or a row."""
    cars: float
    reason: str


@dataclass(frozen=True)
class TrainTable:
    source: str
    """The file, and its form or sheet."""
    trains: list[Train]
    columns: dict[str, list[str]]
    """The headings of the columns in each role, and under "unread" those of the rest."""
    notes: list[str]
    """The choices made in reading it."""
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def has_blocks(self) -> bool:
        return any(block != NO_BLOCK for train in self.trains for block in (*train.blocks, *train.fill))


@dataclass(frozen=True)
class TrainPlan:
    name: str
    inbound: TrainTable
    outbound: TrainTable | None
    notices: list[Notice]


def cars_text(cars: float) -> str:
    """
    >>> cars_text(1200.0), cars_text(1), cars_text(7.25)
    ('1,200 cars', '1 car', '7.2 cars')
    """
    return f"{cars:,.1f}".removesuffix(".0") + (" car" if cars == 1 else " cars")


def tidy(number: float) -> float:
    """Without the noise of a sum, and whole where it is."""
    number = round(number, 6)
    return int(number) if number % 1 == 0 else number


def some(items: Sequence[str], separator: str = ", ") -> str:
    return first_few(items, _SHOWN, separator)
