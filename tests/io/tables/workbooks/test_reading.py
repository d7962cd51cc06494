import subprocess
import sys
from datetime import datetime

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import casuc
from casuc.io import case_digest, new_case, read_commitment

UNITS = [["gen", "name", "min_down_h", "initial_h"], [1, "Coal", 2, -1], [2, "Gas"]]
LOADS = [["period", "load_mw"], [1, 60], [2, 130]]


def loads(case):
    return (case.load_p.sum(axis=0) * 100).tolist()


def test_a_unit_table_in_a_workbook_keeps_coal_off_in_period_1(books, caplog):
    case = books.save("units", UNITS).load()
    assert not caplog.text
    assert casuc.solve(case, threads=1).cost == pytest.approx(60 * 50 + (100 + 100 * 20 + 30 * 50), rel=1e-5)


def test_a_workbook_as_people_lay_it_out_gives_the_case_of_the_csv_file(books, caplog):
    (books.path / "units.csv").write_text("gen,name,must_run,initial_mw\n1,Coal,true,20.125\n2,7,false,0.5\n")
    clean = case_digest(books.load())
    header = [None, "Gen", "Name", None, "Must run", "Initial (MW)"]
    body = [[None, "1", " Coal ", None, True, 20.125], [], [None, 2.0000000000000004, 7, None, False, "0,5"]]
    books.save("units", [["Fleet", "#REF!"], [], header, [], *body], lambda sheet: sheet.merge_cells("C1:F1"))
    assert case_digest(books.load()) == clean
    assert not caplog.text


def test_the_csv_file_comes_first_and_a_warning_names_the_workbook(books, caplog):
    books.save("units", UNITS)
    (books.path / "units.csv").write_text("gen,name\n1,Old\n")
    assert books.load().units.names[0] == "Old"
    assert "units.xlsx is not read, since units.csv comes first" in caplog.text
    caplog.clear()
    assert books.load(units=books.file).units.names[0] == "Coal"
    assert not caplog.text


def test_a_fault_has_its_file_sheet_row_and_column(books):
    refusal = books.save(
        "periods", [["Day"], [], ["period", *[None] * 25, "load_mw"], [1, *[None] * 25, "x"]]
    ).refusal()
    assert "periods.xlsx, sheet 'Sheet', row 4, column AA (load_mw): found 'x'; expected a number" in refusal


def test_only_text_can_be_ambiguous(books):
    assert loads(books.save("periods", [LOADS[0], [1, 1.234]]).load()) == pytest.approx([1.234])
    assert "could be 1.234 or 1234" in books.save("periods", [LOADS[0], [1, "1.234"]]).refusal()


def test_a_percent_cell_is_an_efficiency_but_no_power(books):
    header = ["name", "bus", "energy_mwh", "charge_mw", "discharge_mw", "charge_efficiency"]
    case = books.save("storage", [header, ["B", 1, 9, 3, 3, 0.92125]], formats={"F2": "0%"}).load()
    assert case.device("storage").charge_efficiency == pytest.approx([0.92125])
    assert "found '10%'" in books.save("periods", [["period", "reserve_mw"], [1, 0.1]], formats={"B2": "0%"}).refusal()


@pytest.mark.parametrize(
    ("code", "first"),
    [
        ("h:mm", 22 / 24),
        ("[h]:mm", 22 / 24),
        ("h:mm AM/PM", 47484 + 22 / 24),
        ("dd.mm.yyyy hh:mm", 47484 + 22 / 24),
        ("mm-dd-yy", 47484 + 22 / 24),
    ],
)
def test_times_pass_midnight_with_rounding_noise(books, code, first):
    times = [first + hour / 24 + noise for hour, noise in enumerate([0, 3e-6, -3e-6, 0])]
    formats = {f"A{row}": code for row in range(2, 6)}
    books.save("periods", [["time", "load_mw"], *([time, 50] for time in times)], formats=formats)
    assert books.load().n_periods == 4
    with pytest.raises(casuc.InputError, match=r"found '(2030-01-01 )?23:00:00'; 60 minutes after"):
        books.load(step_minutes=30)


def test_dates_of_the_1904_system(books):
    rows = [["time", "load_mw"], [datetime(2030, 1, 1, 5), 50], [datetime(2030, 1, 1, 7), 50]]
    books.save("periods", rows, lambda sheet: setattr(sheet.parent, "epoch", MAC_EPOCH))
    assert "found '2030-01-01 07:00:00'; 120 minutes after" in books.refusal()


def test_dates_that_have_lost_their_format_are_named_as_such(books):
    assert "give the cells a date format" in books.save("periods", [["time"], [47484.5], [47484.75]]).refusal()


def test_a_tier_that_became_a_time_is_refused(books):
    books.save("units", [["gen", "startup_tiers"], [1, (4 + 500 / 60) / 24]], formats={"B2": "h:mm"})
    assert "found '12:20:00'; expected pairs" in books.refusal()


def test_a_formula_counts_by_its_stored_value(books):
    books.save("periods", [*LOADS[:2], [2, "=B2+70"]])
    assert "row 3, column B (load_mw): found '=B2+70'; the formula has no stored value" in books.refusal()
    assert loads(books.edit("<v />", "<v>130</v>").load()) == pytest.approx([60, 130])


def test_the_zeros_of_a_program_that_cannot_compute_are_no_values(books):
    books.save("periods", [*LOADS[:2], [2, "=B2-60"]]).edit("<v />", "<v>0</v>")
    assert "no stored value" in books.refusal()
    assert loads(books.edit('fullCalcOnLoad="1"', "", "xl/workbook.xml").load()) == pytest.approx([60, 0])


def test_a_formula_may_give_empty_text(books):
    books.save("units", [["gen", "name"], [1, '=""']]).edit('<c r="B2"', '<c t="str" r="B2"')
    assert books.load().units.names[0] == "G1"


def test_an_error_cell_is_refused_only_where_it_is_read(books, caplog):
    assert (
        "column B (name): found '#N/A'; the cell holds an error"
        in books.save("units", [["gen", "name"], [1, "#N/A"]]).refusal()
    )
    books.save("units", [["gen", "remark"], [1, "#N/A", "beside the table"]]).load()
    assert "column B (remark): unknown column" in caplog.text
    assert "column C (): unknown column" in caplog.text


@pytest.mark.parametrize(
    ("first", "sheets", "warning"),
    [
        ([LOADS[0], [1, 5]], {"Periods": LOADS}, "only sheet 'Periods' is read from here, and not 'Sheet'"),
        (LOADS, {"Old": [LOADS[0], [1, 5]], "Empty": []}, "only sheet 'Sheet' is read from here, and not 'Old'"),
        ([["Our forecast"]], {"Data": LOADS}, "only sheet 'Data' is read from here, and not 'Sheet'"),
        ([], {"Data": LOADS}, None),
    ],
)
def test_the_choice_of_a_sheet(books, caplog, first, sheets, warning):
    assert loads(books.save("periods", first, **sheets).load()) == pytest.approx([60, 130])
    assert caplog.messages == ([f"{books.file}: {warning}"] if warning else [])


def test_hidden_cells_are_read_with_a_warning(books, caplog):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True

    assert loads(books.save("periods", LOADS, hide).load()) == pytest.approx([60, 130])
    assert "hidden rows are read too (3)" in caplog.text
    assert "hidden columns are read too ('load_mw')" in caplog.text


def test_a_merged_cell_counts_wherever_it_shows(books):
    def merge(sheet):
        sheet.merge_cells("A1:A2"), sheet.merge_cells("B1:C1"), sheet.merge_cells("B3:C4")

    rows = [["gen", "Times"], [None, "min_up_h", "min_down_h"], [1, 2], [2]]
    units = books.save("units", rows, merge).load().units
    assert (units.min_up.tolist(), units.min_down.tolist()) == ([2, 2], [2, 2])


def test_neither_a_declared_size_nor_empty_formatted_rows_count(books):
    empty = "".join(f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in range(4, 20_000))
    books.save("periods", LOADS).edit('ref="A1:B3"', 'ref="A1:A1"').edit("</sheetData>", f"{empty}</sheetData>")
    assert loads(books.load()) == pytest.approx([60, 130])


def test_the_limits_of_a_table_hold(books):
    assert "row 8786: past the limit of 8,784 rows" in books.save("periods", [["period"], *zip(range(9000))]).refusal()
    books.save("periods", [["period"], *zip(range(700))], lambda sheet: sheet.cell(1, 16_384, "far"))
    assert "past the limit of 10,000,000 cells" in books.refusal()
    assert "the workbook is empty" in books.save("periods", []).refusal()


def test_a_commitment_in_a_workbook(books):
    case = books.load()
    books.save("plan", [[None, "Plan"], [None, "unit", 1, 2], [None, "G2", True, 1], [None, "G1", 0, "yes"]])
    assert read_commitment(books.file, case).tolist() == [[False, True], [True, True]]
    with pytest.raises(casuc.InputError, match=r"row 2, column B \(1\): found '=1'; the formula has no stored"):
        read_commitment(books.save("plan", [["unit", 1, 2], ["G1", "=1", 1], ["G2", 1, 1]]).file, case)


@pytest.mark.parametrize("name", ["units.xlsx", "Periods.XLSX", "storage.xlsx"])
def test_a_new_case_hides_no_workbook(books, name):
    (out := books.path / "out").mkdir()
    (out / name).touch()
    for write, source in ((casuc.save_case, books.load()), (new_case, books.path / "network.m")):
        with pytest.raises(casuc.InputError, match=f"already holds {name}"):
            write(source, out)


def test_a_case_without_a_workbook_does_not_import_openpyxl():
    code = "import casuc, sys; casuc.load_case('six_bus'); sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
