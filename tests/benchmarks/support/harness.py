"""What the benchmarks share: cases, and whole-process runs whose schedules are checked."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import psutil
from support.secured import with_emergency_ratings
from support.synthetic import synthetic_day

import casuc

ROOT = Path(__file__).resolve().parents[3]
SHARED = ROOT.parent / "shared"  # outside tools, which a clone does not have
REFEREE = SHARED / "tools/referee.py"
_SCRATCH = TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)
ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}


@dataclass(frozen=True)
class Measured:
    path: Path
    result: dict
    seconds: float
    megabytes: float  # the peak over the process and its workers together
    is_feasible: bool

    @property
    def cost(self):
        return self.result["cost"] if self.is_feasible else None

    @property
    def first_schedule(self):
        """Seconds from the start of the solve, as a cell."""
        return f"{self.result['history']['incumbents'][0]['seconds']:.1f}" if self.is_feasible else ""

    def __str__(self):
        return f"{self.cost:,.0f}" if self.is_feasible else "none"


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=False)


def bundled(name):
    return ROOT / "cases" / name


@cache
def generated(network, peak=0.95, trough=0.65, periods=24):
    """The folder of a synthetic case."""
    folder = SCRATCH / f"{network}_{peak}_{trough}_{periods}"
    casuc.save_case(synthetic_day(network, peak, trough, periods), folder)
    return folder


@cache
def secured(network):
    """The folder of a synthetic case with contingencies."""
    folder = SCRATCH / f"secure_{network}"
    casuc.save_case(with_emergency_ratings(synthetic_day(network, 0.95, 0.7, 24)), folder)
    return folder


def confirm(case, result_file):
    """End the benchmark unless `casuc check` accepts the schedule, and so does the referee where there is one."""
    judges = {"casuc check": ("-m", "casuc", "check")}
    if REFEREE.exists():
        judges["The referee"] = (REFEREE,)
    for judge, command in judges.items():
        judged = python(*command, case, result_file)
        if judged.returncode:
            sys.exit(f"{judge} rejects a schedule for {case} that is called feasible:\n{judged.stdout}{judged.stderr}")


def solve(case, *flags):
    """Run `casuc solve` as a user would, and confirm its schedule."""
    return measure(case, "-m", "casuc", "solve", case, *flags, "--out")


def measure(case, *arguments):
    """Run Python with these arguments and then the name of a result file, and confirm the schedule in it."""
    out, peak, started = SCRATCH / f"{uuid4()}.json", 0, time.perf_counter()
    command = [sys.executable, *map(str, arguments), out]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, _memory(process))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    seconds, result = time.perf_counter() - started, json.loads(out.read_text())
    is_feasible = result["status"] == "feasible"
    if is_feasible:
        confirm(case, out)
    return Measured(out, result, seconds, peak / 1e6, is_feasible)


def _memory(process):
    try:
        parent = psutil.Process(process.pid)
        return sum(member.memory_info().rss for member in [parent, *parent.children(recursive=True)])
    except psutil.Error:
        return 0


def header(*columns):
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
