"""Read and write mpc.dcline and mpc.dclinecost."""

import numpy as np

from casuc.io.cases.devices.costs import Cost, cost_row, read_cost_rows
from casuc.io.cases.folder import cost_matrix, matrix_at_rows
from casuc.io.cases.network import check_finite, check_order
from casuc.io.cases.source.notices import assembly_logger
from casuc.io.faults import Faults
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, Case
from casuc.system.devices import DcLines

log = assembly_logger(__name__)

_UNLIMITED_MW = 1e6  # stands in for an infinite limit on the flow
_RANGES = (("dcline.PMIN", "dcline.PMAX"), ("dcline.QMINF", "dcline.QMAXF"), ("dcline.QMINT", "dcline.QMAXT"))
_FREE = Cost(0.0, np.zeros((1, 2)), 0.0, 0.0)


def check_dc_lines(grid: Grid, faults: Faults) -> None:
    """Note every wrong value that the problem would use. Rows out of service may hold anything."""
    status, live = grid["dcline.BR_STATUS"], grid.live_dc_lines
    grid.refuse(faults, "dcline.BR_STATUS", np.isnan(status), "write 1 for in service or 0 for out of service")
    for end in ("dcline.F_BUS", "dcline.T_BUS"):
        unknown = (status > 0) & ~np.isin(grid[end], grid["BUS_I"])
        grid.refuse(faults, end, unknown, "mpc.bus has no such bus; add it or correct this")
    looped = live & (grid["dcline.F_BUS"] == grid["dcline.T_BUS"])
    grid.refuse(faults, "dcline.T_BUS", looped, "both ends are at this bus; correct one")
    for low, high in _RANGES:
        check_finite(grid, faults, live & (grid[low] != -np.inf), low)
        check_finite(grid, faults, live & (grid[high] != np.inf), high)
        check_order(grid, faults, live, low, high)
    check_finite(grid, faults, live, "dcline.LOSS0", "dcline.LOSS1")
    loses_all = live & (grid["dcline.LOSS1"] >= 1)
    grid.refuse(faults, "dcline.LOSS1", loses_all, "expected the share of the flow that is lost, below 1: 0.02 for 2 %")


def read_dc_costs(grid: Grid, faults: Faults) -> list[Cost]:
    """The cost of each DC line in service, complete unless a fault is noted."""
    live, n_rows = grid.live_dc_lines, len(grid.ppc.get("dclinecost", ()))
    if not n_rows or not live.any():
        return [_FREE] * int(live.sum())
    if n_rows != len(live):
        faults.add(grid.where("dclinecost"), f"has {n_rows} rows; expected {len(live)}, one per row of mpc.dcline")
        return []
    return read_cost_rows(grid, "dclinecost", live, abs(np.array(_flow_limits(grid))).max(axis=0), faults)


def build_dc_lines(grid: Grid, costs: list[Cost], step_hours: float, n_periods: int) -> DcLines | None:
    """The DC lines of a checked grid; None if none is in service."""
    live, base = grid.live_dc_lines, grid.base_mva
    if not live.any():
        return None
    least, most = _flow_limits(grid)
    lines = DcLines(
        names=tuple(str(row + 1) for row in np.flatnonzero(live).tolist()),
        from_bus=grid.positions(grid["dcline.F_BUS"][live]),
        to_bus=grid.positions(grid["dcline.T_BUS"][live]),
        p_min=least[live] / base,
        p_max=most[live] / base,
        loss_fixed=grid["dcline.LOSS0"][live] / base,
        loss_share=grid["dcline.LOSS1"][live],
        q_from_min=grid["dcline.QMINF"][live] / base,
        q_from_max=grid["dcline.QMAXF"][live] / base,
        q_to_min=grid["dcline.QMINT"][live] / base,
        q_to_max=grid["dcline.QMAXT"][live] / base,
        cost_quadratic=np.array([cost.quadratic for cost in costs]) * base**2 * step_hours,
        cost_lines=tuple(cost.lines * [base, 1] * step_hours for cost in costs),
        n_periods=n_periods,
    )
    _warn_of_odd_lines(lines, costs, grid)
    return lines


def _flow_limits(grid: Grid) -> tuple[Array, Array]:
    low, high = grid["dcline.PMIN"], grid["dcline.PMAX"]
    least = np.where(low == -np.inf, np.minimum(-_UNLIMITED_MW, high), low)
    most = np.where(high == np.inf, np.maximum(_UNLIMITED_MW, low), high)
    return least, most


def _warn_of_odd_lines(lines: DcLines, costs: list[Cost], grid: Grid) -> None:
    names, source = np.array(lines.names), grid.source
    losses = lines.loss_fixed + lines.loss_share * np.array([lines.p_min, lines.p_max])
    gaining = names[(losses < -1e-12).any(axis=0)]
    if gaining.size and "dcline" in grid.labels:
        labels = listed(grid.labels["dcline"][int(name) - 1] for name in gaining)
        log.warning("%s: %s makes power, since its loss is negative in one direction of flow", source, labels)
    elif gaining.size:
        problem = "the loss LOSS0 + LOSS1 * PF is negative at PMIN or PMAX, where the line makes power"
        log.warning("%s: mpc.dcline row %s: %s; use one row for each direction", source, listed(gaining), problem)
    if (switched := names[[bool(cost.startup or cost.shutdown) for cost in costs]]).size:
        problem = "STARTUP and SHUTDOWN are ignored, since a DC line is always on"
        log.warning("%s: mpc.dclinecost row %s: %s", source, listed(switched), problem)


def dc_line_matrices(case: Case) -> dict[str, Array]:
    """The fields of network.m that hold the case's DC lines, each in the row that names it."""
    lines, base, numbers = case.device(DcLines.key), case.base_mva, case.network.bus_numbers
    if lines is None:
        return {}
    rows = np.array([int(name) for name in lines.names])
    dcline = matrix_at_rows(
        "dcline",
        rows,
        {"F_BUS": numbers[0], "T_BUS": numbers[-1], "VF": 1, "VT": 1},
        F_BUS=numbers[lines.from_bus],
        T_BUS=numbers[lines.to_bus],
        BR_STATUS=1,
        PMIN=lines.p_min * base,
        PMAX=lines.p_max * base,
        QMINF=lines.q_from_min * base,
        QMAXF=lines.q_from_max * base,
        QMINT=lines.q_to_min * base,
        QMAXT=lines.q_to_max * base,
        LOSS0=lines.loss_fixed * base,
        LOSS1=lines.loss_share,
    )
    if not lines.cost_quadratic.any() and not any(map(np.any, lines.cost_lines)):
        return {"dcline": dcline}
    costs = [_cost_row(lines, line, base, case.step_hours) for line in range(len(rows))]
    return {"dcline": dcline, "dclinecost": cost_matrix(rows, costs)}


def _cost_row(lines: DcLines, line: int, base: float, hours: float) -> list[float]:
    cost = Cost(lines.cost_quadratic[line] / base**2 / hours, lines.cost_lines[line] / [base, 1] / hours, 0.0, 0.0)
    span = lines.p_min[line] * base, lines.p_max[line] * base
    return cost_row(cost, *span, f"DC line {lines.names[line]}: mpc.dclinecost")
