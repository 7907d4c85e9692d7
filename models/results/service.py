"""What a yard is measured by, besides its loss; and how a saving stands up to other assumptions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CarsInYard:
    """The cars that are planned for, from their arrival until they leave."""

    mean: float
    """Over all the time."""
    p95: float
    """The number that is not passed for 95% of the time."""
    times: tuple[str, ...]
    """Clock times at even steps from midnight; in a week, from Monday 00:00, as "Mon 06:30"."""
    mean_by_time: tuple[float, ...]
    p95_by_time: tuple[float, ...]


@dataclass(frozen=True)
class HumpQueue:
    """One inbound train at the hump."""

    train: str | None
    due: str
    """Its arrival in this plan, as a clock time; in a week, a train has an entry for each day."""
    mean_queue_minutes: float
    """From the end of its inspection until the hump takes it."""
    mean_hump_minutes: float


@dataclass(frozen=True)
class HumpUse:
    busy_share: float
    """Of the time, the gaps between trains included."""
    mean_queue_minutes: float
    """Over all the inbound trains."""
    trains: tuple[HumpQueue, ...]
    """In order of arrival. Empty in a replay, whose trains have no names."""
    times: tuple[str, ...]
    """As for `CarsInYard`."""
    busy_by_time: tuple[float, ...]
    """The share of the step from each time for which the hump is busy."""
    queue_by_time: tuple[float, ...]
    """The mean number of trains that wait for it in that step."""


@dataclass(frozen=True)
class Service:
    """The shares are of the cars that are planned for, and None where there are none."""

    dwell_target_hours: float
    on_target_share: float | None
    """Those that leave within `dwell_target_hours` of their arrival."""
    connection_share: float | None
    """Those that leave no later than their planned train."""
    cars_in_yard: CarsInYard
    hump: HumpUse | None
    on_target_interval: tuple[float, float] | None = None
    """Where the share rests on sampled days, its 95% interval."""
    connection_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class StressCase:
    """What the plan would save if one assumption were off. Savings are net of `costs.train_run`."""

    assumption: str
    """For scripts: processing_shorter, processing_longer, more_cars, fewer_cars, doubled_delays or slower_hump."""
    description: str
    """For people, to follow "with": "15% more cars"."""
    saving: float | None
    """On today's plan. None where only one of the two could clear some block, or neither could clear any."""
    saving_interval: tuple[float, float] | None
    changes: tuple[float | None, ...]
    """Each change's own saving, in the order of the plan's `changes`. None where it cannot be priced."""
    overloaded: tuple[str, ...] = ()
    """Blocks whose trains could then barely keep up or not at all, and the hump if it could not. They are left out."""
    plan_fails: bool = False
    """Whether the plan could not clear a block that today's could."""
