"""Make a changed copy of a case."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from casuc.io.cases.contingencies import with_contingencies
from casuc.io.cases.editing.devices import edited_storage, edited_units, warn_of_hidden_limits
from casuc.io.cases.editing.grid import edited_grid
from casuc.io.cases.editing.periods import edited_periods
from casuc.io.cases.editing.wording import Wording
from casuc.io.cases.loading import assemble_case, load_case
from casuc.io.cases.settings import KEYS, Settings, read_settings
from casuc.io.cases.source.memory import inputs_of, warnings_of
from casuc.io.faults import Faults
from casuc.spelling import hint
from casuc.system import Case, InputError, PathLike

_TABLES = ("units", "buses", "branches", "periods", "storage")


def edit_case(
    case: Case | PathLike | Mapping[str, Any],
    *,
    units: Any = None,
    buses: Any = None,
    branches: Any = None,
    periods: Any = None,
    storage: Any = None,
    **settings: Any,
) -> Case:
    """A new case with these changes, as if they had been made in its files. The original stays as it is.

    `units`, `buses`, `branches` and `storage` map labels to changes, as in `units={"G2": {"max_mw": 80}}`, and
    `periods` maps columns of periods.csv to their values. Each also takes a DataFrame, such as `case.to_pandas` gives.
    The other keywords are the keys of case.toml, and `contingencies` takes all that it does in `load_case`.
    Raises InputError with every fault found.
    """
    case = load_case(case)
    inputs, faults = inputs_of(case), Faults()
    contingencies = settings.pop("contingencies", case.contingencies and case.contingencies.setting)
    new_settings = _edited_settings(inputs.settings, settings, faults)
    grid = faults.attempt(edited_grid, case, inputs, buses, branches, faults)
    fleet = faults.attempt(edited_units, case, inputs, units, faults)
    stores = faults.attempt(edited_storage, inputs, storage, faults)
    if fleet is None:
        raise faults.error()
    series = faults.attempt(edited_periods, case, inputs, fleet, periods, faults)
    faults.raise_any()
    assert grid and series and stores is not None  # or their faults would have been raised
    wording = Wording(fleet.columns["name"], stores["name"], grid["BUS_I"])
    try:
        edited = assemble_case(grid, fleet.columns, series, new_settings, faults, stores, warnings_of(case), wording.of)
    except InputError as error:
        raise InputError(wording.of(str(error))) from None
    warn_of_hidden_limits(fleet, inputs, series)
    return with_contingencies(edited, contingencies)


def _edited_settings(settings: Settings, changes: dict[str, Any], faults: Faults) -> Settings:
    """None stands for the default, as a key that the file leaves out."""
    for keyword in changes.keys() - KEYS:
        faults.keep(f"edit_case has no keyword {keyword!r}. {hint(keyword, (*_TABLES, *KEYS))}")
    values = {key: value for key, value in (asdict(settings) | changes).items() if key in KEYS}
    edited = read_settings(None, values, settings.name, faults)
    return edited if "name" in changes else replace(edited, name=settings.name)
