"""Each inbound train's delays, with an account of the log that they come from."""

from dataclasses import asdict, dataclass
from typing import Any

from models.readers.plans.train_plan import Train
from models.yard.errors import Notice


@dataclass(frozen=True)
class Spread:
    """Of some runs' delays, in minutes."""

    runs: int
    least: float
    median: float
    percentile_95: float
    most: float


@dataclass(frozen=True)
class DelayReading:
    """What was read, so that the user can check it."""

    source: str
    columns: dict[str, str]
    """The heading in each role: "train", "planned", "actual" or "delay", "day" and "station"."""
    station: dict[str, list[str]]
    """The columns that picked out the yard's rows, each with the values kept."""
    left_out: dict[str, int]
    """The rows that give no run, by reason."""
    spread: Spread
    """Of all the runs used."""
    trains: dict[str, Spread]
    """By the name, or else the time, of each of the plan's trains that the log has."""


@dataclass(frozen=True)
class Delays:
    """Lists of equally likely minutes."""

    own: dict[Train, list[int]]
    pooled: list[int]
    """Of all the log's runs, for the trains with too few of their own. Empty where no train needs it."""
    notices: list[Notice]
    reading: DelayReading

    def to_dict(self) -> dict[str, Any]:
        read = asdict(self.reading)
        left_out = read.pop("left_out")
        runs = {"used": self.reading.spread.runs, "left_out": sum(left_out.values()), "reasons": left_out}
        return {**read, "runs": runs}
