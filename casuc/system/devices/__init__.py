"""The data of each kind of device."""

from casuc.system.devices.dc_lines import DcLines
from casuc.system.devices.device import Device
from casuc.system.devices.shedding import Shedding
from casuc.system.devices.storage import Storage
from casuc.system.devices.units import Units

KINDS: dict[str, type[Device]] = {kind.key: kind for kind in (Units, Storage, DcLines, Shedding)}
