import pytest

from casuc.check import planner_tables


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
