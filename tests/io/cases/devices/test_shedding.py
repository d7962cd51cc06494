import pytest
from numpy.testing import assert_allclose

from casuc import InputError
from casuc.io import load_case, save_case


def test_only_positive_load_is_shed_and_at_its_power_factor():
    loads = {"load_mw:3": 50, "load_mvar:3": 20, "load_mw:4": -10, "load_mw:5": 0, "load_mvar:5": 8}
    shedding = load_case("six_bus", periods=loads, step_minutes=15, shed_cost_per_mwh=1000).device("shedding")
    assert (shedding.names, shedding.cost) == (tuple("123456"), 25_000)
    assert_allclose(shedding.most[:, 0], [0, 0, 0.5, 0, 0, 0])
    assert_allclose(shedding.q_per_p[:, 0], [0, 0, 0.4, 0, 0, 0])


@pytest.mark.parametrize("price", [-1, float("inf"), float("nan"), "1000", True])
def test_the_price_is_a_finite_number(price):
    with pytest.raises(InputError, match=r"shed_cost_per_mwh: found .*; expected a finite price of 0 or more"):
        load_case("six_bus", shed_cost_per_mwh=price)


@pytest.mark.parametrize("price", [0, 1234.5])
def test_the_price_survives_saving(price, folder, tmp_path, assert_same):
    case = folder.write("case.toml", f"shed_cost_per_mwh = {price}\nstep_minutes = 5").load().window(2, 5).scaled(2)
    assert case.others[0].cost == pytest.approx(price * 100 / 12)
    save_case(case, tmp_path / "new")
    assert_same(load_case(tmp_path / "new"), case, rtol=1e-12)
