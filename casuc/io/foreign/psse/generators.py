"""The generators of a RAW file."""

import numpy as np

from casuc.io.foreign.draft import Notes, distinct_names, matrix
from casuc.io.foreign.psse.buses import Buses
from casuc.io.foreign.psse.records import Columns, RawFile
from casuc.io.matpower.columns import PQ
from casuc.system import Array, Flags

_NO_LIMIT = 9999  # MW or Mvar, as PSS/E writes it
_CONVENTIONAL, _WITHIN_POWER_FACTOR, _AT_POWER_FACTOR, _INFEED = 0, 2, 3, 4  # values of WMOD


def generators(raw: RawFile, buses: Buses, base: float, notes: Notes) -> tuple[Array, list[str]]:
    """Their matrix, and their names."""
    data = raw["generator"]
    rows, is_on = buses.rows(data, "I"), data.choices("STAT", (0, 1), 1) == 1
    at_load_bus, at_dead_bus = is_on & (buses.types[rows] == PQ), is_on & ~buses.is_live[rows]
    notes.lose("Generators at buses of type 1 are out of service, as in PSS/E: {}.", data.labels[at_load_bus])
    notes.lose("Generators at buses of type 4 are out of service, as in PSS/E: {}.", data.labels[at_dead_bus])
    is_live = is_on & ~at_load_bus & ~at_dead_bus
    if not is_live.any() and not raw.faults.count:
        remedy = "the generator data need one with STAT 1, at a bus with IDE 2 or 3"
        raw.faults.add(raw.source, f"no generator is in service; {remedy}")

    output = data.numbers("PG", 0)
    p_min, p_max = _active_limits(data, output, is_live, notes)
    q_min, q_max = _reactive_limits(data, output, is_live, notes)
    notes.assume("generators hold no voltage at VS; each bus's is free between NVLO and NVHI.")
    gen = matrix(
        "gen",
        len(data),
        GEN_BUS=buses.numbers[rows],
        PG=output,
        QG=data.numbers("QG", 0),
        QMAX=q_max,
        QMIN=q_min,
        VG=data.numbers("VS", 1),
        MBASE=data.numbers("MBASE", base),
        GEN_STATUS=is_on & ~at_load_bus,
        PMAX=p_max,
        PMIN=p_min,
    )
    names = [f"{bus:.0f}_{machine or 1}" for bus, machine in zip(buses.numbers[rows], data.texts("ID"), strict=True)]
    return gen, distinct_names(names, data.labels.tolist())


def _active_limits(data: Columns, output: Array, is_live: Flags, notes: Notes) -> tuple[Array, Array]:
    least, most = data.numbers("PB", -_NO_LIMIT), data.numbers("PT", _NO_LIMIT)
    data.refuse_where(is_live & (most < least), "PT", "it lies below PB; correct or swap them")
    has_no_minimum = least <= -_NO_LIMIT
    notes.assume("a minimum of 0, or else of PG, where PB is -9999: {}.", data.labels[is_live & has_no_minimum])
    notes.assume("up to 9999 MW, where PT is missing or 9999: {}.", data.labels[is_live & (most == _NO_LIMIT)])
    if data.raw.revision >= 35:
        is_base_load = is_live & (data.numbers("BASLOD", 0) != 0)
        notes.lose("BASLOD is left out, so the output is free between PB and PT: {}.", data.labels[is_base_load])
    return np.where(has_no_minimum, np.minimum(output, most).clip(max=0), least), most


def _reactive_limits(data: Columns, output: Array, is_live: Flags, notes: Notes) -> tuple[Array, Array]:
    """Under WMOD 2 and 3, the power factor WPF replaces QB and QT. A negative one turns the sign of the Mvar."""
    mode, factor = data.numbers("WMOD", _CONVENTIONAL), data.numbers("WPF", 1)
    data.refuse_where(is_live & ~np.isin(mode, range(5)) & ~np.isnan(mode), "WMOD", "expected 0 to 4")
    is_within, is_at = is_live & (mode == _WITHIN_POWER_FACTOR), is_live & (mode == _AT_POWER_FACTOR)
    has_factor, has_limits = is_within | is_at, is_live & ~is_within & ~is_at
    is_no_factor = (factor == 0) | (abs(factor) > 1)
    data.refuse_where(has_factor & is_no_factor, "WPF", "expected a power factor from -1 to 1, and not 0")
    least, most = data.numbers("QB", -_NO_LIMIT), data.numbers("QT", _NO_LIMIT)
    data.refuse_where(has_limits & (most < least), "QT", "it lies below QB; correct or swap them")

    is_unlimited = has_limits & ((least == -_NO_LIMIT) | (most == _NO_LIMIT))
    notes.assume("up to 9999 Mvar, where QT or QB is missing or 9999: {}.", data.labels[is_unlimited])
    notes.assume(
        "a machine with a WMOD above 0 is dispatched up to PT like any other, whatever the wind or sun: {}.",
        data.labels[is_live & (mode != _CONVENTIONAL)],
    )
    notes.lose(
        "Under WMOD 2 and 3, the Mvar are those that WPF gives at PG, and do not follow the dispatched MW: {}.",
        data.labels[has_factor & (abs(factor) != 1)],
    )
    notes.lose("Under WMOD 4, the Mvar are free between QB and QT: {}.", data.labels[is_live & (mode == _INFEED)])
    mvar = output * np.sqrt(1 - factor**2) / factor
    least = np.select([is_within, is_at], [-abs(mvar), mvar], least)
    most = np.select([is_within, is_at], [abs(mvar), mvar], most)
    return least, most
