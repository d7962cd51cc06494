"""A file of PyPSA's `export_to_netcdf`, read as plain data.

Given a path, PyPSA's loader follows URLs, asks the internet for updates, and sets any attribute of the network that the
file names. So it gets only the arrays, once their size is known.
"""

import warnings
from pathlib import Path
from typing import Any

import netCDF4
import pypsa
import xarray

from casuc.io.faults import quoted
from casuc.io.files import read_bytes, refuse_pickle
from casuc.io.limits import MAX_SERIES_VALUES
from casuc.system import InputError, PathLike

_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF")
_ATTRIBUTES = ("network_name", "network_pypsa_version")
_SAVE = "save the network with export_to_netcdf"


def read_network(path: PathLike) -> Any:
    refuse_pickle(path, "export_to_netcdf")
    if not read_bytes(path).startswith(_SIGNATURES):
        raise InputError(f"{path}: not a netCDF file; {_SAVE}")
    try:
        with warnings.catch_warnings(action="ignore"), pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            network.import_from_netcdf(_arrays(path))
    except InputError:
        raise
    except Exception as error:  # netCDF, xarray, pandas and PyPSA each have their own
        raise InputError(
            f"{path}: damaged, or no PyPSA network ({quoted(str(error) or repr(error))}); {_SAVE}"
        ) from None
    return network


def _arrays(path: PathLike) -> xarray.Dataset:
    file = Path(path).resolve()  # so that no library takes it for a URL
    with netCDF4.Dataset(file) as raw:
        sizes = [variable.size * max(getattr(variable.dtype, "itemsize", 8), 8) for variable in raw.variables.values()]
        if "buses_i" not in raw.variables:
            raise InputError(f"{path}: has no buses; {_SAVE}")
    if sum(sizes) > 8 * MAX_SERIES_VALUES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_SERIES_VALUES:,} values; use fewer snapshots")
    with xarray.open_dataset(file, engine="netcdf4") as data:
        arrays = data.drop_vars([name for name in data.variables if str(name).startswith("shapes_")]).load()
    arrays.attrs = {name: str(value) for name, value in arrays.attrs.items() if name in _ATTRIBUTES}
    return arrays
