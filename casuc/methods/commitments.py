"""Arrays that a user hands in as scores or as a commitment."""

from typing import Any

import numpy as np

from casuc.methods.run import Run
from casuc.system import Array, Flags, InputError


def unit_by_period(run: Run, values: Any, what: str) -> Array:
    shape = run.case.units.p_max.shape
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, unit x period") from None
    if numbers.shape != shape:
        raise InputError(f"{what} must have shape {shape}, unit x period, not {numbers.shape}")
    if np.isnan(numbers).any():
        raise InputError(f"{what} must not contain NaN")
    return numbers


def as_commitment(run: Run, values: Any, what: str) -> Flags:
    numbers = unit_by_period(run, values, what)
    if not np.isin(numbers, (0, 1)).all():
        raise InputError(f"{what} must hold only 0 and 1, not {numbers[~np.isin(numbers, (0, 1))][0]:g}")
    return (numbers == 1) | ~run.case.units.thermal[:, None]
