"""A schedule, as the set points of a PyPSA network."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.matching import check_known, check_same_grid, positions, served_loads
from casuc.io.foreign.pypsa.components import Components
from casuc.io.foreign.pypsa.conversion import demand
from casuc.io.foreign.pypsa.generators import names_in_case
from casuc.io.foreign.pypsa.network import passive_grid
from casuc.io.foreign.pypsa.snapshots import step_and_labels
from casuc.io.foreign.pypsa.storage import store_names
from casuc.system import Array, Case, Flags, InputError, Operation, Schedule

log = logging.getLogger(__name__)


def write_snapshots(case: Case, x: Schedule, network: Any) -> None:
    notes = Notes("the PyPSA network")
    if (count := len(step_and_labels(network, notes)[1])) != case.n_periods:
        raise InputError(f"the network has {count} snapshots, and the case {case.n_periods} periods; make them agree")
    kinds = ("Bus", "Generator", "StorageUnit", "Store", "Link", "Load")
    buses, generators, units, stores, links, loads = (Components(network, kind, notes) for kind in kinds)
    names = names_in_case(generators)
    of_stores = store_names(units, stores)
    of_links = [str(k + 1) for k in range(len(links))]
    check_same_grid(case, passive_grid(network, notes))
    check_known(case, "units", _active(names, generators.buses(), generators.active))
    check_known(
        case, "storage", _active(of_stores, np.r_[units.buses(), stores.buses()], np.r_[units.active, stores.active])
    )
    check_known(case, "dc_lines", _active(of_links, links.buses("bus0"), links.active))
    present, bus = demand(loads), positions(case, loads.buses())
    notes.faults.raise_any()
    is_there, served = loads.active & (bus >= 0), present.copy()
    served[is_there] = served_loads(case, x, bus[is_there], present[is_there])

    def write(part: Components, attribute: str, values: Array, chosen: Flags | None = None) -> None:
        """Component x snapshot. Other components keep their series."""
        chosen = np.ones(len(part), bool) if chosen is None else chosen
        frames, new = network.components[part.kind].dynamic, part.static.index[chosen]
        frame = pd.DataFrame(values[chosen].T, network.snapshots, new)
        if chosen.any():
            frames[attribute] = pd.concat([frames[attribute].drop(columns=new, errors="ignore"), frame], axis=1)

    def write_power(part: Components, operation: Operation | None, known_as: Sequence[str]) -> None:
        for attribute, series in (("p_set", "p"), ("q_set", "q")):
            write(part, attribute, _rows(operation, series, known_as, case) * case.base_mva)

    write_power(generators, x.operations["units"], names)
    write(generators, "status", _rows(x.operations["units"], "on", names, case))
    write_power(units, x.others.get("storage"), of_stores[: len(units)])
    write_power(stores, x.others.get("storage"), of_stores[len(units) :])
    write(links, "p_set", _rows(x.others.get("dc_lines"), "p_from", of_links, case) * case.base_mva)
    as_set = served / np.where(is_there, -loads.values("sign"), 1)[:, None]
    for attribute, values in (("p_set", as_set.real), ("q_set", as_set.imag)):
        write(loads, attribute, values, (served != present).any(axis=1))
    row = positions(case, range(1, len(buses) + 1))
    for attribute, values in (("v_mag_pu_set", x.vm), ("v_mag_pu", x.vm), ("v_ang", x.va)):
        write(buses, attribute, values[row], row >= 0)
    # With every generator at a fixed reactive output, pf() may find another solution, or none.
    generators.static.loc[(generators.static["control"] == "PQ") & generators.active, "control"] = "PV"
    log.warning(
        "The p_set series that are now in the network also pin a later optimize() or load_case; clear them first"
    )


def _active(names: Sequence[str], buses: Array, active: Flags) -> dict[str, int]:
    return {name: bus for name, bus, is_active in zip(names, buses.tolist(), active, strict=True) if is_active}


def _rows(operation: Operation | None, series: str, names: Sequence[str], case: Case) -> Array:
    """A row for each name; 0 for a device that the schedule lacks."""
    by_name = dict(zip(operation.names, operation[series], strict=True)) if operation else {}
    return np.reshape([by_name.get(name, np.zeros(case.n_periods)) for name in names], (len(names), case.n_periods))
