import json
import shutil
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import casuc
from casuc import InputError
from casuc.studies import compare, reproduce, sweep
from casuc.studies.runs import task

SAMPLES = Path(__file__).parents[1] / "samples"


def test_summary_has_a_row_per_run(scale_study, tmp_path, read_csv):
    path, costs = scale_study
    reports = []
    table = sweep(path, tmp_path / "out", workers=0, progress=lambda *counts: reports.append(counts))
    rows = read_csv(tmp_path / "out/summary.csv")
    assert list(rows[0]) == ["load_scale", "status", "cost", "seconds", "result", "reason"]
    assert table["cost"] == [float(row["cost"]) for row in rows] == costs
    assert [casuc.load_result(tmp_path / "out" / row["result"]).cost for row in rows] == costs
    assert reports == [(done, 6) for done in range(7)]


def test_a_rerun_does_only_what_is_missing(study, tmp_path, solves):
    first = sweep(study('case = "tiny"\n[grid]\nseed = [1, 2]'), tmp_path / "out", workers=0)
    second = sweep(study('case = "tiny"\n[grid]\nseed = [3, 2, 1]'), tmp_path / "out", workers=0)
    assert [options["seed"] for options in solves] == [1, 2, 3]
    assert second.rows[:0:-1] == first.rows


def test_an_edited_case_is_solved_again_and_a_moved_one_is_not(study, tmp_path, solves, two_units):
    sweep(study('case = "tiny"'), tmp_path / "out", workers=0)
    (tmp_path / "tiny").rename(tmp_path / "moved")
    assert sweep(study('case = "moved"'), tmp_path / "out", workers=0)["cost"] == [pytest.approx(3100)]
    assert len(solves) == 1
    shutil.rmtree(tmp_path / "moved")
    casuc.save_case(two_units([60, 150]), tmp_path / "moved")
    assert sweep(study('case = "moved"'), tmp_path / "out", workers=0)["cost"] == [pytest.approx(3200)]


def test_a_damaged_result_is_solved_again(study, tmp_path, solves):
    file = tmp_path / "out" / sweep(study('case = "tiny"'), tmp_path / "out", workers=0)["result"][0]
    file.write_text(file.read_text()[:200])
    assert sweep(study('case = "tiny"'), tmp_path / "out", workers=0)["cost"] == [pytest.approx(3100)]
    assert len(solves) == 2


def test_a_failed_run_is_a_row_and_is_tried_again(study, tmp_path, monkeypatch, read_csv):
    def fragile(case, **options):
        if options["seed"] == 1:
            raise MemoryError("no room\nat all")
        return casuc.solve(case, **options)

    path = study('case = "tiny"\n[grid]\nseed = [1, 2]')
    with monkeypatch.context() as patch:
        patch.setattr(task, "solve", fragile)
        assert sweep(path, tmp_path / "out", workers=0)["status"] == ["failed", "feasible"]
    row = read_csv(tmp_path / "out/summary.csv")[0]
    assert (row["cost"], row["result"], row["reason"]) == ("", "", "MemoryError: no room at all")
    assert sweep(path, tmp_path / "out", workers=0)["status"] == ["feasible", "feasible"]


def test_an_infeasible_run_gives_its_proof(study, tmp_path):
    [row] = sweep(study('case = "tiny"\n[options]\nload_scale = 2'), tmp_path / "out", workers=0).rows
    assert (row["status"], row["cost"]) == ("infeasible", None)
    assert "period 2" in row["reason"] and "100.0 MW missing" in row["reason"]


def test_an_interrupted_run_is_not_kept(study, tmp_path, monkeypatch):
    def interrupted_at_seed_2(case, **options):
        return replace(casuc.solve(case, **options), interrupted=options["seed"] == 2)

    monkeypatch.setattr(task, "solve", interrupted_at_seed_2)
    with pytest.raises(KeyboardInterrupt):
        sweep(study('case = "tiny"\n[grid]\nseed = [1, 2, 3]'), tmp_path / "out", workers=0)
    assert [casuc.load_result(file).options["seed"] for file in (tmp_path / "out/runs").iterdir()] == [1]


def test_windows_are_an_axis(study, tmp_path):
    table = sweep(study('case = "tiny"\n[grid]\nwindow = [1, 2]'), tmp_path / "out", workers=0)
    assert table["cost"] == pytest.approx([3100, 3100])
    assert [len(casuc.load_result(tmp_path / "out" / file).stages) for file in table["result"]] == [2, 1]


def test_without_dask_runs_take_turns_in_this_process(scale_study, tmp_path, monkeypatch, solves):
    monkeypatch.setitem(sys.modules, "distributed", None)
    path, costs = scale_study
    assert sweep(path, tmp_path / "out")["cost"] == costs
    assert len(solves) == 6
    with pytest.raises(InputError, match=r"casuc\[dask\]"):
        sweep(path, tmp_path / "out", scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize("keywords", [{"workers": -1}, {"workers": 1.5}, {"workers": 2, "scheduler": "somewhere"}])
def test_wrong_workers_are_refused(study, tmp_path, keywords):
    with pytest.raises(InputError, match="workers"):
        sweep(study('case = "tiny"'), tmp_path / "out", **keywords)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("summary.csv", "my own", "no study wrote"),
        ("study.json", '{"mine": 1}', "no study wrote"),
        ("study.json", '{"format_version": 2, "files": []}', "upgrade casuc"),
    ],
)
def test_files_of_others_are_left_alone(study, tmp_path, name, text, cause, solves):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        sweep(study('case = "tiny"'), tmp_path, workers=0)
    assert ((tmp_path / name).read_text(), solves) == (text, [])


def test_a_format_1_folder_opens_whole(tmp_path, solves):
    sample = shutil.copytree(SAMPLES, tmp_path / "samples") / "sweep_format1"
    assert json.loads((sample / "out/study.json").read_text())["format_version"] == 1
    summary = (sample / "out/summary.csv").read_text(encoding="utf-8")
    table = sweep(sample / "study.toml", sample / "out", workers=0)
    assert solves == []
    assert (sample / "out/summary.csv").read_text(encoding="utf-8") == summary
    assert table["status"] == ["feasible", "feasible", "infeasible", "infeasible"]
    case = casuc.load_case(SAMPLES / "format1/case")
    for row in table.rows[:2]:
        verdict = casuc.check_schedule(case, casuc.load_result(sample / "out" / row["result"], case).schedule)
        assert verdict.feasible and verdict.cost == pytest.approx(row["cost"])


def test_one_study_at_a_time_has_a_folder(study, tmp_path):
    path, out = study('case = "tiny"\n[grid]\nseed = [1, 2]'), tmp_path / "out"

    def intrude(*_):
        for other, subject in ((sweep, path), (compare, "six_bus"), (reproduce, "six_bus")):
            with pytest.raises(InputError, match="another study is running"):
                other(subject, out, workers=0)

    assert len(sweep(path, out, workers=0, progress=intrude)) == 2
    assert sorted(file.name for file in out.iterdir()) == ["runs", "study.json", "summary.csv"]
    assert len(sweep(path, out, workers=0)) == 2


def test_a_handlers_exception_is_no_failed_run(study, tmp_path, monkeypatch, caplog):
    def alarm(*_):
        raise TimeoutError

    monkeypatch.setattr(task, "solve", lambda *_, **__: signal.raise_signal(signal.SIGUSR1))
    before = signal.signal(signal.SIGUSR1, alarm)
    try:
        with pytest.raises(TimeoutError):
            sweep(study('case = "tiny"\n[grid]\nseed = [1, 2]'), tmp_path / "out", workers=0)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert "failed" not in caplog.text
