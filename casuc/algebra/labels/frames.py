"""pandas objects in and out. pandas is imported only when one is asked for."""

import sys
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, Axes, Axis, make_axes
from casuc.algebra.errors import ModelError


def is_pandas(values: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(values, (getattr(pandas, "Series", ()), getattr(pandas, "DataFrame", ())))


def axes_of(values: Any) -> Axes:
    """Those of a Series or a DataFrame have its labels."""
    if not is_pandas(values):
        return make_axes(np.shape(values))
    return tuple(map(_axis, values.axes, ("index", "columns")))


def to_pandas(values: Array, axes: Axes) -> Any:
    """A number, a Series, a DataFrame, or beyond two axes a Series with a MultiIndex."""
    try:
        import pandas as pd
    except ImportError:
        raise ModelError("as_pandas needs pandas: pip install pandas") from None
    if not axes:
        return values
    indexes = [pd.Index(axis.labels.tolist(), name=axis.name or None, tupleize_cols=False) for axis in axes]
    if len(axes) == 2:
        return pd.DataFrame(values, *indexes)
    return pd.Series(values.ravel(), indexes[0] if len(axes) == 1 else pd.MultiIndex.from_product(indexes))


def _axis(index: Any, default_name: str) -> Axis:
    is_counting = index.dtype.kind == "i" and index.tolist() == list(range(len(index)))
    is_range = index.name is None and isinstance(index, sys.modules["pandas"].RangeIndex)
    if is_counting and is_range:
        return make_axes(len(index))[0]
    name = index.name if isinstance(index.name, str) and index.name else default_name
    levels = tuple(str(level) for level in index.names) if index.nlevels > 1 else ()
    return Axis(name, np.fromiter(index, dtype=object), is_foreign=True, levels=levels, is_range=is_range)
