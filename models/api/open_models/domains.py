"""The values that an analyst's variable may take. A solver knows only intervals and whole numbers."""

from typing import Any

from models.yard.errors import InputError
from solvers.milp.algebra import Binary, Constraint, Integers, Var, quicksum

_MOST_LISTED = 10_000  # values of an uneven set, each of which takes a binary


def has_gaps(variable: Any) -> bool:
    """Whether its domain is other than an interval of real or of whole numbers, as `RangeSet(0, 4, 2)` is."""
    return not (variable.is_continuous() or variable.is_integer() or variable.domain.get_interval() == (None,) * 3)


def state_domain(variable: Any, block: Any) -> None:
    """Hold a variable with gaps to its domain, by whole numbers that go into the block."""
    if steps := _even_steps(variable.domain):
        (first, last), (anchor, step) = variable.domain.bounds(), steps
        block.steps = Var(domain=Integers, bounds=[_steps_to(end, anchor, step) for end in (first, last)])
        block.equals = Constraint(expr=variable == anchor + step * block.steps)
    elif variable.domain.isfinite() and 0 < len(members := list(variable.domain)) <= _MOST_LISTED:
        block.takes = Var(range(len(members)), domain=Binary)
        block.one = Constraint(expr=quicksum(block.takes.values()) == 1)
        block.equals = Constraint(expr=variable == quicksum(x * block.takes[n] for n, x in enumerate(members)))
    else:
        raise InputError(
            f"The domain of {variable.name} is not an interval, even steps or a list of up to {_MOST_LISTED:,} "
            "numbers: state it by constraints on binary variables."
        )


def nearest_value(variable: Any, domain: Any) -> float:
    """The member of the domain that the solver meant by the variable's value."""
    if domain.isfinite() and len(domain) <= _MOST_LISTED:
        return float(min(domain, key=lambda member: abs(member - variable.value)))
    anchor, step = _even_steps(domain) or (0, 1)
    return float(anchor + step * round((variable.value - anchor) / step))


def _even_steps(domain: Any) -> tuple[float, float] | None:
    """One member, and the distance between neighbours."""
    first, last, step = domain.get_interval()
    anchor = last if first is None else first
    return (anchor, abs(step)) if step and anchor is not None else None


def _steps_to(end: float | None, anchor: float, step: float) -> int | None:
    return None if end is None else round((end - anchor) / step)
