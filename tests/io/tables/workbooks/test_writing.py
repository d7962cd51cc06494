from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest

from casuc import InputError
from casuc.io import write_workbook
from casuc.io.tables.reading import read_file
from casuc.io.tables.workbooks import writing
from casuc.system import Table


def sheets(path):
    """Without stored values, a formula would come back as None."""
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path, data_only=True)}


def test_cells_keep_their_type_and_all_their_digits(tmp_path):
    noon = datetime(2030, 1, 1, 12)
    cells = [0.1 + 0.2, np.float64(1e-300), 7, True, np.nan, None, -np.inf, "=A1", "#N/A", "007", noon]
    table = Table(**{"=B2": [*cells, noon.replace(tzinfo=UTC)]})
    write_workbook({"all": table, "none": Table(a=[])}, tmp_path / "t.xlsx")
    expected = ["=B2", 0.30000000000000004, 1e-300, 7, True, None, None, "-inf", "=A1", "#N/A", "007", noon]
    assert sheets(tmp_path / "t.xlsx") == {"all": [*zip(expected), ("2030-01-01 12:00:00+00:00",)], "none": [("a",)]}


def test_control_characters_are_escaped_as_excel_does(tmp_path):
    write_workbook({"t": Table(name=["a\x01b", "_x0001_"])}, tmp_path / "t.xlsx")
    assert sheets(tmp_path / "t.xlsx")["t"][1:] == [("a_x0001_b",), ("_x005F_x0001_",)]
    assert read_file(tmp_path / "t.xlsx", [], len, 9).body == [["a\x01b"], ["_x0001_"]]


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(writing, "_MAX_ROWS", 2)
    write_workbook({"t": Table(a=[1, 2, 3])}, tmp_path / "t.xlsx")
    assert sheets(tmp_path / "t.xlsx") == {"t": [("a",), (1,), (2,)], "t 2": [("a",), (3,)]}
    assert "goes on up to sheet 't 2'" in caplog.text


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, "expected a dict of Tables"),
        (Table(a=[1]), "expected a dict of Tables"),
        ({"a/b": Table()}, "cannot be named 'a/b'"),
        ({"a": Table(), "A": Table()}, "cannot be named 'A'"),
        ({"a": Table(a=["x" * 32_768])}, "32,767 characters"),
        ({"a": Table(**{str(k): [] for k in range(16_385)})}, "16,384 columns"),
    ],
    ids=range(6),
)
def test_what_excel_cannot_hold_leaves_the_old_file(tmp_path, tables, cause):
    (tmp_path / "t.xlsx").write_text("old")
    with pytest.raises(InputError, match=cause):
        write_workbook(tables, tmp_path / "t.xlsx")
    assert (tmp_path / "t.xlsx").read_text() == "old"
