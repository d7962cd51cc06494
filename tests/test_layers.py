"""The rules of the architecture, read from the source."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "casuc"
MAY_IMPORT = {
    "algebra": set(),
    "system": set(),
    "io": {"system"},
    "check": {"system"},
    "formulation": {"algebra", "system"},
    "methods": {"formulation", "check", "io", "system", "algebra", "version"},
    "plots": {"methods.rescale", "check", "io", "system", "version"},
    "studies": {"plots", "methods", "check", "io", "system", "version"},
    "cli": {"studies", "plots", "methods", "check", "io", "system", "version"},
}


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imported_names(path):
    """Every dotted name that a file imports, also inside functions."""
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = path.relative_to(PACKAGE.parent).parts[: -node.level] if node.level else ()
            yield from (".".join(filter(None, [*above, node.module, alias.name])) for alias in node.names)


def is_within(name, module):
    return f"{name}.".startswith(f"{module}.")


def test_every_subpackage_has_its_place():
    assert {init.parent.name for init in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    allowed = [f"casuc.{module}" for module in (layer, "spelling", *MAY_IMPORT[layer])]
    upward = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in (PACKAGE / layer).rglob("*.py")
        for name in imported_names(path)
        if is_within(name, "casuc") and not any(is_within(name, module) for module in allowed)
    ]
    assert upward == []


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and those for type checkers count too."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imported_names(path)} & paths.keys()
        for module, path in paths.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(paths)  # raises CycleError with the circle


def test_only_the_command_line_prints():
    printing = [
        f"{path.relative_to(PACKAGE)}, line {node.lineno}"
        for path in PACKAGE.rglob("*.py")
        if not path.is_relative_to(PACKAGE / "cli")
        for node in nodes(path)
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("print", "sys.stdout.write", "sys.stderr.write")
    ]
    assert printing == []
