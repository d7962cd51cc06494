"""What the benchmarks share: cases, whole-process runs, the yardstick and the referee."""

import json
import os
import platform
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

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
_SCRATCH = TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)
ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}


@dataclass(frozen=True)
class Measured:
    path: Path
    result: dict
    seconds: float
    megabytes: float  # the peak over the process and its workers together
    refereed: bool

    @property
    def cost(self):
        return self.result["cost"] if self.refereed else None

    def __str__(self):
        return f"{self.cost:,.0f}" if self.refereed else "none"


def tool(name, *arguments):
    if not SHARED.exists():
        sys.exit(f"The benchmarks need the yardstick, the referee and the case generator in {SHARED / 'tools'}.")
    command = [sys.executable, SHARED / "tools" / name, *map(str, arguments)]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=False)


def bundled(name):
    return ROOT / "cases" / name


@cache
def study_case(network, peak=0.95, trough=0.65, periods=24):
    folder = SCRATCH / f"{network}_{peak}_{trough}_{periods}"
    tool("make_study_case.py", network, folder, "--peak", peak, "--trough", trough, "--periods", periods)
    return folder


@cache
def yardstick():
    """B: the seconds that a plain CasADi and IPOPT script takes on ieee118."""
    seconds = float(tool("baseline.py", bundled("ieee118")).stdout.split()[-1])
    print(f"B = {seconds:.1f} s on {psutil.cpu_count()} cores ({platform.machine()})\n", flush=True)
    return seconds


def solve(case, *flags):
    """Run `casuc solve` as a user would, and have the referee judge the result."""
    out, peak, started = SCRATCH / f"{uuid4()}.json", 0, time.perf_counter()
    command = [sys.executable, "-m", "casuc", "solve", case, *map(str, flags), "--out", out]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, _memory(process))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    seconds, result = time.perf_counter() - started, json.loads(out.read_text())
    refereed = result["status"] == "feasible" and tool("referee.py", case, out).returncode == 0
    if result["status"] == "feasible" and not refereed:
        sys.exit(f"The referee rejects a schedule for {case} that casuc calls feasible.")
    return Measured(out, result, seconds, peak / 1e6, refereed)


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
