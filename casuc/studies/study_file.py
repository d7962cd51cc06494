"""Read a study, from its file or from Python, into the runs that it asks for."""

import math
import os
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

from casuc.io import load_case, read_toml
from casuc.io.faults import quoted
from casuc.methods import Options
from casuc.spelling import advice
from casuc.studies.edits import Edits, Variants, chosen_edits, located_contingencies, read_edits
from casuc.studies.rolling import rolling_options
from casuc.studies.runs.job import Job
from casuc.system import Case, InputError, PathLike

_MAX_RUNS = 100_000
_NOT_IN_A_STUDY = ("progress", "constraints", "relaxation", "scheduler")  # the sweep itself takes a scheduler
_SOLVE_OPTIONS = [field.name for field in fields(Options) if field.name not in _NOT_IN_A_STUDY]
_NAMES = ["case", "edit", "load_scale", "contingencies", "window", "lookahead", *_SOLVE_OPTIONS]

Settings = dict[str, Any]


def read_study(study: PathLike | Mapping[str, Any] | Case, edits: Any = None) -> list[tuple[Settings, Job]]:
    """Each run's values on the axes of the grid, and its job. An axis that its method does not read is None.

    `edits` join the study's own.
    """
    more = {} if edits is None else read_edits(edits, Path())
    if isinstance(study, Mapping | Case):
        return _read({"case": study} if isinstance(study, Case) else _plain(study), more, Path())
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"found {quoted(study)} as the study; expected a study file's path, a dict or a Case")
    content = read_toml(study)
    try:
        return _read(content, more, Path(study).parent)
    except InputError as error:
        raise InputError("\n".join(f"{study}: {line}" for line in str(error).splitlines())) from None


def _plain(study: Mapping[str, Any]) -> Settings:
    """A study from Python in the types of a file. Its edits keep theirs."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: plain(item) for name, item in value.items()}
        if isinstance(value, list | tuple | range):
            return list(map(plain, value))
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.tolist() if hasattr(value, "tolist") else value

    return {key: value if key == "edits" else plain(value) for key, value in study.items()}


def _read(content: Settings, more: Edits, home: Path) -> list[tuple[Settings, Job]]:
    grid, fixed = _grid_and_fixed(content)
    edits = read_edits(content.get("edits", {}), home)
    if twice := [name for name in more if name in edits]:
        raise InputError(f"edit {twice[0]!r} is given twice; keep one")
    edits |= more
    if names := [fixed.pop("edit")] if "edit" in fixed else grid.pop("edit", list(edits)):
        grid["edit"] = chosen_edits(names, edits)
    if (count := math.prod(map(len, grid.values()))) > _MAX_RUNS:
        raise InputError(f"the grid has {count:,} combinations, above the limit of {_MAX_RUNS:,}; split the study")
    return _runs(grid, fixed, edits, home)


def _grid_and_fixed(content: Settings) -> tuple[dict[str, list[Any]], Settings]:
    if strangers := [key for key in content if key not in ("case", "grid", "options", "edits")]:
        raise InputError(
            f"unknown key {strangers[0]!r}; a study has a case, and tables [grid], [options] and [edits.NAME]"
        )
    grid, fixed = _table(content, "grid"), _table(content, "options")
    names = [*content.keys() & {"case"}, *grid, *fixed]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is given twice; keep one")
    if "case" not in names:
        raise InputError('names no case; add a line such as case = "six_bus" at the top')
    if isinstance(content.get("case"), list):
        grid = {"case": content["case"]} | grid
    elif "case" in content:
        fixed = {"case": content["case"]} | fixed
    if lists := [name for name, value in fixed.items() if isinstance(value, list)]:
        raise InputError(f"{lists[0]} in [options] must be one value; a list belongs in [grid]")
    grid = {name: values if isinstance(values, list) else [values] for name, values in grid.items()}
    if empty := [name for name, values in grid.items() if not values]:
        raise InputError(f"{empty[0]} is an empty list, which leaves no run; give it a value or remove it")
    return grid, fixed


def _table(content: Settings, title: str) -> Settings:
    if not isinstance(table := content.get(title, {}), dict):
        raise InputError(f"{title} must be a table, which begins with the line [{title}]")
    for name in table:
        if name not in _NAMES:
            raise InputError(f"unknown name {name!r} in [{title}]; {advice(str(name), _NAMES, most=len(_NAMES))}")
    return table


def _runs(grid: dict[str, list[Any]], fixed: Settings, edits: Edits, home: Path) -> list[tuple[Settings, Job]]:
    @cache
    def case_at(source: str | Case) -> Case:
        return source if isinstance(source, Case) else load_case(_located(source, home))

    @cache
    def secured(case: Case, contingencies: str | None) -> Case:
        return load_case(case, contingencies=contingencies and located_contingencies(contingencies, home))

    _check_names(grid.get("case", []))
    variants = Variants(edits, name_cases="case" in grid)
    combinations = [fixed | dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    unread = [_unread(settings) for settings in combinations]
    idle = set.intersection(*unread)  # these stay in, so that their check refuses them
    runs: dict[str, tuple[Settings, Job]] = {}
    for settings, left_out in zip(combinations, unread, strict=True):
        options = {name: value for name, value in settings.items() if name not in left_out - idle}
        axes = {name: options.get(name) for name in grid}
        base, scale = case_at(_source(options.pop("case"))), _scale(options.pop("load_scale", 1))
        edit, contingencies = options.pop("edit", None), options.pop("contingencies", None)
        variant = variants.get(secured(base, _contingencies(contingencies)), edit, scale)
        options["method"] = _checked(options).method
        if variant:
            runs.setdefault(repr(axes), ({name: _label(value) for name, value in axes.items()}, Job(variant, options)))
    variants.faults.raise_any()
    return list(runs.values())


def _label(value: Any) -> Any:
    """What stands in the summary for a value that only Python can give."""
    return value.name if isinstance(value, Case) else getattr(value, "__name__", value)


def _check_names(sources: list[Any]) -> None:
    names = [case.name for case in {source for source in sources if isinstance(source, Case)}]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two cases are named {twice[0]!r}; tell them apart with edit_case(case, name=...)")


def _located(source: str, home: Path) -> Path:
    """A path from the study file's folder, or else a bundled case. The working directory plays no part."""
    bundled = Path(str(files("casuc.cases")), source)
    return bundled if not os.path.exists(home / source) and os.path.isfile(bundled / "network.m") else home / source


def _unread(settings: Settings) -> set[str]:
    """The options that mean nothing to this combination's method."""
    if "method" not in settings:
        return set()
    method = Options.checked(method=settings["method"]).method
    has_own_solver = method == "bonmin" and "solver" in settings
    unread = (settings.keys() & _SOLVE_OPTIONS) - Options.read_by(method)
    return unread | {"solver"} if has_own_solver else unread


def _checked(options: Settings) -> Options:
    if options.get("method") == "dispatch":
        raise InputError("method cannot be 'dispatch' in a study, which has no commitment to give it")
    if "window" in options:
        return rolling_options(**options)
    if "lookahead" in options:
        raise InputError("lookahead needs a window")
    return Options.checked(**options)


def _source(value: Any) -> str | Case:
    if not isinstance(value, str | Case) or not value:
        raise InputError(f"case must be a path or a bundled name, in quotes, or in Python a Case, not {quoted(value)}")
    return value


def _contingencies(value: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and value):
        raise InputError(f"""contingencies must be "all", "none" or a file's path, in quotes, not {quoted(value)}""")
    return value


def _scale(value: Any) -> float:
    if type(value) not in (int, float) or not 0 < value < 1e6:
        raise InputError(f"load_scale must be a factor above 0, such as 1.05, not {value!r}")
    return value
