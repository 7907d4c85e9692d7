"""Run a real yard's plans. Its destinations share the hump and may share trains, so they are all run together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.loss.intervals import half_width
from models.results.result import Result
from models.results.solution import YardSolution
from models.results.status import Status
from models.results.yard_plan import YardPlan
from models.simulation.chance import ChanceRanges
from models.simulation.real.blocks import UNPLANNED, Blocks
from models.simulation.real.traffic import block_in_log, recorded_cuts
from models.simulation.real.trials import real_chance_ranges, replay_real_yard, simulate_real_yard
from models.simulation.real.working import Working
from models.simulation.replay import Record
from models.validation.destination import volume_notices
from models.validation.evidence import Checked, Evidence, Prediction
from models.validation.totals import gather
from models.yard.errors import InputError, Notice, first_few
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from solvers.budget import Budget

_NAMED = 5  # blocks, in a message


def match_blocks(yard: WholeYard, records: Mapping[str, Record], methods: Sequence[str]) -> list[Notice]:
    """Check a log against the yard before any time goes into solving."""
    if yard.changes and yard.changes.inbound and set(methods) != {"current"}:
        raise InputError(
            "changes.inbound with --replay has no meaning: a log does not say which inbound train a car came on, so "
            "none can be moved. Set changes.inbound to false, or run --method current."
        )
    blocks = Blocks(yard)
    unknown = [name for name in records if block_in_log(yard, blocks, name) == UNPLANNED]
    if len(unknown) == len(records):
        raise InputError(
            f"The log's blocks ({first_few(unknown, _NAMED)}) are none of the yard's "
            f"({first_few(blocks.names, _NAMED)}). Check --by, or name the log's values with --group NAME=V,V."
        )
    strays = first_few([name for name in unknown if records[name].cars.any()], _NAMED)
    fate = "only pass the hump" if yard.hump else "are left out"
    message = f"The log's cars for {strays} {fate}: the yard has no such block. --group NAME=V,V assigns them."
    return [Notice("unknown_destination", message)] if strays else []


def check_real_yard(
    solution: YardSolution,
    records: Mapping[str, Record],
    methods: Sequence[str],
    days: int | None,
    seed: int,
    budget: Budget,
) -> Evidence:
    """The predictions are the solution's own figures."""
    yard = solution.yard
    assert isinstance(yard, WholeYard)
    workings = {method: _working(yard, plan) for method, plan in solution.plans.items()}
    ranges: dict[str | None, dict[str, ChanceRanges]] = {}
    if record := next(iter(records.values()), None):
        if "current" in methods and all(destination.timetable is not None for destination in yard.destinations):
            workings["current"] = Working.today(yard)  # with no steady state it has no result, yet can be replayed
        cuts = recorded_cuts(yard, records, seed)
        trial = replay_real_yard(yard, workings, cuts, record.days, record.first_weekday, budget=budget)
        priced = {method: workings[method] for method in solution.plans}
        ranges = real_chance_ranges(yard, priced, trial.days, record.first_weekday, seed=seed, budget=budget)
    else:
        trial = simulate_real_yard(yard, workings, days=days, seed=seed, budget=budget)

    destinations = {}
    for place, (name, solved) in enumerate(solution.destinations.items()):
        problem, results = solved.problem, {}
        for method, observed in trial.destinations[name].items():
            if method in solution.plans:
                found, chance = solved.results[method], ranges.get(name, {}).get(method, ChanceRanges())
                results[method] = Checked((found.timetable,), observed, _prediction(found, chance), found.status)
            else:
                results[method] = Checked((problem.current or Timetable(()),), observed, None, Status.GIVEN)
        notices = volume_notices(problem, _record_of(yard, place, records)) if records else []
        destinations[name] = Evidence(
            name, (problem,), results, bool(records), trial.days, trial.warm_up_days, seed, tuple(notices)
        )

    evidence, totals = gather(yard, destinations, seed), {}
    for method, summed in evidence.results.items():
        totals[method] = replace(summed, observed=trial.observations[method])
        if summed.predicted:
            plan, chance = solution.plans[method], ranges.get(None, {}).get(method, ChanceRanges())
            predicted = replace(summed.predicted, chance=chance, loss_margin=plan.margin)
            totals[method] = replace(
                totals[method], predicted=_with_service(predicted, plan, bool(records)), inbound=plan.inbound_changes
            )
    return replace(evidence, results=totals, warnings=(*evidence.warnings, *trial.notices))


def _working(yard: WholeYard, plan: YardPlan) -> Working:
    if plan.method == "current":
        return Working.today(yard)
    assert plan.plan is not None
    return Working.of(yard, plan.plan, next(iter(plan.problems.values())).origin)


def _prediction(result: Result, chance: ChanceRanges) -> Prediction:
    waits = result.mean_wait_hours, result.median_wait_hours, result.p95_wait_hours, result.missed_share
    return Prediction(result.loss, result.parts, *waits, chance, half_width(result.loss_interval))


def _with_service(predicted: Prediction, plan: YardPlan, is_replay: bool) -> Prediction:
    """A log has no schedule, so its connections are judged from the recorded arrivals and are not the model's."""
    if not (service := plan.service):
        return predicted
    return replace(
        predicted,
        on_target_share=service.on_target_share,
        on_target_margin=half_width(service.on_target_interval),
        connection_share=None if is_replay else service.connection_share,
        connection_margin=half_width(service.connection_interval),
    )


def _record_of(yard: WholeYard, place: int, records: Mapping[str, Record]) -> Record:
    """The cars of one destination's blocks."""
    blocks = Blocks(yard)
    numbers = np.flatnonzero(blocks.destination == place)
    parts = [record for name, record in records.items() if block_in_log(yard, blocks, name) in numbers]
    times = np.concatenate([np.empty(0), *(part.times for part in parts)])
    cars = np.concatenate([np.empty(0, dtype=np.intp), *(part.cars for part in parts)])
    return replace(next(iter(records.values())), times=np.sort(times), cars=cars[np.argsort(times)])
