"""Studies of a case with a store, a DC line and shedding.

In its second half hour, 1 MW of G1's 50 goes by the branch, 0.9 x 49 - 1 arrive by the DC line, and the store gives 6.
"""

from pathlib import Path

import pytest

import casuc

CASE = Path(__file__).parents[1] / "cli/devices"
SHED_MWH = (80 - 50.1) / 2


def test_a_sweep_tells_how_much_load_each_scale_sheds(study, tmp_path, solves):
    file = study(f"case = '{CASE}'\n[grid]\nload_scale = [0.5, 1.0, 1.1]")
    more = (88 - 44.1 - (44.1 - 33) / 2) / 2  # the store gives back half of what period 1 can spare
    for _ in range(2):
        summary = casuc.sweep(file, tmp_path / "out", workers=0)
        assert summary["status"] == ["feasible"] * 3
        assert summary["shed_mwh"] == pytest.approx([0, SHED_MWH, more], abs=1e-3)
    assert len(solves) == 3


def test_a_comparison(tmp_path):
    lists = {"rescales": "re-ruc", "roundings": "uc-er", "baselines": ["auto", "copper-plate", "dc"]}
    table = casuc.compare(CASE, tmp_path, workers=0, **lists)
    assert table["status"] == ["feasible"] * 5
    assert table["shed_mwh"] == pytest.approx([SHED_MWH] * 5, abs=1e-2)


def test_a_reproduction_draws_the_stores(tmp_path, caplog):
    tables = casuc.reproduce(CASE, tmp_path, quick=True, solver="ipopt", workers=0)
    shed = next(row for row in tables["Commitments"].rows if row["unit"] == "shed_mwh")
    assert shed["re-ruc+uc-er"] == pytest.approx(SHED_MWH, abs=1e-2)
    assert "storage.png" in (tmp_path / "contents.txt").read_text()
    assert "another case" not in caplog.text
