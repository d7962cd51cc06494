from dataclasses import replace

import numpy as np
import pytest

from casuc import InputError
from casuc.io import load_case, save_case


@pytest.mark.parametrize("name", ["six_bus", "ieee118", None])
def test_saving_loses_nothing(name, samples, tmp_path, assert_same):
    case = load_case(name or samples / "case")
    save_case(case, tmp_path / "new")
    assert_same(load_case(tmp_path / "new"), case, rtol=1e-12)


def test_a_saved_folder_stays_easy_to_edit(six_bus, tmp_path):
    save_case(six_bus, tmp_path)
    lines = (tmp_path / "periods.csv").read_text().split("\n")
    assert lines[:2] == ["period,load_mw,load_mvar,reserve_mw", "1,175.19,50.37,2.63"]


def test_published_cost_curves_survive(stock, tmp_path):
    case = load_case(stock / "case_RTS_GMLC.m")
    save_case(case, tmp_path)
    output = np.linspace(0, 5, 50)
    for old, new in zip(case.units.cost_lines, load_case(tmp_path).units.cost_lines, strict=True):
        costs = [(lines @ [output, np.ones(50)]).max(axis=0) for lines in (old, new)]
        np.testing.assert_allclose(*costs, rtol=1e-8, atol=1e-6)


def test_nothing_is_overwritten(six_bus, tmp_path):
    (tmp_path / "Units.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds Units\.csv"):
        save_case(six_bus, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_cost_that_the_format_cannot_hold(six_bus, tmp_path):
    units = replace(six_bus.units, cost_lines=(np.array([[1.0, 0], [2, -1]]),) * 3)
    with pytest.raises(InputError, match=r"unit G1: mpc\.gencost holds a polynomial or one curve"):
        save_case(replace(six_bus, units=units), tmp_path)
