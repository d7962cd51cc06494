"""What the checker asks of every kind of device."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from casuc.check.excess import Excess
from casuc.system import Array, Case, Operation


class Check(ABC):
    """The devices of one kind under a schedule. Its rules are stated apart from the equations that solvers see."""

    def __init__(self, case: Case, device: Any, operation: Operation) -> None:
        self.case, self.device, self.operation = case, device, operation

    @abstractmethod
    def injection(self) -> Array:
        """Terminal x period: the complex power into the network."""

    @abstractmethod
    def costs(self) -> dict[str, float]:
        """By the fields of `Costs`."""

    @abstractmethod
    def excesses(self) -> Iterator[Excess]: ...
