"""PyPSA's generators as units. Its times and ramps are per snapshot, and its outputs shares of `p_nom`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.io.cases.source.inputs import cells_of
from casuc.io.foreign.draft import distinct_names, matrix
from casuc.io.foreign.pypsa.components import Components
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.tables.frames import as_text
from casuc.system import Array, Flags, Table

_NEARLY_0 = 1e-9  # MW; where both limits are 0, casuc would stop a unit that PyPSA may leave on


@dataclass(frozen=True, eq=False)
class Fleet:
    gen: Array
    gencost: Array
    units: Table
    series: dict[str, Array]  # the columns of periods.csv


def names_in_case(components: Components) -> list[str]:
    spare = [f"{components.kind} {number}" for number in range(1, len(components) + 1)]
    return distinct_names(list(map(as_text, components.names)), spare)


def fleet(generators: Components, hours: float) -> Fleet:
    _refuse_the_rest(generators)
    names, is_committable = names_in_case(generators), generators.values("committable") != 0
    least, most = _output_limits(generators, is_committable)
    price, size = generators.series("marginal_cost"), generators.values("p_nom")
    changing = {"min_mw": least, "max_mw": most, "extra_cost_per_mwh": price}
    series = {
        f"{column}:{names[unit]}": values[unit]
        for unit in np.flatnonzero(generators.active)
        for column, values in changing.items()
        if np.ptp(values[unit]) != 0
    }

    reactive = np.where((size == 0) & (generators.static["control"] != "PQ").to_numpy(), np.inf, abs(size))
    generators.notes.assume(
        "PyPSA has no reactive limits, so each generator gives or takes up to its p_nom in Mvar, and one of p_nom 0 "
        "that controls a voltage any amount. Change that by min_mvar and max_mvar in edit_case or units.csv."
    )
    limits = {
        "PMIN": least.min(axis=1),
        "PMAX": np.maximum(most.max(axis=1), least.min(axis=1)),
        "QMIN": -reactive,
        "QMAX": reactive,
    }
    gen = matrix("gen", len(names), GEN_BUS=generators.buses(), GEN_STATUS=generators.active, **limits)

    rules = _rules(generators, is_committable, least, hours)
    has_ramp = ~np.isnan(rules["ramp_up_mw_per_h"]) | ~np.isnan(rules["ramp_down_mw_per_h"])
    is_thermal = is_committable | has_ramp | ((np.ptp(most, axis=1) == 0) & (size != 0))
    units = Table(
        gen=range(1, len(names) + 1),
        name=names,
        kind=np.where(is_thermal, "thermal", np.where(size == 0, "condenser", "renewable")),
        **{column: cells_of(np.where(is_thermal, values, np.nan)) for column, values in rules.items()},
        must_run=is_thermal & ~is_committable,
        in_service=[None if is_active else False for is_active in generators.active],
    )
    return Fleet(gen, _costs(generators, is_committable, price), units, series)


def _refuse_the_rest(generators: Components) -> None:
    generators.refuse_planning("p_nom")
    generators.refuse_unless("sign", 1, "give its output as an injection in MW")
    for attribute, usual in (("e_sum_min", -np.inf), ("e_sum_max", np.inf)):
        generators.refuse_unless(attribute, usual, "state it as one of your own constraints")
    is_modular = (generators.values("committable") != 0) & (generators.values("p_nom_mod", 0) > 0)
    generators.refuse(is_modular, "casuc commits no modules; add a generator for each")
    generators.refuse(~np.isfinite(generators.values("p_nom")), "expected a finite p_nom")
    for attribute in ("p_min_pu", "p_max_pu", "marginal_cost"):
        generators.refuse(
            ~np.isfinite(generators.series(attribute)).all(axis=1), f"expected a finite {attribute} in each snapshot"
        )
    generators.notes.faults.raise_any()


def _output_limits(generators: Components, is_committable: Flags) -> tuple[Array, Array]:
    """Generator x snapshot, in MW."""
    size, pinned = generators.values("p_nom")[:, None], generators.series("p_set")
    least, most = generators.series("p_min_pu") * size, generators.series("p_max_pu") * size
    may_idle, is_pinned = is_committable[:, None] & (least <= 0), ~np.isnan(pinned)
    generators.notes.assume(
        "p_set fixes the output of {}, as it does in optimize().",
        generators.labels[is_pinned.any(axis=1) & generators.active],
    )
    least, most = np.where(is_pinned, pinned, least), np.where(is_pinned, pinned, most)
    return least, np.where(may_idle & (least == 0) & (most == 0), _NEARLY_0, most)


def _rules(generators: Components, is_committable: Flags, least: Array, hours: float) -> dict[str, Array]:
    """The columns of units.csv, with NaN for a default."""
    size = generators.values("p_nom")
    up, down = (generators.constant(f"ramp_limit_{way}") for way in ("up", "down"))
    start, stop = (generators.values(f"ramp_limit_{event}") for event in ("start_up", "shut_down"))
    min_up, min_down = generators.values("min_up_time"), generators.values("min_down_time")
    was_up, was_down = generators.values("up_time_before"), generators.values("down_time_before")
    # With neither time, the unit was off and may start at once.
    initial = np.select([was_down > 0, was_up > 0], [-was_down, was_up], -np.maximum(min_down, 1))
    _note_floors(generators, is_committable, least, [(up, start), (down, stop)])

    def committed(values: Array) -> Array:
        return np.where(is_committable, values, np.nan)

    return {
        "min_up_h": committed(min_up * hours),
        "min_down_h": committed(min_down * hours),
        "ramp_up_mw_per_h": up * size / hours,
        "ramp_down_mw_per_h": down * size / hours,
        "startup_limit_mw": committed(start * size),
        "shutdown_limit_mw": committed(stop * size),
        "initial_h": np.where(is_committable, initial, 1) * hours,
        "initial_mw": np.where(is_committable & (initial < 0), np.nan, generators.values("p_init")),
    }


def _note_floors(generators: Components, is_committable: Flags, least: Array, pairs: list[Any]) -> None:
    """PyPSA's row for the ramp up also applies in a stop, and its row for the ramp down in a start."""
    floor = np.max([np.nan_to_num(event, nan=1) - np.nan_to_num(ramp, nan=1) for ramp, event in pairs], axis=0)
    generators.lose(
        is_committable & (floor > 0) & (floor * generators.values("p_nom") > least.min(axis=1) + 1e-6),
        "PyPSA lets {} stop only from ramp_limit_start_up less ramp_limit_up, or start only at ramp_limit_shut_down "
        "less ramp_limit_down, with 1 for a limit that is not set. casuc lets it do both at its minimum, which may be "
        "cheaper.",
    )


def _costs(generators: Components, is_committable: Flags, price: Array) -> Array:
    """A price that changes is all in periods.csv."""
    start, stop, stand_by = (
        np.where(is_committable, generators.constant(attribute, 0, where=is_committable), 0)
        for attribute in ("start_up_cost", "shut_down_cost", "stand_by_cost")
    )
    linear, ones = np.where(np.ptp(price, axis=1) == 0, price[:, 0], 0), np.ones(len(generators))
    return np.column_stack(
        [POLYNOMIAL * ones, start, stop, 3 * ones, generators.constant("marginal_cost_quadratic"), linear, stand_by]
    )
