"""Refuse an output that cannot be written, or that would destroy an input or a good result."""

import os
from pathlib import Path
from tempfile import TemporaryFile

from casuc.check import check_schedule
from casuc.io import load_result
from casuc.io.cases.case_files import CASE_FILES, NETWORKS
from casuc.io.tables.workbooks import is_workbook
from casuc.system import Case, InputError, Result

TABLES = ("units", "buses", "branches", "periods", "costs")
# These are guarded for every case, which is not read yet.
_FURTHER_TABLES = ("storage", "dc_lines", "outages", "outage_buses", "skipped_outages")


def check_outputs(*inputs: str | None, out: str | None = None, tables: str | None = None) -> None:
    """`out` is a file, and `tables` the folder or workbook for the planner's tables."""
    sources = [source for source in inputs if source]
    # A case's file may be a link to one elsewhere.
    sources += [os.path.join(source, name) for source in sources for name in CASE_FILES]
    if out is not None:
        _check_file(out, sources)
    if tables is not None:
        files = [tables] if is_workbook(tables) else _files_of_tables(tables)
        for file in files:
            _check_file(file, sources)
        if out is not None and os.path.realpath(out) in map(os.path.realpath, [tables, *files]):
            raise InputError(f"{out}: --tables writes there too; choose another name")


def check_folder(folder: str) -> None:
    if not folder:
        raise InputError("the name of the output folder is empty")
    _check_creatable(Path(folder), shown=folder)


def is_worth_keeping(file: str, case: Case, result: Result) -> bool:
    """Whether a file holds a schedule that a run which was cut short before its first one must not replace."""
    is_cut_short = result.interrupted or result.options.get("time_limit") is not None
    if result.status != "not_found" or not is_cut_short or not os.path.isfile(file):
        return False
    try:
        earlier = load_result(file)
        if not earlier.feasible or not earlier.schedule:
            return False
        # A script goes on after a time limit, and must not take another case's schedule for its answer.
        return result.interrupted or check_schedule(case, earlier.schedule).feasible
    except InputError:
        return False


def _files_of_tables(folder: str) -> list[str]:
    check_folder(folder)
    return [os.path.join(folder, f"{name}.csv") for name in (*TABLES, *_FURTHER_TABLES)]


def _check_file(file: str, sources: list[str]) -> None:
    if not os.path.basename(file) or os.path.isdir(file):
        raise InputError(f"{file or repr(file)}: expected the name of a file to write, not a folder")
    target = Path(os.path.realpath(file))
    if _is_part_of_a_case(Path(file)) or _is_part_of_a_case(target):
        raise InputError(f"{file}: this would overwrite or change the case in that folder; write somewhere else")
    if os.path.exists(file):
        if any(os.path.exists(source) and os.path.samefile(source, file) for source in sources):
            raise InputError(f"{file}: this would overwrite an input of the command; write somewhere else")
        if not os.access(file, os.W_OK):
            raise InputError(f"{file}: cannot write it: permission denied")
        if not os.path.isfile(file):
            return  # a device or a pipe
    _check_creatable(target if not target.is_file() else target.parent, shown=file)


def _is_part_of_a_case(file: Path) -> bool:
    """The tables of a result and of a case share three names, and a case's files count in any letter case."""
    if file.name.lower() not in CASE_FILES or not os.path.isdir(file.parent):
        return False
    return any(name.lower() in NETWORKS for name in os.listdir(file.parent))


def _check_creatable(path: Path, shown: str) -> None:
    """Try the nearest folder that exists: permissions do not tell about a read-only disk."""
    try:
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"{shown}: cannot write there: {nearest} is a file, not a folder")
        TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{shown}: cannot write there: {(error.strerror or str(error)).lower()}") from None
