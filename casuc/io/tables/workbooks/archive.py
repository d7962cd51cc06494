"""Vet the ZIP archive of a workbook before openpyxl opens it.

openpyxl unpacks whole parts into memory, and refuses XML entities only if defusedxml happens to be installed.
"""

import io
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from casuc.io.files import read_bytes
from casuc.io.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_ELEMENTS, MAX_WORKBOOK_PARTS
from casuc.system import InputError, PathLike

SAVE_AGAIN = "save it as an Excel workbook (.xlsx) or as CSV"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_CHUNK = 1 << 16


def vetted_archive(path: PathLike) -> io.BytesIO:
    """The file, if all its parts are whole, declare no entities, and together keep to the limits."""
    data = read_bytes(path)
    if data.startswith(_COMPOUND_FILE):
        raise InputError(f"{path}: has a password, or the old .xls format; remove any password and {SAVE_AGAIN}")
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: is {'no workbook, despite its name' if data else 'empty'}; {SAVE_AGAIN}")
    with ZipFile(io.BytesIO(data)) as archive:
        _check_directory(path, archive, len(data))
        _check_content(path, archive)
    return io.BytesIO(data)


def _check_directory(path: PathLike, archive: ZipFile, size: int) -> None:
    parts = archive.infolist()
    if len(parts) > MAX_WORKBOOK_PARTS:
        raise _too_large(path, f"{MAX_WORKBOOK_PARTS:,} parts")
    if "mimetype" in archive.namelist():
        raise InputError(f"{path}: is an OpenDocument file (.ods), despite its name; {SAVE_AGAIN}")
    if any(part.flag_bits & 1 for part in parts):
        raise InputError(f"{path}: has a password; remove it and {SAVE_AGAIN}")
    if any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in parts):
        raise BadZipFile("an unusual compression")  # which Python cannot unpack piece by piece
    if sum(part.compress_size for part in parts) > size:
        raise BadZipFile("its parts overlap")


def _check_content(path: PathLike, archive: ZipFile) -> None:
    size = elements = 0
    for part in archive.infolist():
        prolog = _Prolog()
        for chunk in _chunks(archive, part):
            size += len(chunk)
            if size > MAX_WORKBOOK_BYTES:
                raise _too_large(path, f"{MAX_WORKBOOK_BYTES // 10**6} MB")
            elements += chunk.count(b"<") - chunk.count(b"</")
            if elements > MAX_WORKBOOK_ELEMENTS:
                raise _too_large(path, f"{MAX_WORKBOOK_ELEMENTS:,} XML elements")
            prolog.feed(chunk)


def _chunks(archive: ZipFile, part: ZipInfo) -> Iterator[bytes]:
    """All that a part unpacks to. Left alone, zipfile would stop at the size that the directory claims."""
    unbounded, size = copy(part), 0
    unbounded.file_size = 2 * MAX_WORKBOOK_BYTES
    with archive.open(unbounded) as file:
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            yield chunk
    if size != part.file_size:
        raise BadZipFile(f"wrong size of {part.filename!r}")


class _Prolog:
    """Reads a part up to its first element, since entities can only be declared before that."""

    def __init__(self) -> None:
        self._is_over, self._size = False, 0
        self._parser = expat.ParserCreate()
        self._parser.EntityDeclHandler = self._refuse
        self._parser.StartElementHandler = self._end

    def feed(self, chunk: bytes) -> None:
        if self._is_over:
            return
        self._size += len(chunk)
        if self._size > 16 * _CHUNK:  # expat scans an unfinished comment anew for each chunk
            raise BadZipFile("XML without content")
        with suppress(expat.ExpatError, StopIteration):  # a picture is no XML
            self._parser.Parse(chunk)
            return
        self._is_over = True

    def _refuse(self, *_: object) -> None:
        raise BadZipFile("it declares XML entities")

    def _end(self, *_: object) -> None:
        raise StopIteration


def _too_large(path: PathLike, limit: str) -> InputError:
    remedy = "copy the table alone into a new workbook, or save it as CSV"
    return InputError(f"{path}: unpacks past the limit of {limit} for a workbook; {remedy}")
