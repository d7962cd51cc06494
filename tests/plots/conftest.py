from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from casuc.io import Result, load_case, load_result
from casuc.system import Schedule

AWKWARD_NAMES = ("$x_ and $y^", "<b>=1+1", "_Süd 1")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def six_bus():
    case = load_case("six_bus")
    return replace(case, name="<i>Süd</i>", units=replace(case.units, names=AWKWARD_NAMES))


@pytest.fixture(scope="session")
def ieee118():
    return load_case("ieee118")


@pytest.fixture(scope="session")
def made_up():
    """A result whose second unit is 4 % on and makes 3 MW when relaxed, and runs from period 13 in the end."""

    def result(case):
        def schedule(on, p):
            ramp = np.arange(case.network.n_buses)[:, None] + np.zeros(case.n_periods)
            names = case.units.names, case.network.bus_numbers, case.base_mva
            return Schedule(*names, on, p, -p / 2, 0 * p, 1 + ramp / 1e4, 0 * ramp, 20 + ramp)

        relaxed, final = np.ones((2, *case.units.p_max.shape))
        relaxed[1], final[1, :12] = 0.04, 0
        relaxed_p = case.units.p_min.copy()
        relaxed_p[1] = 0.03
        return Result(
            "not_found", schedule=schedule(final, final * case.units.p_min), relaxed=schedule(relaxed, relaxed_p)
        )

    return result


@pytest.fixture(scope="session")
def drawn():
    """The data of the line with a given label."""
    return lambda ax, label: next(line for line in ax.lines if line.get_label() == label).get_xydata()


@pytest.fixture(scope="session")
def one_bus():
    """A case with one bus, one period and no branch, and its feasible result at a cost of 1,100."""
    bus = [[7, 3, 50, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9]]
    gen, cost = [[7, 0, 0, 10, -10, 1, 100, 1, 80, 0]], [[2, 0, 0, 2, 20, 100]]
    matrices = {"bus": bus, "gen": gen, "gencost": cost, "branch": np.zeros((0, 13))}
    case = load_case({"version": "2", "baseMVA": 100} | {name: np.array(m, float) for name, m in matrices.items()})
    series = (np.full((1, 1), value, float) for value in (1, 0.5, 0, 0, 1, 0, 20))
    schedule = Schedule(case.units.names, case.network.bus_numbers, 100, *series)
    return case, Result("feasible", 1100, schedule, relaxed=schedule)


@pytest.fixture
def devices():
    """In two half hours, G1 sends 50 MW, of which 44 arrive. The store takes 14 MW and gives 6; 30 MW are shed."""
    folder = Path(__file__).parents[1] / "cli/devices"
    return load_case(folder), load_result(folder / "result.json")
