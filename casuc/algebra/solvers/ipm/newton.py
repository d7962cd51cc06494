"""The conditions for an optimum at one iterate, and Newton's direction towards them."""

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.solvers.ipm.form import StandardForm, Values
from casuc.algebra.solvers.ipm.iterate import Iterate
from casuc.algebra.solvers.ipm.kkt import Kkt


class Newton:
    """The bounds are eliminated, so the linear system has a line for each variable and each row."""

    def __init__(self, form: StandardForm, kkt: Kkt, point: Iterate, values: Values) -> None:
        self._form, self._kkt, self._point, self._equations = form, kkt, point, values.equations
        self._rows, self._bounds = slice(form.n_inequalities), slice(form.n_inequalities, None)
        self._jacobian, self._duals = form.jacobian(point.x), point.row_duals(form)
        self._unpaid = form.gradient(point.x) - form.transposed_product(self._jacobian, self._duals)
        self._unmatched = values.margins - point.room
        self._stiffness = point.price / point.room

    @property
    def primal_error(self) -> float:
        """In the program's own units."""
        form, missed = self._form, np.concatenate([self._equations, self._unmatched[self._rows]])
        return float(abs(np.concatenate([missed / form.row_scale, self._unmatched[self._bounds]])).max(initial=0))

    @property
    def dual_error(self) -> float:
        paid_by_bounds = self._by_variable(self._form.side * self._point.price[self._bounds])
        return float(abs(self._unpaid - paid_by_bounds).max(initial=0))

    def factorise(self) -> bool:
        hessian = self._form.hessian(self._point.x, self._duals)
        primal = self._by_variable(self._stiffness[self._bounds])
        dual = np.concatenate([np.zeros(self._form.n_equations), 1 / self._stiffness[self._rows]])
        return self._kkt.factorise(hessian, self._jacobian, primal, dual)

    def direction(self, products: Array) -> Iterate:
        """Towards the point where `room * price` equals these products."""
        form, point, rows, bounds = self._form, self._point, self._rows, self._bounds
        pull = products / point.room - self._stiffness * self._unmatched
        for_variables = self._by_variable(form.side * pull[bounds]) - self._unpaid
        for_rows = pull[rows] / self._stiffness[rows] - point.room[rows]
        solved = self._kkt.solve(np.concatenate([for_variables, -self._equations, for_rows]))

        x, duals = solved[: form.n_variables], -solved[form.n_variables :]
        row_price = duals[form.n_equations :]
        row_room = products[rows] / point.price[rows] - point.room[rows] - row_price / self._stiffness[rows]
        bound_change = form.side * x[form.bounded]
        bound_price = pull[bounds] - point.price[bounds] - self._stiffness[bounds] * bound_change
        room = np.concatenate([row_room, bound_change + self._unmatched[bounds]])
        return Iterate(x, room, np.concatenate([row_price, bound_price]), duals[: form.n_equations])

    def _by_variable(self, by_bound: Array) -> Array:
        return np.bincount(self._form.bounded, by_bound, self._form.n_variables)
