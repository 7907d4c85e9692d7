"""A yard's inputs in words, with the defaults and automatic choices filled in."""

from models.report.tables import TextTable
from models.report.text import count
from models.yard.problem import Problem

_WEIGHTS = {
    "left_behind": ("shortfall", "left_behind", "accumulation"),
    "full_train": ("shortfall", "left_behind", "accumulation"),
    "quadratic": ("shortfall", "quadratic"),
}


def inputs_table(problem: Problem) -> TextTable:
    yard, arrivals = problem.yard, problem.yard.arrivals
    cars = [f"{problem.arrivals.cars_per_day:,g} cars a day", f"dispersion {arrivals.dispersion:g}"]
    cars += [count(len(arrivals.inbound), "inbound train")] * bool(arrivals.inbound)
    cars += [f"ready after {arrivals.processing_minutes:g} minutes"] * bool(arrivals.processing_minutes)
    horizon = {"day": "one day", "steady": "the steady state", "cycle": f"a cycle of {count(problem.days, 'day')}"}
    rows = {
        "Arrivals": ", ".join(cars),
        "Trains": f"{problem.trains} a day, each of {count(yard.capacity, 'car')}",
        "Horizon": f"{horizon[problem.horizon]}, origin {problem.clock(0)}",
        "Empty slot": f"{yard.costs.empty_slot:,g} car-hours",
        "Train run": f"{yard.costs.train_run:,g} car-hours" if yard.costs.train_run else "",
        "Waiting measure": yard.waiting,
        "Weights": ", ".join(f"{name} {getattr(yard.weights, name):g}" for name in _WEIGHTS[yard.waiting]),
        "Grid": f"{yard.grid_minutes:g} minutes",
        "Minimum headway": f"{problem.limits.headway / 60:g} minutes" if problem.limits.headway else "",
        "Closed": ", ".join(f"{window.start} to {window.end}" for window in yard.closed),
        "Fixed": ", ".join(yard.fixed),
    }
    if rule := yard.dispatch:
        first, second = rule.extra_costs
        rows["Dispatch"] = (
            f"{rule.rule}; cancelling costs {rule.cancel_cost:,g} car-hours, extra trains {first:,g} and {second:,g}"
            + f"; decided {rule.lead_minutes:g} minutes ahead" * bool(rule.lead_minutes)
        )
    return TextTable("Inputs", ["Input", "Value"], [row for row in rows.items() if row[1]], left=(0, 1))
