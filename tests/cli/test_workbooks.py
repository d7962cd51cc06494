import shutil
from pathlib import Path

import openpyxl
import pytest

DEVICES = Path(__file__).parent / "devices"


def test_one_workbook_holds_the_tables_and_serves_as_a_commitment(casuc):
    assert casuc("check", DEVICES, DEVICES / "result.json", "--tables", "tables").code == 0
    assert (
        "Wrote tables to new/T.XLSX" in casuc("check", DEVICES, DEVICES / "result.json", "--tables", "new/T.XLSX").err
    )
    book = openpyxl.load_workbook("new/T.XLSX")
    assert sorted(book.sheetnames) == sorted(path.stem for path in Path("tables").iterdir())
    for sheet in book:
        assert sheet.max_row == len(Path(f"tables/{sheet.title}.csv").read_text().splitlines())
    assert casuc("dispatch", DEVICES, "--commitment", "new/T.XLSX", "--threads", 1).code == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tables", "case/units.xlsx"], "overwrite or change the case"),
        (["--out", "case/Periods.xlsx"], "overwrite or change the case"),
        (["--tables", "plan.xlsx", "--commitment", "plan.xlsx"], "overwrite an input"),
        (["--tables", "t.xlsx", "--out", "t.xlsx"], "--tables writes there too"),
        (["--tables", "plan.xlsx/t.xlsx"], "is a file, not a folder"),
        (["--tables", "folder.xlsx"], "not a folder"),
    ],
)
def test_a_workbook_is_tried_before_the_solve(casuc, flags, cause):
    shutil.copytree(DEVICES, "case")
    Path("plan.xlsx").touch()
    Path("folder.xlsx").mkdir()
    outcome = casuc("dispatch", "case", *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
