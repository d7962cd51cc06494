"""Real Dask processes, on loopback alone."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from casuc import InputError
from casuc.studies import compare, sweep

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

# It has no main guard, as a user's first script would not.
SCRIPT = """
import json, os, signal, sys
import psutil
import casuc

print("started", flush=True)

def die_half_way(done, total):
    if 2 * done == total:
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]
        print(json.dumps(hosts), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

casuc.sweep(*sys.argv[1:], workers=2, progress=die_half_way)
"""


def test_a_killed_sweep_resumes_and_repeats_nothing(scale_study, tmp_path, solves):
    path, costs = scale_study
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", path, tmp_path / "out"]
    # The pipe stays open while any worker lives, so this also shows that they end with the script.
    killed = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=300)
    assert killed.returncode == -signal.SIGKILL
    started, hosts = killed.stdout.splitlines()
    assert (started, set(json.loads(hosts))) == ("started", {"127.0.0.1"})
    finished = {file: file.stat().st_mtime_ns for file in (tmp_path / "out/runs").iterdir()}

    table = sweep(path, tmp_path / "out", workers=0)
    assert (len(finished), len(solves)) == (3, 3)
    assert finished == {file: file.stat().st_mtime_ns for file in finished}
    assert sorted(tmp_path / "out" / file for file in table["result"]) == sorted((tmp_path / "out/runs").iterdir())
    assert table["cost"] == costs


def test_the_run_of_a_dead_worker_goes_to_another(scale_study, tmp_path, cluster):
    path, costs = scale_study
    victim, held = cluster.workers["a"], []
    victim.send_signal(signal.SIGSTOP)  # so that it surely dies with a run in its hands

    def kill_worker(done, total):
        if done == 2:
            held.extend(key for keys in cluster.client.processing().values() for key in keys)
            victim.kill()

    table = sweep(path, tmp_path / "out", scheduler=cluster.address, progress=kill_worker)
    assert len(held) == 1 and victim.wait() == -signal.SIGKILL
    assert table["cost"] == pytest.approx(sweep(path, tmp_path / "here", workers=0)["cost"], rel=1e-9)
    assert table["cost"] == costs


def test_a_lost_scheduler_ends_the_sweep_with_its_finished_runs_kept(scale_study, tmp_path, cluster):
    def kill_scheduler(done, total):
        if done == 1:
            cluster.client.close()
            cluster.scheduler.kill()
            cluster.scheduler.wait()

    impatient = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with impatient, pytest.raises(InputError, match="lost the Dask scheduler"):
        sweep(scale_study[0], tmp_path / "out", scheduler=cluster.address, progress=kill_scheduler)
    assert any((tmp_path / "out/runs").iterdir())


def test_a_run_that_keeps_killing_workers_is_a_failed_row(two_units, tmp_path):
    def fatal(scores, relaxed, case):
        os._exit(1)

    choice = {"rescales": "re-ruc", "roundings": [fatal, "uc-er"], "solvers": "ipopt", "baselines": []}
    table = compare(two_units([50, 150]), tmp_path, workers=1, **choice)
    assert table["status"] == ["failed", "feasible"]
    assert "its worker died" in (tmp_path / "compare.csv").read_text()


def test_a_scheduler_that_does_not_answer_is_bad_input(scale_study, tmp_path):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            sweep(scale_study[0], tmp_path / "out", scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_workers_run_bonmin_and_leave_the_environment_as_it_was(study, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    before = dict(os.environ)
    table = sweep(study('case = "tiny"\n[options]\nmethod = "bonmin"'), tmp_path / "out", workers=1)
    assert table["cost"] == pytest.approx([3100])
    assert os.environ == before


def test_a_worker_that_dask_does_not_replace_is_replaced(scale_study, tmp_path, monkeypatch):
    from casuc.studies.runs import cluster

    start = cluster._local_cluster

    def without_workers(n_workers):
        local = start(n_workers)
        local.sync(local.workers[0].close)
        return local

    monkeypatch.setattr(cluster, "_PATIENCE", 0.1)
    monkeypatch.setattr(cluster, "_local_cluster", without_workers)
    assert sweep(scale_study[0], tmp_path / "out", workers=1)["cost"] == scale_study[1]
