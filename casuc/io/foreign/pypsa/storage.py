"""PyPSA's storage units and stores, as the rows of storage.csv."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import distinct_names
from casuc.io.foreign.pypsa.components import Components
from casuc.io.tables.frames import as_text
from casuc.system import Array, Table

_CLEAR = "clear it, or use a generator with that output"


def store_names(units: Components, stores: Components) -> list[str]:
    """Of both kinds, in that order."""
    spare = [f"{part.kind} {number}" for part in (units, stores) for number in range(1, len(part) + 1)]
    return distinct_names([as_text(name) for name in units.names + stores.names], spare)


def storage_table(units: Components, stores: Components, hours: float) -> Table | None:
    parts = _storage_units(units), _stores(stores, hours)
    columns = {"name": np.array(store_names(units, stores), object)}
    columns |= {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
    active = np.concatenate([units.active, stores.active])
    units.notes.lose("Left out, since it is not active: {}.", np.concatenate([units.labels, stores.labels])[~active])
    return Table(**{column: values[active] for column, values in columns.items()}) if active.any() else None


def _storage_units(units: Components) -> dict[str, Array]:
    units.refuse_planning("p_nom")
    for attribute in ("p_dispatch_set", "p_store_set", "state_of_charge_set"):
        units.refuse_unless(attribute, np.nan, _CLEAR)
    units.lose(units.series("inflow").any(axis=1), "Left out: the inflow of {}, which so has less energy to give.")
    size = units.values("p_nom")
    energy = size * units.values("max_hours")
    return {
        "charge_mw": -units.constant("p_min_pu") * size,
        "discharge_mw": units.constant("p_max_pu") * size,
        "charge_efficiency": units.constant("efficiency_store"),
        "discharge_efficiency": units.constant("efficiency_dispatch"),
        "cost_per_mwh": units.constant("marginal_cost"),
        **_common(units, 0 * energy, energy, units.values("state_of_charge_initial"), "cyclic_state_of_charge"),
    }


def _stores(stores: Components, hours: float) -> dict[str, Array]:
    """Their power has no limit, so they may fill in one snapshot."""
    stores.refuse_planning("e_nom")
    stores.refuse_unless("e_set", np.nan, _CLEAR)
    stores.refuse_unless("marginal_cost", 0, "it also pays for charging, so use a storage unit")
    least, most = (stores.constant(attribute) * stores.values("e_nom") for attribute in ("e_min_pu", "e_max_pu"))
    ones = np.ones(len(stores))
    return {
        "charge_mw": most / hours,
        "discharge_mw": most / hours,
        "charge_efficiency": ones,
        "discharge_efficiency": ones,
        "cost_per_mwh": 0 * ones,
        **_common(stores, least, most, stores.values("e_initial"), "e_cyclic"),
    }


def _common(part: Components, least: Array, most: Array, initial: Array, cyclic: str) -> dict[str, Any]:
    part.refuse_unless("sign", 1, "give its output as an injection in MW")
    part.refuse_unless("p_set", np.nan, _CLEAR)
    for attribute in ("marginal_cost_quadratic", "marginal_cost_storage"):
        part.refuse_unless(attribute, 0, "set it to 0")
    part.lose(part.series("standing_loss").any(axis=1), "Left out: the standing_loss of {}.")
    is_cyclic, middle, reactive = part.values(cyclic) != 0, (least + most) / 2, part.constant("q_set", 0)
    part.lose(
        is_cyclic, "The cyclic {} starts half full and ends with as much or more, whereas PyPSA chooses the level."
    )
    return {
        "bus": part.buses(),
        "energy_mwh": most,
        "min_mwh": least,
        "initial_mwh": np.where(is_cyclic, middle, initial),
        "final_mwh": np.where(is_cyclic, middle, least),
        "min_mvar": reactive,
        "max_mvar": reactive,
    }
