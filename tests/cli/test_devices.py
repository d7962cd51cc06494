"""In two half hours, G1 sends 50 MW, of which 44 arrive. The store takes 14 MW and gives 6, and 30 MW are shed."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from casuc import check_schedule, load_case, load_result
from casuc.cli.summary import result_summary

CASE = Path(__file__).parent / "devices"
RESULT = CASE / "result.json"


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.fixture
def checked():
    case, result = load_case(CASE), load_result(RESULT)
    verdict = check_schedule(case, result.schedule)
    return case, replace(result, verdict=verdict, cost=verdict.cost)


def test_the_summary_says_what_each_device_did_and_cost(casuc):
    code, out, _ = casuc("check", CASE, RESULT)
    assert (code, lines(out)[0]) == (0, "devices: feasible, but sheds 15.0 MWh of load")
    assert set(lines(out)) >= {
        "cost 15,656.00",
        "production 600.00",
        "storage 6.00",
        "DC lines 50.00",
        "shedding 15,000.00",
        "losses 0.0 MWh in the AC network (0.00% of the load)",
        "stores 7.0 MWh charged, 3.0 discharged; level from 10.0 to 10.5",
        "DC lines 50.0 MWh carried, 6.0 lost",
        "shed load 15.0 MWh in period 2: 15.0 at bus 2",
    }


def test_a_solvers_noise_is_not_shed_load(checked):
    case, result = checked
    result.schedule.others["shedding"]["p"][:] = 1e-7
    summary = result_summary(case, result)
    assert "sheds" not in summary and "shed load none" in lines(summary)


def test_a_failed_attempt_shows_its_shed_load(checked):
    case, result = checked
    assert "It sheds 15.0 MWh in period 2" in result_summary(case, replace(result, status="not_found"))


def test_own_cost_counts_towards_the_gap(checked):
    case, result = checked
    summary = lines(result_summary(case, replace(result, own_cost=4344.0, lower_bound=19_000.0)))
    assert {"own cost 4,344.00", "with own cost 20,000.00"} <= set(summary)
    assert "gap 5.00% (no schedule costs less than 19,000.00, own cost included)" in summary


def test_check_takes_own_rows_as_the_file_records_them(casuc, checked):
    _, result = checked
    verdict = replace(result.verdict, worst=result.verdict.worst | {"own": 0.25})
    replace(result, status="not_found", verdict=verdict).save("own.json")
    code, out, _ = casuc("check", CASE, "own.json")
    assert code == 1 and "own: broken by 0.25" in out and "is wrong" not in out


def test_info_lists_devices_and_timed_data(casuc):
    assert set(lines(casuc("info", CASE).out)) >= {
        "stores 1, with 20.0 MWh and 6.0 MW of discharge",
        "DC lines 1, for up to 60.0 MW",
        "shedding allowed, at 1,000.00 per MWh",
        "fixed on G1 in 1",
        "extra costs 4.00 per MWh, on G1",
        "<b>Cell 2 20.00 15.00 6.00 0.50 10.00 10.00",
        "1 1 2 0.00 60.00 1.00 10.00",
    }


def test_a_solve_writes_the_tables_of_the_devices(casuc):
    code, out, _ = casuc("solve", CASE, "--tables", "t")
    assert code == 0 and "feasible, but sheds" in lines(out)[0]
    assert Path("t/storage.csv").is_file() and Path("t/dc_lines.csv").is_file()


@pytest.mark.parametrize("flags", ["--out case/Storage.csv", "--tables t --out t/dc_lines.csv", "--tables linked"])
def test_no_output_takes_the_place_of_a_table(casuc, flags):
    shutil.copytree(CASE, "case")
    Path("linked").mkdir()
    Path("case/storage.csv").rename("linked/storage.csv")
    Path("case/storage.csv").symlink_to("../linked/storage.csv")
    assert casuc("solve", "case", *flags.split()).code == 2
    assert Path("case/storage.csv").read_bytes() == (CASE / "storage.csv").read_bytes()
