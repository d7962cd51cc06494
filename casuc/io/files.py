"""Reading bytes and text in any encoding, and finding a folder's files."""

import codecs
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path

from casuc.io.limits import MAX_FILE_BYTES
from casuc.system import InputError, PathLike, write_atomically
from casuc.system.errors import cause

log = logging.getLogger(__name__)

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
PICKLES = (".p", ".pkl", ".pickle")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Western text has its accents singly or in pairs. Longer runs, pieces of UTF-8 and unassigned bytes are something else.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(limit + 1)  # a pipe does not know its size
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {cause(error)}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 10**6} MB a file; use fewer periods or buses")
    return data


def refuse_pickle(path: PathLike, remedy: str) -> None:
    if Path(path).suffix.lower() in PICKLES or read_bytes(path).startswith(b"\x80"):
        raise InputError(
            f"{path}: a pickle, which casuc never opens, since that can run any code; save it with {remedy}"
        )


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES, *, lenient: bool = False) -> str:
    """A text file with its line ends made uniform. `lenient` is for formats that have letters only in comments."""
    data = read_bytes(path, limit)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save the sheet as CSV or as .xlsx")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        stranger = _NOT_WESTERN.search(data)
        if encoding or stranger:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: cannot tell the text's encoding; save the file as UTF-8") from None
        log.warning("%s is not UTF-8 and is read as Windows-1252; save it as UTF-8 if names look wrong", path)
        text = data.decode("cp1252")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with every ASCII letter.
    return {b"x\0x\0": "utf-16-le", b"\0x\0x": "utf-16-be"}.get(re.sub(rb"[^\0]", b"x", data[:4]))


def find_files(folder: Path, *names: str) -> list[Path]:
    """The files of these names in any letter case, so that a folder means the same on every system."""
    try:
        return sorted(path for path in folder.iterdir() if path.name.lower() in names)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot open the folder: {cause(error)}") from None


def write_new_files(folder: PathLike, texts: Mapping[str, str], *rivals: str) -> None:
    """Write files into a folder, or none of them if one of them or of their `rivals` is there already."""
    folder = Path(folder)
    names = [*map(str.lower, texts), *rivals]
    workbooks = [name.replace(".csv", ".xlsx") for name in names]  # a new CSV file would hide its workbook
    taken = find_files(folder, *names, *workbooks) if os.path.isdir(folder) else []
    if taken:
        held = ", ".join(path.name for path in taken)
        raise InputError(f"{folder}: already holds {held}, which casuc does not overwrite; choose another folder")
    for name, text in texts.items():
        write_atomically(folder / name, text)
