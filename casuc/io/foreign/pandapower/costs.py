"""`poly_cost` and `pwl_cost`, as rows of mpc.gencost."""

from typing import Any, NamedTuple

import numpy as np

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.units import SIGNS
from casuc.io.limits import MAX_COST_POINTS, MAX_MAGNITUDE
from casuc.io.matpower.columns import PIECEWISE, POLYNOMIAL
from casuc.system import Array

FREE = [POLYNOMIAL, 0.0, 0, 3, 0, 0, 0]
_TERMS = ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")
_TAKERS = ("load", "storage", "dcline")  # runopp dispatches the negative of their p_mw


class Cost(NamedTuple):
    label: str
    is_polynomial: bool
    data: Any  # its three terms, or its points


class Costs:
    def __init__(self, net: Any, notes: Notes) -> None:
        self._notes = notes
        self._costs: dict[tuple[str, float], Cost] = {}  # by the table and the index of their element
        self._read: set[tuple[str, float]] = set()
        poly, pwl = Elements(net, "poly_cost", notes.source), Elements(net, "pwl_cost", notes.source)
        self.is_empty = not len(poly) + len(pwl)
        of_reactive = np.any(
            [poly.numbers(name, 0) for name in ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")], axis=0
        )
        reactive = [*poly.labels[of_reactive], *pwl.labels[[kind == "q" for kind in pwl.cells("power_type")]]]
        notes.refuse("{}: casuc has no costs of reactive power; remove them", reactive)
        for name in _TERMS:
            poly.check_finite(poly.holds(name), name)
            notes.assume(f"0 for the missing {name} of {{}}.", poly.labels[np.isnan(poly.numbers(name))])
        terms = np.column_stack([poly.numbers(name, 0) for name in _TERMS])
        for elements, data in ((poly, terms), (pwl, pwl.cells("points"))):
            owners = zip(map(str, elements.cells("et")), elements.numbers("element").tolist(), strict=True)
            for owner, label, cost in zip(owners, elements.labels, data, strict=True):
                if owner in self._costs and label not in reactive:
                    notes.refuse("{}: its element has a cost already; keep one", [label])
                self._costs[owner] = Cost(label, elements is poly, cost)

    def row(self, table: str, index: int, slope: float = 1, offset: float = 0) -> list[float]:
        """In terms of x, where the element's p_mw is `slope * x + offset`."""
        if (cost := self._costs.get((table, index))) is None:
            return FREE
        self._read.add((table, index))
        if cost.is_polynomial:
            square, linear, _ = cost.data
            terms = square * slope**2, (2 * square * offset + linear) * slope, float(np.polyval(cost.data, offset))
            return [POLYNOMIAL, 0, 0, 3, *terms]
        if (segments := _segments(cost.data)) is None:
            expected = f"expected points as [[from, to, price], ...], up to {MAX_COST_POINTS - 1} of them"
            self._notes.refuse(f"{{}}: {expected}, each from where the last ends and in one direction", [cost.label])
            return FREE
        starts, ends, prices = segments
        x = (np.r_[starts[0], ends] - offset) / slope
        amounts = np.cumsum(np.r_[starts[0] * prices[0], (ends - starts) * prices])
        return [PIECEWISE, 0, 0, len(x), *np.column_stack([x, amounts])[np.argsort(x)].ravel()]

    def place(self, table: str, index: int) -> str:
        """Where an element's cost can fail to be convex."""
        if (cost := self._costs.get((table, index))) is None:
            return f"{table} {index}"
        points = "points, as a cost of the MW that it gives" if SIGNS.get(table) == -1 else "points"
        return f"{cost.label} of {table} {index}, column {'cp2_eur_per_mw2' if cost.is_polynomial else points}"

    def note_assumptions(self) -> None:
        """Call it once all rows are read."""
        notes = self._notes
        read = {owner: cost for owner, cost in self._costs.items() if owner in self._read}
        unread = [cost.label for owner, cost in self._costs.items() if owner not in read]
        notes.lose("Left out, as in runopp: {}, whose element is not dispatched.", unread)
        if self.is_empty:
            notes.assume("every MW costs 1, as in runopp, since the net has no costs.")
        of_takers = [cost for (table, _), cost in read.items() if table in _TAKERS]
        notes.assume(
            "{} is a cost of its element's own p_mw, whereas runopp turns the sign of cp0_eur, cp2_eur_per_mw2 and "
            "the MW of points there.",
            [cost.label for cost in of_takers if not cost.is_polynomial or cost.data[0] or cost.data[2]],
        )
        if not all(cost.is_polynomial for cost in self._costs.values()):
            constants = [cost.label for cost in read.values() if cost.is_polynomial and cost.data[2]]
            notes.assume("the cp0_eur of {} counts, whereas runopp drops it beside a pwl_cost.", constants)


def _segments(points: Any) -> Array | None:
    """Their starts, ends and prices, or None if the points are no curve."""
    try:
        starts, ends, _ = segments = np.array(points, float).reshape(len(points), 3).T
    except (TypeError, ValueError):
        return None
    is_chain = 0 < len(starts) < MAX_COST_POINTS and np.array_equal(starts[1:], ends[:-1])
    is_monotone = (ends >= starts).all() or (ends <= starts).all()
    is_finite = (abs(np.r_[starts, ends, np.cumsum(abs(segments[:2] * segments[2]))]) <= MAX_MAGNITUDE).all()
    return segments if is_chain and is_monotone and is_finite else None
