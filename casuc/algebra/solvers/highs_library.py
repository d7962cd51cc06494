"""Loading CasADi's HiGHS beside the copies that highspy, OR-Tools and others bring.

On Linux each calls its library `libhighs.so.1`, and a process takes the first that it meets for all of them. The
versions do not fit each other, so whoever comes second crashes. CasADi's is therefore loaded under another name, as
auditwheel would have named it: from a copy in memory, with that name replaced.
"""

import ctypes
import os
import sys
import threading
from functools import cache
from pathlib import Path

import casadi as ca

from casuc.algebra.solvers.signals import held

_SHARED_NAME = "libhighs.so.1"
_OWN_NAME = "libhighs.ca.1"  # as long as the other, so that nothing in the file moves
_FOLDER = Path(ca.__file__).parent
_LIBRARY, _PLUGIN = _FOLDER / _SHARED_NAME, _FOLDER / "libcasadi_conic_highs.so"
_loading = threading.Lock()


@held
def load_highs() -> None:
    """Raises ImportError where the only alternative is a crash."""
    with _loading:  # CasADi aborts the process if a plugin registers twice
        _load_once()


@cache
def _load_once() -> None:
    if sys.platform != "linux" or not _LIBRARY.exists():  # a system's own CasADi uses that system's one HiGHS
        return
    if not _is_loaded(_PLUGIN) and _load_renamed():
        return
    if _is_loaded(_SHARED_NAME) and not _is_loaded(_LIBRARY):
        raise ImportError(
            f"another package, such as highspy or OR-Tools, has loaded its own {_SHARED_NAME}, which clashes with "
            "CasADi's HiGHS; solve before importing that package, or use the two in separate processes"
        )


def _load_renamed() -> bool:
    try:
        _renamed(_LIBRARY)
        register = _renamed(_PLUGIN).casadi_load_conic_highs
    except (OSError, AttributeError):  # as under a limit on the size of files, or a Python without memfd_create
        return False
    register()
    return True


def _renamed(library: Path) -> ctypes.CDLL:
    content = library.read_bytes().replace(f"{_SHARED_NAME}\0".encode(), f"{_OWN_NAME}\0".encode())
    descriptor = os.memfd_create(library.name)  # never closed: the loader knows the library by this number
    with open(descriptor, "wb", closefd=False) as file:
        file.write(content)
    return ctypes.CDLL(f"/proc/self/fd/{descriptor}", os.RTLD_LOCAL | os.RTLD_DEEPBIND)


def _is_loaded(library: Path | str) -> bool:
    try:
        ctypes.CDLL(str(library), os.RTLD_NOLOAD)
    except OSError:
        return False
    return True
