"""`sweep` for Python callers."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from models.api.solve import check_time_limit, solve_yard
from models.loss.approximations import CLAIMS
from models.planning.methods import check_methods
from models.readers.yard_file import YardSource, read_yard_file
from models.report.export.files import check_file
from models.sweeps.cluster import run_on_cluster
from models.sweeps.combinations import Combinations
from models.sweeps.journal import Journal
from models.sweeps.local import run_locally
from models.sweeps.outcome import Outcome
from models.sweeps.result import Sweep
from models.sweeps.runner import Runner, run_sweep
from models.yard.errors import InputError
from solvers.budget import Budget


def sweep_yard(
    yard: YardSource,
    vary: Mapping[str, Iterable[Any]],
    *,
    overrides: Mapping[str, Any] | None = None,
    methods: Sequence[str] | None = None,
    time_limit: float = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Solve the yard for every combination of `vary`, such as `{"capacity": [40, 50], "load": [0.8, 1]}`.

    `overrides` are keys that change alike in every run, as for `load_yard`.
    `time_limit` is for each run. `jobs` processes share the work (by default, one a core), or the Dask cluster at
    `scheduler` does. Runs are added to the file `journal` as they finish, and are not solved again if it has them.
    Ctrl-C returns the runs that are done.
    """
    check_time_limit(time_limit)
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise InputError(f"jobs is {jobs}: give a whole number above 0.")
    if jobs is not None and scheduler is not None:
        raise InputError("jobs and scheduler are both set: a cluster has its own workers. Give one of them.")
    document = read_yard_file(yard).content
    combinations = Combinations(document, vary, overrides)
    if journal is not None:
        check_file(Path(journal), [Path(yard)] if isinstance(yard, str | PathLike) else [])
    settings: dict[str, Any] = {"methods": check_methods(methods) if methods else None, "time_limit": float(time_limit)}
    work = partial(_solve_one, **settings)
    runner: Runner = (
        partial(run_locally, work, jobs=jobs) if scheduler is None else partial(run_on_cluster, work, address=scheduler)
    )
    budget = Budget(listener=progress)
    with budget.catching_interrupts():
        kept = None if journal is None else Journal(Path(journal))
        return run_sweep(
            str((overrides or {}).get("name") or document["name"]), combinations, settings, runner, kept, budget
        )


def _solve_one(yard_file: dict[str, Any], methods: Sequence[str] | None, time_limit: float) -> Outcome | None:
    if methods is None or {"exact", "refined", *CLAIMS}.intersection(methods):
        # Before the clock starts, or a worker's first run would have less time than the others.
        import scipy.optimize  # noqa: F401

        import solvers.milp.highs  # noqa: F401
    try:
        solution = solve_yard(yard_file, methods=methods, time_limit=time_limit)
        # Through JSON, so that a fresh result and one from the journal are alike.
        return None if solution.interrupted else Outcome(json.loads(json.dumps(solution.to_dict(), allow_nan=False)))
    except Exception as error:
        return Outcome.failure(error)
