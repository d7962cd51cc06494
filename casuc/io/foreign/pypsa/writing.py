"""A schedule, as the set points of a PyPSA network."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.matching import check_known, check_same_grid, positions, served_loads
from casuc.io.foreign.pypsa.components import Components
from casuc.io.foreign.pypsa.conversion import note_what_pf_counts
from casuc.io.foreign.pypsa.generators import Generators
from casuc.io.foreign.pypsa.loads import demand
from casuc.io.foreign.pypsa.network import passive_grid
from casuc.io.foreign.pypsa.snapshots import step_and_labels
from casuc.io.foreign.pypsa.storage import store_names
from casuc.io.foreign.pypsa.units import reactive_limits
from casuc.system import Array, Case, Flags, InputError, Operation, Schedule
from casuc.system.devices import Shedding

log = logging.getLogger(__name__)


def write_snapshots(case: Case, x: Schedule, network: Any) -> None:
    notes = Notes("the PyPSA network")
    if (count := len(step_and_labels(network, notes)[1])) != case.n_periods:
        raise InputError(f"the network has {count} snapshots, and the case {case.n_periods} periods; make them agree")
    kinds = ("Bus", "StorageUnit", "Store", "Link", "Load")
    buses, units, stores, links, loads = (Components(network, kind, notes) for kind in kinds)
    generators = Generators(network, notes)
    names = generators.unit_names
    of_stores = store_names(units, stores)
    of_links = [str(k + 1) for k in range(len(links))]
    check_same_grid(case, passive_grid(network, notes))
    check_known(case, "units", _active(names, generators.bus, generators.active))
    check_known(
        case, "storage", _active(of_stores, np.r_[units.buses(), stores.buses()], np.r_[units.active, stores.active])
    )
    check_known(case, "dc_lines", _active(of_links, links.buses("bus0"), links.active))
    present, bus = demand(loads), positions(case, loads.buses())
    notes.faults.raise_any()
    is_there, served = loads.active & (bus >= 0), present.copy()
    shed, shed_by_bus = _shedding(case, x, generators)
    served[is_there] = served_loads(case, x, bus[is_there], present[is_there], -shed_by_bus)

    def write(part: Components, attribute: str, values: Array, chosen: Flags | None = None) -> None:
        """Component x snapshot. Other components keep their series."""
        chosen = np.ones(len(part), bool) if chosen is None else chosen
        frames, new = network.components[part.kind].dynamic, part.static.index[chosen]
        frame = pd.DataFrame(values[chosen].T, network.snapshots, new)
        if chosen.any():
            frames[attribute] = pd.concat([frames[attribute].drop(columns=new, errors="ignore"), frame], axis=1)

    def write_power(part: Components, power: Array) -> None:
        write(part, "p_set", power.real)
        write(part, "q_set", power.imag)

    output = _power(x.operations["units"], names, case)
    write_power(generators, (output + shed) / generators.sign[:, None])
    write(generators, "status", _rows(x.operations["units"], "on", names, case))
    write_power(units, _power(x.others.get("storage"), of_stores[: len(units)], case))
    write_power(stores, _power(x.others.get("storage"), of_stores[len(units) :], case))
    write(links, "p_set", _rows(x.others.get("dc_lines"), "p_from", of_links, case) * case.base_mva)
    as_set = served / np.where(is_there, -loads.values("sign"), 1)[:, None]
    for attribute, values in (("p_set", as_set.real), ("q_set", as_set.imag)):
        write(loads, attribute, values, (served != present).any(axis=1))
    row, angles = positions(case, range(1, len(buses) + 1)), _set_controls(case, x, generators)
    for attribute, values in (("v_mag_pu_set", x.vm), ("v_mag_pu", x.vm), ("v_ang", angles)):
        write(buses, attribute, values[row], row >= 0)
    write(buses, "marginal_price", np.where(row[:, None] >= 0, x.price_per_mwh[row], np.nan))
    _warn(case, network, generators, output.imag)


def _shedding(case: Case, x: Schedule, generators: Generators) -> tuple[Array, Array]:
    """Complex MVA of shed load that the network's shedding generators take on: by generator, and by bus of the case."""
    by_generator, by_bus = np.zeros((len(generators), case.n_periods), complex), np.zeros(case.load_p.shape, complex)
    if shedding := case.device(Shedding.key):
        bus = positions(case, generators.bus)
        candidates = np.flatnonzero(generators.is_shedding & (bus >= 0))
        rows, first = np.unique(bus[candidates], return_index=True)
        shed = x.others[Shedding.key]["p"] * (1 + 1j * shedding.q_per_p) * case.base_mva
        by_generator[candidates[first]] = by_bus[rows] = shed[rows]
    return by_generator, by_bus


def _set_controls(case: Case, x: Schedule, generators: Generators) -> Array:
    """Lets the generators hold their voltages, and gives each island a slack. Returns the angles from its slack.

    With every generator at a fixed reactive output, pf() may find another solution, or none. Without a slack it takes
    the first generator, and from a flat start it may diverge if that one has a weak connection.
    """
    network, control = case.network, generators.static["control"].to_numpy(object, copy=True)
    bus, can_control = positions(case, generators.bus), generators.active & ~generators.is_shedding
    control[(control == "PQ") & can_control] = "PV"
    admittance = 1 / np.hypot(network.resistance, network.reactance)
    strength = (network.at_buses(network.from_bus) + network.at_buses(network.to_bus)) @ admittance
    # PyPSA takes the first of several slacks.
    rank = np.select([control == "Slack", can_control], [-np.inf, -strength[bus]], np.inf)
    ranked = np.argsort(rank, kind="stable")
    ranked = ranked[bus[ranked] >= 0]
    islands, first = np.unique(network.island[bus[ranked]], return_index=True)
    control[ranked[first]] = "Slack"
    generators.static["control"] = control
    origin = np.zeros((network.island.max() + 1, case.n_periods))
    origin[islands] = x.va[bus[ranked[first]]]
    return x.va - origin[network.island]


def _warn(case: Case, network: Any, generators: Generators, q_mvar: Array) -> None:
    notes = Notes("the PyPSA network")
    note_what_pf_counts(network, notes)
    for loss in notes.losses:
        log.warning("%s: %s", notes.source, loss)
    limits = dict(zip(case.units.names, case.units.q_max * case.base_mva, strict=True))
    is_assumed = np.isclose([limits.get(name, np.nan) for name in generators.unit_names], reactive_limits(generators))
    given, taken = (q[is_assumed].clip(min=0).sum(axis=0).max() for q in (q_mvar, -q_mvar))
    if max(given, taken) >= 0.05:
        message = "Generators whose reactive limits are assumed give up to %.1f Mvar in a snapshot, and take up to %.1f"
        log.warning(message, given, taken)
    log.warning(
        "The p_set series that are now in the network also pin a later optimize() or load_case; clear them first"
    )


def _active(names: Sequence[str], buses: Array, active: Flags) -> dict[str, int]:
    return {name: bus for name, bus, is_active in zip(names, buses.tolist(), active, strict=True) if is_active}


def _power(operation: Operation | None, names: Sequence[str], case: Case) -> Array:
    """Complex MVA, with a row for each name."""
    return (_rows(operation, "p", names, case) + 1j * _rows(operation, "q", names, case)) * case.base_mva


def _rows(operation: Operation | None, series: str, names: Sequence[str], case: Case) -> Array:
    """A row for each name; 0 for a device that the schedule lacks."""
    by_name = dict(zip(operation.names, operation[series], strict=True)) if operation else {}
    return np.reshape([by_name.get(name, np.zeros(case.n_periods)) for name in names], (len(names), case.n_periods))
