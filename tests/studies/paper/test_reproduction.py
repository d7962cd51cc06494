from itertools import product

import pytest

from casuc import InputError
from casuc.studies import reproduce
from casuc.studies.paper.experiments import Experiments
from casuc.studies.paper.tables import pump_summary_rows
from casuc.studies.runs.folder import write_figure


def test_a_quick_reproduction_writes_every_table_and_figure_and_resumes(two_units, tmp_path, solves, read_csv):
    case = two_units([120, 50, 120, 130])
    tables = reproduce(case, tmp_path, quick=True, workers=0)
    weights = [5e3, 5e4, 5e5, 5e6, 5e7]
    assert sorted(options["penalty"] for options in solves if options["method"] == "relaxation") == weights
    for name in ("naive", "er", "uc-er"):
        rows = read_csv(tmp_path / f"rounding-{name}.csv")
        cells = [(float(row["penalty"]), row["rescale"]) for row in rows]
        assert cells == list(product(weights, ["none", "re-ruc", "re-power"]))
    widths = tables["UC-ER by level width"]
    assert (len(widths), set(widths["level_width"])) == (9, {0.05, 0.1, 0.2})
    status, cost, _, base, peak = tables["Commitments"]["re-ruc+uc-er"]
    assert (status, cost, base, peak) == ("feasible", pytest.approx(1700 + 500 + 1700 + 2000), "1-4", "1,3-4")
    assert sum(tables["Feasibility pump"]["runs"]) == 6

    contents = (tmp_path / "contents.txt").read_text()
    assert "quick subset" in contents and "Flip sizes: 25%, 100%. Seeds: 0." in contents
    files = [file.name for file in tmp_path.iterdir() if file.suffix in (".csv", ".png")]
    assert len(files) == 18 and all(name in contents for name in files)

    solves.clear()
    again = reproduce(case, tmp_path, quick=True, workers=0)
    assert solves == []
    assert [table.rows for table in again.values()] == [table.rows for table in tables.values()]


def test_the_full_pump_has_five_flip_sizes_and_ten_seeds_and_holds_the_quick_one(two_units):
    full, quick = ([job for _, job in Experiments(two_units([50]), "pslp", q).pumps()] for q in (False, True))
    names = ("rescale", "rounding", "loop_rescale", "loop_rounding", "flips", "seed")
    loops = [("none", "naive"), ("re-ruc", "naive"), ("re-ruc", "uc-er")]
    assert [tuple(job.options[name] for name in names) for job in full] == [
        ("none", "naive", *loop, flips, seed)
        for loop, flips, seed in product(loops, [0.1, 0.25, 0.5, 0.75, 1], range(10))
    ]
    assert {job.key for job in quick} < {job.key for job in full}


def test_the_pump_table_gives_ranges_and_success_rates():
    usual = {"loop": "a", "flips": 0.5, "restarts": 1, "solver_iter": 40, "seconds": 2.0}
    runs = [("feasible", 3, 100.2), ("not_found", 9, 90.0), ("feasible", 5, 120.0), ("failed", 0, None)]
    rows = pump_summary_rows([usual | dict(zip(("status", "rounds", "cost"), run, strict=True)) for run in runs])
    assert [(row["success_pct"], row["status"], row["runs"], row["rounds"], row["cost"]) for row in rows] == [
        (50, "failed", 1, "0", None),
        (50, "feasible", 2, "3-5", "100-120"),
        (50, "not_found", 1, "9", "90"),
    ]


def test_a_figure_that_cannot_be_drawn_leaves_no_old_one(tmp_path, caplog):
    def draw():
        raise InputError("the result has no schedule")

    (tmp_path / "figure.png").write_text("of an earlier case")
    write_figure(tmp_path / "figure.png", draw)
    assert not (tmp_path / "figure.png").exists() and "no schedule" in caplog.text


def test_a_wrong_solver_is_refused(two_units, tmp_path):
    with pytest.raises(InputError, match="solver cannot be"):
        reproduce(two_units([50]), tmp_path, solver="highs")
