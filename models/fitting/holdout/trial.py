"""Split the log, and replay each timetable on its later days beside what the earlier ones predicted."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, sqrt

import numpy as np

from models.fitting.fit import Fit, FitOptions, check_options, chosen_days, fit_log
from models.fitting.holdout.result import Holdout, Volume
from models.fitting.holdout.rivals import OTHER_FITS, find_rivals
from models.loss.evaluator import evaluate
from models.simulation.chance import ChanceRanges
from models.simulation.replay import Record, days_in_step
from models.validation.destination import Entrant, check_on_record, expected_cars, predict_replay
from models.validation.evidence import Checked, Evidence, Prediction
from models.validation.totals import gather
from models.validation.yard import SOLVING_SHARE
from models.yard.days import WEEKDAYS
from models.yard.editing.edits import Edits
from models.yard.errors import DaiyaError, InputError, Notice
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import Yard
from models.yard.timetable import Timetable
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Ints
from solvers.budget import Budget

_FEWEST_FITTED_DAYS = 2  # one day cannot show how much days vary


def hold_out(log: ArrivalLog, options: FitOptions, days: int, budget: Budget | None = None) -> Fit:
    """The fit to all but the log's last `days` days, with its `holdout` on those, and the warnings of both."""
    budget, coverage = budget or Budget(), chosen_days(log, options)
    earlier, later, split_notices = _split(log, coverage.days, days, bool(check_options(options).week))
    fit = fit_log(log, replace(options, days=earlier))
    poisson = fit_log(log, replace(options, days=earlier, poisson=True, delays=False)).yard
    names = [estimate.name for estimate in fit.estimates]
    records = [Record.of(log.of_group(name) if log.group_names else log, later) for name in names]
    plans, notices = find_rivals(fit.yard, poisson, records, budget.share(SOLVING_SHARE))

    # A fit errs about as much as a replay of its own days would, and that error adds to the replay's.
    widening = sqrt(1 + later.size / fit.days.size)
    each, volumes = {}, {}
    for index, (name, record) in enumerate(zip(names, records, strict=True)):
        entrants = {method: plan[index] for method, plan in plans.items()}
        volumes[name] = _volume(entrants["exact"], record)
        replayed = _replayed(entrants, record, widening, budget.share(1 / len(names[index:])))
        each[name] = replace(replayed, warnings=tuple(_reworded(notice, volumes[name]) for notice in replayed.warnings))
    evidence = gather(fit.yard, each, seed=0)
    warnings = (*evidence.warnings, *_unplanned(log, names, later))
    evidence = replace(evidence, warnings=warnings, interrupted=budget.interrupted)
    holdout = Holdout(later, log.day_name(later[0]), log.day_name(later[-1]), evidence, volumes)
    gathered = dict.fromkeys(
        [*coverage.notices, *fit.notices, *split_notices, *map(_with_flag, notices), *evidence.warnings]
    )
    return replace(fit, notices=tuple(gathered), holdout=holdout)


def _split(log: ArrivalLog, covered: Ints, days: int, is_week: bool) -> tuple[Ints, Ints, list[Notice]]:
    """The days to fit and the days to replay. In a week, each part needs all the weekdays."""
    least, needed = (len(WEEKDAYS), len(WEEKDAYS)) if is_week else (1, _FEWEST_FITTED_DAYS)
    most = covered.size - needed
    if not least <= days <= most:
        cure = f"choose from {least} to {most}" if most >= least else "use a longer log"
        raise InputError(
            f"--holdout is {days}, but the log covers {covered.size} whole {'day' if covered.size == 1 else 'days'} "
            f"and the fit needs at least {needed} of them{', as does the test of a week' if is_week else ''}: {cure}."
        )
    later, notices = days_in_step(log, covered[-days:]) if is_week else (covered[-days:], [])
    return covered[:-days], later, notices


def _replayed(entrants: Mapping[str, Entrant], record: Record, widening: float, budget: Budget) -> Evidence:
    evidence = check_on_record(entrants["exact"].problem, entrants, record, seed=0, budget=budget)
    claims = {name: result.predicted for name, result in evidence.results.items()}
    for name in filter(entrants.__contains__, OTHER_FITS):
        made_for, alone = entrants[name].problem, {name: entrants[name].timetable}
        found = predict_replay(made_for, alone, record.days, first_weekday=record.first_weekday, seed=0, budget=budget)
        claims[name] = found[0].get(name)
    results = {name: _predicted_by(claims[name], result, widening) for name, result in evidence.results.items()}
    return replace(evidence, results=results)


def _predicted_by(claim: Prediction | None, result: Checked, widening: float) -> Checked:
    """Set a fit's claim beside the result. Differences between timetables are always judged by the main fit."""
    if claim is None:
        return replace(result, predicted=None)
    chance = ChanceRanges(
        loss=_widened(claim.chance.loss, widening, least=0),
        mean_wait=_widened(claim.chance.mean_wait, widening, least=0),
        difference=_widened(result.predicted.chance.difference, widening) if result.predicted else None,
    )
    return replace(result, predicted=replace(claim, chance=chance))


def _widened(ends: tuple[float, float] | None, factor: float, least: float = -inf) -> tuple[float, float] | None:
    if ends is None:
        return None
    extra = (factor - 1) * (ends[1] - ends[0]) / 2
    return max(ends[0] - extra, least), ends[1] + extra


def _volume(exact: Entrant, record: Record) -> Volume:
    """With the wait that the fit would have predicted, had it known how many cars would come."""
    recorded, expected = float(record.cars.sum()) / record.days, expected_cars(exact.problem, record)
    if not recorded or not expected:
        return Volume(recorded, expected, None)
    document = exact.problem.yard.to_dict()
    try:
        scaled = parse_yard(Edits(document, {"load": "set"}).apply({"load": recorded / expected}))
        assert isinstance(scaled, Yard)
        problem = resolve(scaled, exact.problem.origin).repeated()
        return Volume(recorded, expected, evaluate(problem, Timetable(exact.timetable.times)).mean_wait)
    except DaiyaError:
        return Volume(recorded, expected, None)


def _reworded(notice: Notice, volume: Volume) -> Notice:
    """Both parts come from one log, so other traffic means that the traffic changed."""
    if notice.code == "no_cars":
        return Notice(notice.code, "The held-out days hold no cars, so there is no wait to report.")
    if notice.code != "log_differs":
        return notice
    message = (
        f"The held-out days bring {volume.cars_per_day:,.1f} cars a day where the fit expects {volume.expected:,.1f}, "
        "which is more of a change than chance allows. If the level has moved for good, fit recent days with --last."
    )
    return Notice(notice.code, message)


def _with_flag(notice: Notice) -> Notice:
    """Whoever has a log need not guess at delays."""
    more = " To take them from the log, fit with --delays." if notice.code == "tight_connection" else ""
    return Notice(notice.code, notice.message + more)


def _unplanned(log: ArrivalLog, planned: list[str], later: Ints) -> list[Notice]:
    """Destinations that appear only in the held-out days have no timetable to replay."""
    if log.group is None:
        return []
    cars = np.bincount(log.group, log.cars * np.isin(log.day, later), len(log.group_names))
    new = {name: int(held) for name, held in zip(log.group_names, cars, strict=True) if held and name not in planned}
    listed = ", ".join(f"{name} ({held:,})" for name, held in new.items())
    message = f"The held-out cars of destinations that the fit never saw are left out: {listed}."
    return [Notice("unknown_destination", message)] if new else []
