"""Run one destination's timetables car by car, and put what was observed beside what was predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import sqrt

from models.loss.chain import Evaluation
from models.loss.evaluator import evaluate
from models.loss.intervals import margin
from models.loss.steady import OverloadError
from models.loss.wait_law import wait_law
from models.results.solution import DestinationResults
from models.results.status import Status
from models.simulation.chance import chance_ranges
from models.simulation.dispatcher import Policy
from models.simulation.random_days import simulate_days
from models.simulation.replay import Record, replay_record
from models.validation.evidence import Checked, Evidence, Prediction
from models.yard.clock import DAY, to_seconds
from models.yard.errors import InputError, Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget


@dataclass(frozen=True)
class Entrant:
    """One destination's timetable, to be tried on cars."""

    problem: Problem
    """The one that it was made for."""
    timetable: Timetable
    status: Status = Status.GIVEN

    @classmethod
    def of(cls, solved: DestinationResults, method: str) -> "Entrant":
        return cls(solved.problem, solved.results[method].timetable, solved.results[method].status)

    def under(self, problem: Problem) -> Timetable:
        """The same clock times, counted from that problem's origin."""
        if not (shift := self.problem.origin - problem.origin):
            return self.timetable
        return Timetable(tuple(sorted(problem.horizon.wrap(time + shift) for time in self.timetable.times)))


def check_on_random_cars(
    problem: Problem,
    entrants: Mapping[str, Entrant],
    *,
    days: int | None,
    seed: int,
    budget: Budget,
    yard_seed: int | None = None,
) -> Evidence:
    """Over the problem's horizon. Differences are from the first timetable."""
    timetables = {name: entrant.timetable for name, entrant in entrants.items()}
    evaluations, overloads = {}, {}
    for name, timetable in timetables.items():
        try:
            evaluations[name] = evaluate(problem, timetable)
        except OverloadError as error:
            overloads[name] = error
    if not evaluations:
        raise next(iter(overloads.values()))
    predictions = {name: _predict(problem, timetables[name], found, budget) for name, found in evaluations.items()}
    policies = {name: found.policy for name, found in evaluations.items() if found.policy}
    stable = {name: timetables[name] for name in evaluations}
    trial = simulate_days(problem, stable, days=days, seed=seed, yard_seed=yard_seed, policies=policies, budget=budget)
    results = {
        name: Checked((entrant.timetable,), trial.observations.get(name), predictions.get(name), entrant.status)
        for name, entrant in entrants.items()
    }
    notices = [
        Notice("no_steady_state", f"The {name} timetable is not run. {error}") for name, error in overloads.items()
    ]
    warnings = (*notices, *trial.notices)
    return Evidence(problem.yard.name, (problem,), results, False, trial.days, trial.warm_up_days, seed, warnings)


def check_on_record(
    problem: Problem, entrants: Mapping[str, Entrant], record: Record, *, seed: int, budget: Budget
) -> Evidence:
    """On recorded cars, beside the steady state. The seed is for the chance ranges."""
    timetables = {name: entrant.under(problem) for name, entrant in entrants.items()}
    predictions, policies, notices = predict_replay(
        problem, timetables, record.days, first_weekday=record.first_weekday, seed=seed, budget=budget
    )
    trial = replay_record(problem, timetables, record, policies=policies, budget=budget)
    results = {
        name: Checked((timetables[name],), trial.observations[name], predictions.get(name), entrant.status)
        for name, entrant in entrants.items()
    }
    warnings = (*volume_notices(problem, record), *notices, *trial.notices)
    return Evidence(problem.yard.name, (problem,), results, True, trial.days, 0, seed, warnings)


def predict_replay(
    problem: Problem,
    timetables: Mapping[str, Timetable],
    days: int,
    *,
    first_weekday: int = 0,
    seed: int,
    budget: Budget,
) -> tuple[dict[str, Prediction], dict[str, Policy], list[Notice]]:
    """The steady state of each timetable that has one, and the `optimal` policy that goes with it."""
    steady = problem.repeated()
    is_optimal = problem.yard.dispatch and problem.yard.dispatch.rule == "optimal"
    predictions, notices = {}, []
    policies: dict[str, Policy] = {}
    for name, timetable in timetables.items():
        daily = Timetable(timetable.times)
        try:
            evaluation = evaluate(steady, daily)
        except (OverloadError, InputError) as error:
            instead = " Its replay follows the myopic rule." if is_optimal else ""
            notices.append(Notice("no_steady_state", f"The {name} timetable has no prediction. {error}{instead}"))
            continue
        if is_optimal and (by_slot := evaluation.policy):
            policies[name] = [by_slot[slot] for slot in problem.horizon.runs(timetable).slots]
        if timetable.cancelled:
            message = (
                f"The {name} timetable has no prediction: a replay repeats its calendar without emptying the yard, "
                "and the model has no steady state for a calendar with cancelled runs."
            )
            notices.append(Notice("no_steady_state", message))
        else:
            predictions[name] = _predict(steady, daily, evaluation, budget)
    if not predictions:
        return {}, policies, notices
    ranges = chance_ranges(
        problem, timetables, days, first_weekday=first_weekday, seed=seed, policies=policies, budget=budget
    )
    return {name: replace(found, chance=ranges[name]) for name, found in predictions.items()}, policies, notices


def _predict(problem: Problem, timetable: Timetable, evaluation: Evaluation, budget: Budget) -> Prediction:
    law = None if budget.spent else wait_law(problem, timetable, evaluation)
    waits = (law.median, law.p95, float(law.missed_share)) if law else (None, None, None)
    found = Prediction(evaluation.loss, evaluation.parts, evaluation.mean_wait, *waits)
    if evaluation.replicates is None:
        return found
    return replace(found, loss_margin=margin(evaluation.replicates), wait_margin=evaluation.wait_margin)


def expected_cars(problem: Problem, record: Record) -> float:
    """The cars a day that the yard gives the record's days, weekday for weekday."""
    arrivals, (periods, rest) = problem.arrivals, divmod(record.days * DAY, problem.horizon.period)
    start = record.start_in(problem) + to_seconds(problem.yard.arrivals.mean_processing)
    return (periods * arrivals.period_mean + float(arrivals.mean(start, start + rest))) / record.days


def volume_notices(problem: Problem, record: Record) -> list[Notice]:
    """Catch a log of other cars than the yard's, most often for want of a filter."""
    expected = expected_cars(problem, record)
    variance = problem.arrivals.period_variance * DAY / problem.arrivals.period
    recorded = float(record.cars.sum()) / record.days
    if not recorded:
        return [Notice("no_cars", "The replayed days hold no cars, so there is no wait to report. Check --where.")]
    if abs(recorded - expected) <= max(0.05 * expected, 3 * sqrt(variance / record.days)):
        return []
    message = (
        f"The replayed days have {recorded:,.1f} cars a day and the yard {expected:,.1f}, so the prediction is for "
        "other traffic. Keep only this destination's rows with --where, or fit the yard again."
    )
    return [Notice("log_differs", message)]
