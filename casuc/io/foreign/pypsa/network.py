"""The buses, shunts, lines and transformers of a PyPSA network."""

from typing import Any

import numpy as np
import pypsa

from casuc.io.foreign.draft import Notes, add_end_shunts, add_shunts, matrix
from casuc.io.foreign.pypsa.components import Components
from casuc.io.limits import MAX_BUSES
from casuc.io.matpower.columns import PQ
from casuc.io.matpower.reader import Grid
from casuc.system import Array, InputError

BASE_MVA = 100.0  # PyPSA's own is 1
_NO_FLOW = 1e-3  # MVA, since a rating of 0 is none
_PASSIVE = ("Bus", "LineType", "TransformerType", "Line", "Transformer", "ShuntImpedance")


def passive_grid(network: Any, notes: Notes) -> Grid:
    """With no load, generator or reference bus. Buses count from 1, and transformers follow the lines."""
    if not 0 < len(buses := Components(network, "Bus", notes)) <= MAX_BUSES:
        raise InputError(f"{notes.source}: found {len(buses):,} buses; expected 1 to {MAX_BUSES:,}")
    copy = _in_per_unit(network, notes)
    parts = [Components(network, kind, notes) for kind in ("Line", "Transformer")]
    rows, at_from, at_to = map(np.concatenate, zip(*(_branches(part, copy, notes) for part in parts), strict=True))
    labels = {"bus": buses.labels, "branch": np.concatenate([part.labels for part in parts])}
    ppc = {"baseMVA": BASE_MVA, "bus": _buses(buses), "branch": rows, "gen": matrix("gen", 0)}
    grid = Grid(ppc, notes.source, labels=labels)
    add_end_shunts(grid, at_from, at_to, notes)

    shunts = Components(copy, "ShuntImpedance", notes)
    shunts.refuse_unless("sign", -1, "put it into g and b")
    add_shunts(grid, shunts.buses(), np.where(shunts.active, shunts.values("g_pu") + 1j * shunts.values("b_pu"), 0))
    is_dc = np.append((buses.static["carrier"] == "DC").to_numpy(), False)
    parts[0].refuse(is_dc[parts[0].buses("bus0") - 1], "casuc has no meshed DC networks; use links")
    notes.name("Buses", range(1, len(buses) + 1), buses.labels)
    notes.name("Branches", range(1, len(rows) + 1), labels["branch"])
    return grid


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
    lowest, highest = buses.constant("v_mag_pu_min"), buses.constant("v_mag_pu_max")
    has_lowest, has_highest = lowest > 0, highest < np.inf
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
        given.values("phase_shift_min", 0) < given.values("phase_shift_max", 0), "casuc's phase shifts are fixed"
    )
    has_type = (given.static["type"] != "").to_numpy()
    tap = np.where(derived.values("tap_ratio", 1) == 0, 1, derived.values("tap_ratio", 1))
    at_bus1 = np.where(derived.values("tap_side", 0) == 1, tap, 1)
    scale, rating = BASE_MVA * at_bus1**2, derived.values("s_nom") * given.constant("s_max_pu")
    given.refuse(~(rating >= 0), "expected an s_nom and s_max_pu of 0 or more")
    given.lose(rating == 0, f"An s_nom of 0 allows no flow, here {_NO_FLOW:g} MVA, on {{}}. For no limit, make it inf.")
    angle = np.fmin(given.values("v_ang_max", np.inf), 360)
    lowest = given.values("v_ang_min", -np.inf)
    given.lose(
        np.isfinite(lowest) & (lowest != -angle),
        "As in PyPSA, v_ang_max holds both ways, and v_ang_min is left out: {}.",
    )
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
        SHIFT=np.where(has_type, derived.values("phase_shift", 0), given.constant("phase_shift", 0)),
        BR_STATUS=given.active,
        ANGMIN=-angle,
        ANGMAX=angle,
    )
    half = derived.values("g_pu") / scale / 2
    return rows, half / (tap / at_bus1**2) ** 2, half
