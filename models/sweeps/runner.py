"""One sweep from start to end: build each yard, reuse what the journal has, and hand the rest to workers."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from models.sweeps.combinations import Combinations
from models.sweeps.journal import Journal, run_name
from models.sweeps.outcome import Outcome
from models.sweeps.result import Run, Sweep
from models.yard.errors import DaiyaError
from models.yard.spec import destinations_in
from solvers.budget import Budget

Runner = Callable[[Mapping[str, dict[str, Any]], Budget], Generator[tuple[str, Outcome | None]]]


def run_sweep(
    title: str,
    combinations: Combinations,
    settings: Mapping[str, Any],
    runner: Runner,
    journal: Journal | None,
    budget: Budget,
) -> Sweep:
    """`settings` is whatever else, beside the yard, decides a run's answer."""
    planned: list[tuple[dict[str, Any], str]] = []
    tasks: dict[str, dict[str, Any]] = {}
    outcomes: dict[str, Outcome] = {}
    prices: dict[str, tuple[float, ...]] = {}
    for inputs in combinations:
        try:
            yard = combinations.yard(inputs)
            yard_file = yard.to_dict()
            tasks[name := run_name(yard_file, settings)] = yard_file
            prices[name] = tuple(own.costs.train_run for own in destinations_in(yard))
        except DaiyaError as error:
            outcomes[name := run_name(inputs, settings)] = Outcome.failure(error)
        planned.append((inputs, name))
    recalled = journal.recall(tasks) if journal else {}
    outcomes |= {name: Outcome(solution) for name, solution in recalled.items()}
    tasks = {name: task for name, task in tasks.items() if name not in recalled}
    total, failed = len(outcomes) + len(tasks), len(outcomes) - len(recalled)

    def report(text: str) -> None:
        budget.report(f"{len(outcomes):,} of {total:,} done" + (f", {failed:,} failed" if failed else "") + f", {text}")

    if tasks:
        with closing(runner(tasks, replace(budget, listener=report))) as finishing:
            for name, outcome in finishing:
                if outcome is None:
                    continue
                outcomes[name] = outcome
                failed += outcome.solution is None
                if journal and outcome.solution:  # a failure may not happen twice, so it is not kept
                    journal.record(name, outcome.solution)
    runs = tuple(Run(inputs, outcomes[name], prices.get(name, ())) for inputs, name in planned if name in outcomes)
    reused = sum(name in recalled for _, name in planned)
    interrupted = budget.interrupted or len(runs) < len(planned)
    return Sweep(title, combinations.values, runs, len(planned), reused, interrupted, tuple(combinations.notices))
