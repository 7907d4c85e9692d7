"""Linear constraints, and equivalent ones that a solver's tolerances cannot get round.

A solver takes u = 0.0000001 for a whole 0, so  x ≤ 10,000,000·u  lets x be 1 while u is "0". Coefficient tightening
replaces such a big M by the least number that has the same effect, here x's upper bound.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, floor, inf, isfinite
from typing import Any

from solvers.milp.algebra import generate_standard_repn, identify_variables, quicksum, value

Bounds = Mapping[int, tuple[float, float]]
"""The least and the greatest value of each variable, by its `id`."""

INFINITE = 1e20  # solvers read a limit this far off as none
NOISE = 1e-9  # of a coefficient: a difference this small is put down to rounding
_LAST_DIGITS = 1e-14  # of its terms: what a sum of fractions may lose
_WORTH_CHANGING = 100  # a coefficient, or a whole row, is left as written unless it is out by this factor
_LARGEST_IMPLIED = 1e6  # a looser bound helps no tightening, and larger terms would spoil it by rounding
_PASSES = 5


@dataclass(frozen=True, eq=False)
class Inequality:
    """One end of a constraint, as  Σ coefficient · variable ≤ limit.  Fixed variables are part of the limit."""

    constraint: Any
    sign: int
    """1 for the constraint's upper end, and -1 for its lower."""
    variables: Sequence[Any]
    coefficients: Sequence[float]
    limit: float

    @classmethod
    def ends_of(cls, constraint: Any) -> list["Inequality"] | None:
        """None if the constraint is not linear."""
        form = generate_standard_repn(constraint.body, quadratic=False)
        if not form.is_linear():
            return None
        return [
            cls(constraint, sign, form.linear_vars, [sign * a for a in form.linear_coefs], sign * (end - form.constant))
            for sign, end in ((1, constraint.ub), (-1, constraint.lb))
            if end is not None
        ]

    @property
    def terms(self) -> Iterator[tuple[Any, float]]:
        return zip(self.variables, self.coefficients, strict=True)

    @property
    def sizes(self) -> list[float]:
        return [abs(coefficient) for coefficient in self.coefficients]

    def expression(self) -> Any:
        return quicksum(coefficient * variable for variable, coefficient in self.terms) <= self.limit

    def excess(self) -> float:
        """By how much the variables' values break the constraint. 0 if it is no more than arithmetic's rounding.

        Pyomo works it out as it was written, since multiplying out  6 + 1e20·(1 − u)  would lose the 6.
        """
        end = self.constraint.ub if self.sign > 0 else self.constraint.lb
        excess = float(self.sign * (value(self.constraint.body) - end))
        # Whole terms add up exactly, so the allowance does not grow with a big M.
        terms = [(variable, abs(a * variable.value)) for variable, a in self.terms]
        continuous = sum(size for variable, size in terms if not variable.is_integer())
        fractional = sum(size for _, size in terms if size % 1)
        allowance = NOISE * (min(self.sizes, default=1) + continuous) + _LAST_DIGITS * fractional
        return excess if excess > allowance else 0.0

    def tightened(self, bounds: Bounds) -> "Inequality | None":
        """The same whole solutions within the bounds, and no needlessly big M. None if they all meet it anyway."""
        corner = self._corner(bounds, highest=True)
        if not all(map(isfinite, corner)):
            return None if self.limit >= INFINITE > _WORTH_CHANGING * max(self.sizes) else self
        if not (excess := self._excess_at(corner)):
            return None
        # One step of an integer from the corner need take off no more than the excess there. A coefficient far under
        # those of the continuous variables would only make new trouble.
        enough = max(excess, min((abs(a) for variable, a in self.terms if not variable.is_integer()), default=0))
        coefficients = [
            enough * a / abs(a) if variable.is_integer() and abs(a) > _WORTH_CHANGING * enough else a
            for variable, a in self.terms
        ]
        if coefficients == self.coefficients:
            return self
        at_corner = sum(a * x for a, x in zip(coefficients, corner, strict=True))
        return replace(self, coefficients=coefficients, limit=at_corner - excess)

    def scaled(self) -> "Inequality":
        """With coefficients about 1, since a solver's tolerances are absolute."""
        unit = min(max(min(self.sizes, default=1), 1), max(self.sizes, default=1))
        if 1 / _WORTH_CHANGING <= unit <= _WORTH_CHANGING:
            return self
        return replace(self, coefficients=[a / unit for a in self.coefficients], limit=self.limit / unit)

    def implied_bounds(self, bounds: Bounds) -> Iterator[tuple[Any, tuple[float, float]]]:
        """What each variable is held to even with the others at their most helpful, widened to whole numbers."""
        lowest = [a * x for a, x in zip(self.coefficients, self._corner(bounds, highest=False), strict=True)]
        vast = [place for place, term in enumerate(lowest) if abs(term) > _LARGEST_IMPLIED]
        room = self.limit - sum(term for term in lowest if abs(term) <= _LARGEST_IMPLIED)
        if len(vast) > 1:
            return
        for place in vast or range(len(lowest)):
            coefficient = self.coefficients[place]
            if abs(end := (room + (0 if vast else lowest[place])) / coefficient) <= _LARGEST_IMPLIED:
                yield self.variables[place], (-inf, ceil(end)) if coefficient > 0 else (floor(end), inf)

    def _corner(self, bounds: Bounds, highest: bool) -> list[float]:
        """Where the sum is highest, or lowest."""
        return [bounds[id(variable)][(coefficient > 0) == highest] for variable, coefficient in self.terms]

    def _excess_at(self, point: Sequence[float]) -> float:
        given = dict(zip(map(id, self.variables), point, strict=True))
        # These include any with a coefficient of 0, which need a value all the same.
        before = [(each, each.value) for each in identify_variables(self.constraint.body, include_fixed=False)]
        try:
            for variable, _ in before:
                variable.set_value(given.get(id(variable), 0), skip_validation=True)
            return self.excess()
        finally:
            for variable, number in before:
                variable.set_value(number, skip_validation=True)


def declared_bounds(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    lower = -inf if lower is None or lower <= -INFINITE else lower
    upper = inf if upper is None or upper >= INFINITE else upper
    if variable.is_integer():
        return ceil(lower - NOISE) if isfinite(lower) else lower, floor(upper + NOISE) if isfinite(upper) else upper
    return lower, upper


def propagated(inequalities: Sequence[Inequality], declared: Bounds) -> Bounds:
    """The declared bounds, with those that are missing or vast filled in where the inequalities imply one."""
    bounds = dict(declared)
    loose = {key for key, ends in declared.items() if max(map(abs, ends)) > _WORTH_CHANGING}
    telling = [each for each in inequalities if not loose.isdisjoint(map(id, each.variables))]
    for _ in range(_PASSES):
        for inequality in telling:
            for variable, (lower, upper) in inequality.implied_bounds(bounds):
                if (key := id(variable)) in loose:
                    bounds[key] = max(bounds[key][0], lower), min(bounds[key][1], upper)
    return bounds
