"""A point of the method, and the first one."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.solvers.ipm.form import StandardForm, Values

_WARM, _COLD = 1e-3, 1.0  # the first barrier weight, with duals to start from and without
_HEAVIEST = 10


@dataclass(frozen=True)
class Iterate:
    """Also a direction from one. At a solution, `room` equals the margins, and each `room * price` is 0."""

    x: Array
    room: Array  # by margin; always positive, even while the margin itself is not
    price: Array  # by margin; always positive
    multiplier: Array  # by equation

    @property
    def barrier(self) -> float:
        """The mean of `room * price`, which each step tries to lower."""
        return float(self.room @ self.price) / max(len(self.room), 1)

    def row_duals(self, form: StandardForm) -> Array:
        return np.concatenate([self.multiplier, self.price[: form.n_inequalities]])

    def moved(self, direction: "Iterate", primal: float, dual: float) -> "Iterate":
        return Iterate(
            x=self.x + primal * direction.x,
            room=self.room + primal * direction.room,
            price=self.price + dual * direction.price,
            multiplier=self.multiplier + dual * direction.multiplier,
        )

    def longest_steps(self, direction: "Iterate", share: float = 1) -> tuple[float, float]:
        """The primal and the dual step, up to 1, that use up at most this share of any room and of any price."""
        primal = share / -(direction.room / self.room).min(initial=-share)
        dual = share / -(direction.price / self.price).min(initial=-share)
        return primal, dual


def first_iterate(form: StandardForm, values: Values, whole_duals: Array | None) -> Iterate:
    """The start, with each limit's room and price pushed away from 0. The bounds' prices follow from the rows'.

    A start that misses much gets a heavy barrier. Slacks at a steep penalty then have the room to take up what is
    missing. Under a light one they would block every step.
    """
    duals = np.zeros(form.n_rows) if whole_duals is None else form.scaled_duals(whole_duals)
    multiplier, row_price = np.split(duals, [form.n_equations])
    unpaid = form.gradient(form.start) - form.transposed_product(form.jacobian(form.start), duals)
    price = np.concatenate([row_price, form.side * unpaid[form.bounded]]).clip(min=0)

    barrier = np.clip(values.missed, _COLD if whole_duals is None else _WARM, _HEAVIEST)
    # These two have the same difference as before, and the barrier as their product.
    difference = values.margins.clip(min=0) - price
    larger = (abs(difference) + np.sqrt(difference**2 + 4 * barrier)) / 2
    room = np.maximum(np.where(difference > 0, larger, barrier / larger), abs(values.margins))
    price = np.maximum(barrier / room, np.where(difference < 0, price, 0))
    return Iterate(form.start, room, price, multiplier)
