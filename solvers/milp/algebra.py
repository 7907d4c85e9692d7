"""The names that we take from Pyomo. Import them from here.

Pyomo's modules import one another in circles, so two threads that first enter it by different modules can each meet
a half-loaded one. Here the second thread waits for the first.
"""

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import (
    Binary,
    ConcreteModel,
    Constraint,
    ConstraintList,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Param,
    Set,
    Var,
    quicksum,
)
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

__all__ = [
    "Binary", "BoundType", "ConcreteModel", "Constraint", "ConstraintList", "InfeasibleConstraintException",
    "LinearStandardFormCompiler", "NonNegativeIntegers", "NonNegativeReals", "Objective", "Param", "Set",
    "StandardFormFormat", "Var", "quicksum",
]  # fmt: skip
