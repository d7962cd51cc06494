"""A JuMP-style modelling layer on CasADi. It knows nothing about power systems."""

from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.cones import in_cone
from casuc.algebra.errors import ModelError
from casuc.algebra.expression import Expression, concatenate
from casuc.algebra.functions import cos, exp, log, sin, sqrt
from casuc.algebra.model import Model
from casuc.algebra.solution import Solution

__all__ = [
    "Constraint",
    "Expression",
    "Model",
    "ModelError",
    "Parameter",
    "Solution",
    "Variable",
    "concatenate",
    "cos",
    "exp",
    "in_cone",
    "log",
    "sin",
    "sqrt",
]
