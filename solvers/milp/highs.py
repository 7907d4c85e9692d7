"""The one door to HiGHS: Pyomo compiles a model to matrices, and highspy solves them.

Pyomo's own solver interface is not used, because it swaps the process's output streams while it runs.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.milp.algebra import (
    BoundType,
    InfeasibleConstraintException,
    LinearStandardFormCompiler,
    StandardFormFormat,
    Var,
)
from solvers.milp.branch_and_cut import BranchAndCut

Options = Mapping[str, bool | int | float | str]

_DEFAULTS: Options = {
    "output_flag": False,
    "mip_abs_gap": 0.0,
    # Presolve sees neither the time limit nor a cancellation. The second option keeps it out of the heuristics too.
    "presolve": "off",
    "mip_root_presolve_only": True,
    # Our relaxations are tight, so the first linear programme finds a solution sooner than this does.
    "mip_heuristic_run_feasibility_jump": False,
}
_SLICE = 1.0  # seconds that a linear programme runs between looks at Ctrl-C
_RESTARTS: tuple[Options, ...] = ({}, {"simplex_scale_strategy": 0}, {"simplex_scale_strategy": 4})
_Status = highspy.HighsModelStatus
_NO_SOLUTION_EXISTS = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)  # no model here is unbounded


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Answer:
    """What one solve found. The arrays are empty unless it is `solved`, and the duals are empty for a MILP."""

    solved: bool = False
    """Whether `values` is a solution: the optimum of a linear programme, or the incumbent of a MILP."""
    infeasible: bool = False
    """Whether it is proven that there is no solution."""
    objective: float = inf
    """The cost of `values`."""
    bound: float | None = None
    """No solution costs less. None where nothing is proven."""
    values: Floats = field(default_factory=_nothing)
    """By column."""
    row_duals: Floats = field(default_factory=_nothing)
    """By row, the objective's slope in the binding limit: 0 or more at a lower limit, 0 or less at an upper one."""
    reduced_costs: Floats = field(default_factory=_nothing)
    """By column, the cost less the duals' weighted sum."""


class Highs:
    """A linear Pyomo model as HiGHS holds it:  minimise c·x  with  lower ≤ A x ≤ upper  and bounds on x.

    The model is compiled once, so later changes go through this object. Every variable has a column, even one that
    no constraint mentions; one that Pyomo has fixed is a constant in the model's own rows. `relaxed` drops
    integrality, and `options` are HiGHS's own. Instances share nothing, so each thread may have its own.
    """

    def __init__(self, model: Any, *, relaxed: bool = False, options: Options | None = None) -> None:
        self._highs = highspy.Highs()
        self._options: dict[str, bool | int | float | str] = {}
        self.set_options({**_DEFAULTS, **(options or {})})
        self._variables = list(model.component_data_objects(Var))
        self._column_of = {id(variable): column for column, variable in enumerate(self._variables)}
        self._is_integer = np.zeros(len(self._variables), dtype=bool)
        self._constraints: list[Any] = []

        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in self._variables], dtype=float)
        lower, upper = np.where(np.isnan(bounds), [-inf, inf], bounds).T
        _check(self._highs.addVars(lower.size, _floats(lower), _floats(upper)), "the variables")
        if not relaxed:
            self.set_integer(np.flatnonzero([variable.is_integer() for variable in self._variables]), True)
        try:
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        except InfeasibleConstraintException:  # a constraint such as 0 ≥ 1, which is passed on as just that
            self.add_rows(1, inf, ([0], [], []))
        else:
            self._take(form)

    def _take(self, form: Any) -> None:
        if len(form.objectives) > 1:
            raise ValueError(f"The model has {len(form.objectives)} active objectives: deactivate all but one.")
        columns = self.columns(form.columns)
        if form.objectives:
            _check(self._highs.changeColsCost(columns.size, _indices(columns), form.c.toarray()[0]), "the costs")
            self._highs.changeObjectiveOffset(float(form.c_offset[0]))
        # A range comes as two rows, joined here. As one row and a width, (1, x, 1e20) would lose its 1 to rounding.
        firsts = np.flatnonzero(np.diff([id(row.constraint) for row in form.rows], prepend=0))
        lower = np.where([row.bound_type == BoundType.UPPER for row in form.rows], -inf, form.rhs)
        upper = np.where([row.bound_type == BoundType.LOWER for row in form.rows], inf, form.rhs)
        rows, limits = form.A.tocsr()[firsts], (np.maximum.reduceat(lower, firsts), np.minimum.reduceat(upper, firsts))
        self.add_rows(*limits, (rows.indptr[:-1], columns[rows.indices], rows.data))
        self._constraints = [form.rows[first].constraint for first in firsts.tolist()]

    def copy(self) -> "Highs":
        """The same model and options, to be changed apart. It is far quicker than compiling again."""
        twin = copy(self)
        twin._options, twin._constraints = dict(self._options), list(self._constraints)
        twin._is_integer = self._is_integer.copy()
        twin._restart(self._highs.getLp())
        return twin

    def _restart(self, lp: Any) -> None:
        self._highs = highspy.Highs()
        self.set_options(dict(self._options))
        _check(self._highs.passModel(lp), "the model")

    @property
    def costs(self) -> Floats:
        return np.array(self._highs.getLp().col_cost_)

    @property
    def offset(self) -> float:
        """The objective's constant."""
        return float(self._highs.getObjectiveOffset()[1])

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lp = self._highs.getLp()
        return np.array(lp.col_lower_), np.array(lp.col_upper_)

    @property
    def integers(self) -> Ints:
        return np.flatnonzero(self._is_integer)

    def set_costs(self, costs: Floats, offset: float | None = None) -> None:
        _check(self._highs.changeColsCost(costs.size, _indices(np.arange(costs.size)), _floats(costs)), "the costs")
        if offset is not None:
            self._highs.changeObjectiveOffset(offset)

    def set_options(self, options: Options) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name} = {value!r}")
            self._options[name] = value

    def columns(self, variables: Iterable[Any]) -> Ints:
        """The column of each single variable, as in `columns(model.x.values())`."""
        return np.array([self._column_of[id(variable)] for variable in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[Any]) -> Ints:
        """The row of each single constraint of the model. One with no variable in it has no row."""
        row_of = {id(constraint): row for row, constraint in enumerate(self._constraints)}
        return np.array([row_of[id(constraint)] for constraint in constraints], dtype=np.intp)

    @property
    def row_count(self) -> int:
        return int(self._highs.getNumRow())

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        """Append  lower ≤ matrix · x ≤ upper,  where a limit is an array or one number for all.

        `matrix` is SciPy sparse, or `(starts, columns, values)` by rows. `starts` has one entry a row, and may have
        the closing entry too where a limit is an array.
        """
        if not isinstance(matrix, tuple):
            rows = matrix.tocsr(copy=True)
            rows.sum_duplicates()
            matrix = rows.indptr[:-1], rows.indices, rows.data
        starts, columns, values = _indices(matrix[0]), _indices(matrix[1]), _floats(matrix[2])
        (count,) = np.broadcast_shapes(np.shape(lower), np.shape(upper)) or starts.shape
        if starts.size not in (count, count + 1) or columns.size != values.size:
            raise ValueError("The limits, starts, columns and values of the new rows differ in length.")
        limits = _spread(lower, count), _spread(upper, count)
        _check(self._highs.addRows(count, *limits, values.size, starts, columns, values), "the rows")

    def add_columns(self, costs: Floats, matrix: Any) -> None:
        """Append continuous variables of 0 or more, which have no Pyomo twin. `matrix` is sparse, by columns."""
        entries = matrix.nnz, _indices(matrix.indptr[:-1]), _indices(matrix.indices), _floats(matrix.data)
        bounds = _spread(0, costs.size), _spread(inf, costs.size)
        _check(self._highs.addCols(costs.size, _floats(costs), *bounds, *entries), "the columns")

    def delete_rows(self, rows: ArrayLike) -> None:
        """The later rows move up. The basis survives if the deleted rows were slack."""
        doomed = _indices(np.unique(rows))
        _check(self._highs.deleteRows(doomed.size, doomed), "the rows to delete")
        for row in doomed[doomed < len(self._constraints)][::-1].tolist():
            del self._constraints[row]

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        chosen = _indices(columns)
        bounds = _spread(lower, chosen.size), _spread(upper, chosen.size)
        _check(self._highs.changeColsBounds(chosen.size, chosen, *bounds), "the bounds")

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _check(self._highs.changeRowBounds(row, lower, upper), "the row's limits")

    def set_integer(self, columns: ArrayLike, flag: bool) -> None:
        chosen = _indices(columns)
        if chosen.size:
            kinds = np.full(chosen.size, flag, dtype=np.uint8)
            _check(self._highs.changeColsIntegrality(chosen.size, chosen, kinds), "the integer columns")
            self._is_integer[chosen] = flag

    def solve(self, budget: Budget, gap: float = 0.0) -> Answer:
        """Solve within the budget: a linear programme from the last basis, and a MILP to the relative `gap`."""
        if self._is_integer.any():
            return self._branch_and_cut(budget, gap)
        self._simplex(budget)
        return self._answer()

    def load(self, values: Floats) -> None:
        """Put a solution into the Pyomo variables."""
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def _simplex(self, budget: Budget) -> None:
        # In slices, since a callback would wait for Python's lock at every pivot. This clock runs on across solves.
        restarts = iter(_RESTARTS)
        while True:
            self.set_options({"time_limit": self._highs.getRunTime() + min(_seconds(budget), _SLICE)})
            self._highs.run()
            if (status := self._highs.getModelStatus()) in (_Status.kOptimal, *_NO_SOLUTION_EXISTS) or budget.spent:
                return
            if status != _Status.kTimeLimit:  # nearly parallel rows can leave a basis that HiGHS cannot work from
                if (options := next(restarts, None)) is None:
                    return
                self._highs.clearSolver()
                self.set_options(options)

    def _branch_and_cut(self, budget: Budget, gap: float) -> Answer:
        self.set_options({"time_limit": _seconds(budget), "mip_rel_gap": float(gap)})
        search, lp = BranchAndCut(self._highs, budget), self._highs.getLp()
        try:
            search.run()
        finally:
            if is_abandoned := not search.ended.is_set():
                self._restart(lp)
        if not is_abandoned:
            return self._answer()
        bound = search.bound if isfinite(search.bound) else None
        if search.incumbent is None:
            return Answer(bound=bound)
        objective, values = search.incumbent
        return Answer(solved=True, objective=objective, bound=bound, values=values)

    def _answer(self) -> Answer:
        status, info, is_milp = self._highs.getModelStatus(), self._highs.getInfo(), self._is_integer.any()
        if status in _NO_SOLUTION_EXISTS:
            return Answer(infeasible=True)
        objective, solution = info.objective_function_value, self._highs.getSolution()
        if not is_milp and status != _Status.kOptimal:
            return Answer()
        bound = info.mip_dual_bound if is_milp else objective
        stopped_cleanly = status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        bound = bound if stopped_cleanly and info.valid and isfinite(bound) else None
        if is_milp and info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Answer(bound=bound)
        return Answer(
            solved=True,
            objective=objective,
            bound=bound,
            values=np.array(solution.col_value),
            row_duals=np.array([] if is_milp else solution.row_dual),
            reduced_costs=np.array([] if is_milp else solution.col_dual),
        )


def run_highs(model: Any, budget: Budget, gap: float = 0.0) -> Answer:
    """Compile and solve once, and put the solution, if there is one, into the model's variables."""
    highs = Highs(model)
    answer = highs.solve(budget, gap)
    if answer.solved:
        highs.load(answer.values)
    return answer


def _seconds(budget: Budget) -> float:
    """A spent budget still gets a moment, in which a small model is solved."""
    return 0.05 if budget.spent else max(budget.remaining, 0.05)


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused {what}.")


def _indices(numbers: ArrayLike) -> Any:
    return np.ascontiguousarray(numbers, dtype=np.int32)


def _floats(numbers: ArrayLike) -> Floats:
    return np.ascontiguousarray(numbers, dtype=float)


def _spread(numbers: ArrayLike, count: int) -> Floats:
    return _floats(np.broadcast_to(numbers, count))
