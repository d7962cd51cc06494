"""`poly_cost` and `pwl_cost`, as rows of mpc.gencost."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.matpower.columns import PIECEWISE, POLYNOMIAL

FREE = [POLYNOMIAL, 0.0, 0, 3, 0, 0, 0]


class Costs:
    def __init__(self, net: Any, notes: Notes) -> None:
        self._notes = notes
        self._unread: dict[tuple[str, float], tuple[str, Any]] = {}  # label and cost, by table and index
        poly, pwl = Elements(net, "poly_cost", notes.source), Elements(net, "pwl_cost", notes.source)
        self.is_empty = not len(poly) + len(pwl)
        of_reactive = np.any(
            [poly.numbers(name, 0) for name in ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")], axis=0
        )
        reactive = [*poly.labels[of_reactive], *pwl.labels[[kind == "q" for kind in pwl.cells("power_type")]]]
        notes.refuse("{}: casuc has no costs of reactive power; remove them", reactive)
        terms = np.column_stack([poly.numbers(name, 0) for name in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")])
        for elements, data in ((poly, terms), (pwl, pwl.cells("points"))):
            owners = zip(map(str, elements.cells("et")), elements.numbers("element").tolist(), strict=True)
            for owner, label, cost in zip(owners, elements.labels, data, strict=True):
                notes.refuse(
                    "{}: its element has a cost already; keep one",
                    [label] * (owner in self._unread and label not in reactive),
                )
                self._unread[owner] = label, cost

    def row(self, table: str, index: int, slope: float = 1, offset: float = 0) -> list[float]:
        """In terms of x, where the element's p_mw is `slope * x + offset`."""
        if (table, index) not in self._unread:
            return FREE
        label, cost = self._unread.pop((table, index))
        if label.startswith("poly_cost"):
            square, linear, _ = cost
            terms = square * slope**2, (2 * square * offset + linear) * slope, float(np.polyval(cost, offset))
            return [POLYNOMIAL, 0, 0, 3, *terms]
        try:
            starts, ends, prices = np.array(cost, float).T
            is_valid = len(starts) > 0 and np.array_equal(starts[1:], ends[:-1])
        except (TypeError, ValueError):
            is_valid = False
        if not is_valid:
            self._notes.refuse(
                "{}: expected points as [[from, to, price], ...], each from where the last ends", [label]
            )
            return FREE
        x = (np.r_[starts[0], ends] - offset) / slope
        amounts = np.cumsum(np.r_[starts[0] * prices[0], (ends - starts) * prices])
        return [PIECEWISE, 0, 0, len(x), *np.column_stack([x, amounts])[np.argsort(x)].ravel()]

    def note_unread(self) -> None:
        self._notes.lose(
            "Left out, as in runopp: {}, whose element is not dispatched.",
            [label for label, _ in self._unread.values()],
        )
