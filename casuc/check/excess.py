"""How the checker's parts report."""

from typing import NamedTuple

from casuc.system import Array


class Excess(NamedTuple):
    """How far a block of constraints is exceeded, and how to say so."""

    family: str
    rows: str  # "bus", "branch", "region", or the noun of a kind of device
    amount: Array  # row x period; positive where violated
    wording: str  # `{}` stands for the amount times `scale`
    scale: float = 1.0
