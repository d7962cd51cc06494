import pytest
from numpy.testing import assert_allclose


def with_cost(folder, row):
    return folder.run(f"mpc.gencost = [1; 1; 1] .* [{row}];")


@pytest.mark.parametrize(
    ("row", "quadratic", "lines"),
    [
        ("2 0 0 0", 0, [[0, 0]]),
        ("2 0 0 1 7", 0, [[0, 7]]),
        ("2 0 0 2 3 7 NaN", 0, [[300, 7]]),
        ("2 0 0 5 0 0 0.5 3 7", 5000, [[300, 7]]),
        ("2 0 0 3 -1e-13 3 7", 0, [[300, 7]]),
        ("1 0 0 5 10 90 10 90 50 410 50 410 70 610", 0, [[800, 10], [1000, -90]]),
        ("1 0 0 2 20 450 20 450", 0, [[0, 450]]),
        ("1 0 0 1 20 450", 0, [[0, 450]]),
        ("1 0 0 3 0 0 100 1000.01 200 2000", 0, [[1000.01, 0], [999.99, 0.02]]),
    ],
)
def test_costs_that_are_read(row, quadratic, lines, folder):
    units = with_cost(folder, row).load().units
    assert units.cost_quadratic[0] == quadratic
    assert_allclose(units.cost_lines[0], lines, atol=1e-9)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2 0 0 4 1 1 1 1", "cubic"),
        ("2 0 0 3 -0.01 20 0", "not convex"),
        ("1 0 0 3 0 0 100 2000 200 3000", "not convex: its slope falls from 20 to 10 at 100 MW"),
        ("1 0 0 2 10 5 10 6", "must rise"),
        ("1 0 0 3 0 0 100 2000", "found 3 in column 4 (NCOST), but 4 columns follow"),
        ("3 0 0 1 0", "(MODEL)"),
        ("2 NaN 0 1 0", "in column 2"),
    ],
)
def test_costs_that_are_refused(row, message, folder):
    first = with_cost(folder, row).refusal().split("\n")[0]
    assert "mpc.gencost row 1" in first
    assert message in first


def test_every_generator_needs_a_cost(folder):
    assert "has 2 rows; expected 3" in folder.run("mpc.gencost = mpc.gencost(1:2, :);").refusal()
    assert "has no mpc.gencost" in folder.run("mpc.gencost = [];").refusal()
