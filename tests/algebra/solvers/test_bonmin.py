import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest

from casuc.algebra import Model, log

# It has no main guard, and its labels are of a class of its own.
SCRIPT = """
import enum, multiprocessing, os, signal, sys, time
from casuc.algebra import Model

def solve():
    model = Model()
    x = model.variable("x", {"side": enum.Enum("Side", "left right")}, binary=True)
    model.minimize(((x - [0.8, 0.1]) ** 2).sum())
    return round(model.solve("bonmin").objective, 4)

signal.signal(signal.SIGINT, lambda *_: print("handled"))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(solve), solve())
os.kill(os.getpid(), signal.SIGINT)
"""


def corner():
    """Its optimum is 0.49 + 0.01 + 0.04."""
    model = Model()
    x = model.variable("x", 3, binary=True)
    model.constraint("one", x.sum() <= 1)
    model.minimize(((x - [0.7, 0.9, 0.2]) ** 2).sum())
    return model


def endless():
    """Each node's bound is 0, and no point is that good."""
    model, weights = Model(), np.random.default_rng(0).random((4, 50))
    x = model.variable("x", 50, binary=True)
    model.minimize(((weights @ x - weights.sum(axis=1) / 2) ** 2).sum())
    return model


def searches(parent):
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            found += [child] if "bonmin" in " ".join(child.cmdline()) else []
    return found


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def once_it_runs(act):
    threading.Thread(target=lambda: act(wait_for(lambda: searches(None))[0]), daemon=True).start()


def test_it_ignores_a_file_of_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bonmin.opt").write_text("bonmin.cutoff -5\n")
    assert corner().solve("bonmin").value("x") == pytest.approx([0, 1, 0], abs=1e-6)


def test_threads_solve_side_by_side_in_silence(capfd):
    stdout = sys.stdout
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(lambda _: corner().solve("bonmin").objective, "ab")) == pytest.approx([0.54] * 2)
    assert sys.stdout is stdout
    assert capfd.readouterr() == ("", "")


def test_it_serves_a_daemon_and_leaves_ctrl_c_to_the_program(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "0.05 0.05\nhandled\n"


def test_the_time_limit_holds_for_a_search_that_gets_no_cpu():
    once_it_runs(psutil.Process.suspend)
    assert endless().solve("bonmin", time_limit=0.5).status == "time_limit"
    assert not searches(None)


def test_ctrl_c_ends_one_solve_and_not_the_next():
    once_it_runs(lambda _: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        endless().solve("bonmin")
    assert not searches(None)
    assert corner().solve("bonmin").status == "optimal"


def test_a_search_that_is_killed_is_an_error(caplog):
    once_it_runs(psutil.Process.kill)
    assert endless().solve("bonmin").status == "error"
    assert "died" in caplog.text


def test_the_search_ends_with_a_parent_that_is_killed():
    script = f"import runpy; runpy.run_path({__file__!r})['endless']().solve('bonmin')"
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        try:
            (search,) = wait_for(lambda: searches(parent.pid))
            wait_for(lambda: search.num_threads() > 1)  # it has started, and has its job
        finally:
            parent.kill()
    with suppress(psutil.NoSuchProcess):
        wait_for(lambda: search.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize(("least", "most", "optimum"), [(2, 9, 1.0), (-9, 5, 0.0), (2, 5, np.nan)])
def test_a_row_on_one_binary_rounds_its_bound(least, most, optimum):
    model = Model()
    y = model.variable("y", binary=True)
    model.constraint("least", 7 * y >= least)
    model.constraint("most", 7 * y <= most)
    model.minimize(y + model.variable("x", start=1) ** 2)
    assert model.solve("bonmin").objective == pytest.approx(optimum, abs=1e-6, nan_ok=True)


def test_an_infeasible_model_has_no_point():
    model = Model()
    model.constraint("disc", model.variable("x", lower=3, upper=4) ** 2 + model.variable("y", binary=True) <= 2)
    solution = model.solve("bonmin")
    assert (solution.status, solution.has_point) == ("infeasible", False)


def test_a_node_that_cannot_be_solved_is_an_error():
    model = Model()
    model.minimize(model.variable("y", binary=True) - log(model.variable("x", upper=3, start=-1)))
    assert model.solve("bonmin").status == "error"
