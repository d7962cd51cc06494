"""Say what a file or folder is, and how to get a case from it, when a reader of another format has refused it."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from casuc.io.files import find_files, read_bytes
from casuc.io.limits import MAX_FILE_BYTES
from casuc.system import InputError, PathLike


class Format(NamedTuple):
    name: str
    remedy: str


_BY_HAND = (
    "casuc does not read that format, so make a case folder from a MATPOWER or RAW file of the network with "
    "`casuc new`, and put the units and loads into its tables"
)
_FROM_PYPSA = (
    "open it with pypsa.Network(PATH) and give that to casuc.load_case, or save it with export_to_netcdf for "
    "`casuc import pypsa FILE DIR`"
)
_AS_CASE = "give it as the case itself, or make a case folder from it with"

CASE_FOLDER = Format("a case folder", "give it as the case itself")
MATPOWER = Format("a MATPOWER file", f"{_AS_CASE} `casuc new FILE DIR`")
PSSE = Format("a PSS/E RAW file", f"{_AS_CASE} `casuc import psse FILE DIR`")
PYPSA = Format("a netCDF file", "`casuc import pypsa FILE DIR` makes a case folder from one that PyPSA wrote")
PANDAPOWER = Format("a net of pandapower", "`casuc import pandapower FILE DIR` makes a case folder from it")
PGLIB_UC = Format("a day of PGLib-UC", "`casuc import pglib-uc FILE DIR` makes a case folder from it")
_CHANGE_TABLE = Format("a MATPOWER change table", "give its network as the case, and this file as the contingencies")
_HDF5 = Format("an HDF5 file", f"if PyPSA wrote it, {_FROM_PYPSA}")
_UNIT_COMMITMENT_JL = Format("an instance of UnitCommitment.jl", _BY_HAND)
_VIA_RAW = "have its program save a RAW file for `casuc import psse FILE DIR`"

# A JSON file is of the first format whose keys it all has.
_BY_KEYS = {
    ("_class", "_object", "bus"): PANDAPOWER,
    ("thermal_generators",): PGLIB_UC,
    ("elements", "system"): Format("a model of Egret", _BY_HAND),
    ("Parameters", "Buses"): _UNIT_COMMITMENT_JL,
    ("Parameters", "Generators"): _UNIT_COMMITMENT_JL,
    ("network", "time_series_input"): Format("a problem of the GO Competition's Challenge 3 (GO3)", _BY_HAND),
    ("data_format_version", "components"): Format("a system of Sienna's PowerSystems.jl", _BY_HAND),
    ("per_unit", "bus"): Format("a network of PowerModels.jl", "write it as a MATPOWER file with export_matpower"),
    ("network", "caseid"): Format("a PSS/E RAWX file", _VIA_RAW),
    ("format_version", "status"): Format("a result of casuc", "give the case that it was solved for"),
}
_BY_FILES: dict[tuple[str, ...], Format] = {
    ("network.m",): CASE_FOLDER,
    ("network.mat",): CASE_FOLDER,
    ("buses.csv", "branches.csv", "costs.csv"): Format("the tables of a result", "give the case that they came from"),
    **dict.fromkeys(
        (("buses.csv", other) for other in ("network.csv", "snapshots.csv", "generators.csv")),
        Format("a CSV folder of PyPSA", _FROM_PYPSA),
    ),
}
_BY_SUFFIX = {
    **dict.fromkeys((".m", ".mat"), MATPOWER),
    **dict.fromkeys((".h5", ".hdf5"), _HDF5),
    ".raw": PSSE,
    ".nc": PYPSA,
    ".sav": Format("a saved case of PSS/E or PSLF", _VIA_RAW),
    ".pwb": Format("a case of PowerWorld", _VIA_RAW),
}
_GZIP = b"\x1f\x8b"
_START_OF_JSON = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*\{")  # after any byte order mark
_CHANGES = re.compile(rb"\bCT_T[A-Z]+\b|\bchgtab\s*=")


@contextmanager
def expecting(wanted: Format, path: PathLike) -> Iterator[None]:
    """An input error within gives way to a better one, if the path holds another format or is gzipped."""
    try:
        yield
    except InputError:
        found = None
        with suppress(InputError, OSError, EOFError, zlib.error):
            found = _format_of(Path(path))
        if found is None or found == wanted:
            raise
        raise InputError(f"{path}: this is {found.name}, not {wanted.name}; {found.remedy}") from None


def _format_of(path: Path) -> Format | None:
    if path.is_dir():
        return next((found for names, found in _BY_FILES.items() if len(find_files(path, *names)) == len(names)), None)
    if not path.is_file():  # a pipe cannot be read again
        return None
    data = read_bytes(path)
    if not data.startswith(_GZIP):
        return _format_of_file(data, path.suffix.lower())
    with gzip.open(path) as file:
        found = _format_of_file(file.read(MAX_FILE_BYTES), Path(path.stem).suffix.lower())
    if found is None:
        return Format("a gzipped file", "unpack it first")
    remedy = found.remedy if found.remedy == _BY_HAND else f"unpack it first; then {found.remedy}"
    return Format(f"{found.name}, gzipped", remedy)


def _format_of_file(data: bytes, suffix: str) -> Format | None:
    """The keys are searched for and nothing is parsed, so that a large or damaged file is named too."""
    text = data.replace(b"\0", b"")  # as in UTF-16
    if _START_OF_JSON.match(text):
        return next((found for keys, found in _BY_KEYS.items() if all(_has_key(text, key) for key in keys)), None)
    if suffix == ".m" and _CHANGES.search(text) and b".bus" not in text:
        return _CHANGE_TABLE
    return _BY_SUFFIX.get(suffix)


def _has_key(text: bytes, key: str) -> bool:
    return re.search(rb'"%b"\s*:' % key.encode(), text) is not None
