import resource
import tempfile

import numpy as np
import pytest

from casuc.algebra import Model
from casuc.algebra.solvers.basis import Basis


@pytest.fixture
def model():
    random, model = np.random.default_rng(3), Model()
    x = model.variable("x", 60, lower=0)
    model.constraint("needs", random.random((40, 60)) @ x >= 1)
    model.minimize((random.uniform(1, 2, 60) * x).sum())
    return model


@pytest.mark.parametrize("room", [0, 20, 200, 500])
def test_a_full_disk_costs_only_the_warm_start(model, room):
    basis, expected, before = Basis(), model.solve("highs").objective, resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        solutions = [model.solve("highs", basis=basis) for _ in range(2)]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [solution.objective for solution in solutions] == pytest.approx([expected] * 2)
    assert solutions[1].iterations > 0


def test_a_missing_temporary_folder_costs_only_the_warm_start(model, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert model.solve("highs", basis=Basis()).status == "optimal"


def test_a_basis_file_that_is_cut_off_is_replaced(model, tmp_path):
    file = tmp_path / "basis"
    model.solve("highs", basis_file=file)
    whole = file.read_text()
    for length in (len(whole) // 3, len(whole) - 2):
        file.write_text(whole[:length])
        assert model.solve("highs", basis_file=file).iterations > 0
        assert file.read_text() == whole
