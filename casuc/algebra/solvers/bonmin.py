"""Bonmin, branch and bound on nonlinear programs. It is a heuristic where they are not convex.

It gets a process of its own, since it takes over SIGINT for good, keeps flags for the whole process, counts only CPU
time, reads `bonmin.opt` from the working folder, prints at any log level and may call `exit`.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.compiled import Compiled
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.signals import held, raise_pending, take_ctrl_c, watched

log = logging.getLogger(__name__)

GREETING = b"Bonmin's reports follow\n"  # whatever Python printed as it started comes before this
_COMMAND = "from casuc.algebra.solvers.bonmin_process import main; main({parent})"


@dataclass(frozen=True)
class Report:
    """What the process sends: each better point, and at last a status."""

    x: Array | None = None
    status: str | None = None
    error: str = ""


@dataclass(frozen=True)
class Bonmin:
    time_limit: float = np.inf
    catch_interrupt: bool = False  # Ctrl-C gives the best point so far, with the status "interrupted"

    @held
    def solve(self, program: Program) -> Outcome:
        deadline = time.monotonic() + self.time_limit
        search = _Search(program)
        try:
            status = search.wait(deadline)
        except KeyboardInterrupt:
            if not (self.catch_interrupt and take_ctrl_c()):
                raise
            status = "interrupted"
        finally:
            search.end()
        return Outcome(status, search.best)


class _Search:
    """The process, and what it has reported. Unlike `multiprocessing`, `subprocess` serves any script or daemon."""

    def __init__(self, program: Program) -> None:
        self.best: Array | None = None
        self._last = Report(status="error", error="its process died")
        job = _pickled(program)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _COMMAND.format(parent=os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parent,  # where there is no file of options
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": _module_path()},
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )
        self._listener = threading.Thread(target=self._listen, args=(job,), daemon=True)
        self._listener.start()

    @watched
    def wait(self, deadline: float) -> str:
        while self._listener.is_alive():
            if (left := deadline - time.monotonic()) <= 0:
                return "time_limit"
            self._listener.join(min(left, 0.2))
            raise_pending()
        if self._last.error:
            log.warning("Bonmin failed: %s", self._last.error)
        return self._last.status or "error"

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        self._listener.join()

    def _listen(self, job: bytes) -> None:
        jobs, reports = self._process.stdin, self._process.stdout
        assert jobs and reports
        with suppress(OSError, EOFError, pickle.UnpicklingError), reports:  # the process may end at any byte
            with jobs:
                jobs.write(job)
            next((line for line in reports if line.endswith(GREETING)), None)
            while True:
                report = pickle.load(reports)
                if report.x is not None:
                    self.best = report.x
                if report.status:
                    self._last = report
                    return


def _pickled(program: Program) -> bytes:
    import cloudpickle  # labels may be of a class that only the user's script knows

    return cloudpickle.dumps(replace(program, objective=_uncached(program.objective), rows=_uncached(program.rows)))


def _uncached(compiled: Compiled) -> Compiled:
    """CasADi's symbols cannot be pickled. The process builds its own."""
    bare = copy(compiled)
    for name, member in vars(Compiled).items():
        if isinstance(member, cached_property):
            vars(bare).pop(name, None)
    return bare


def _module_path() -> str:
    """Where this process finds its modules, in a form that holds in another working folder."""
    home = Path(__file__).parents[3]
    return os.pathsep.join([*map(os.path.abspath, sys.path), str(home)])
