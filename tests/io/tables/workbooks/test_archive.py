import random
import struct
import zipfile
from contextlib import suppress

import pytest

from casuc import InputError
from casuc.io.tables.workbooks import archive

UNITS = [["gen", "name"], [1, "Coal"]]


def add_part(books, content, name="xl/more.xml", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(books.save("units", UNITS).file, "a", method) as file:
        file.writestr(name, content)


def claim_last_size(file, size):
    data = bytearray(file.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    file.write_bytes(data)


@pytest.mark.parametrize("claimed", [None, 10])
def test_what_a_workbook_unpacks_to_is_counted(books, monkeypatch, claimed):
    monkeypatch.setattr(archive, "MAX_WORKBOOK_BYTES", 2_000_000)
    add_part(books, bytes(9_000_000))
    if claimed:
        claim_last_size(books.file, claimed)
    assert "units.xlsx: unpacks past the limit of 2 MB" in books.refusal()


def test_a_size_that_is_not_true_is_damage(books):
    add_part(books, bytes(1000))
    claim_last_size(books.file, 10)
    assert "damaged" in books.refusal()


def test_many_small_elements_are_refused(books):
    add_part(books, b"<c/>" * 10_000_001)
    assert "limit of 10,000,000 XML elements" in books.refusal()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(books, encoding):
    add_part(books, f'<!--{" " * 100_000}--><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode(encoding))
    assert "declares XML entities" in books.refusal()


def test_a_picture_does_no_harm(books):
    add_part(books, b"\x89PNG" + random.Random(0).randbytes(2_000_000), "xl/media/logo.png")
    assert books.load().units.names[0] == "Coal"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"gen,name\n1,Coal\n", "no workbook, despite its name"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "has a password, or the old .xls format"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_other_files_are_named_for_what_they_are(books, content, cause):
    (books.path / "units.xlsx").write_bytes(content)
    assert cause in books.refusal()


def test_other_archives_are_named_for_what_they_are(books):
    add_part(books, "application/vnd.oasis.opendocument.spreadsheet", "mimetype")
    assert "OpenDocument" in books.refusal()
    add_part(books, "", method=zipfile.ZIP_BZIP2)
    assert "unusual compression" in books.refusal()
    assert "damaged" in books.save("units", UNITS).edit("</sheetData>", "").refusal()


def test_a_damaged_byte_gives_the_same_case_or_an_input_error(books):
    data, chance = books.save("units", UNITS).file.read_bytes(), random.Random(0)
    for position in chance.sample(range(len(data)), 100):
        books.file.write_bytes(data[:position] + chance.randbytes(1) + data[position + 1 :])
        with suppress(InputError):
            assert books.load().units.names[0] == "Coal"
