"""Workbooks as XlsxWriter saves them. It computes nothing, and writes what Excel itself would not."""

import pytest
import xlsxwriter

import casuc


@pytest.fixture
def book(tmp_path):
    """Its sheet has three periods, whose loads are still to be written."""
    book = xlsxwriter.Workbook(tmp_path / "day.xlsx")
    sheet = book.add_worksheet()
    sheet.write_row("A1", ["period", "load_mw", "reserve_mw"])
    sheet.write_column("A2", [1, 2, 3])
    sheet.write_column("C2", [5, 6, 7])
    return book


@pytest.fixture
def sheet(book):
    return book.worksheets()[0]


def load(book):
    book.close()
    return casuc.load_case("six_bus", periods=book.filename)


def loads(book):
    return pytest.approx(load(book).period_table()["load_mw"])


def test_a_zero_beside_computed_formulas_is_named(book, sheet, caplog):
    sheet.write_formula("B2", "=C2*30", value=150)
    sheet.write_formula("B3", "=C3*30")
    sheet.write_number("B4", 0)
    assert loads(book) == [150, 0, 0]
    assert "the formula in B3 is read as 0" in caplog.text


def test_computed_formulas_get_no_warning(book, sheet, caplog):
    for row, value in ((2, 150), (3, 180), (4, 210)):
        sheet.write_formula(f"B{row}", f"=C{row}*30", value=value)
    assert loads(book) == [150, 180, 210]
    assert not caplog.messages


def test_the_further_cells_of_an_array_formula_are_formulas_too(book, sheet, caplog):
    sheet.write_array_formula("B2:B3", "{=C2:C3*30}", value=150)
    sheet.write_number("B4", 0)
    load(book)
    assert "the formula in B3 is read as 0" in caplog.text


def test_a_workbook_that_is_computed_by_hand(book, sheet, caplog):
    book.set_calc_mode("manual")
    sheet.write_column("B2", [140, 160, "=B3+20"])
    load(book)
    assert "the formula in B4 is read as 0" in caplog.text


def test_a_merged_cell_hides_the_values_that_it_covers(book, sheet, caplog):
    sheet.merge_range("B2:B5", 170)
    sheet.write_column("B3", [170, 90, 80])  # the last is all that its row holds
    assert loads(book) == [170, 170, 170]
    assert "the value in B4, B5 is ignored, since a merged cell covers it" in caplog.text


def test_an_empty_merged_cell_is_empty_throughout(book, sheet):
    sheet.merge_range("B2:B3", None)
    sheet.write_column("B3", [120, 130])
    with pytest.raises(casuc.InputError, match=r"row 3, column B \(load_mw\): found an empty cell"):
        load(book)


def test_a_sheet_whose_only_value_is_covered(tmp_path):
    book = xlsxwriter.Workbook(tmp_path / "day.xlsx")
    sheet = book.add_worksheet()
    sheet.merge_range("A1:B1", None)
    sheet.write("B1", "period")
    with pytest.raises(casuc.InputError, match="shows no value"):
        load(book)


@pytest.mark.parametrize("number", [27, 30, 32, 34, 36, 50, 55, 58, 71, 77, 81])
def test_a_regional_format_of_dates_and_times(book, sheet, number):
    sheet.write_column("B2", [150, 160, 170])
    new_year = 48_214  # 1 January 2032
    sheet.write_column("A2", [new_year + hour / 24 for hour in (-1, 0, 1)], book.add_format({"num_format": number}))
    assert load(book).times == ("2031-12-31 23:00", "2032-01-01 00:00", "2032-01-01 01:00")


def test_a_regional_format_of_times_reaches_midnight(book, sheet):
    sheet.write_column("B2", [150, 160, 170])
    sheet.write_column("A2", [22 / 24, 23 / 24, 1], book.add_format({"num_format": 33}))
    assert load(book).times[:2] == ("22:00", "23:00")
