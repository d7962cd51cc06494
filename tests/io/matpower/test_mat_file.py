import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from casuc import InputError
from casuc.io import read_matpower
from casuc.io.matpower.mat_file import read_mat_file


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("struct", ["mpc", "grid", None])
def test_a_mat_file_gives_the_same_case(struct, compressed, folder, six_bus, assert_same):
    ppc = read_matpower(folder.path / "network.m") | {"extra": scipy.sparse.eye(2, format="csc"), "z": 1j}
    scipy.io.savemat(folder.path / "network.mat", {struct: ppc} if struct else ppc, do_compression=compressed)
    (folder.path / "network.m").unlink()
    assert_same(folder.load(), six_bus)


def test_text_cells_and_integers(tmp_path):
    cells = np.array([["Süd", "a"], ["Nord", "b"]], object)
    scipy.io.savemat(tmp_path / "a.mat", {"cells": cells, "rows": ["ab", "c"], "n": np.int16([[1, 2], [3, -4]])})
    found = read_mat_file(tmp_path / "a.mat")
    assert found["cells"] == [["Süd", "a"], ["Nord", "b"]]
    assert found["rows"] == [["ab"], ["c"]]
    assert found["n"].tolist() == [[1, 2], [3, -4]]


def test_files_that_matlab_wrote_read_as_scipy_reads_them(stock):
    paths = list((stock.parent / "lib" / "t").glob("soln9*.mat"))
    assert paths
    for path in paths:
        for name, value in read_mat_file(path).items():
            assert_array_equal(value, scipy.io.loadmat(path)[name])


def test_damaged_and_newer_files(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"bus": np.ones((9, 13))})
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_matpower(path)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with pytest.raises(InputError, match="'-v7'"):
        read_matpower(path)
