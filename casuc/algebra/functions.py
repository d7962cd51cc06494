"""Elementwise functions of expressions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from casuc.algebra.expression import Expression, as_expression, operation


def _elementwise(name: str) -> Callable[[Any], Expression]:
    def function(argument: Any) -> Expression:
        return operation(name, np.inf, as_expression(argument))

    function.__name__ = function.__qualname__ = name
    return function


sin, cos, exp, log, sqrt = map(_elementwise, ("sin", "cos", "exp", "log", "sqrt"))


def apply(name: str, arguments: list[Any], library: Any) -> Any:
    """Carry out an operation on vectors of NumPy or of CasADi."""
    if name == "*":
        return arguments[0] * arguments[1]
    if name.startswith("**"):
        return arguments[0] ** float(name[2:])
    return getattr(library, name)(arguments[0])
