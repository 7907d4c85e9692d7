"""Test a fit on days that it has not seen: fit on the earlier days, solve, and replay the rest."""

from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Any

from models.fitting.coverage import covered_days
from models.fitting.fit import Fit, FitOptions, fit_log
from models.planning.comparison import solve_problem
from models.simulation.chance import ChanceRanges
from models.simulation.replay import Record
from models.validation.destination import SOLVING_SHARE, check_on_record, predict_replay, timetables_of
from models.validation.evidence import Checked, Evidence, Prediction
from models.yard.errors import InputError, Notice
from models.yard.log import ArrivalLog
from models.yard.problem import resolve
from models.yard.spec import Yard
from solvers.arrays import Ints
from solvers.budget import Budget

_FEWEST_FITTED_DAYS = 2  # one day cannot show how much days vary


@dataclass(frozen=True, eq=False)
class Holdout:
    fit: Fit
    """The fit to the earlier days."""
    days: Ints
    """The days held out, numbered as in the log."""
    first_day: str
    last_day: str
    evidence: Evidence
    """`exact`, `equal_interval`, any `current`, and `poisson`: the Poisson fit's best, with that fit's prediction."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.evidence.warnings

    def to_dict(self) -> dict[str, Any]:
        replay = self.evidence.to_dict()
        return {
            "days": replay["days"],
            "first_day": self.first_day,
            "last_day": self.last_day,
            "cars": replay["results"]["exact"]["cars"],
            **{key: replay[key] for key in ("trains", "origin", "results")},
        }


def hold_out(log: ArrivalLog, options: FitOptions, days: int, budget: Budget | None = None) -> Holdout:
    """Keep the last `days` days that the log covers away from the fit, and replay them."""
    budget = budget or Budget()
    covered = covered_days(log, options.weekdays).days
    most = covered.size - _FEWEST_FITTED_DAYS
    if not 1 <= days <= most:
        cure = f"choose from 1 to {most}" if most > 0 else "use a longer log"
        raise InputError(
            f"--holdout is {days}, but the log covers {covered.size} whole {'day' if covered.size == 1 else 'days'} "
            f"and the fit needs at least {_FEWEST_FITTED_DAYS} of them: {cure}."
        )
    earlier, later = covered[:-days], covered[-days:]
    fit = fit_log(log, replace(options, days=earlier))
    poisson_yard = fit_log(log, replace(options, days=earlier, poisson=True)).yard
    if not isinstance(fit.yard, Yard) or not isinstance(poisson_yard, Yard):
        raise InputError("--holdout tests one destination: choose its rows with --where, in place of --by.")

    solving = budget.share(SOLVING_SHARE)
    methods = ("exact", "equal_interval", "current")
    solution = solve_problem(resolve(fit.yard), methods, solving.share(0.5, "the fit"))
    problem = solution.problem
    # With as many trains and the same origin, the timetables differ only in their times.
    rival = resolve(poisson_yard.model_copy(update={"trains": problem.trains}), problem.origin)
    poisson = solve_problem(rival, ["exact"], solving.share(1, "the Poisson fit")).results["exact"]
    timetables = {**timetables_of(solution, methods), "poisson": poisson.timetable}

    evidence = check_on_record(problem, timetables, Record.of(log, later), seed=0, budget=budget)
    claims, _, _ = predict_replay(rival, {"poisson": poisson.timetable}, days, seed=0, budget=budget)
    statuses = {method: result.status for method, result in solution.results.items()} | {"poisson": poisson.status}
    # A fit errs about as much as a replay of its own days would, and that error adds to the replay's.
    widening = sqrt(1 + days / earlier.size)
    results = {
        name: _predicted_by(claims.get(name) if name == "poisson" else result.predicted, result, widening)
        for name, result in evidence.with_statuses(statuses).results.items()
    }
    evidence = replace(evidence, results=results, warnings=(*solution.warnings, *map(_reworded, evidence.warnings)))
    return Holdout(fit, later, log.day_name(later[0]), log.day_name(later[-1]), evidence)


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


def _reworded(notice: Notice) -> Notice:
    """Both parts come from one log, so other traffic means that the traffic changed."""
    if notice.code != "log_differs":
        return notice
    message = (
        "The held-out days bring more or fewer cars than the fitted days, by more than chance allows. "
        "If the level has moved for good, fit on recent days only."
    )
    return Notice(notice.code, message)
