"""Islands without a generator or other device: an error if they have load, and otherwise left out."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from casuc.io.cases.source.notices import assembly_logger
from casuc.io.faults import Faults
from casuc.spelling import listed
from casuc.system import Case, Device, Flags, Indices, Network

log = assembly_logger(__name__)

_PER_BUS = ("bus_numbers", "is_reference", "v_min", "v_max", "shunt")
_PER_NETWORK = ("base_mva", "line_limit")


@dataclass(frozen=True, eq=False, repr=False)
class _EnergisedPart(Network):
    """A network that remembers its dead buses, since older result files and other tools' list them."""

    dead_buses: tuple[int, ...] = field(default=(), compare=False)


def dead_buses(network: Network) -> tuple[int, ...]:
    """The numbers of the buses that were left out."""
    return network.dead_buses if isinstance(network, _EnergisedPart) else ()


def check_islands(case: Case, source: str, faults: Faults) -> None:
    """Note each island that has load and no device."""
    network = case.network
    loaded = case.load_p.any(axis=1) | case.load_q.any(axis=1)
    for island in np.setdiff1d(network.island[loaded], network.island[_is_alive(case)]):
        buses = "" if faults.full else listed(network.bus_numbers[network.island == island])
        remedy = "connect it, add a generator, or give its buses type 4"
        faults.add(source, f"the island of bus {buses} has load and no generator in service; {remedy}")


def without_dead_islands(case: Case, source: str) -> Case:
    """Nothing holds up the voltage of an island with no device, so its charging and shunts have no balance."""
    network = case.network
    alive = _is_alive(case)
    if alive.all():
        return case
    dead = tuple(network.bus_numbers[~alive].tolist())
    log.warning("%s: bus %s: left out, in an island with no load and no generator", source, ", ".join(map(str, dead)))
    data = {entry.name: getattr(network, entry.name) for entry in fields(Network)}
    for name in data.keys() - _PER_NETWORK:
        if data[name] is not None:
            data[name] = data[name][alive if name in _PER_BUS else alive[network.from_bus]]
    position = np.cumsum(alive) - 1
    data["from_bus"], data["to_bus"] = position[data["from_bus"]], position[data["to_bus"]]
    devices = [_moved(device, position) for device in case.devices]
    return replace(
        case.with_devices(devices),
        network=_EnergisedPart(**data, dead_buses=dead),
        load_p=case.load_p[alive],
        load_q=case.load_q[alive],
    )


def _is_alive(case: Case) -> Flags:
    """The buses whose island has a terminal of some device."""
    island = case.network.island
    connected = [buses for device in case.devices for buses in _buses(device).values()]
    return np.isin(island, island[np.concatenate(connected)])


def _buses(device: Device) -> dict[str, Indices]:
    """The fields that hold positions of buses: `bus`, or such as `from_bus`."""
    return {name: values for name, values in vars(device).items() if name.rpartition("_")[2] == "bus"}


def _moved(device: Any, position: Indices) -> Device:
    return replace(device, **{name: position[buses] for name, buses in _buses(device).items()})
