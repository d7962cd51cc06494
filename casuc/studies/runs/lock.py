"""One study at a time in a folder."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from casuc.system import InputError

log = logging.getLogger(__name__)

_NAME = ".casuc.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Raises InputError while another study holds the folder. The system frees the lock of a process that dies."""
    path = folder / _NAME
    with _acquired(path):
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _acquired(path: Path) -> IO[bytes]:
    while True:
        file = _opened(path)
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            file.close()
            advice = "wait for it to end, or choose another folder"
            raise InputError(f"{path.parent}: another study is running in this folder; {advice}") from None
        except OSError as error:  # some network file systems have no locks
            log.warning("%s cannot be locked (%s), so start no other study in it meanwhile", path.parent, error)
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()  # its last holder has just removed it


def _opened(path: Path) -> IO[bytes]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("ab")
    except FileExistsError as error:
        raise InputError(f"{path.parent}: cannot write there: {error.filename} is a file, not a folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{path.parent}: cannot write there: {cause.lower()}") from None


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
