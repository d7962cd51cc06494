"""The buses, shunts, lines and transformers of a PyPSA network."""

from typing import Any

import numpy as np
import pypsa

from casuc.io.foreign.draft import ConvertedGrid, Notes, add_end_shunts, add_shunts, matrix
from casuc.io.foreign.pypsa.components import (
    FINITE,
    IS_BEFORE_1_4,
    LIMIT,
    NOT_NEGATIVE,
    POSITIVE,
    Components,
    Range,
    share_of,
)
from casuc.io.limits import MAX_BUSES, MAX_MAGNITUDE
from casuc.io.matpower.columns import PQ
from casuc.io.matpower.reader import Grid
from casuc.system import Array, InputError

BASE_MVA = 100.0  # PyPSA's own is 1
_NO_FLOW = 1e-3  # MVA, since a rating of 0 is none
_NO_ANGLE = 1e-6  # degrees, for the same reason
_HIGHEST_VOLTAGE = Range(1 / MAX_MAGNITUDE, np.inf, "a number above 0, or inf for none", np.inf)
_PASSIVE = ("Bus", "LineType", "TransformerType", "Line", "Transformer", "ShuntImpedance")


def passive_grid(network: Any, notes: Notes) -> Grid:
    """With no load, generator or reference bus. Buses count from 1, and transformers follow the lines."""
    if not 0 < len(buses := Components(network, "Bus", notes)) <= MAX_BUSES:
        raise InputError(f"{notes.source}: found {len(buses):,} buses; expected 1 to {MAX_BUSES:,}")
    parts = [Components(network, kind, notes) for kind in ("Line", "Transformer")]
    shunts = Components(network, "ShuntImpedance", notes)
    _check_parameters(network, buses, parts, shunts)
    copy = _in_per_unit(network, notes)
    rows, at_from, at_to = map(np.concatenate, zip(*(_branches(part, copy, notes) for part in parts), strict=True))
    labels = {"bus": buses.labels, "branch": np.concatenate([part.labels for part in parts])}
    ppc = {"baseMVA": BASE_MVA, "bus": _buses(buses), "branch": rows, "gen": matrix("gen", 0)}
    if (circuits := np.concatenate([_circuits(part) for part in parts])).max(initial=1) > 1:
        ppc["circuits"] = circuits[:, None]
    grid = ConvertedGrid(ppc, notes.source, labels=labels)
    add_end_shunts(grid, at_from, at_to, notes)
    _add_shunt_impedances(grid, shunts, Components(copy, shunts.kind, notes))
    _check_carriers(buses, parts[0])
    notes.name("Buses", range(1, len(buses) + 1), buses.labels)
    notes.name("Branches", range(1, len(rows) + 1), labels["branch"])
    return grid


def _check_parameters(network: Any, buses: Components, branches: list[Components], shunts: Components) -> None:
    """Checks what PyPSA reads to convert to per unit. An unknown type is an error at once, since PyPSA stops at it."""
    notes = buses.notes
    is_used = np.zeros(len(buses), bool)
    for part, attribute in ((branches[0], "bus0"), (shunts, "bus")):
        is_used |= buses.static.index.isin(part.static[attribute][part.active])
    buses.checked("v_nom", buses.values("v_nom"), POSITIVE, is_used)
    for attribute in ("g", "b"):
        shunts.values(attribute, within=FINITE)
    for part in branches:
        has_type = (part.static["type"] != "").to_numpy()
        is_unknown = has_type & ~part.static["type"].isin(network.components[f"{part.kind}Type"].static.index)
        for label, name in zip(part.labels[is_unknown], part.static["type"][is_unknown], strict=True):
            notes.faults.add(notes.source, f"{label}: the network has no such type as {name!r}")
        if is_unknown.any():
            raise notes.faults.error()
        for attribute in ("r", "x", "g", "b"):
            part.checked(attribute, part.values(attribute), FINITE, ~has_type)
        part.checked("num_parallel", part.values("num_parallel"), POSITIVE, has_type)
        if part.kind == "Line":
            part.checked("length", part.values("length"), POSITIVE, has_type)
        else:
            part.checked("tap_position", part.values("tap_position"), FINITE, has_type)
            part.checked("tap_ratio", part.values("tap_ratio"), NOT_NEGATIVE, ~has_type)
            part.checked("s_nom, the base of its impedance,", part.values("s_nom"), POSITIVE, ~has_type)
        is_shorted = (part.values("r") == 0) & (part.values("x") == 0) & ~has_type
        part.refuse(is_shorted, "its r and x are both 0; give a small reactance, or merge the two buses")
        part.refuse_loops()


def _in_per_unit(network: Any, notes: Notes) -> Any:
    """PyPSA applies its types and its T model in place, so it gets a copy."""
    copy = pypsa.Network()
    for kind in _PASSIVE:
        copy.components[kind].static = network.components[kind].static.copy()
    try:
        copy.calculate_dependent_values()
    except Exception as error:
        raise InputError(f"{notes.source}: PyPSA cannot convert it: {type(error).__name__}: {error}") from None
    return copy


def _buses(buses: Components) -> Array:
    lowest = buses.checked("v_mag_pu_min", np.fmax(buses.constant("v_mag_pu_min"), 0), NOT_NEGATIVE)
    highest = buses.optional("v_mag_pu_max", buses.constant("v_mag_pu_max"), _HIGHEST_VOLTAGE)
    buses.refuse(highest < lowest, "its v_mag_pu_max lies below its v_mag_pu_min; correct or swap them")
    buses.lose(
        (buses.series("v_mag_pu_set") != 1).any(axis=1),
        "Left out: the v_mag_pu_set of {}. casuc chooses each voltage from v_mag_pu_min to v_mag_pu_max.",
    )
    has_lowest, has_highest = lowest > 0, highest <= MAX_MAGNITUDE
    sentence = "voltages of 0.9 to 1.1 p.u. where v_mag_pu_min or v_mag_pu_max is not set: {}."
    buses.notes.assume(sentence, buses.labels[~(has_lowest & has_highest)])
    return matrix(
        "bus",
        len(buses),
        BUS_I=np.arange(len(buses)) + 1,
        BUS_TYPE=PQ,
        BASE_KV=buses.values("v_nom"),
        VMIN=np.where(has_lowest, lowest, np.fmin(0.9, highest)),
        VMAX=np.where(has_highest, highest, np.fmax(1.1, lowest)),
    )


@np.errstate(all="ignore")  # the checks name a value that is not finite
def _branches(given: Components, copy: Any, notes: Notes) -> tuple[Array, Array, Array]:
    """Their rows, and the conductance at each end. A tap at bus1 moves to bus0, and scales the impedance."""
    derived = Components(copy, given.kind, notes)
    given.refuse_planning("s_nom")
    given.refuse(
        given.values("phase_shift_min", 0) < given.values("phase_shift_max", 0),
        "casuc's phase shifts are fixed; set its phase_shift_min and phase_shift_max to 0",
    )
    has_type = (given.static["type"] != "").to_numpy()
    tap = np.where(derived.values("tap_ratio", 1) == 0, 1, derived.values("tap_ratio", 1))
    at_bus1 = np.where(derived.values("tap_side", 0) == 1, tap, 1)
    scale, rating, angle = BASE_MVA * at_bus1**2, _ratings(given, derived), _angle_limits(given)
    shift = given.constant("phase_shift", 0, FINITE, where=~has_type)
    rows = matrix(
        "branch",
        len(given),
        F_BUS=given.buses("bus0"),
        T_BUS=given.buses("bus1"),
        BR_R=derived.values("r_pu") * scale,
        BR_X=derived.values("x_pu") * scale,
        BR_B=derived.values("b_pu") / scale,
        RATE_A=np.where(rating == np.inf, 0, np.fmax(rating, _NO_FLOW)),
        TAP=(tap / at_bus1**2) * (given.kind == "Transformer"),
        SHIFT=np.where(has_type, derived.values("phase_shift", 0), shift),
        BR_STATUS=given.active,
        ANGMIN=-angle,
        ANGMAX=angle,
    )
    half = derived.values("g_pu") / scale / 2
    return rows, half / (tap / at_bus1**2) ** 2, half


def _circuits(given: Components) -> Array:
    """PyPSA counts them only for the impedance of a type. They tell how much an outage takes away in any case."""
    circuits = given.values("num_parallel")
    is_multiple = given.active & (circuits > 1) & (circuits <= MAX_MAGNITUDE)
    given.notes.assume(
        "the impedance and s_nom of {} are those of all its num_parallel circuits, which fail one at a time.",
        given.labels[is_multiple & (given.static["type"] == "").to_numpy()],
    )
    return np.where(is_multiple, circuits, 1)


def _ratings(given: Components, derived: Components) -> Array:
    capacity = given.checked("s_nom", derived.values("s_nom"), LIMIT)
    rating = share_of(given.constant("s_max_pu", within=LIMIT), capacity)
    given.lose(
        rating < _NO_FLOW,
        f"An s_nom or s_max_pu of 0 allows no flow, here {_NO_FLOW:g} MVA, on {{}}. "
        "For no limit, make a line's s_nom inf.",
    )
    return rating


def _angle_limits(given: Components) -> Array:
    """In degrees, for both directions."""
    highest = given.optional("v_ang_max", given.values("v_ang_max", np.inf), LIMIT)
    angle, lowest = np.fmin(highest, 360), given.values("v_ang_min", -np.inf)
    given.lose(
        np.isfinite(lowest) & (lowest != -angle),
        "As in PyPSA, v_ang_max holds both ways, and v_ang_min is left out: {}.",
    )
    given.lose(
        (angle < 360) & IS_BEFORE_1_4, "casuc keeps the v_ang_max of {}, which optimize() ignores before PyPSA 1.4."
    )
    return np.fmax(angle, _NO_ANGLE)


def _add_shunt_impedances(grid: Grid, given: Components, derived: Components) -> None:
    given.refuse_unless("sign", -1, "put it into g and b")
    with np.errstate(invalid="ignore"):
        admittance = derived.values("g_pu") + 1j * derived.values("b_pu")
        add_shunts(grid, given.buses(), np.where(given.active, admittance, 0))
    given.notes.assume(
        "the g of {} takes power, as it does in pf() but not in optimize().",
        given.labels[(admittance.real != 0) & given.active],
    )


def note_inactive_shunts(shunts: Components) -> None:
    has_admittance = (shunts.values("g") != 0) | (shunts.values("b") != 0)
    shunts.notes.lose(
        "Left out, since it is not active: {}. PyPSA's pf() still counts it, and so gives other flows than casuc; "
        "remove it, or set its g and b to 0.",
        shunts.labels[has_admittance & ~shunts.active],
    )


def _check_carriers(buses: Components, lines: Components) -> None:
    carrier = buses.static["carrier"].reindex(lines.static["bus0"], fill_value="AC").to_numpy()
    lines.refuse(carrier == "DC", "the carrier of its bus0 is DC, and casuc has no meshed DC networks; use links")
    lines.lose(carrier != "AC", "casuc takes {} for an AC line, although the carrier of its bus0 is not AC.")
