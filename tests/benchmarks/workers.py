"""Compare the throughput of a sweep on two Dask workers with that on one.

    python tests/benchmarks/workers.py [CASE [RUNS]]

Each time includes starting and stopping the cluster. The machine needs two idle cores.
"""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import casuc


def timed_sweep(study, workers):
    start = time.perf_counter()
    summary = casuc.sweep(study, study.with_name(f"on-{workers}"), workers=workers)
    seconds = time.perf_counter() - start
    feasible = summary["status"].count("feasible")
    print(f"{workers} worker(s): {len(summary)} runs, {feasible} feasible, in {seconds:.1f} s")
    return seconds, np.array(summary["cost"], dtype=float)


def main(case="six_bus", runs=64):
    source = str(Path(case).resolve()) if Path(case).exists() else case
    scales = np.linspace(0.85, 1, int(runs)).tolist()
    with TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(f"case = {json.dumps(source)}\n[grid]\nload_scale = {scales}\n")
        (one, costs), (two, same_costs) = (timed_sweep(study, workers) for workers in (1, 2))
    np.testing.assert_allclose(same_costs, costs, rtol=1e-6)
    print(f"Two workers have {one / two:.2f} times the throughput of one.")


if __name__ == "__main__":
    main(*sys.argv[1:])
