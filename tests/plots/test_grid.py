from dataclasses import replace

import numpy as np
import pytest

from casuc import plots


def test_a_voltage_outside_its_limits_is_marked(six_bus, made_up, drawn):
    result = made_up(six_bus)
    result.schedule.vm[3, 5] = 0.8
    assert drawn(plots.voltages(six_bus, result), "Violated").tolist() == [[3, 0.8]]


def test_the_most_loaded_branch_comes_first(six_bus, made_up):
    result = made_up(six_bus)
    result.schedule.vm[:] = 1
    result.schedule.vm[4, 8] = 0.926  # 2 p.u. through x = 0.037, which is rated 1.176
    ax = plots.line_loading(six_bus, result)
    assert ax.get_yticklabels()[0].get_text() == "7 (4-5)"
    assert ax.texts[0].get_text() == "170.1 % in period 9"


def test_a_network_without_limits_says_so(one_bus):
    assert "No branch" in plots.line_loading(*one_bus).texts[0].get_text()


def test_few_buses_get_a_price_line_each(six_bus, made_up):
    lines = plots.prices(six_bus, made_up(six_bus)).patches
    assert {line.get_label(): line.get_data().values[0] for line in lines} == {f"Bus {n}": 19 + n for n in range(1, 7)}


def test_many_buses_get_the_spread_of_prices(ieee118, made_up):
    everything, _, median = (band.get_data() for band in plots.prices(ieee118, made_up(ieee118)).patches)
    assert (everything.baseline[0], median.values[0], everything.values[0]) == pytest.approx((20, 78.5, 137))


def test_a_schedule_without_prices_says_so(one_bus):
    case, result = one_bus
    result = replace(result, schedule=replace(result.schedule, price_per_mwh=np.full((1, 1), np.nan)))
    assert "no prices" in plots.prices(case, result).texts[0].get_text()
