"""The equations of each kind of device."""

from casuc.formulation.devices.dc_lines import DcLineEquations
from casuc.formulation.devices.equations import Equations
from casuc.formulation.devices.shedding import SheddingEquations
from casuc.formulation.devices.storage import StorageEquations
from casuc.formulation.devices.units import UnitEquations

EQUATIONS: dict[str, type[Equations]] = {
    "units": UnitEquations,
    "storage": StorageEquations,
    "dc_lines": DcLineEquations,
    "shedding": SheddingEquations,
}
