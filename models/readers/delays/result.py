"""Each inbound train's delays, from a log of planned and actual times."""

from dataclasses import dataclass

from models.fitting.delays import recorded_delays
from models.readers.plans.train_plan import Train, some
from models.readers.tables.cells import key
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.errors import InputError, Notice
from models.yard.traffic.log import ArrivalLog

FEWEST_RUNS = 5
_LONGEST = DAY // MINUTE


@dataclass(frozen=True)
class Delays:
    """Lists of equally likely minutes."""

    own: dict[Train, list[int]]
    pooled: list[int]
    """Of all the log's runs, for the trains with too few of their own. Empty where no train needs it."""
    notices: list[Notice]

    def to_dict(self) -> dict[str, int]:
        return {"trains": len(self.own)}


def match_delays(trains: list[Train], log: ArrivalLog) -> Delays:
    named, pooled = recorded_delays(log)
    if not pooled:
        raise InputError(
            "The log of --delays has no planned times: it needs a planned and an actual time for each run. Name their "
            "columns with --planned-column and --time-column."
        )
    logged = {_match(name): minutes for name, minutes in named.items() if len(minutes) >= FEWEST_RUNS}
    matched = {train: logged[_match(train.name)] for train in trains if _match(train.name) in logged}
    notices = [Notice(notice.code, f"In the log of --delays: {notice.message}") for notice in log.notices]
    if rest := [train.name or format_clock(train.time) for train in trains if train not in matched]:
        which = (
            f"of {some(rest)}, so these take"
            if matched
            else "under any of the plan's train names, so every train takes"
        )
        message = f"The log has fewer than {FEWEST_RUNS} runs {which} the delays of all its runs together."
        notices.append(Notice("delays_pooled", message))
    pooled = pooled if rest else []
    if any(abs(minutes) > _LONGEST for delays in (pooled, *matched.values()) for minutes in delays):
        notices.append(Notice("long_delays", "Delays of over a day are cut to a day: check the log's dates."))
    return Delays({train: _clipped(delays) for train, delays in matched.items()}, _clipped(pooled), notices)


def _match(name: str) -> str:
    """A spreadsheet drops the zeros before a number, and people the space within a name."""
    return key(name).replace(" ", "").lstrip("0")


def _clipped(delays: list[int]) -> list[int]:
    return [max(-_LONGEST, min(minutes, _LONGEST)) for minutes in delays]
