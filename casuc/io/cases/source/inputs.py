"""The content of a case folder, parsed and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from casuc.io.cases.settings import Settings
from casuc.io.matpower.reader import Grid
from casuc.system import Array

Cells = dict[str, list[Any]]  # by column; None or "" where the default holds
Key = tuple[str, str]  # a column of periods.csv and its target, as ("max_mw", "Wind") or ("load_mw", "")


@dataclass(frozen=True, eq=False)
class Periods:
    count: int
    series: dict[Key, Array]
    times: tuple[str, ...] | None = None

    @property
    def labels(self) -> Sequence[Any]:
        return self.times or range(1, self.count + 1)

    @property
    def columns(self) -> dict[str, Array]:
        return {title_of(key): values for key, values in self.series.items()}

    def window(self, start: int, stop: int) -> "Periods":
        span = slice(start, stop)
        series = {key: values[span] for key, values in self.series.items()}
        return replace(self, count=len(range(self.count)[span]), series=series, times=self.times and self.times[span])


@dataclass(frozen=True, eq=False)
class Inputs:
    """Rows out of service are here too. Cases share their inputs, so nothing in them is ever changed in place."""

    grid: Grid  # with the values that units.csv replaces
    units: Cells  # the other columns of units.csv, with a named row for each row of mpc.gen
    periods: Periods
    storage: Cells
    settings: Settings

    def unit_columns(self) -> Cells:
        """As units.csv. It says which units are out of service, so that their data is ignored without a warning."""
        resting = [False if status <= 0 else None for status in self.grid["GEN_STATUS"].tolist()]
        columns = {"gen": list(range(1, len(resting) + 1)), **self.units}
        return columns | {"in_service": resting} if False in resting else columns


def title_of(key: Key) -> str:
    return ":".join(filter(None, key))


def cells_of(numbers: Array) -> list[float | None]:
    return [None if number != number else number for number in numbers.tolist()]


def unique_names(given: list[str]) -> list[str]:
    """A unit out of service gives way to one that was given its default name."""
    taken = set(given)
    return [name or (f"gen {gen}" if f"G{gen}" in taken else f"G{gen}") for gen, name in enumerate(given, start=1)]
