"""The keys that describe a yard as it works: its hump, its kinds of car, and what a train meets at the next yard."""

from typing import Annotated

from pydantic import AfterValidator, Field

from models.yard.spec.values import (
    MAX_COST,
    MAX_DELAYS,
    MAX_TRAINS,
    NUMBER,
    Amount,
    ByDays,
    Clock,
    Minutes,
    Name,
    OneOrList,
    PlainOr,
    Section,
)

EVERY_BLOCK = "*"
Measure = Annotated[float, Field(ge=1e-6, le=MAX_COST), NUMBER]
"""A length or a weight, in the user's own units."""
_Journey = Annotated[float, Field(ge=0, le=14 * 1440), NUMBER]
_Times = Annotated[tuple[Clock, ...], Field(max_length=MAX_TRAINS)]


class Hump(Section):
    cars_per_minute: Annotated[float, Field(ge=1e-3, le=MAX_COST), NUMBER] = Field(description="How fast it sorts.")
    gap_minutes: Minutes = Field(0, description="From the end of one train to the start of the next.")
    inspection_minutes: Minutes = Field(0, description="From a train's arrival until it may be humped.")


class BlockType(Section):
    length: Measure | None = Field(None, description="Of one car.")
    weight: Measure | None = Field(None, description="Of one car.")
    worth: Amount | None = Field(None, description="How many times each hour of a car counts; by default, 1.")


def _has_a_time(departures: tuple[str, ...] | dict[str, tuple[str, ...]]) -> object:
    if not any(departures.values() if isinstance(departures, dict) else departures):
        raise ValueError("list at least one time")
    return departures


class Onward(Section):
    """A connection at the next yard."""

    name: Name | None = Field(None, description="The next yard.")
    share: Annotated[float, Field(ge=0, le=1), NUMBER] = Field(1, description="Of the train's cars.")
    minutes: OneOrList[_Journey, Annotated[tuple[_Journey, ...], Field(min_length=1, max_length=MAX_DELAYS)]] = Field(
        description="From leaving here until the cars are ready there; or a list of equally likely values."
    )
    departures: Annotated[PlainOr[_Times, ByDays[_Times]], AfterValidator(_has_a_time)] = Field(
        description="When the onward trains leave the next yard."
    )


def _shares_fit(links: tuple[Onward, ...]) -> tuple[Onward, ...]:
    if (total := sum(link.share for link in links)) > 1 + 1e-9:
        raise ValueError(f'the shares add up to {total:g}; give each link a "share", with at most 1 in all')
    return links


Links = Annotated[tuple[Onward, ...], Field(max_length=MAX_TRAINS), AfterValidator(_shares_fit)]
