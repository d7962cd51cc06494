"""Tables in .xlsx files. Only a case or a command that has one imports openpyxl."""

import os

from casuc.system import PathLike

SUFFIX = ".xlsx"


def is_workbook(path: PathLike) -> bool:
    return os.fspath(path).lower().endswith(SUFFIX)
