import shutil

import pytest

from casuc.io import load_case


@pytest.mark.parametrize(
    "name", ["hydro.csv", "units.xlsx", "storage.ods", "Periods.xls", "wind.json", "extra.m", "loads.txt"]
)
def test_a_file_that_is_not_read_is_named(name, folder, caplog):
    folder.write(name, "{}").load()
    assert [name in message for message in caplog.messages] == [True]


def test_notes_results_and_a_table_given_by_its_path_pass_in_silence(folder, samples, caplog):
    for name in ("NOTES.md", "README.txt", ".DS_Store", "~$units.xlsx", "day.png", "run.py", "study.toml"):
        folder.write(name, "")
    (folder.path / "out").mkdir()
    shutil.copy(samples / "result.json", folder.path / "monday.json")
    folder.write("winter.csv", "period,load_mw\n1,200")
    assert load_case(folder.path, periods=folder.path / "winter.csv").n_periods == 1
    assert not caplog.text
