"""Two compiled vectors as one, so that the second can change while the first keeps its derivatives."""

from functools import cached_property

import casadi as ca
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.compiled import Compiled


class Stacked(Compiled):
    def __init__(self, head: Compiled, tail: Compiled) -> None:
        self._head, self._tail = head, tail
        self.size, self.n_variables, self.n_parameters = head.size + tail.size, head.n_variables, head.n_parameters
        self.constant, self.degree = np.r_[head.constant, tail.constant], np.r_[head.degree, tail.degree]

    def values(self, x: Array, p: Array) -> Array:
        return np.r_[self._head.values(x, p), self._tail.values(x, p)]

    def jacobian(self, x: Array, p: Array) -> sp.csc_array:
        return sp.vstack([self._head.jacobian(x, p), self._tail.jacobian(x, p)], format="csc")

    @cached_property
    def curved_variables(self) -> Array:
        return self._head.curved_variables | self._tail.curved_variables

    @cached_property
    def value_function(self) -> ca.Function:
        at = self._symbols()
        return ca.Function("value", at, [ca.vertcat(self._head.value_function(*at), self._tail.value_function(*at))])

    @cached_property
    def jacobian_function(self) -> ca.Function:
        at = self._symbols()
        return ca.Function(
            "jacobian", at, [ca.vertcat(*(part.jacobian_function(*at) for part in (self._head, self._tail)))]
        )

    @cached_property
    def hessian_function(self) -> ca.Function:
        (x, p), weights = self._symbols(), ca.MX.sym("weights", self.size)
        of_head, of_tail = ca.vertsplit(weights, [0, self._head.size, self.size])
        hessian = self._head.hessian_function(x, p, of_head) + self._tail.hessian_function(x, p, of_tail)
        return ca.Function("hessian", [x, p, weights], [hessian])
