from dataclasses import replace
from pathlib import Path

import pytest

from casuc import load_case, load_result
from casuc.check import planner_tables

DEVICES = Path(__file__).parents[1] / "cli/devices"


@pytest.fixture
def tables(make_case, make_schedule):
    coal = {"cost_lines": [[100, 7]], "startup_tiers": [[0, 50]]}
    case = make_case([coal, {"kind": "renewable", "p_max": [1.0, 0.5]}], [0.75, 2], reserve={"": [0, 0.125]})
    p, on, reserve = [[0, 1.5], [0.75, 0.5]], [[0, 1], [1, 1]], [[0, 0.25], [0.25, 0]]
    return planner_tables(case, make_schedule(case, p, on, reserve=reserve, price=[0, 31]))


def test_units_have_a_row_per_period_and_only_renewables_are_curtailed(tables):
    columns = [tables["units"][name] for name in ("period", "unit", "on", "p_mw", "curtailment_mw")]
    expected = [(1, "A", 0, 0, 0), (1, "B", 1, 75, 25), (2, "A", 1, 150, 0), (2, "B", 1, 50, 0)]
    assert list(zip(*columns, strict=True)) == expected


def test_buses_carry_prices(tables):
    assert tables["buses"].rows[1] == {
        "period": 2, "bus": 10, "load_mw": 200, "load_mvar": 0, "vm_pu": 1, "va_deg": 0, "price_per_mwh": 31,
    }  # fmt: skip


def test_period_totals_count_thermal_reserve_only(tables):
    assert tables["periods"].columns == {
        "period": [1, 2],
        "load_mw": [75, 200],
        "generation_mw": [75, 200],
        "losses_mw": [0, 0],
        "curtailment_mw": [25, 0],
        "reserve_mw": [0, 25],
        "reserve_required_mw": [0, 12.5],
    }


def test_costs_by_cause(tables):
    costs = dict(zip(tables["costs"]["item"], tables["costs"]["cost"], strict=True))
    assert costs == {"production": 150, "no-load": 7, "start-up": 50, "shut-down": 0, "total": 207}


def test_a_network_without_branches_has_an_empty_branch_table(tables):
    assert tables["branches"]["loading_percent"] == []


@pytest.fixture
def devices():
    """Its result file leaves out the store's energy and the DC line's arrival."""
    return load_case(DEVICES), load_result(DEVICES / "result.json").schedule


def test_stores_and_dc_lines_have_tables(devices):
    tables = planner_tables(*devices)
    store = {"period": 2, "store": "<b>Cell", "bus": 2, "p_mw": 6, "q_mvar": 0, "energy_mwh": 10 + 14 / 4 - 6 / 2}
    assert tables["storage"].rows[1] == pytest.approx(store)
    line = {"period": 1, "dc_line": "1", "from_bus": 1, "to_bus": 2, "p_from_mw": 50, "p_to_mw": 44, "losses_mw": 6}
    assert tables["dc_lines"].rows[0] == pytest.approx(line | {"q_from_mvar": 0, "q_to_mvar": 0})
    assert tables["buses"]["shed_mw"] == pytest.approx([0, 0, 0, 30])
    assert tables["costs"]["item"][4:] == ["storage", "DC lines", "shedding", "total"]
    assert tables["costs"]["cost"] == pytest.approx([600, 0, 0, 0, 6, 50, 15_000, 15_656])


def test_the_balance_of_each_period_closes(devices):
    periods = planner_tables(*devices)["periods"]
    columns = ("generation_mw", "storage_mw", "shed_mw", "dc_losses_mw", "losses_mw", "load_mw")
    assert [periods.rows[0][name] for name in columns] == pytest.approx([50, -14, 0, 6, 0, 30])
    assert [periods.rows[1][name] for name in columns] == pytest.approx([50, 6, 30, 6, 0, 80])


def test_a_device_without_a_section_is_idle(devices):
    case, schedule = devices
    assert planner_tables(case, replace(schedule, others={}))["storage"]["energy_mwh"] == pytest.approx([10, 10])
