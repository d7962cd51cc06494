"""PyPSA's generators as the units of a case."""

from dataclasses import dataclass

import numpy as np

from casuc.io.cases.source.inputs import cells_of
from casuc.io.foreign.draft import matrix
from casuc.io.foreign.pypsa.commitment import Commitment
from casuc.io.foreign.pypsa.components import FINITE, NOT_NEGATIVE, ROUNDING
from casuc.io.foreign.pypsa.generators import Generators
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.system import Array, Flags, Table

_NEARLY_0 = 1e-9  # MW; where columns make both limits 0, casuc would stop a unit that PyPSA may leave on
_COMMITMENT_COSTS = ("start_up_cost", "shut_down_cost", "stand_by_cost")


@dataclass(frozen=True, eq=False)
class Fleet:
    gen: Array
    gencost: Array
    units: Table
    series: dict[str, Array | list[float | None]]  # the columns of periods.csv


def fleet(generators: Generators, in_service: Flags, hours: float) -> Fleet:
    _check_the_rest(generators)
    names, (least, most) = generators.unit_names, _output_limits(generators)
    commitment, pinned_states = Commitment(generators, least, most), _pinned_states(generators)
    commitment.check_states(np.where(generators.is_committable[:, None] & (most < least), 0, pinned_states))

    series: dict[str, Array | list[float | None]] = {}
    for unit in np.flatnonzero(in_service):
        for column, values in {"min_mw": least, "max_mw": most, "extra_cost_per_mwh": generators.price}.items():
            # Only a column can put the maximum below the minimum, which is an outage.
            is_outage = column == "max_mw" and (most[unit] < least[unit]).any()
            if is_outage or np.ptp(values[unit]) != 0:
                series[f"{column}:{names[unit]}"] = values[unit]
        if not np.isnan(pinned_states[unit]).all():
            series[f"on:{names[unit]}"] = cells_of(pinned_states[unit])

    _note_reactive_limits(generators)
    limits = {
        "PMIN": least.min(axis=1),
        "PMAX": np.maximum(most.max(axis=1), least.min(axis=1)),
        "QMIN": -reactive_limits(generators),
        "QMAX": reactive_limits(generators),
    }
    gen = matrix("gen", len(names), GEN_BUS=generators.bus, GEN_STATUS=in_service, **limits)

    is_thermal = generators.is_committable | commitment.has_ramp | _is_firm(generators, most)
    rules = commitment.columns(hours)
    units = Table(
        gen=range(1, len(names) + 1),
        name=names,
        kind=np.where(is_thermal, "thermal", np.where(generators.size == 0, "condenser", "renewable")),
        **{column: cells_of(np.where(is_thermal, values, np.nan)) for column, values in rules.items()},
        must_run=is_thermal & ~generators.is_committable,
        in_service=[None if is_in else False for is_in in in_service],
    )
    return Fleet(gen, _costs(generators), units, series)


def reactive_limits(generators: Generators) -> Array:
    """The Mvar that each generator is assumed to give or take at most."""
    is_condenser = (generators.size == 0) & (generators.static["control"] != "PQ").to_numpy()
    return np.select([generators.is_shedding, is_condenser], [0, np.inf], abs(generators.size))


def _note_reactive_limits(generators: Generators) -> None:
    limits, notes = np.where(generators.active, reactive_limits(generators), 0), generators.notes
    is_limited = np.isfinite(limits)
    notes.assume(
        "PyPSA has no reactive limits, so each generator gives or takes up to its p_nom in Mvar, which is "
        f"{limits[is_limited].sum():,.6g} Mvar in all. Change that by min_mvar and max_mvar in edit_case or units.csv."
    )
    notes.assume(
        "any amount of reactive power at {}, whose p_nom is 0 and whose control is not PQ.",
        generators.labels[~is_limited],
    )
    is_idle = ~_has_power(generators) & (generators.size != 0) & ~generators.is_committable
    notes.assume(
        f"{limits[is_idle].sum():,.6g} of those Mvar come from {{}}, whose p_max_pu is 0 in every snapshot.",
        generators.labels[is_idle & generators.active],
    )
    generators.lose(
        generators.series("q_set").any(axis=1), "Left out: the q_set of {}. casuc chooses the reactive output."
    )


def _check_the_rest(generators: Generators) -> None:
    generators.refuse_planning("p_nom")
    for attribute, usual in (("e_sum_min", -np.inf), ("e_sum_max", np.inf)):
        generators.refuse_unless(attribute, usual, "state it as one of your own constraints")
    is_modular = generators.is_committable & (generators.values("p_nom_mod", 0) > 0)
    generators.refuse(is_modular, "casuc commits no modules; set its p_nom_mod to 0, and add a generator for each")
    has_no_output = (generators.most < generators.least) & np.isnan(generators.p_set)
    generators.refuse(
        has_no_output.any(axis=1) & ~generators.is_committable,
        "its p_max_pu times p_nom lies below its p_min_pu times p_nom; correct one, or make it committable, so that "
        "it can stay off",
    )
    for attribute in (*_COMMITMENT_COSTS, "min_up_time", "min_down_time"):
        generators.lose(
            generators.series(attribute).any(axis=1) & ~generators.is_committable,
            f"Left out, as in optimize(): the {attribute} of {{}}, which is not committable.",
        )


def _output_limits(generators: Generators) -> tuple[Array, Array]:
    """Generator x snapshot, in MW, with p_set in place of both limits."""
    least, most, p_set = generators.least, generators.most, generators.p_set
    is_off = _pinned_states(generators) == 0
    generators.note_set_points(p_set, np.where(is_off, 0, least), np.where(is_off, 0, most))
    p_set = np.where(is_off, 0, p_set)
    least, most = np.where(np.isnan(p_set), least, p_set), np.where(np.isnan(p_set), most, p_set)
    has_columns = (np.ptp(least, axis=1) != 0) | (np.ptp(most, axis=1) != 0)
    may_idle = (generators.is_committable & has_columns)[:, None] & (least == 0) & (most == 0) & ~is_off
    return least, np.where(may_idle, _NEARLY_0, most)


def _pinned_states(generators: Generators) -> Array:
    """Generator x snapshot: 1 or 0 where p_set leaves a committable generator only that state, and otherwise NaN."""
    is_pinned = generators.is_committable[:, None] & ~np.isnan(generators.p_set)
    is_running = abs(generators.p_set) > ROUNDING
    may_idle = (generators.least <= 0) & (generators.most >= 0)
    return np.select([is_pinned & is_running, is_pinned & ~may_idle], [1, 0], np.nan)


def _is_firm(generators: Generators, most: Array) -> Flags:
    """Which generators have a steady capacity, and so can hold spinning reserve.

    A forecast is no such capacity even if it does not change, as with solar at night or in a single snapshot.
    """
    is_forecast = generators.has_series("p_max_pu") & (generators.most[:, 0] < generators.size)
    return (np.ptp(most, axis=1) == 0) & _has_power(generators) & ~is_forecast & ~generators.is_shedding


def _has_power(generators: Generators) -> Flags:
    return abs(generators.least).sum(axis=1) + abs(generators.most).sum(axis=1) > 0


def _costs(generators: Generators) -> Array:
    """A price that changes is all in periods.csv."""
    is_committable, price = generators.is_committable, generators.price
    start, stop, stand_by = (
        np.where(is_committable, generators.constant(attribute, 0, FINITE, where=is_committable), 0)
        for attribute in _COMMITMENT_COSTS
    )
    generators.lose(
        (start < 0) | (stop < 0),
        "casuc counts the negative start_up_cost or shut_down_cost of {} for each start or stop. optimize() also "
        "collects it in snapshots without one.",
    )
    quadratic = generators.constant("marginal_cost_quadratic") / generators.sign**2
    quadratic = generators.checked("marginal_cost_quadratic", quadratic, NOT_NEGATIVE)
    linear, ones = np.where(np.ptp(price, axis=1) == 0, price[:, 0], 0), np.ones(len(generators))
    return np.column_stack([POLYNOMIAL * ones, start, stop, 3 * ones, quadratic, linear, stand_by])
