"""The DC lines of a net."""

import numpy as np

from casuc.io.cases.folder import stacked
from casuc.io.foreign.draft import Notes, matrix
from casuc.io.foreign.pandapower.costs import Costs
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.network import Converted
from casuc.io.limits import MAX_MAGNITUDE
from casuc.system import Array, Flags


def runs_forward(lines: Elements) -> Array:
    """pandapower takes the direction of a DC line from its set point, and 0 for backwards."""
    return lines.numbers("p_mw", 0) > 0


def most_sent(lines: Elements) -> float:
    """In MW, by all lines together. One without a finite maximum counts with its set point."""
    most = lines.numbers("max_p_mw")
    return float(abs(np.where(most < MAX_MAGNITUDE, most, lines.numbers("p_mw")))[lines.in_service].sum())


def dc_line_matrices(lines: Elements, network: Converted, costs: Costs, notes: Notes) -> dict[str, Array]:
    if not len(lines):
        return {}
    at_from, at_to = network.is_live(lines, "from_bus"), network.is_live(lines, "to_bus")
    notes.lose(
        "Left out: {}, since the bus at one end is out of service or has no path to a slack. runpp still counts its "
        "p_mw at the other end, and so gives other flows; take it out of service.",
        lines.labels[at_from != at_to],
    )
    _check(lines, network, at_from & at_to)
    _note_assumptions(lines, at_from & at_to, notes)
    is_forward, most, set_point = runs_forward(lines), lines.numbers("max_p_mw"), abs(lines.numbers("p_mw", 0))
    loss_mw, loss_share = lines.numbers("loss_mw", 0), lines.numbers("loss_percent", 0) / 100

    def ends(at_from: Array, at_to: Array) -> Array:
        return np.where(is_forward, [at_from, at_to], [at_to, at_from])

    start, end = ends(network.buses(lines, "from_bus"), network.buses(lines, "to_bus"))
    q_min = ends(lines.numbers("min_q_from_mvar", -np.inf), lines.numbers("min_q_to_mvar", -np.inf))
    q_max = ends(lines.numbers("max_q_from_mvar", np.inf), lines.numbers("max_q_to_mvar", np.inf))
    dcline = matrix(
        "dcline",
        len(lines),
        F_BUS=start,
        T_BUS=end,
        BR_STATUS=lines.in_service,
        PMIN=np.where(np.isnan(most), set_point, 0),
        PMAX=np.where(np.isnan(most), set_point, most),
        QMINF=q_min[0],
        QMAXF=q_max[0],
        QMINT=q_min[1],
        QMAXT=q_max[1],
        LOSS0=loss_mw,
        LOSS1=loss_share,
    )
    terms = zip(lines.index, np.where(is_forward, 1, loss_share - 1), np.where(is_forward, 0, loss_mw), strict=True)
    return {"dcline": dcline, "dclinecost": stacked([costs.row("dcline", *line) for line in terms])}


def _check(lines: Elements, network: Converted, is_live: Flags) -> None:
    is_loop = network.buses(lines, "from_bus") == network.buses(lines, "to_bus")
    lines.refuse_where(is_live & is_loop, "to_bus", "from_bus is the same bus, or a closed switch joins the two")
    for column in ("max_p_mw", "loss_mw", "loss_percent"):
        lines.refuse_where(is_live & (lines.numbers(column) < 0), column, "expected 0 or more")
    lines.refuse_where(is_live & (lines.numbers("loss_percent") >= 100), "loss_percent", "expected less than 100")
    for limit in ("p_mw", "q_from_mvar", "q_to_mvar"):
        lines.check_range(is_live, limit)


def _note_assumptions(lines: Elements, is_live: Flags, notes: Notes) -> None:
    has_no_maximum = np.isnan(lines.numbers("max_p_mw"))
    has_losses = lines.holds("loss_percent") | lines.holds("loss_mw")
    q_limits = [lines.numbers(f"{side}_q_{end}_mvar") for side in ("min", "max") for end in ("from", "to")]
    assumptions = {
        "{} keeps its p_mw, since it has no max_p_mw.": has_no_maximum,
        "{} sends from its to_bus, as in pandapower where p_mw is 0.": lines.numbers("p_mw") == 0,
        "loss_percent, loss_mw and max_p_mw of {} refer to what is sent, as in runpp, and not to what arrives, "
        "as in runopp.": has_losses,
        "no limit, as in runopp, where {} lacks min_q_from_mvar, max_q_from_mvar, min_q_to_mvar or "
        "max_q_to_mvar.": np.isnan(q_limits).any(axis=0),
    }
    for sentence, chosen in assumptions.items():
        notes.assume(sentence, lines.labels[is_live & chosen])
