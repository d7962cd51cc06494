import zipfile

import openpyxl
import pytest

from casuc import InputError, load_case

NETWORK = """function mpc = network
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 100 0 0 0 1 1 0 110 1 1.05 0.95; 2 1 0 0 0 0 1 1 0 110 1 1.05 0.95];
mpc.gen = [1 0 0 100 -100 1 100 1 100 20; 1 0 0 100 -100 1 100 1 100 0];
mpc.branch = [1 2 0 0.01 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 20 100; 2 0 0 2 50 0];
"""
SHEET = "xl/worksheets/sheet1.xml"


class Books:
    """A case of two periods, at 60 and 130 MW, into which workbooks are saved.

    Its first unit costs 100 per hour and 20 per MWh, and its second 50 per MWh.
    """

    def __init__(self, path):
        self.path = path
        (path / "network.m").write_text(NETWORK)
        (path / "periods.csv").write_text("period,load_mw\n1,60\n2,130\n")

    def save(self, name, rows, change=None, formats=None, **more_sheets):
        book = openpyxl.Workbook()
        for title, lines in {"Sheet": rows, **more_sheets}.items():
            sheet = book.active if title == "Sheet" else book.create_sheet(title)
            for line in lines:
                sheet.append(line)
        for place, code in (formats or {}).items():
            book.active[place].number_format = code
        if change:
            change(book.active)
        self.file = self.path / f"{name}.xlsx"
        book.save(self.file)
        (self.path / f"{name}.csv").unlink(missing_ok=True)
        return self

    def edit(self, old, new, part=SHEET):
        """Change the XML of the last workbook."""
        with zipfile.ZipFile(self.file) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        assert old.encode() in parts[part]
        parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
        with zipfile.ZipFile(self.file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return self

    def load(self, **keywords):
        return load_case(self.path, **keywords)

    def refusal(self):
        with pytest.raises(InputError) as caught:
            self.load()
        return str(caught.value)


@pytest.fixture
def books(tmp_path):
    return Books(tmp_path)
