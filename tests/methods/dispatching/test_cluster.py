"""Real Dask processes, on loopback alone."""

import re
import signal
import socket
import sys
import threading
import time

import numpy as np
import pytest

import casuc
from casuc.cli import main
from casuc.methods.dispatching import cluster as calls
from casuc.methods.dispatching import remote

dask = pytest.importorskip("dask")


def tasks_done(cluster):
    return sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_result_is_the_same_and_survives_the_loss_of_a_worker(six_bus, cluster):
    victim, held = cluster.workers["a"], []

    def kill_once_it_holds_a_period():
        give_up = time.monotonic() + 60
        while not held and time.monotonic() < give_up:
            workers = cluster.client.scheduler_info()["workers"]
            held.extend(
                k for at, keys in cluster.client.processing().items() for k in keys if workers[at]["name"] == "a"
            )
        victim.kill()

    victim.send_signal(signal.SIGSTOP)
    killer = threading.Thread(target=kill_once_it_holds_a_period)
    killer.start()
    there = casuc.solve(six_bus, bound=True, scheduler=cluster.address)
    killer.join()

    here = casuc.solve(six_bus, bound=True)
    assert held and victim.wait() == -signal.SIGKILL
    assert tasks_done(cluster) == sum(work.solves for work in here.solver_work if work.solver != "highs")
    np.testing.assert_array_equal(there.schedule.p, here.schedule.p)
    assert (there.lower_bound, there.options, there.messages) == (here.lower_bound, here.options, ())


def test_the_command_line_and_a_users_rows(six_bus, cluster, tmp_path):
    def cap(model, case):
        model.constraint("cap", model["p"].at(unit="G1") * case.base_mva <= 200)

    assert main(["dispatch", "six_bus", "--scheduler", cluster.address]) == 0
    assert tasks_done(cluster) >= 24
    there, here = (casuc.solve(six_bus, "auto", constraints=cap, scheduler=at) for at in (cluster.address, None))
    assert (there.status, there.cost) == (here.status, here.cost)


@pytest.mark.parametrize(("victims", "reason"), [("scheduler", "scheduler was lost"), ("workers", "had no worker")])
def test_a_lost_cluster_leaves_the_rest_to_this_machine(six_bus, cluster, monkeypatch, victims, reason):
    def kill(progress):
        if progress.stage == "master":
            cluster.client.close()
            for process in [cluster.scheduler] if victims == "scheduler" else cluster.workers.values():
                process.kill()
                process.wait()

    monkeypatch.setattr(calls, "_PATIENCE", 1)
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        result = casuc.solve(six_bus, scheduler=cluster.address, progress=kill)
    assert result.cost == pytest.approx(99_688.43, rel=1e-6)
    assert reason in result.messages[0] and "without the cluster" in result.messages[0]


def test_a_cluster_without_this_casuc_is_refused_by_solves_and_sweeps(six_bus, cluster, tmp_path, capsys):
    (tmp_path / "study.toml").write_text('case = "six_bus"')

    def downgrade():
        from casuc import version

        version.__version__ = "0.4.2"
        version.build.cache_clear()

    def uninstall():
        sys.modules.update({name: None for name in [*sys.modules, "casuc"] if name.partition(".")[0] == "casuc"})

    def assert_refused(cause):
        for command in (["solve", "six_bus"], ["sweep", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]):
            assert main([*command, "--scheduler", cluster.address]) == 2
            assert re.search(cause, capsys.readouterr().err)

    with calls.connected(cluster.address) as client:  # as if such workers joined later
        cluster.client.run(downgrade)
        with pytest.raises(ImportError, match=r"it has casuc 0\.4\.2"):
            remote.submit(client, list).result()
        cluster.client.run(uninstall)
        with pytest.raises(casuc.InputError, match=r"worker at \S+ has no casuc"):
            calls.call_on_cluster(client, abs, [(-1,)], look=list)
    assert len(cluster.client.nthreads()) == 2
    with pytest.raises(calls.ClusterLost):  # a client closes itself too, once it has lost its scheduler
        calls.call_on_cluster(client, abs, [(-1,)], look=list)
    assert_refused(r"worker at tcp://127\.0\.0\.1:\d+ has no casuc")
    cluster.client.run_on_scheduler(downgrade)
    assert_refused(r"scheduler has version 0\.4\.2")
    cluster.client.run_on_scheduler(uninstall)
    assert_refused("scheduler has no casuc")


def test_a_scheduler_that_is_not_there(six_bus):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(casuc.InputError, match="cannot reach a Dask scheduler"):
            casuc.solve(six_bus, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_an_address_must_be_text(six_bus):
    with pytest.raises(casuc.InputError, match="scheduler must be an address"):
        casuc.solve(six_bus, scheduler=8786)
