"""The names that we take from Pyomo. Import them from here.

Pyomo's modules import one another in circles, so two threads that first enter it by different modules can each meet
a half-loaded one. Here the second thread waits for the first.
"""

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    ConstraintList,
    Integers,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Param,
    Reals,
    Set,
    Var,
    quicksum,
    value,
)
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

__all__ = [
    "Binary", "Block", "BoundType", "ConcreteModel", "Constraint", "ConstraintList", "InfeasibleConstraintException",
    "Integers", "LinearStandardFormCompiler", "NonNegativeIntegers", "NonNegativeReals", "Objective", "Param", "Reals",
    "Set", "StandardFormFormat", "Var", "generate_standard_repn", "identify_variables", "quicksum", "value",
]  # fmt: skip
