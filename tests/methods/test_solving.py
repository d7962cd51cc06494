import pickle
import re
import time
from dataclasses import replace

import pytest

import casuc
from casuc.algebra.solvers.ipm.method import Ipm
from casuc.cli import main
from casuc.methods.solving import Deadline


def test_the_result_and_its_file_say_which_solver_did_how_much(six_bus, published, tmp_path):
    result = casuc.dispatch(six_bus.window(0, 1), published[:, :1])
    (work,) = result.solver_work
    assert (work.solver, work.solves, work.iterations) == ("ipm", 1, result.stages[0].iterations)
    result.save(tmp_path / "result.json")
    assert casuc.load_result(tmp_path / "result.json").solver_work == (work,)


def test_ipopt_takes_over_where_ipm_gives_up_and_the_result_says_so(six_bus, published, monkeypatch, capsys):
    solve = Ipm.solve
    monkeypatch.setattr(Ipm, "solve", lambda ipm, program: solve(replace(ipm, max_iterations=2), program))
    result = casuc.dispatch(six_bus, published)
    assert result.cost == pytest.approx(99_688.43, rel=1e-6)
    ipm, ipopt = result.solver_work
    assert (ipm.solver, ipopt.solver) == ("ipm", "ipopt")
    assert ipm.iterations == 2 * ipm.solves == 2 * ipopt.solves
    main(["dispatch", "six_bus"])
    assert re.search(r"ipm with ipopt for (\d+) of \1 solves", capsys.readouterr().out)


def test_a_deadline_reaches_a_machine_with_another_clock(monkeypatch):
    sent, here = pickle.dumps(Deadline(100)), time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: here() + 1e6)
    assert 50 < pickle.loads(sent).seconds_left <= 100
