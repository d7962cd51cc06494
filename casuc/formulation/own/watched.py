"""Quantities that only the AC problem knows, such as flows and voltages, where the user's rows read them.

The master gets a free variable for each, in every period. Cuts then tie it to the injections: at a span's optimum the
user's rows put a price `ν` on it, and the network has no nearby state with a lower `λ·s + ν·watched`.
"""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model, concatenate
from casuc.algebra.expression import as_expression
from casuc.formulation.own.rows import FLOWS, OwnRows
from casuc.system import Array, Case, Flags, Indices

_BLOCKS = np.sort(["q", "vm", "va", *FLOWS])


@dataclass(frozen=True, eq=False)
class Watched:
    """Each is one row of a block, over all periods."""

    block: Array
    row: Indices
    of_element: Indices  # for each element of a point: which it belongs to, or -1

    def __len__(self) -> int:
        return len(self.block)

    @staticmethod
    def of(own: OwnRows | None) -> "Watched":
        if own is None:
            return Watched(np.zeros(0, dtype=str), np.zeros(0, dtype=int), np.zeros(0, dtype=int))
        elements, is_watched = own.elements, np.isin(own.elements.block, _BLOCKS)
        kind = np.searchsorted(_BLOCKS, elements.block[is_watched])
        distinct, index = np.unique(np.column_stack([kind, elements.row[is_watched]]), axis=0, return_inverse=True)
        of_element = np.full(len(elements), -1)
        of_element[is_watched] = index.ravel()
        return Watched(_BLOCKS[distinct[:, 0]], distinct[:, 1], of_element)

    @property
    def is_reactive_output(self) -> Flags:
        return self.block == "q"

    @property
    def is_flow(self) -> Flags:
        return np.isin(self.block, FLOWS)

    def within(self, blocks: dict[str, Expression], n_periods: int) -> Expression:
        """Watched x period, from an AC model's blocks."""
        rows = [blocks[name][self.row[self.block == name]] for name in np.unique(self.block)]
        return concatenate([as_expression(np.zeros((0, n_periods))), *rows])

    def add_variables(self, model: Model, case: Case, own: OwnRows) -> Expression:
        """Watched x period, in a master."""
        lower, upper = np.full((len(self), 1), np.inf), np.full((len(self), 1), -np.inf)
        is_watched = self.of_element >= 0
        np.minimum.at(lower[:, 0], self.of_element[is_watched], own.elements.lower[is_watched])
        np.maximum.at(upper[:, 0], self.of_element[is_watched], own.elements.upper[is_watched])
        watched = model.variable("own.watched", (len(self), case.n_periods), lower=lower, upper=upper)
        units, q = self.row[self.is_reactive_output], watched[np.flatnonzero(self.is_reactive_output)]
        q_min, q_max = case.units.terminals.reactive_limits()
        model.constraint("own.q_min", q >= q_min[units, None] * model["on"][units])
        model.constraint("own.q_max", q <= q_max[units, None] * model["on"][units])
        return watched
