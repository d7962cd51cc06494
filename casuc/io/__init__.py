"""Files in and out: every unit conversion and every message about input."""

from casuc.io.cases.digest import case_digest
from casuc.io.cases.editing.edit import edit_case
from casuc.io.cases.loading import load_case
from casuc.io.cases.saving import save_case
from casuc.io.cases.template import new_case
from casuc.io.documents import read_toml
from casuc.io.foreign.importing import import_pandapower, import_psse, import_pypsa
from casuc.io.foreign.pglib_uc import import_pglib_uc
from casuc.io.foreign.write_back import write_back
from casuc.io.limits import check_model_size
from casuc.io.matpower.reader import read_matpower
from casuc.io.results.commitment import align_commitment, read_commitment
from casuc.io.results.reader import load_result
from casuc.io.tables.csv_file import write_table
from casuc.io.tables.workbooks.writing import write_workbook
from casuc.system import Result, Stage, write_atomically

__all__ = [
    "Result",
    "Stage",
    "align_commitment",
    "case_digest",
    "check_model_size",
    "edit_case",
    "import_pandapower",
    "import_pglib_uc",
    "import_psse",
    "import_pypsa",
    "load_case",
    "load_result",
    "new_case",
    "read_commitment",
    "read_matpower",
    "read_toml",
    "save_case",
    "write_atomically",
    "write_back",
    "write_table",
    "write_workbook",
]
