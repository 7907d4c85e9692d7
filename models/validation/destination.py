"""Solve a yard, run its timetables car by car, and put what was observed beside what was predicted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import sqrt

from models.loss.evaluator import Evaluation, evaluate
from models.loss.intervals import margin
from models.loss.steady import OverloadError
from models.loss.wait_law import wait_law
from models.planning.comparison import solve_problem
from models.planning.methods import check_methods
from models.results.solution import Solution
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

SOLVING_SHARE = 0.75
"""Of the time limit; the rest is kept for running the cars."""


def simulate_problem(
    problem: Problem, record: Record | None, methods: Sequence[str] | None, days: int | None, seed: int, budget: Budget
) -> Evidence:
    """The cars are those of `record`, or else random ones."""
    methods = check_methods(methods or ["exact", *(["current"] if problem.current else [])])
    solution = solve_problem(problem, methods, budget.share(SOLVING_SHARE))
    problem, timetables = solution.problem, timetables_of(solution, methods)
    if record:
        evidence = check_on_record(problem, timetables, record, seed=seed, budget=budget)
    else:
        evidence = check_on_random_cars(problem, timetables, days=days, seed=seed, budget=budget)
    left_out = [
        Notice("method_omitted", f"The method {method} is left out: {why}.")
        for method, why in solution.omitted.items()
        if method not in timetables
    ]
    return replace(
        evidence.with_statuses({method: result.status for method, result in solution.results.items()}),
        warnings=(*solution.warnings, *left_out, *evidence.warnings, *gaps_in_predictions(evidence)),
        interrupted=budget.interrupted,
    )


def timetables_of(solution: Solution, methods: Sequence[str]) -> dict[str, Timetable]:
    """A current timetable with no steady state has no result, yet it can still be replayed."""
    timetables = {method: result.timetable for method, result in solution.results.items()}
    if "current" in methods and solution.problem.current:
        timetables["current"] = solution.problem.current
    return timetables


def check_on_random_cars(
    problem: Problem,
    timetables: Mapping[str, Timetable],
    *,
    days: int | None,
    seed: int,
    budget: Budget,
    yard_seed: int | None = None,
) -> Evidence:
    """One destination's timetables over its own horizon. Differences are from the first timetable."""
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
        name: Checked(timetable, trial.observations.get(name), predictions.get(name))
        for name, timetable in timetables.items()
    }
    notices = [
        Notice("no_steady_state", f"The {name} timetable is not run. {error}") for name, error in overloads.items()
    ]
    return Evidence(problem, results, False, trial.days, trial.warm_up_days, seed, (*notices, *trial.notices))


def check_on_record(
    problem: Problem, timetables: Mapping[str, Timetable], record: Record, *, seed: int, budget: Budget
) -> Evidence:
    """One destination's timetables on recorded cars, beside the steady state. The seed is for the chance ranges."""
    predictions, policies, notices = predict_replay(
        problem, timetables, record.days, first_weekday=record.first_weekday, seed=seed, budget=budget
    )
    trial = replay_record(problem, timetables, record, policies=policies, budget=budget)
    results = {
        name: Checked(timetable, trial.observations[name], predictions.get(name))
        for name, timetable in timetables.items()
    }
    return Evidence(problem, results, True, trial.days, 0, seed, (*_volume(problem, record), *notices, *trial.notices))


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


def gaps_in_predictions(evidence: Evidence) -> list[Notice]:
    predictions = [result.predicted for result in evidence.results.values() if result.predicted]
    missing = []
    if any(found.mean_wait is not None and found.median_wait is None for found in predictions):
        missing.append("the spread of the wait")
    if evidence.is_replay and any(found.chance.loss is None for found in predictions):
        missing.append("the range by chance")
    message = f"The prediction leaves out {' and '.join(missing)}: the job is too large, or the time ran out."
    return [Notice("prediction_incomplete", message)] if missing else []


def expected_cars(problem: Problem, record: Record) -> float:
    """The cars a day that the yard gives the record's days, weekday for weekday."""
    arrivals, (periods, rest) = problem.arrivals, divmod(record.days * DAY, problem.horizon.period)
    start = record.start_in(problem) + to_seconds(problem.yard.arrivals.processing_minutes)
    return (periods * arrivals.period_mean + float(arrivals.mean(start, start + rest))) / record.days


def _volume(problem: Problem, record: Record) -> list[Notice]:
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
