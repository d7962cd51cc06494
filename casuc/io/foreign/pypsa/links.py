"""PyPSA's links as DC lines."""

import numpy as np

from casuc.io.foreign.draft import matrix
from casuc.io.foreign.pypsa.components import FINITE, LIMIT, NOT_NEGATIVE, POSITIVE, Components, share_of
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.system import Array

_USUAL = {"committable": 0, "delay": 0, "ramp_limit_up": np.nan, "ramp_limit_down": np.nan}


def dc_lines(links: Components) -> dict[str, Array]:
    """The matrices dcline and dclinecost, if there is any link."""
    if not len(links):
        return {}
    least, most = _flow_limits(links)
    _check_the_rest(links)
    dcline = matrix(
        "dcline",
        len(links),
        F_BUS=links.buses("bus0"),
        T_BUS=links.buses("bus1"),
        BR_STATUS=links.active,
        PMIN=least,
        PMAX=most,
        LOSS1=1 - links.constant("efficiency", within=POSITIVE),
    )
    quadratic = links.constant("marginal_cost_quadratic", within=NOT_NEGATIVE)
    linear, ones = links.constant("marginal_cost", within=FINITE), np.ones(len(links))
    costs = np.column_stack([np.outer(ones, [POLYNOMIAL, 0, 0, 3]), quadratic, linear, 0 * ones])
    return {"dcline": dcline, "dclinecost": costs}


def note_inactive_branches(branches: Components) -> None:
    """For links and processes, whose p_set PyPSA's power flow reads whether they are active or not."""
    has_flow = np.nan_to_num(branches.series("p_set")).any(axis=1)
    branches.notes.lose(
        "Left out, since it is not active: {}. PyPSA's pf() still counts its p_set, and so gives other flows than "
        "casuc; remove it, or clear its p_set.",
        branches.labels[has_flow & ~branches.active],
    )


def _check_the_rest(links: Components) -> None:
    links.refuse_planning("p_nom")
    links.refuse_loops()
    for attribute, usual in _USUAL.items():
        links.refuse_unless(attribute, usual, "a DC line is always on, and changes its flow at once")
    for attribute in ("ramp_limit_start_up", "ramp_limit_shut_down"):
        links.lose(
            ~np.isnan(links.values(attribute)),
            f"Left out: the {attribute} of {{}}, with which optimize() changes its flow by at most p_nom per snapshot.",
        )
    further_ports = links.static.filter(regex=r"^bus([2-9]|\d\d+)$").fillna("")
    links.refuse((further_ports != "").any(axis=1).to_numpy(), "it has a bus2 or more, and a DC line only two ports")
    links.notes.assume("links give and take no reactive power.", links.labels[links.active])


def _flow_limits(links: Components) -> tuple[Array, Array]:
    size = links.values("p_nom", within=LIMIT)
    least, most = (share_of(links.constant(share, within=FINITE), size) for share in ("p_min_pu", "p_max_pu"))
    least, most = np.where(least < -MAX_MAGNITUDE, -np.inf, least), np.where(most > MAX_MAGNITUDE, np.inf, most)
    p_set = links.optional("p_set", links.constant("p_set"), FINITE)
    links.note_set_points(p_set[:, None], least[:, None], most[:, None])
    least, most = np.where(np.isnan(p_set), least, p_set), np.where(np.isnan(p_set), most, p_set)
    has_no_flow = (most < least) | (least > MAX_MAGNITUDE) | (most < -MAX_MAGNITUDE)
    links.refuse(has_no_flow, "no finite flow lies from its p_min_pu to its p_max_pu times p_nom; correct one")
    is_unlimited = np.isinf(least) | np.isinf(most)
    links.notes.assume("an infinite p_nom allows 1,000,000 MW on {}.", links.labels[is_unlimited & links.active])
    return least, most
