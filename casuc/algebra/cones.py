"""Second-order cones, and what any multipliers prove about a convex model."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.blocks import Constraint, Variable
from casuc.algebra.expression import Expression, Relation, as_expression, concatenate
from casuc.algebra.formulas import CONE

_ROUNDING = 1e-13  # of the size of the terms that are added up


def in_cone(radius: Any, *parts: Any) -> Relation:
    """Elementwise, the Euclidean norm of the parts is at most the radius. A new last axis holds them all."""
    pieces = [as_expression(piece) for piece in (radius, *parts)]
    zero = sum(Expression({}, np.zeros(piece.size), piece._axes) for piece in pieces)
    columns = [(piece + zero)[..., None] for piece in pieces]
    return Relation(concatenate(columns, axis=-1), CONE)


def proven_minimum(
    expression: Expression, variables: Iterable[Variable], multipliers: Mapping[Constraint, Array]
) -> float:
    """A value that a linear expression never goes below, while the variables' bounds and some linear constraints hold.

    This is weak duality, so it is true for any multipliers at all. Those of an optimum make it tight.
    """
    weighted = [(_admissible(block, values), block.body) for block, values in multipliers.items()]
    weighted.append((np.array([-1.0]), expression))
    least = -sum(weights @ body._constant for weights, body in weighted)
    size = sum(abs(weights) @ abs(body._constant) for weights, body in weighted)
    by_source = {variable._source: variable for variable in variables}
    for source in dict.fromkeys(source for _, body in weighted for source in body._terms):
        terms = [(weights, body._terms[source]) for weights, body in weighted if source in body._terms]
        slope = -sum(weights @ matrix for weights, matrix in terms)
        lower, upper = by_source[source]._bounds()
        corner = np.select([slope > 0, slope < 0], [lower, upper])
        least += slope @ corner
        size += sum(abs(weights) @ abs(matrix) for weights, matrix in terms) @ abs(corner)
    proven = least - _ROUNDING * size
    return float(proven) if np.isfinite(proven) else -np.inf


def _admissible(block: Constraint, multipliers: Array) -> Array:
    """Multipliers near the given ones whose product with the constraint's body is never negative where it holds."""
    values = np.asarray(multipliers, dtype=float)[block.mask]
    if block.sense == CONE:
        cones = values.reshape(-1, block.mask.shape[-1])
        cones[:, 0] = np.maximum(cones[:, 0], np.linalg.norm(cones[:, 1:], axis=1))
        return cones.ravel()
    return values.clip(0 if block.sense == ">=" else -np.inf, 0 if block.sense == "<=" else np.inf)
