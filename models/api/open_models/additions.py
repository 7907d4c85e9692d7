"""What an analyst has added to a model: restated so that a solver reads it as meant, and checked on every answer.

A solver meets constraints only within tolerances, and knows only some domains. So its answer is rounded and put to the
Pyomo model as the analyst wrote it, before anyone believes it.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from math import isfinite, isnan
from typing import Any

from models.api.open_models.domains import has_gaps, nearest_value, state_domain
from models.yard.errors import DaiyaError, InfeasibleError, InputError, first_few
from solvers.budget import Budget
from solvers.milp.algebra import Block, Constraint, Reals, Var
from solvers.milp.inequalities import NOISE, Bounds, Inequality, declared_bounds, propagated

_RESTATED = "restated_"
_SOLVER_TOLERANCE = 2e-6  # how far HiGHS may leave a variable from a whole number, or a well scaled row from its limit
_VAST = 1e4  # a limit that can never bind stays in the model, unless it holds a larger number than this
_LARGEST_COEFFICIENT = 1e9  # beside ones about 1; past this a solver's bounds cannot be trusted either
_SMALLEST_COEFFICIENT = 1e-9  # HiGHS drops smaller ones
_CURE = "Give its variables tight bounds, and keep its numbers within a factor of 100,000 of one another."


class Additions:
    """`built` names the components that Daiya made, and `rebuilt` those of its variables that solving replaces."""

    def __init__(self, model: Any, built: Collection[str], rebuilt: Collection[str] = ()) -> None:
        self._model = model
        self._variables = {id(variable): variable for variable in model.component_data_objects(Var)}
        for variable in self._variables.values():
            _check_fixed(variable)
        self._gapped = [(v, v.domain) for v in self._variables.values() if not v.fixed and has_gaps(v)]
        self._built = built
        added = (each for each in model.component_data_objects(Constraint, active=True) if not self._is_built(each))
        self._ends = [(each, ends) for each in added if (ends := Inequality.ends_of(each)) is not None]
        self._inequalities = [end for _, ends in self._ends for end in ends]
        for inequality in self._inequalities:
            self._check_terms(inequality, rebuilt)

    @contextmanager
    def restated(self) -> Iterator[None]:
        """Meanwhile the model has the same solutions, in a form that solvers read safely."""
        with ExitStack() as undo:
            self._model.add_component(_RESTATED, block := Block())
            undo.callback(self._model.del_component, _RESTATED)
            for constraint in self._state_safely(block):
                constraint.deactivate()
                undo.callback(constraint.activate)
            block.domain = Block([variable.name for variable, _ in self._gapped])
            for variable, domain in self._gapped:
                state_domain(variable, block.domain[variable.name])
                variable.domain = Reals
                undo.callback(setattr, variable, "domain", domain)
            for variable in self._variables.values():
                _make_bounds_whole(variable, undo)
            yield

    def check_answer(self, estimates: Iterable[Any] = ()) -> None:
        """Round the values in the model's variables, and refuse them unless they meet all of it.

        `estimates` are variables that the search only bounds from below. They must hold their true values by now.
        """
        estimated = set(map(id, estimates))
        for variable in self._model.component_data_objects(Var):
            _round(variable)
        for variable, domain in self._gapped:
            _move(variable, nearest_value(variable, domain), "its domain")
        for inequality in self._inequalities:
            if excess := inequality.excess():
                is_on_loss = not estimated.isdisjoint(map(id, inequality.variables))
                raise _broken(inequality.constraint, excess, is_on_loss)
        for constraint in filter(self._is_built, self._model.component_data_objects(Constraint, active=True)):
            if (excess := -min(constraint.lslack(), constraint.uslack())) > 5 * _SOLVER_TOLERANCE:
                raise _broken(constraint, excess)

    def refusal_of_limits_on(self, estimates: Iterable[Any]) -> InputError:
        """For a search that was misled by what the analyst asks of these variables."""
        estimated = {id(variable): variable.name for variable in estimates}
        names = [each.constraint.name for each in self._inequalities if estimated.keys() & map(id, each.variables)]
        return InputError(_on_loss(first_few(list(dict.fromkeys(names or estimated.values())), 3)))

    def refusal_of_nothing_found(self, budget: Budget) -> DaiyaError:
        """For a search that ended with neither a timetable nor a proof that there is none."""
        if budget.spent or not self._inequalities:
            return InfeasibleError("The time limit came before any timetable met the added constraints: raise it.")
        widest = max(self._inequalities, key=lambda each: max(each.sizes, default=1) / min(each.sizes, default=1))
        return InputError(
            "The solver could not settle the added constraints. The one whose numbers are furthest apart is "
            f"{widest.constraint.name}. {_CURE}"
        )

    def _state_safely(self, block: Any) -> list[Any]:
        """Put a safer form of each badly scaled constraint into the block, and return those that it stands for."""
        declared = {id(v): declared_bounds(v) for each in self._inequalities for v in each.variables}
        bounds, replaced = propagated(self._inequalities, declared), []
        rows, implied = dict[tuple[str, str], Any](), dict[tuple[str, str], Any]()
        for constraint, ends in self._ends:
            safer = [tight.scaled() for end in ends if (tight := end.tightened(bounds))]
            for inequality in safer:
                _check_scale(inequality, bounds)
            is_idle_and_vast = any(end not in safer and max(abs(end.limit), *end.sizes, 0) > _VAST for end in ends)
            if not ends or not ends[0].variables or not (is_idle_and_vast or set(safer) - set(ends)):
                continue
            replaced.append(constraint)
            rows |= {(constraint.name, "upper" if each.sign > 0 else "lower"): each.expression() for each in safer}
            for variable in ends[0].variables:  # the safer form relies on these bounds, so they must be stated
                (lower, upper), given = bounds[id(variable)], declared[id(variable)]
                implied |= {(variable.name, "lower"): variable >= lower} if lower > given[0] else {}
                implied |= {(variable.name, "upper"): variable <= upper} if upper < given[1] else {}
        block.row = Constraint(list(rows), rule=lambda _, *key: rows[key])
        block.bound = Constraint(list(implied), rule=lambda _, *key: implied[key])
        return replaced

    def _is_built(self, component: Any) -> bool:
        return component.parent_block() is self._model and component.parent_component().local_name in self._built

    def _check_terms(self, inequality: Inequality, rebuilt: Collection[str]) -> None:
        name = inequality.constraint.name
        if not all(map(isfinite, inequality.coefficients)) or isnan(inequality.limit):
            raise InputError(f"The constraint {name} holds a number that is not finite: check its data.")
        for variable in inequality.variables:
            if id(variable) not in self._variables:
                raise InputError(f"The constraint {name} uses a variable that is not in this model: add or replace it.")
            if self._is_built(variable) and variable.parent_component().local_name in rebuilt:
                raise InputError(f"The constraint {name} uses {variable.name}, which solving replaces: use departs.")


def _check_fixed(variable: Any) -> None:
    """A solver takes a fixed variable as a constant, whatever its bounds and domain."""
    if variable.fixed:
        lower, upper = declared_bounds(variable)
        if variable.value is None or not lower <= variable.value <= upper or variable.value not in variable.domain:
            raise InputError(f"{variable.name} is fixed at {variable.value}, outside its bounds or domain: change it.")


def _make_bounds_whole(variable: Any, undo: ExitStack) -> None:
    """GLPK refuses an integer with any other."""
    for side, given, whole in zip(("lower", "upper"), variable.bounds, declared_bounds(variable), strict=True):
        if given != whole and isfinite(whole):
            undo.callback(setattr, variable, side, getattr(variable, side))
            setattr(variable, side, whole)


def _check_scale(inequality: Inequality, bounds: Bounds) -> None:
    for variable, coefficient in inequality.terms:
        reach = abs(coefficient) * max(map(abs, bounds[id(variable)]))
        is_lost = abs(coefficient) <= _SMALLEST_COEFFICIENT and reach > _SOLVER_TOLERANCE
        if is_lost or abs(coefficient) > _LARGEST_COEFFICIENT:
            raise InputError(
                f"The constraint {inequality.constraint.name} has numbers too far apart for a solver to be trusted "
                f"with. {_CURE}"
            )


def _round(variable: Any) -> None:
    if not variable.fixed and variable.value is not None:
        lower, upper = declared_bounds(variable)
        _move(variable, min(max(variable.value, lower), upper), "its bounds")
        # A continuous 1e-9 is rounded too: it passes for 0 in one row, while a big M makes it count as 1 in another.
        if variable.is_integer() or abs(variable.value - round(variable.value)) <= 2 * NOISE:
            _move(variable, round(variable.value), "whole numbers")


def _move(variable: Any, target: float, limit: str) -> None:
    if abs(target - variable.value) > _SOLVER_TOLERANCE * max(abs(target), 1):
        raise InputError(
            f"The solver's answer has {variable.name} at {variable.value:.9g}, outside {limit}, and is not given. "
            "State that limit by constraints on departs or on variables of your own."
        )
    variable.set_value(float(target), skip_validation=True)


def _broken(constraint: Any, excess: float, is_on_loss: bool = False) -> InputError:
    if is_on_loss:
        return InputError(_on_loss(constraint.name))
    return InputError(
        f"Once rounded, the solver's answer breaks the constraint {constraint.name} by {excess:.3g}, and is not given. "
        f"{_CURE} Write a strict limit with a clear margin, such as 0.001."
    )


def _on_loss(names: str) -> str:
    return (
        f"The limit that {names} puts on loss cannot be enforced: while solving, loss is only an estimate from below. "
        "Write the limit on departs."
    )
