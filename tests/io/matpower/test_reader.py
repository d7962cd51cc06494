import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from casuc import InputError
from casuc.io import load_case, read_matpower


def test_every_stock_case_has_the_totals_that_octave_gives(shared, stock):
    with open(shared / "reference" / "matpower_cases.csv") as file:
        _, *rows = csv.reader(file)
    assert len(rows) == 75
    for name, *totals in rows:
        ppc = read_matpower(stock / f"{name}.m")
        sizes = [len(ppc[matrix]) for matrix in ("bus", "gen", "branch")]
        found = [ppc["baseMVA"], *sizes, *ppc["bus"][:, 2:4].sum(axis=0), *ppc["branch"][:, 2:4].sum(axis=0)]
        assert_allclose(found, np.array(totals, float), rtol=1e-8, err_msg=name)


def test_pglib_files_read_as_a_plain_split_reads_them(pglib):
    """The large files are left to tests/benchmarks/reading.py."""
    paths = [path for path in (pglib / "opf").glob("*.m") if path.stat().st_size < 400_000]
    assert len(paths) > 15
    for path in paths:
        ppc, text = read_matpower(path), path.read_text(encoding="latin-1")
        for name in ("bus", "gen", "branch", "gencost"):
            lines = text.partition(f"mpc.{name} = [")[2].partition("];")[0].replace(";", "").split("\n")
            assert_array_equal(ppc[name], np.loadtxt(lines, comments="%"))
        assert load_case(path).network.n_buses == (ppc["bus"][:, 1] != 4).sum()


def test_pypower_solves_what_was_read(stock):
    from pypower.api import ppoption, runpf

    solved, success = runpf(read_matpower(stock / "case33bw.m"), ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    assert solved["bus"][:, 7].min() == pytest.approx(0.9131, abs=1e-4)  # Baran and Wu's lowest voltage


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("Six-bus", "Réseau à six nœuds").encode("cp1252"),
        lambda text: text.replace("Six-bus", "Сеть").encode("cp1251"),
        lambda text: text.replace(";\n]", "]").replace("\n\t", "\n").replace("\t", ", "),
        lambda text: text.replace("\t", "\xa0"),
        lambda text: text.replace("mpc.version = '2';", "").replace("function mpc = network", ""),
        lambda text: text.replace("\t-360\t360", ""),
    ],
)
def test_ways_to_save_a_network(spoil, folder, six_bus, assert_same):
    assert_same(folder.write("network.m", spoil(folder.read("network.m"))).load(), six_bus)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'2'", "'1'", "line 3, mpc.version: expected '2'"),
        ("function mpc", "function [baseMVA, bus]", "format version 1"),
        ("baseMVA = 100", "baseMVA = 0", "line 4, mpc.baseMVA: found 0"),
        ("mpc.branch", "mpc.lines", "has no mpc.branch"),
        ("mpc.gencost", "mpc.gen = [1 2 3]; mpc.gencost", "has 3 columns; expected at least 10"),
        ("mpc.gencost", "mpc.gen = 'none'; mpc.gencost", "expected a matrix"),
    ],
)
def test_a_case_of_the_wrong_shape(old, new, message, folder):
    assert message in folder.edit("network.m", old, new).refusal()


def test_a_python_file_is_never_run(tmp_path):
    (tmp_path / "case.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="not a MATPOWER file"):
        read_matpower(tmp_path / "case.py")
    assert not (tmp_path / "ran").exists()
