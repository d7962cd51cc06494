from dataclasses import replace

import numpy as np
import pytest

from tests.grids import twins


@pytest.mark.parametrize("seed", range(30))
def test_a_bridge_is_a_branch_whose_loss_adds_an_island(seed):
    random = np.random.default_rng(seed)
    ends = np.array([random.choice(14, 2, replace=False) for _ in range(random.integers(1, 22))]).T

    def network(kept):
        rows = np.flatnonzero(kept)
        links = {"from_bus": ends[0, rows], "to_bus": ends[1, rows], "branch_rows": rows + 1}
        return replace(template, bus_numbers=np.arange(14), **links)

    template, branches = twins().network, np.arange(ends.shape[1])
    whole = network(branches >= 0)
    assert whole.is_bridge.tolist() == [network(branches != k).island.max() > whole.island.max() for k in branches]
