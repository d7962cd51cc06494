"""PyPSA's storage units and stores, as the rows of storage.csv."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import distinct_names
from casuc.io.foreign.pypsa.components import FINITE, NOT_NEGATIVE, ROUNDING, Components, Range
from casuc.io.tables.frames import as_text
from casuc.system import Array, Table

_CLEAR = "clear it, or use a generator with that output"
_EFFICIENCY = Range(np.finfo(float).tiny, 1, "a share above 0 and at most 1", 1)
_NOT_POSITIVE = Range(FINITE.low, 0, "a finite number of 0 or less")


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
    size = units.values("p_nom", within=NOT_NEGATIVE)

    def times_p_nom(attribute: str, within: Range) -> Array:
        shares = units.constant(attribute, within=within, where=size > 0)
        return units.checked(f"{attribute} times p_nom", shares * size, within)

    energy = times_p_nom("max_hours", NOT_NEGATIVE)
    charge, discharge = abs(times_p_nom("p_min_pu", _NOT_POSITIVE)), times_p_nom("p_max_pu", NOT_NEGATIVE)
    stores_nothing = ~units.series("efficiency_store").any(axis=1) & (charge > 0)
    units.lose(
        stores_nothing, "The efficiency_store of {} is 0, so casuc never charges it. optimize() may, to waste power."
    )
    charge[stores_nothing] = 0
    # The efficiency of a direction that is closed may be anything, such as 0 for a reservoir without a pump.
    charge_efficiency = units.constant("efficiency_store", within=_EFFICIENCY, where=charge > 0)
    discharge_efficiency = units.constant("efficiency_dispatch", within=_EFFICIENCY, where=discharge > 0)
    can_waste = (charge > 0) & (discharge > 0) & (charge_efficiency * discharge_efficiency < 1)
    units.notes.assume(
        "{} never charges and discharges at once, which optimize() may do to waste power through efficiency_store "
        "and efficiency_dispatch.",
        units.labels[can_waste & units.active],
    )
    price = units.constant("marginal_cost", within=FINITE)
    return {
        "charge_mw": charge,
        "discharge_mw": discharge,
        "charge_efficiency": charge_efficiency,
        "discharge_efficiency": discharge_efficiency,
        "cost_per_mwh": units.checked("marginal_cost", price, NOT_NEGATIVE, where=discharge > 0),
        **_common(units, 0 * energy, energy, "state_of_charge_initial", "cyclic_state_of_charge"),
    }


def _stores(stores: Components, hours: float) -> dict[str, Array]:
    """Their power has no limit, so they may fill in one snapshot."""
    stores.refuse_planning("e_nom")
    stores.refuse_unless("e_set", np.nan, _CLEAR)
    stores.refuse_unless("marginal_cost", 0, "it also pays for charging, so use a storage unit")
    size = stores.values("e_nom", within=NOT_NEGATIVE)
    least, most = (
        stores.checked(f"{attribute} times e_nom", stores.constant(attribute, within=FINITE) * size, NOT_NEGATIVE)
        for attribute in ("e_min_pu", "e_max_pu")
    )
    stores.refuse(most < least, "its e_max_pu lies below its e_min_pu; correct or swap them")
    power, ones = np.minimum(most / hours, FINITE.high), np.ones(len(stores))
    return {
        "charge_mw": power,
        "discharge_mw": power,
        "charge_efficiency": ones,
        "discharge_efficiency": ones,
        "cost_per_mwh": 0 * ones,
        **_common(stores, least, most, "e_initial", "e_cyclic"),
    }


def _common(part: Components, least: Array, most: Array, initial: str, cyclic: str) -> dict[str, Any]:
    part.refuse_unless("sign", 1, "give its output as an injection in MW")
    part.refuse_unless("p_set", np.nan, _CLEAR)
    for attribute in ("marginal_cost_quadratic", "marginal_cost_storage"):
        part.refuse_unless(attribute, 0, "set it to 0")
    part.lose(part.series("standing_loss").any(axis=1), "Left out: the standing_loss of {}.")
    is_cyclic, middle, reactive = part.values(cyclic) != 0, (least + most) / 2, part.constant("q_set", 0, FINITE)
    part.lose(
        is_cyclic,
        f"The cyclic {{}} starts half full and ends with as much or more. With {cyclic}, PyPSA chooses the level.",
    )
    level = part.checked(initial, np.where(is_cyclic, middle, part.values(initial)), FINITE)
    is_outside = (level < least - ROUNDING) | (level > most + ROUNDING)
    limits = "e_min_pu to e_max_pu times e_nom" if part.kind == "Store" else "0 to max_hours times p_nom"
    part.refuse(is_outside & (least <= most), f"casuc needs its {initial} within {limits}; correct one of them")
    return {
        "bus": part.buses(),
        "energy_mwh": most,
        "min_mwh": least,
        "initial_mwh": np.clip(level, least, most),
        "final_mwh": np.where(is_cyclic, middle, least),
        "min_mvar": reactive,
        "max_mvar": reactive,
    }
