import numpy as np
import pytest

import casuc


def shifted_case(branches):
    """A unit at bus 1 feeds 40 MW at bus 3 over lossless branches, each (from, to, shift, ANGMIN, ANGMAX)."""
    bus = [
        [n, kind, pd, pd / 5, 0, 0, 1, 1, 0, 110, 1, 1.05, 0.95] for n, kind, pd in ((1, 3, 0), (2, 1, 0), (3, 1, 40))
    ]
    matrices = {
        "bus": bus,
        "gen": [[1, 0, 0, 80, -80, 1, 100, 1, 90, 0]],
        "gencost": [[2, 0, 0, 2, 25, 0]],
        "branch": [[f, t, 0, 0.08, 0, 60, 0, 0, 1, shift, 1, low, high] for f, t, shift, low, high in branches],
    }
    return casuc.load_case({"baseMVA": 100.0} | {name: np.array(rows, dtype=float) for name, rows in matrices.items()})


NETWORKS = {
    "two in a row": [(1, 2, 150, -360, 360), (3, 2, -120, -360, 360)],
    "half a turn": [(1, 2, 180, -360, 360), (2, 3, 0, -30, 30)],
    "a loop of a whole turn": [(1, 2, 150, -360, 360), (2, 3, 150, -360, 360), (3, 1, 60, -360, 360)],
    "the same shift written two ways": [(1, 2, 330, -360, 360), (1, 2, -30, -360, 360), (2, 3, 0, -360, 360)],
    "limits around the shift": [(1, 2, 210, 190, 230), (2, 3, 0, -30, 30)],
    "a loop with a limited line": [(1, 2, 170, -360, 360), (2, 3, 190, -360, 360), (3, 1, 0, -30, 30)],
}


@pytest.mark.parametrize("branches", NETWORKS.values(), ids=NETWORKS)
@pytest.mark.parametrize("method", ["auto", "relax-round", "dc"])
def test_a_large_phase_shift_only_turns_the_angles(branches, method):
    result = casuc.solve(shifted_case(branches), method, bound=method == "auto")
    assert result.feasible
    assert result.cost == pytest.approx(40 * 25, rel=1e-5)
    assert method != "auto" or 999.9 < result.lower_bound <= 1000
