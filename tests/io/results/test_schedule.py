"""The sections of stores, DC lines and shedding, and the parts that own constraints add."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from casuc import InputError
from casuc.io import load_case, load_result

STORE = {"name": "Lake", "bus": 4, "energy_mwh": 80, "charge_mw": 40, "discharge_mw": 36}
STORAGE = {"Lake": {"p_mw": [-40, 36], "q_mvar": [1, 2], "energy_mwh": [80, 44]}}
DC_LINES = {"1": {"p_from_mw": [50, 0], "p_to_mw": [48, -1], "q_from_mvar": [3, 4], "q_to_mvar": [5, 6]}}


@pytest.fixture
def case(folder):
    folder.run("mpc.dcline = [2 5 1 0 0 0 0 1 1 0 60 -9 9 -9 9 1 0.02];")
    return load_case(folder.path, periods={"period": [1, 2]}, storage=STORE, shed_cost_per_mwh=900)


@pytest.fixture
def written(tmp_path):
    def write(shed_mw=None, **sections):
        buses = {bus: {"vm_pu": [1, 1], "va_deg": [0, 0]} for bus in "123456"}
        buses["4"] |= {"shed_mw": shed_mw} if shed_mw else {}
        content = {"status": "not_found", "units": {"G1": {}, "G2": {}, "G3": {}}, "buses": buses}
        (tmp_path / "r.json").write_text(json.dumps(content | sections))
        return tmp_path / "r.json"

    return write


@pytest.mark.parametrize("with_case", [True, False])
def test_sections_are_read_in_per_unit(with_case, case, written, caplog):
    path = written([0, 7], storage=STORAGE, dc_lines=DC_LINES)
    others = load_result(path, case if with_case else None).schedule.others
    assert_allclose(
        [others["storage"][name][0] for name in ("p", "q", "energy")], [[-0.4, 0.36], [0.01, 0.02], [0.8, 0.44]]
    )
    flows = [others["dc_lines"][name][0] for name in ("p_from", "p_to", "q_from", "q_to")]
    assert_allclose(flows, [[0.5, 0], [0.48, -0.01], [0.03, 0.04], [0.05, 0.06]])
    assert_allclose(others["shedding"]["p"][:, 1], [0, 0, 0, 0.07, 0, 0])
    assert not caplog.text


def test_a_section_that_is_left_out_means_idle_devices(case, written):
    others = load_result(written(), case).schedule.others
    powers = others["storage"]["p"], others["dc_lines"]["p_from"], others["shedding"]["p"]
    assert [values.tolist() for values in powers] == [[[0, 0]], [[0, 0]], [[0, 0]] * 6]


def test_what_follows_from_the_power_may_be_left_out(case, written):
    path = written(storage={"Lake": {"p_mw": [1, 2]}}, dc_lines={"1": {"p_from_mw": [3, 4]}})
    others = load_result(path, case).schedule.others
    assert np.isnan([others["storage"]["energy"], others["dc_lines"]["p_to"]]).all()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"storage": {"Pond": {}}}, "lacks 'Lake' of the case"),
        ({"dc_lines": DC_LINES | {"2": {}}}, "has '2', which the case does not have"),
        ({"storage": {"Lake": {"p_mw": [1]}}}, "has 1 values; expected 2"),
        ({"duals": {"cap": [[1], [2, 3]]}}, "lists of numbers of equal length"),
    ],
)
def test_what_does_not_fit_is_refused(sections, message, case, written):
    with pytest.raises(InputError, match=message):
        load_result(written(**sections), case)


def test_everything_survives_saving(case, written, tmp_path, assert_same):
    costs = {"production": 1, "no_load": 2, "startup": 3, "shutdown": 4, "storage": 5, "dc_lines": 6, "shedding": 7}
    own = {"cost": 28, "own_cost": 8.5, "duals": {"cap": -3.0}, "own_variables": {"x": [[1, 2], [3, 4]]}}
    path = written([0, 7], storage=STORAGE, dc_lines=DC_LINES, costs=costs, worst_violation={"balance": 1}, **own)
    result = load_result(path, case)
    assert (result.verdict.costs.total, result.own_cost, result.dual("cap")) == (28, 8.5, -3)
    assert result.own_values["x"].tolist() == [[1, 2], [3, 4]]
    result.save(tmp_path / "again.json")
    assert_same(load_result(tmp_path / "again.json", case), result, rtol=1e-14)
