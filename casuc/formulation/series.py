"""The data that changes from period to period."""

from dataclasses import dataclass, fields
from typing import Any

from casuc.algebra import Model
from casuc.system import Case


@dataclass(frozen=True)
class Series:
    """Arrays with a column per period, or parameters in their place, so that one model serves every period."""

    p_min: Any
    p_max: Any
    load_p: Any
    load_q: Any
    reserve: Any

    @staticmethod
    def of(case: Case) -> "Series":
        return Series(case.units.p_min, case.units.p_max, case.load_p, case.load_q, case.reserve_required)

    def __getitem__(self, key: Any) -> "Series":
        return Series(*(getattr(self, field.name)[key] for field in fields(self)))

    def as_parameters(self, model: Model) -> "Series":
        return Series(*(model.parameter(f"given_{f.name}", getattr(self, f.name)) for f in fields(self)))

    def assign(self, values: "Series") -> None:
        for field in fields(self):
            getattr(self, field.name).value = getattr(values, field.name)
