import json
import re
import shutil
import signal
from pathlib import Path
from unittest.mock import ANY, create_autospec

import pytest

from casuc import studies
from casuc.cli.progress import ProgressLine
from casuc.system import Table

ROOT = Path(__file__).parents[2]
BEST_COST = 99_688.43  # of six_bus; an independent MINLP solver finds the same


def shown(label, out):
    return float(re.search(rf"^ *{label} +([\d,.]+)", out, re.MULTILINE)[1].replace(",", ""))


def saved(path):
    return json.loads(Path(path).read_text())


def test_solve_shows_the_known_optimum(solved):
    (code, out, err), _ = solved
    assert code == 0
    assert shown("cost", out) == pytest.approx(BEST_COST, abs=0.05)
    parts = [shown(part, out) for part in ("production", "no-load", "start-up", "shut-down")]
    assert sum(parts) == pytest.approx(BEST_COST, abs=0.05)
    assert re.search("verdict +UC-feasible and AC-feasible", out)
    assert out.splitlines()[-3:] == [
        "G1      ████████████████████████  1-24",
        "G2      █··········██████████···  1, 12-21",
        "G3      ·········█████████████··  10-22",
    ]
    assert re.match(r" +\d+\.\d s  \w", err)


def test_the_tables_agree_with_the_summary(solved, read_csv):
    (_, out, _), folder = solved
    branches = read_csv(folder / "tables/branches.csv")
    assert len(branches) == 7 * 24
    assert shown("losses", out) == pytest.approx(sum(float(row["losses_mw"]) for row in branches), abs=0.06)
    assert float(read_csv(folder / "tables/costs.csv")[-1]["cost"]) == pytest.approx(BEST_COST, abs=0.05)


def test_the_referee_agrees(solved, referee):
    code, words = referee(solved[1] / "result.json")
    assert code == 0
    assert shown("cost", words) == pytest.approx(shown("cost", solved[0].out), abs=0.011)


def test_a_bound_shows_as_a_gap(casuc, case_folder):
    code, out, _ = casuc("solve", case_folder([175, 200, 230]), "--bound", "--out", "r.json")
    result = saved("r.json")
    assert code == 0
    assert shown("gap", out) == pytest.approx(100 * (1 - result["lower_bound"] / result["cost"]), abs=0.006)


def test_naive_rounding_fails_and_shows_no_cost(casuc):
    code, out, _ = casuc("solve", "six_bus", "--rescale", "none", "--rounding", "naive", "--out", "r.json")
    result = saved("r.json")
    assert (code, result["status"], result["method"]) == (1, "not_found", "relax-round")
    assert "not AC-feasible" in out
    assert all(message in out for message in result["messages"])
    assert f"{result['cost']:,.2f}" not in out
    assert casuc("check", "six_bus", "r.json").code == 1


@pytest.mark.parametrize(
    ("load_mw", "missing"),
    [
        ([175, 200, 240, 400], "period 4.* 60.0 MW"),  # the units have 220 + 100 + 20 MW
        ([300], "period 1.* 10.0 MW"),  # they can reach 150 + 55, 15 + 50 and 20 MW
    ],
)
def test_an_impossible_load_is_proven_so(casuc, case_folder, load_mw, missing):
    code, out, err = casuc("solve", case_folder(load_mw), "--out", "r.json", "--tables", "t")
    assert (code, saved("r.json")["status"]) == (1, "infeasible")
    assert "proven infeasible" in out
    assert re.search(missing, out, re.IGNORECASE)
    assert "nothing was written to t" in err
    assert re.search(missing, casuc("info", "case").err, re.IGNORECASE)
    assert casuc("check", "case", "r.json").code == 1


def test_reserve_counts_against_capacity(casuc, case_folder):
    folder = case_folder(initial_mw=["", "", ""])
    (folder / "periods.csv").write_text("period,load_mw,reserve_mw\n1,250,0\n2,250,115\n")
    code, out, _ = casuc("solve", folder)
    assert code == 1
    assert re.search("proven infeasible.*period 2.* 25.0 MW", out, re.IGNORECASE | re.DOTALL)


def test_a_load_that_the_network_cannot_carry_is_located(casuc, case_folder):
    folder = case_folder()
    # The two branches to bus 3 are rated below the 260 MW that it asks for.
    (folder / "periods.csv").write_text("period,load_mw,load_mw:3,load_mw:4,load_mw:5\n1,260,260,0,0\n")
    code, out, _ = casuc("solve", folder, "--out", "r.json")
    assert (code, saved("r.json")["status"]) == (1, "not_found")
    assert re.search(r"Period 1, .*bus 3: [\d.]+ (MW|Mvar) missing", out)


def test_the_time_limit_ends_a_solve_with_a_result(casuc):
    code, out, _ = casuc("solve", "six_bus", "--time-limit", "1e-6", "--out", "r.json")
    assert (code, saved("r.json")["status"]) == (1, "not_found")
    assert "time limit" in out


@pytest.fixture
def ctrl_c_when(monkeypatch):
    """Press Ctrl-C once, when the progress of a solve first meets a condition."""

    def arrange(condition):
        pressed = []

        def solving(_, progress):
            if not pressed and condition(progress):
                pressed.append(progress)
                signal.raise_signal(signal.SIGINT)

        monkeypatch.setattr(ProgressLine, "solving", solving)

    return arrange


def test_ctrl_c_prints_and_saves_the_best_schedule_so_far(casuc, case_folder, ctrl_c_when):
    ctrl_c_when(lambda progress: progress.best_cost is not None)
    code, out, _ = casuc("solve", case_folder([175, 200, 230]), "--out", "r.json")
    assert (code, saved("r.json")["interrupted"]) == (0, True)
    assert "Interrupted" in out
    assert shown("cost", out) == shown("cost", casuc("check", "case", "r.json").out)


def test_rolling_windows_are_kept_until_the_run_is_saved(casuc, case_folder, ctrl_c_when):
    command = ["solve", case_folder([175, 170, 180, 190]), "--window", 2, "--lookahead", 1, "--out", "r.json"]
    ctrl_c_when(lambda _: any(Path("r.json.windows").rglob("*.json")))
    code, out, _ = casuc(*command)
    assert code == 1
    assert "kept in r.json.windows" in out
    assert Path("r.json.windows").exists()
    assert casuc(*command).code == 0
    assert not Path("r.json.windows").exists()
    assert casuc("check", "case", "r.json").code == 0


def test_dispatch_prices_a_commitment(casuc, solved):
    code, out, _ = casuc("dispatch", "six_bus", "--commitment", solved[1] / "tables/units.csv")
    assert code == 0
    assert shown("cost", out) == pytest.approx(BEST_COST, abs=0.05)


def test_dispatch_refutes_a_commitment(casuc, case_folder):
    Path("on.csv").write_text("unit,1,2\nG1,1,1\nG2,1,0\nG3,1,0\n")
    code, out, _ = casuc("dispatch", case_folder([200, 250]), "--commitment", "on.csv")
    assert code == 1
    assert re.search(r"Period 2, .* MW missing", out)


def test_check_confirms_a_result(casuc, result_file):
    code, out, _ = casuc("check", "six_bus", result_file(), "--tables", "t")
    assert code == 0
    assert shown("cost", out) == pytest.approx(BEST_COST, abs=0.05)
    assert "wrong" not in out
    assert Path("t/buses.csv").exists()


def test_check_does_not_believe_the_stated_cost(casuc, result_file):
    code, out, _ = casuc("check", "six_bus", result_file(lambda content: content.update(cost=90_000)))
    assert code == 0
    assert "The file's cost, 90,000.00, is wrong" in out
    assert shown("cost", out) == pytest.approx(BEST_COST, abs=0.05)


def lower_g1_in_period_5(content):
    content["units"]["G1"]["p_mw"][4] -= 7


def test_check_names_what_is_violated(casuc, result_file):
    code, out, _ = casuc("check", "six_bus", result_file(lower_g1_in_period_5))
    assert code == 1
    assert "period 5, bus 1: 7.0 MW missing" in out
    assert "The file's status, feasible, is wrong" in out


def test_the_referee_rejects_what_check_rejects(result_file, referee):
    code, words = referee(result_file(lower_g1_in_period_5))
    assert code == 1
    assert "7.0e-02" in words


def test_check_refuses_the_result_of_another_case(casuc, case_folder, result_file):
    code, _, err = casuc("check", case_folder([175]), result_file())
    assert code == 2
    assert "has 24 periods" in err


def test_info(casuc):
    code, out, _ = casuc("info", "six_bus")
    assert code == 0
    assert "6 buses, 7 branches, 3 units, 24 x 60 min" in out
    assert "154.7 to 256.0 MW, with the peak in period 17" in out
    assert re.search(r"G3 +6 +thermal +10.00 +20.00", out)


def test_new_makes_a_case_and_states_its_assumptions(casuc):
    code, out, _ = casuc("new", shutil.copy(ROOT / "cases/six_bus/network.m", "grid.m"), "mine")
    assert code == 0
    assert "Assumed in periods.csv" in out
    assert "6 buses, 7 branches, 3 units, 24 x 60 min" in casuc("info", "mine").out


def test_import_makes_a_case_of_one_bus(casuc):
    day = ROOT / "tests/samples/pglib_day.json"
    code, out, _ = casuc("import", "pglib-uc", day, "day")
    assert code == 0
    assert "no network" in out
    assert f"{saved(day)['time_periods']} x 60 min" in casuc("info", "day").out


def test_report(casuc, result_file):
    assert casuc("report", "six_bus", result_file(), "--out", "report.html").code == 0
    assert "99,688.43" in Path("report.html").read_text(encoding="utf-8")


def test_compare_runs_what_was_asked_for(casuc):
    narrowed = "--rescale none --rounding naive uc-er --solver ipopt --baseline none --workers 0"
    code, out, err = casuc("compare", "six_bus", "--out", "runs", *narrowed.split())
    _, naive, uc_er = out.splitlines()
    assert code == 0
    assert "naive" in naive
    assert "99,688." in uc_er
    assert "runs done" in err


def test_reproduce_passes_its_flags_on_and_prints_the_tables(casuc, monkeypatch):
    # The real one takes minutes, and has tests of its own.
    reproduce = create_autospec(studies.reproduce, return_value={"Pump": Table(seed=[7])})
    monkeypatch.setattr(studies, "reproduce", reproduce)
    code, out, _ = casuc("reproduce", "six_bus", "--out", "paper", "--quick", "--solver", "ipopt", "--workers", 0)
    assert (code, out.split()) == (0, ["Pump", "seed", "7"])
    reproduce.assert_called_once_with(
        "six_bus", "paper", quick=True, solver="ipopt", scheduler=None, workers=0, progress=ANY
    )


def test_sweep_makes_a_row_of_each_run(casuc, case_folder, read_csv):
    Path("study.toml").write_text(f'case = "{case_folder([175, 200])}"\n[grid]\nload_scale = [1.0, 3.0]\n')
    code, out, _ = casuc("sweep", "study.toml", "--out", "runs", "--workers", 0)
    assert code == 0
    assert [row["status"] for row in read_csv("runs/summary.csv")] == ["feasible", "infeasible"]
    assert len(out.splitlines()) == 3
