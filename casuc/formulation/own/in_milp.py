"""The user's rows in a MILP. Linear ones go in as they are, and tangents stand in for each nonlinear term."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Expression, Model, Solution
from casuc.algebra.rewriting import Function, split_terms, substituted
from casuc.formulation.own.rows import COST, OWN, OwnRows
from casuc.system import Array, Indices

_FIRST_TANGENTS = (0.1, 0.4, 0.6, 0.9)  # shares of each element's range
_ROW_SHARE = 0.1  # of the accuracy: the last part of a cap costs far more than its mean


@dataclass(frozen=True, eq=False)
class OwnTangents:
    """Tangent k reads `value of term[k] >= slopes[k] @ point + intercept[k]`."""

    term: Indices
    slopes: sp.csr_array
    intercept: Array


class OneSided:
    """The rows as `affine + sum of terms <= 0`, with each equation twice. A cost term keeps its sign.

    In a proof, only terms that are known to be convex get tangents. The others are free, which relaxes their rows.
    """

    def __init__(self, own: OwnRows, is_proof: bool = False) -> None:
        self.own = own
        upward, downward = np.flatnonzero(own.sense != ">="), np.flatnonzero(np.isin(own.sense, (">=", "==")))
        self.source = np.r_[upward, downward]  # each one's row of `own`
        signs = np.r_[np.ones(len(upward)), -np.ones(len(downward))]
        self.terms = split_terms(signs * own.body.expression[self.source])
        self.curved = Function(self.terms.curved, own.body.variable)
        self.is_cost = own.sense[self.source] == COST
        self.has_tangents = self.terms.is_convex | (not is_proof)
        self._corners = [own.elements.between(corner) for corner in _corners(len(own.elements))]

    def tangents(self, point: Array) -> OwnTangents:
        """A term that is not convex may lie below its tangent, which is lowered to pass below it at the corners."""
        slopes = self.curved.jacobian(point)
        with np.errstate(invalid="ignore"):
            intercept = self.curved(point) - slopes @ point
            for corner in self._corners:
                through_corner = self.curved(corner) - slopes @ corner
                intercept = np.where(np.isfinite(through_corner), np.minimum(intercept, through_corner), intercept)
        terms = np.flatnonzero(self.has_tangents & np.isfinite(intercept) & np.isfinite(abs(slopes).sum(axis=1)))
        return OwnTangents(terms, slopes[terms], intercept[terms])


def _corners(n: int) -> list[Array]:
    """A few corners of the unit cube, among which any two coordinates take all four pairs of values."""
    halves = [np.zeros(n), *((np.arange(n) >> bit) & 1 for bit in range(n.bit_length()))]
    return halves + [1 - half for half in halves]


class OwnInMilp:
    """A row may be missed at the penalty per p.u., unless it is linear and the commitment settles it."""

    def __init__(self, model: Model, rows: OneSided, built_in: Expression, penalty: float) -> None:
        self._model, self._rows, own, terms = model, rows, rows.own, rows.terms
        self.point = built_in + _add_variables(model, own)
        self.integers = model["own.integer"]
        self._values = model.variable("own.terms", len(terms.row))
        in_rows = sp.eye_array(len(rows.source), format="csc")[:, terms.row]  # row x term
        body = substituted(terms.affine, [(own.body.variable, self.point)]) + in_rows @ self._values

        is_hard = own.is_settled[rows.source] & (in_rows.sum(axis=1) == 0)
        is_elastic = ~rows.is_cost & ~is_hard & np.isfinite(penalty)
        self.slack = model.variable("own.slack", len(rows.source), lower=0, upper=np.where(is_elastic, np.inf, 0))
        model.constraint("own.rows", body / own.scale[rows.source] <= self.slack, where=~rows.is_cost)
        for_missing = penalty * self.slack.sum() if is_elastic.any() else 0
        model.minimize(model.objective + (rows.is_cost * body).sum() + for_missing)
        for share in _FIRST_TANGENTS if len(terms.row) else ():
            self.add(f"own.tangents at {share}", rows.tangents(own.elements.between(share)))

    def add(self, name: str, tangents: OwnTangents) -> None:
        self._model.constraint(name, self._values[tangents.term] >= tangents.slopes @ self.point + tangents.intercept)

    def missing_tangents(self, solution: Solution, accuracy: float) -> OwnTangents | None:
        """Those at a solution's point, for rows that it breaks and a cost that it understates, by a share or more."""
        rows, terms = self._rows, self._rows.terms
        if not len(terms.row):
            return None
        point, assumed = solution.value(self.point), solution.value(self._values)
        tangents = rows.tangents(point)
        gain = np.zeros(len(terms.row))
        gain[tangents.term] = (tangents.slopes @ point + tangents.intercept - assumed[tangents.term]).clip(min=0)

        def by_row(amounts: Array) -> Array:
            return np.bincount(terms.row, amounts, len(rows.source))

        excess = Function(terms.affine, rows.own.body.variable)(point) + by_row(assumed + gain)
        allowed = accuracy * _ROW_SHARE * by_row(abs(assumed + gain)) + 1e-7
        is_broken = ~rows.is_cost & (np.minimum(excess, by_row(gain)) > allowed)
        is_understated = rows.is_cost & (by_row(gain)[rows.is_cost].sum() > accuracy * max(abs(solution.objective), 1))
        is_wanted = ((is_broken | is_understated)[terms.row] & (gain > 1e-9))[tangents.term]
        if not is_wanted.any():
            return None
        return OwnTangents(tangents.term[is_wanted], tangents.slopes[is_wanted], tangents.intercept[is_wanted])


def _add_variables(model: Model, own: OwnRows) -> Expression:
    """A point that holds the user's variables."""
    elements, parts = own.elements, []
    for name, is_integer in (("own.continuous", False), ("own.integer", True)):
        here = (elements.block == OWN) & (elements.is_integer == is_integer)
        bounds = {"lower": elements.lower[here], "upper": elements.upper[here]}
        parts.append(elements.placed(here, model.variable(name, here.sum(), integer=is_integer, **bounds)))
    return parts[0] + parts[1]
