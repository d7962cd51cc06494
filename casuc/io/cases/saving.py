"""Write a Case as a folder."""

from casuc.io.cases.folder import write_folder
from casuc.io.cases.source.memory import inputs_of
from casuc.system import Case, PathLike, Table


def save_case(case: Case, folder: PathLike) -> None:
    """Write a folder from which `load_case` reads the same case, to 15 digits. Never overwrites a file."""
    inputs = inputs_of(case)
    units = Table(**inputs.unit_columns())
    periods = Table(period=inputs.periods.labels, **inputs.periods.columns)
    storage = Table(**inputs.storage) if inputs.storage["name"] else None
    write_folder(
        folder, inputs.grid.ppc, units, periods, inputs.settings, storage=storage, contingencies=case.contingencies
    )
