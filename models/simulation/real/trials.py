"""Run a real yard's plans on the same cars: random ones, or a log's."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil

import numpy as np

from models.simulation.chance import FEWEST_RECORDS, MOST_RECORDS, ChanceRanges, ranges_of
from models.simulation.observation import Trial, observe
from models.simulation.random_days import Lengths, round_up, run_days
from models.simulation.real.traffic import CUT, Cuts, RandomTraffic, period_of
from models.simulation.real.working import Working
from models.simulation.real.yard import RealYard
from models.simulation.replay import replay_stopped
from models.simulation.siding import CHUNK, Entry
from models.yard.clock import DAY, to_seconds
from models.yard.errors import InputError, first_few
from models.yard.spec import WholeYard
from solvers.arrays import Floats
from solvers.budget import Budget

_USUAL_CUTS, _USUAL_DAYS = 1e6, 20_000  # in a run whose length was not given
_FEWEST_DAYS = 1_000
_WARM_UP_DAYS = (28, 2_000)  # a tenth of the run, within these
_ALWAYS_REPLAYED = 1_000_000  # cuts; so few are run even when the time is spent
_MOST_CHANCE_CUTS = 3e6
_LONGEST_CHUNK = 1_000  # days


def simulate_real_yard(
    yard: WholeYard,
    workings: Mapping[str, Working],
    *,
    days: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
    chunk: int = CHUNK,
) -> Trial:
    """One long run after a warm-up. `days` is rounded up to whole weeks in a week."""
    traffic, period = RandomTraffic(yard, seed), period_of(yard) // DAY
    work = _daily_work(yard, traffic, workings)
    days = days or round_up(np.clip(_USUAL_CUTS / work, _FEWEST_DAYS, _USUAL_DAYS))
    wanted = (days, int(np.clip(days // 10, *_WARM_UP_DAYS)), max(min(chunk / work, _LONGEST_CHUNK), 1))
    observed, warm_up, chunk_days = (ceil(length / period) * period for length in wanted)
    lengths = Lengths(observed, warm_up, chunk_days, horizon=period, needed=_FEWEST_DAYS, is_steady=True)
    yards = {name: RealYard(yard, working) for name, working in workings.items()}
    return run_days(yard, traffic, yards, lengths, budget or Budget())


def replay_real_yard(
    yard: WholeYard,
    workings: Mapping[str, Working],
    cuts: Cuts,
    days: int,
    first_weekday: int = 0,
    *,
    budget: Budget | None = None,
    chunk: int = CHUNK,
) -> Trial:
    """The yard starts empty. The cars left at the end take the next trains, whose empty slots do not count."""
    budget, first_day = budget or Budget(), first_weekday % (period_of(yard) // DAY)
    processing = np.array([to_seconds(destination.arrivals.mean_processing) for destination in yard.destinations])
    yards = {name: RealYard(yard, working, first_day) for name, working in workings.items()}
    ledgers = {name: np.zeros((1, len(yard.destinations), len(Entry))) for name in yards}
    for real in yards.values():
        real.opens = first_day * DAY + processing

    cuts = cuts[np.argsort(cuts["arrives"], kind="stable")]
    cuts_before = np.searchsorted(cuts["arrives"], (first_day + np.arange(days + 1)) * DAY)
    done, step = 0, int(np.clip(chunk * days / max(cuts.size, 1), 1, _LONGEST_CHUNK))
    while done < days and not (budget.spent and cuts_before[done] > _ALWAYS_REPLAYED):
        end = min(done + step, days)
        for name, real in yards.items():
            ledgers[name] += real.run(cuts[cuts_before[done] : cuts_before[end]], end - done).sum(axis=0)
        done = end
        budget.report(f"{done:,} of {days:,} days replayed")

    for name, real in yards.items():
        real.closes = real.day * DAY + processing
        ledgers[name] += _clear(name, real)
        ledgers[name][..., Entry.DAYS] = done
    left = {name: real.left_at_close for name, real in yards.items()}
    trial = observe(yard, ledgers, {name: real.waits for name, real in yards.items()}, done, left_at_end=left)
    return replace(trial, notices=replay_stopped(done, days))


def real_chance_ranges(
    yard: WholeYard, workings: Mapping[str, Working], days: int, first_weekday: int, *, seed: int, budget: Budget
) -> dict[str | None, dict[str, ChanceRanges]]:
    """As `chance_ranges`, by destination, and under None for the whole yard. Empty where it would take too long."""
    traffic, trials = RandomTraffic(yard, seed), list[Trial]()
    records = min(int(_MOST_CHANCE_CUTS / (days * _daily_work(yard, traffic, workings))), MOST_RECORDS)
    while records >= FEWEST_RECORDS and len(trials) < records and not budget.spent:
        trials.append(replay_real_yard(yard, workings, traffic.record(days, first_weekday), days, first_weekday))
    if len(trials) < FEWEST_RECORDS:
        return {}
    return {
        None: ranges_of([trial.observations for trial in trials]),
        **{name: ranges_of([trial.destinations[name] for trial in trials]) for name in trials[0].destinations},
    }


def _daily_work(yard: WholeYard, traffic: RandomTraffic, workings: Mapping[str, Working]) -> float:
    runs = max(len(working.runs) for working in workings.values())
    return traffic.cuts_a_day + runs * DAY / period_of(yard) + 1


def _clear(name: str, real: RealYard) -> Floats:
    """Run on with no more arrivals, until the last car has left and the last empty slot has been counted."""
    ledger, days = np.zeros((len(real.waits), len(Entry))), 7
    while real.tracks.standing.size or real.day * DAY < real.closes.max():
        standing = real.tracks.standing
        are_ready = standing.size and standing["ready"].max() <= real.day * DAY
        cleared = real.run(np.empty(0, CUT), days).sum(axis=0)
        if are_ready and not cleared[:, Entry.CARS].any():
            stuck = [real.blocks.names[block] for block in np.unique(standing["block"])]
            raise InputError(
                f"Under the {name} plan, the recorded cars of {first_few(stuck, 5)} never leave: no train carries "
                "them, or one car is over a train's limit. Add the blocks to a train, or leave them out with --where."
            )
        ledger, days = ledger + cleared, min(2 * days, _LONGEST_CHUNK)
    return ledger
