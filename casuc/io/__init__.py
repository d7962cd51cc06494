"""Files in and out: every unit conversion and every message about input."""

from casuc.io.case import load_case
from casuc.io.commitment import align_commitment, read_commitment
from casuc.io.csv_file import write_table
from casuc.io.digest import case_digest
from casuc.io.documents import read_toml
from casuc.io.files import write_atomically
from casuc.io.limits import check_model_size
from casuc.io.matpower import read_matpower
from casuc.io.pglib_uc import import_pglib_uc
from casuc.io.result import Result, Stage
from casuc.io.result_reader import load_result
from casuc.io.saving import save_case
from casuc.io.template import new_case

__all__ = [
    "Result",
    "Stage",
    "align_commitment",
    "case_digest",
    "check_model_size",
    "import_pglib_uc",
    "load_case",
    "load_result",
    "new_case",
    "read_commitment",
    "read_matpower",
    "read_toml",
    "save_case",
    "write_atomically",
    "write_table",
]
