"""`compare` for Python callers, and for the commands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from os import PathLike
from typing import Any

from models.api.solutions import AnySolution, Solution
from models.api.solve import evaluate_yard, solve_yard, time_budget
from models.readers.yard_file import YardFile, YardSource, read_source, yard_file_of
from models.results.what_if.adoption import adopted, destinations_of
from models.results.what_if.saved import is_result, read_result
from models.results.what_if.side import Side
from models.results.what_if.side_by_side import Comparison, compare
from models.yard.editing.values import plain_overrides
from models.yard.errors import DaiyaError, InputError, Notice, about
from models.yard.parsing import parse_yard
from models.yard.spec import WholeYard
from solvers.arrays import Floats
from solvers.budget import GRACE_SECONDS, Budget


def compare_yards(
    first: YardSource | AnySolution,
    second: YardSource | AnySolution | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    solve: bool = False,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Two plans side by side. A result, saved or not, stands for its recommended plan, and a yard for its timetable.

    A yard with no timetable is solved, and with `solve` each one is. `overrides` changes keys of both, as `--set`
    does. With no `second`, that is the first with the `overrides` or, with none, the first solved.
    """
    budget = time_budget(time_limit, progress)
    if second is None and not overrides and not solve:
        raise InputError("There is nothing to compare with: give a second file, --set KEY=VALUE or --solve.")
    with budget.catching_interrupts():
        # Both are read first, so that a fault in the second costs no time.
        with about("A"):
            a = _read(first, None, solve and bool(overrides)) if second is None else _read(first, overrides, solve)
        with about("B"):
            b = _read(first if second is None else second, overrides, solve)
        with about("A"):
            before = _worked_out(a, budget.share(0.5 if isinstance(b, _Pending) and b.is_solved else 1, "A"))
        with about("B"):
            after = _worked_out(b, budget.share(1, "B"))
        comparison = compare(before, after, pricing := budget.at_least(GRACE_SECONDS))
        if (
            comparison.changes
            and isinstance(after.yard, WholeYard)
            and after.yard.is_real
            and not after.saved.is_replay
        ):
            from models.api.real_savings import with_savings  # it loads Numba

            return replace(comparison, changes=with_savings(comparison.changes, after.yard, pricing))
        return comparison


def beside_today(proposed: AnySolution, yard: Mapping[str, Any]) -> AnySolution:
    """A timetable that was priced in place of the yard's own, with that one's result and the changes from it."""
    if not isinstance(proposed, Solution) or not yard.get("timetable"):
        return proposed
    try:
        today = evaluate_yard(yard)
    except DaiyaError as error:
        notice = Notice("today_not_evaluated", f"Today's timetable is not shown beside this one. {error}")
        return replace(proposed, warnings=(*proposed.warnings, notice))
    assert isinstance(today, Solution)
    changes = compare(_side("", today.to_dict()), _side("", proposed.to_dict()), Budget.of(GRACE_SECONDS)).changes
    given = replace(proposed.results["current"], changes=changes)
    return replace(proposed, results={"current": given}, today=today.results["current"])


@dataclass(frozen=True)
class _Pending:
    """A yard whose plan has yet to be priced, or found."""

    source: str
    file: YardFile
    overrides: Mapping[str, Any]
    is_solved: bool


def _read(source: YardSource | AnySolution, overrides: Mapping[str, Any] | None, solve: bool) -> Side | _Pending:
    path = str(source) if isinstance(source, str | PathLike) else ""
    content = source.to_dict() if isinstance(source, AnySolution) else read_source(source)
    if is_result(content) and not overrides and not solve:
        replicates = _replicates(source) if isinstance(source, AnySolution) else None
        return replace(_side(path, content), replicates=replicates)
    file = yard_file_of(content, path).edited(overrides)
    has_plan = all(own.timetable for own in destinations_of(file.yard).values())
    return _Pending(path, file, plain_overrides(overrides), solve or not has_plan)


def _worked_out(plan: Side | _Pending, budget: Budget) -> Side:
    if isinstance(plan, Side):
        return plan
    if plan.is_solved:
        seconds = max(0 if budget.interrupted else budget.remaining, 1e-3)
        solution = solve_yard(plan.file.yard, methods=["exact"], time_limit=seconds, progress=budget.report)
    else:
        solution = evaluate_yard(plan.file.yard)
    if solution.interrupted:
        budget.interrupt.set()
    warnings = (*plan.file.notices, *solution.warnings)
    side = _side(plan.source, solution.to_dict())
    return replace(side, overrides=plan.overrides, warnings=warnings, replicates=_replicates(solution))


def _replicates(solution: AnySolution) -> Floats | None:
    sampled = [own.replicates for own in solution.core.recommended.results.values() if own.replicates is not None]
    return reduce(add, sampled) if sampled else None


def _side(path: str, document: Mapping[str, Any]) -> Side:
    saved = read_result(document, path or "This")
    yard = None if saved.yard is None else parse_yard(adopted(saved, path or "This"))
    return Side(path or saved.name, saved, yard)
