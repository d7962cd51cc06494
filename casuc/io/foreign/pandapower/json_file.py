"""A file of `pandapower.to_json`, read as plain data.

pandapower's own loader imports any module that a file names, makes objects of its classes, and reads further files
that a table points to. So it never sees the file. Only tables, numbers and text are taken.
"""

import json
import re
import warnings
from typing import Any

import pandapower
import pandas as pd

from casuc.io.documents import read_json
from casuc.io.faults import Faults, quoted
from casuc.io.files import refuse_pickle
from casuc.io.foreign.pandapower.attributes import CARRIED_OVER, check_scalars
from casuc.io.limits import MAX_TABLE_CELLS
from casuc.system import InputError, PathLike

_TYPES = re.compile(r"bool|boolean|u?int(8|16|32|64)|U?Int(8|16|32|64)|[fF]loat(32|64)")
_VALUES = ("name", "version", "format_version", "f_hz", "sn_mva", "user_pf_options")
_OF_OBJECTS = ("controller", "characteristic", "output_writer", "protection", "q_capability_characteristic")
_RESULTS = ("converged", "OPF_converged", "std_types")


def read_net(path: PathLike) -> tuple[Any, str, list[str]]:
    """The net, its place for messages, and the names of all else that the file holds."""
    try:
        root = read_json(path, faults := Faults()).value
    except InputError:
        refuse_pickle(path, "pandapower.to_json")
        raise
    faults.raise_any()
    members = root.get("_object")
    if root.get("_class") != "pandapowerNet" or not isinstance(members, dict) or "bus" not in members:
        raise InputError(f"{path}: not a net of pandapower 2.1 or later; save it with pandapower.to_json")
    net, unread = pandapower.create_empty_network(), []
    net["format_version"] = members.get("version")
    for key, value in members.items():
        is_table = isinstance(value, dict) and value.get("_class") == "DataFrame"
        if key.startswith(("res_", "_")) or key.endswith("geodata") or key in _RESULTS:
            continue
        if is_table and key.isidentifier() and isinstance(net.get(key, pd.DataFrame()), pd.DataFrame):
            table = _table(value, f"{path}, table {key}")
            if key not in _OF_OBJECTS:
                net[key] = table
            unread += [key] * (key in _OF_OBJECTS and len(table) > 0)
        elif key in _VALUES:
            net[key] = _plain(value, f"{path}, key {quoted(key)}")
        elif key in CARRIED_OVER or _is_object(value):
            raise InputError(f"{path}, key {quoted(key)}: expected a table; casuc makes no other objects from a file")
        else:
            unread.append(key)
    check_scalars(net, path)
    try:
        with warnings.catch_warnings(action="ignore"):
            pandapower.convert_format(net)
    except Exception as error:
        raise InputError(f"{path}: pandapower cannot bring it to its format: {type(error).__name__}: {error}") from None
    return net, str(path), unread


def _is_object(value: Any) -> bool:
    return isinstance(value, dict) and "_module" in value and not str(value["_module"]).startswith(("numpy", "pandas"))


def _plain(value: Any, where: str) -> Any:
    if _is_object(value):
        raise InputError(f"{where}: found an object of {quoted(value['_module'])}; casuc makes none from a file")
    return value.get("_object") if isinstance(value, dict) and "_module" in value else value


def _table(packed: dict[str, Any], where: str) -> pd.DataFrame:
    try:
        parts = json.loads(packed["_object"])
        if packed.get("orient") == "columns":
            parts = {"columns": list(parts), "data": parts, "index": None}
        elif len(parts["index"]) * len(parts["columns"]) > MAX_TABLE_CELLS:
            raise ValueError(f"it is past the limit of {MAX_TABLE_CELLS:,} cells")
        table = pd.DataFrame(parts["data"], parts["index"], parts["columns"], dtype=object)
        types = {column: kind for column, kind in packed.get("dtype", {}).items() if _TYPES.fullmatch(str(kind))}
        if table.columns.has_duplicates:
            raise ValueError("a column is there twice")
        if not packed.get("is_multiindex"):
            table.index = table.index.astype("int64")
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{where}: damaged ({quoted(str(error))}); save the net again") from None
    for column in table.columns.intersection(list(types)):
        try:
            table[column] = _typed(table[column], types[column])
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"{where}, column {column}: holds something else than {types[column]}") from None
    return table.drop(columns="geo", errors="ignore")


def _typed(cells: pd.Series, kind: str) -> pd.Series:
    """A plain cast would take any text for True, and 1.5 for 1."""
    numbers = pd.to_numeric(cells)
    typed = numbers.astype(kind)
    if not kind.lower().startswith("float") and not typed.astype("Float64").equals(numbers.astype("Float64")):
        raise ValueError
    return typed
