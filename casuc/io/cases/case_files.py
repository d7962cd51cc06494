"""Which files of a folder make the case, and which are left unread."""

import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from casuc.io.faults import Faults
from casuc.io.files import find_files
from casuc.io.formats import CASE_FOLDER, expecting
from casuc.spelling import closest
from casuc.system import InputError

log = logging.getLogger(__name__)

NETWORKS = ("network.m", "network.mat")
_OPTIONAL = ("units.csv", "periods.csv", "storage.csv", "contingencies.csv", "case.toml")
_WORKBOOKS = {name: name.replace(".csv", ".xlsx") for name in _OPTIONAL if name.endswith(".csv")}
CASE_FILES = (*NETWORKS, *_OPTIONAL, *_WORKBOOKS.values())
# Notes, studies, pictures, programs, and what editors and file managers leave behind.
_NO_DATA = re.compile(
    r"(?:[.~]|readme|licen[cs]e|notice|notes|study.*\.toml|thumbs\.db|desktop\.ini).*"
    r"|.*(?:~|\.(?:md|rst|pdf|html|png|jpe?g|svg|py|ipynb|sh|log|out|err|bak))"
)
_START_OF_A_RESULT = re.compile(rb'\s*\{\s*"format_version": *\d+,\s*"status"')


class CaseFiles(NamedTuple):
    network: Path
    units: Path | None
    periods: Path | None
    storage: Path | None
    contingencies: Path | None
    settings: Path | None


def find_case_files(folder: Path, faults: Faults) -> CaseFiles:
    found = []
    for names in (NETWORKS, *zip(_OPTIONAL)):
        paths = find_files(folder, *names) or find_files(folder, _WORKBOOKS.get(names[0], ""))
        if len(paths) > 1:
            faults.add(folder, f"holds both {paths[0].name} and {paths[1].name}; remove one")
        found.append(paths[0] if paths else None)
    network, *others = found
    if network is None:
        with expecting(CASE_FOLDER, folder):
            remedy = "`casuc new NETWORK.m DIR` makes a case folder"
            raise InputError(f"{folder}: has no network.m or network.mat; {remedy}")
    return CaseFiles(network, *others)


def warn_of_unread_files(folder: Path, files: CaseFiles, stand_ins: Iterable[Any]) -> None:
    """Name each file that may hold data of the case. `stand_ins` are what the caller gave for its tables."""
    given = {os.path.realpath(source) for source in stand_ins if isinstance(source, str | os.PathLike)}
    absent = [name for name, path in zip(_OPTIONAL, files[1:], strict=True) if path is None]
    hiding = {_WORKBOOKS.get(path.name.lower()): path for path in files if path}
    unread = []
    for path in sorted(folder.iterdir()):
        if os.path.realpath(path) in given or not path.is_file():
            continue
        if table := hiding.get(path.name.lower()):
            log.warning("%s is not read, since %s comes first; remove one of them", path, table.name)
        if path.name.lower() in CASE_FILES:
            continue
        match = closest(path.name, absent) or closest(f"{path.stem}.csv", absent)
        if match and not path.name.startswith((".", "~$")):  # .DS_Store is no storage.csv, nor is Excel's lock
            either = f"{match} or {_WORKBOOKS[match]}" if match in _WORKBOOKS else match
            log.warning("%s is not read; save it as %s if it belongs to the case", path, either)
        elif not _NO_DATA.fullmatch(path.name.lower()) and not _is_result(path):
            unread.append(path.name)
    if unread:
        names = ", ".join(path.name if path else name for name, path in zip(("", *_OPTIONAL), files, strict=True))
        log.warning("%s: %s: not read as part of the case, whose files are %s", folder, ", ".join(unread), names)


def _is_result(path: Path) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        return bool(_START_OF_A_RESULT.match(file.read(100)))
    return False
