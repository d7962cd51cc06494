"""Read and write the rows of mpc.gencost, and those of mpc.dclinecost, which have the same form."""

from typing import NamedTuple

import numpy as np

from casuc.io.faults import Faults
from casuc.io.limits import MAX_COST_POINTS, MAX_MAGNITUDE
from casuc.io.matpower.columns import PIECEWISE, PLACES, POLYNOMIAL
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Flags, InputError

# Published curves are rounded to about two decimals, which can dent a straight line by this share of its cost.
_ROUNDING = 5e-4
_NEGLIGIBLE = 1e-6


class Cost(NamedTuple):
    """Per hour, `quadratic * mw**2 + max(slope * mw + intercept)` over `lines`; the others are per event."""

    quadratic: float
    lines: Array
    startup: float
    shutdown: float


def read_costs(grid: Grid, faults: Faults) -> list[Cost]:
    """The cost of each generator in service, complete unless a fault is noted."""
    matrix, n_gens = grid.ppc.get("gencost", ()), len(grid.ppc["gen"])
    if not len(matrix):
        faults.add(grid.source, "has no mpc.gencost; add a row of costs per generator, or let `casuc new` assume some")
        return []
    if len(matrix) not in (n_gens, 2 * n_gens):
        faults.add(grid.where("gencost"), f"has {len(matrix)} rows; expected {n_gens}, one per row of mpc.gen")
        return []
    return read_cost_rows(grid, "gencost", grid.live_gens, np.maximum(abs(grid["PMAX"]), abs(grid["PMIN"])), faults)


def read_cost_rows(grid: Grid, matrix: str, live: Flags, sizes_mw: Array, faults: Faults) -> list[Cost]:
    costs = []
    for row in np.flatnonzero(live).tolist():
        try:
            costs.append(_cost(grid.ppc[matrix][row], sizes_mw[row]))
        except InputError as error:
            faults.add(grid.where(matrix, row), str(error))
    return costs


def _cost(row: Array, size_mw: float) -> Cost:
    first = PLACES["COST"][1]
    model, startup, shutdown, count = row[:first].tolist()
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"found {model:g} in column 1 (MODEL); expected 1 (piecewise linear) or 2 (polynomial)")
    per_term, room = 2 if model == PIECEWISE else 1, len(row) - first
    if not (per_term - 1 <= count <= room // per_term and count % 1 == 0):
        raise InputError(f"found {count:g} in column 4 (NCOST), but {room} columns follow; make them agree")
    if count > MAX_COST_POINTS:
        raise InputError(f"found {count:g} in column 4 (NCOST), past the limit of {MAX_COST_POINTS:,}; use fewer")
    used = row[: first + int(count) * per_term]
    if (wrong := np.flatnonzero(~(abs(used) <= MAX_MAGNITUDE))).size:
        raise InputError(f"found {used[wrong[0]]:g} in column {wrong[0] + 1}; expected a finite number")
    if model == PIECEWISE:
        return Cost(0.0, _lines_through(used[first::2], used[first + 1 :: 2]), startup, shutdown)
    quadratic, slope, constant = [0.0, 0.0, 0.0, *used[first:].tolist()][-3:]
    if used[first:][:-3].any():
        raise InputError("the cost is cubic or of higher degree; fit a quadratic or a convex piecewise-linear one")
    if quadratic < 0 and -quadratic * size_mw**2 > _NEGLIGIBLE * (abs(slope) * size_mw + abs(constant)):
        raise InputError(f"the cost is not convex: its quadratic coefficient is {quadratic:g}; make it 0 or more")
    return Cost(max(quadratic, 0.0), np.array([[slope, constant]]), startup, shutdown)


def _lines_through(mw: Array, cost: Array) -> Array:
    repeats = np.isclose(mw[1:], mw[:-1], rtol=1e-12, atol=0) & np.isclose(cost[1:], cost[:-1], rtol=1e-9, atol=0)
    kept = np.r_[True, ~repeats]
    mw, cost = mw[kept], cost[kept]
    if len(mw) == 1:
        return np.array([[0.0, cost[0]]])
    if not (np.diff(mw) > 1 / MAX_MAGNITUDE).all():
        raise InputError("the MW values of a piecewise-linear cost must rise; sort the points, with one cost for each")
    slopes = np.diff(cost) / np.diff(mw)
    intercepts = cost[:-1] - slopes * mw[:-1]
    for k in np.flatnonzero(slopes[1:] < np.maximum.accumulate(slopes)[:-1]) + 1:
        # Where the slope falls, lines run above points, and the unit would be charged more than the file says.
        steepest = slopes[:k].argmax()
        excess = max((slopes[line] * mw + intercepts[line] - cost).max() for line in (k, steepest))
        if excess > _ROUNDING * abs(cost).max():
            fall = f"its slope falls from {slopes[steepest]:g} to {slopes[k]:g} at {mw[k]:g} MW"
            raise InputError(f"the cost is not convex: {fall}; give points whose slopes never fall")
    return np.column_stack([slopes, intercepts])


def cost_row(cost: Cost, low_mw: float, high_mw: float, where: str) -> list[float]:
    """The way back to a row. A curve's points span at least `low_mw` to `high_mw`."""
    events, lines = [cost.startup, cost.shutdown], cost.lines
    # Points on a straight stretch give the same line twice.
    lines = lines[np.r_[True, ~np.isclose(lines[1:], lines[:-1], rtol=1e-9, atol=1e-9).all(axis=1)]]
    if len(lines) == 1:
        return [POLYNOMIAL, *events, 3, cost.quadratic, *lines[0]]
    slopes, intercepts = lines.T
    with np.errstate(all="ignore"):
        corners = -np.diff(intercepts) / np.diff(slopes)
    if cost.quadratic or not np.isfinite(corners).all() or (np.diff(corners) <= 0).any():
        raise InputError(f"{where} holds a polynomial or one curve of points, not this cost")
    mw = np.r_[min(low_mw, corners[0] - 1), corners, max(high_mw, corners[-1] + 1)]
    line = np.r_[0, np.arange(len(lines))]
    return [PIECEWISE, *events, len(mw), *np.column_stack([mw, slopes[line] * mw + intercepts[line]]).ravel()]
