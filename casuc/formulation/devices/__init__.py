"""The equations of each kind of device."""

from casuc.formulation.devices.equations import Equations
from casuc.formulation.devices.units import UnitEquations

EQUATIONS: dict[str, type[Equations]] = {"units": UnitEquations}
