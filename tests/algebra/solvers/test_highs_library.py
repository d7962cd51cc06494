"""The other package's HiGHS is played by another of CasADi's libraries, under HiGHS's name."""

import subprocess
import sys
from pathlib import Path

import casadi
import pytest

STAND_IN = Path(casadi.__file__).with_name("libsipopt.so.3")
pytestmark = pytest.mark.skipif(sys.platform != "linux" or not STAND_IN.exists(), reason="needs CasADi's Linux wheel")
SCRIPT = """
import ctypes, os, sys
import casadi
from casuc.algebra import Model

def other():
    casadi.has_nlpsol("ipopt")  # which the stand-in needs
    ctypes.CDLL(sys.argv[1])
    print(not hasattr(ctypes.CDLL("libhighs.so.1"), "Highs_create"))

def ours():
    model = Model()
    model.maximize(model.variable("x", upper=3))
    print(model.solve("highs").objective)
"""


@pytest.fixture
def run(tmp_path):
    other = tmp_path / "libhighs.so.1"
    other.write_bytes(STAND_IN.read_bytes().replace(b"libsipopt.so.3\0", b"libhighs.so.1\0\0"))
    return lambda steps: subprocess.run([sys.executable, "-c", SCRIPT + steps, other], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("steps", "printed"),
    [
        ("other(); ours()", ["True", "3.0"]),
        ("ours(); other(); ours()", ["3.0", "True", "3.0"]),
        ("casadi.load_conic('highs'); ours()", ["3.0"]),
    ],
)
def test_each_package_gets_its_own_highs(run, steps, printed):
    done = run(steps)
    assert (done.returncode, done.stdout.split()) == (0, printed), done.stderr


def test_a_clash_that_cannot_be_avoided_is_named(run):
    done = run("del os.memfd_create; other(); ours()")
    assert done.returncode == 1
    assert "ImportError: another package, such as highspy" in done.stderr
