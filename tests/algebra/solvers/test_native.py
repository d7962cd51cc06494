import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from casuc.algebra import Model

# A solver that cannot be stopped, and is struck by Ctrl-C.
UNSTOPPABLE = """
import os, signal, time
from casuc.algebra.solvers.native import exit_without_waiting, in_background

def solver():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep({seconds})
    print("ended")

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    in_background(solver)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_ctrl_c_stops_branch_and_bound():
    """A market split problem, after Cornuéjols and Dawande, would take hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    model = Model()
    x = model.variable("x", 50, binary=True)
    model.constraint("split", weights @ x == weights.sum(axis=1) // 2)
    model.minimize(x.sum())
    before = set(threading.enumerate())
    ctrl_c = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        model.solve("highs", time_limit=60)
    assert set(threading.enumerate()) <= before | {ctrl_c}


@pytest.mark.parametrize(
    ("script", "code", "printed"),
    [
        (UNSTOPPABLE.format(seconds=1.5), 0, ["interrupted", "ended"]),
        (UNSTOPPABLE.format(seconds=60) + "exit_without_waiting(7)", 7, ["interrupted"]),
    ],
    ids=["waits", "leaves"],
)
def test_python_never_shuts_down_under_a_running_solver(script, code, printed):
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()) == (code, printed), run.stderr
