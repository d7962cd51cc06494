import os

import numpy as np
import pytest

from casuc import InputError
from casuc.io import write_atomically, write_table
from casuc.io.tables.csv_file import read_rows
from casuc.system import Table


def test_writing_makes_folders_and_replaces(tmp_path):
    path = tmp_path / "a" / "b" / "c.txt"
    write_atomically(path, b"old")
    write_atomically(str(path), "Süd")
    assert path.read_bytes() == "Süd".encode()
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_keeps_the_old_content(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="cannot write it: no space left"):
        write_atomically(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_paths_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file, not a folder"):
        write_atomically(tmp_path / "file" / "a", "")
    with pytest.raises(InputError, match="cannot write it: is a directory"):
        write_atomically(tmp_path, "")


def test_a_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "target")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "target").read_text() == "new"


def test_tables_have_full_precision_and_no_formulas(tmp_path):
    table = Table(name=["=1+1", "a,b"], **{"@x": np.array([-1 / 3, np.nan])}, flag=[True, None])
    write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "name,'@x,flag\n'=1+1,-0.3333333333333333,true\n\"a,b\",,\n"


def test_our_reader_gets_the_same_names_back(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "'=b", "'t Hof", 'say "a"', "Süd 1", "<b>"]
    write_table(Table(name=names), tmp_path / "t.csv")
    assert read_rows(tmp_path / "t.csv", len, 100).body == [[name] for name in names]
