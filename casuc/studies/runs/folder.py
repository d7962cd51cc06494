"""The folder that a study writes."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from casuc.io.documents import read_json
from casuc.io.faults import Faults
from casuc.studies.runs.lock import locked
from casuc.system import InputError, PathLike, write_atomically

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
RUNS = "runs"
_MANIFEST = "study.json"


@contextmanager
def claim_folder(out: PathLike, names: Iterable[str]) -> Iterator[Path]:
    """Have a folder to oneself, to write these files. Raises InputError if another study is at work in it."""
    with locked(folder := Path(out)):
        _claim_files(folder, set(names))
        yield folder


def _claim_files(folder: Path, wanted: set[str]) -> None:
    """Note in the manifest which files a study will write. Raises InputError if one of them is the user's own."""
    ours = _claimed(folder / _MANIFEST)
    if taken := sorted(name for name in wanted - ours if os.path.lexists(folder / name)):
        raise InputError(f"{folder}: already holds {', '.join(taken)}, which no study wrote; choose another folder")
    manifest = {"format_version": FORMAT_VERSION, "files": sorted(ours | wanted)}
    write_atomically(folder / _MANIFEST, json.dumps(manifest, indent=1) + "\n")


def write_figure(path: Path, draw: Callable[..., Any], *arguments: Any) -> None:
    """Save a figure, unless the runs gave nothing to draw."""
    from casuc.plots import save_figure

    try:
        axes = draw(*arguments)
    except InputError as error:
        log.warning("%s is left out: %s", path, error)
        path.unlink(missing_ok=True)  # that of an earlier study would pass for this one's
    else:
        save_figure(axes, path)


def _claimed(manifest: Path) -> set[str]:
    if not os.path.exists(manifest):
        return set()
    faults = Faults()
    root = read_json(manifest, faults)
    if not (root["format_version"].given and root["files"].given):
        raise InputError(f"{manifest}: no study wrote this file; choose another folder")
    if (version := root["format_version"].whole_number()) > FORMAT_VERSION:
        raise InputError(
            f"{manifest}: has format {version}, but this casuc reads up to {FORMAT_VERSION}; upgrade casuc"
        )
    names = {item.text() for item in root["files"].items()}
    faults.raise_any()
    return names
