"""The source distribution, and the wheel that is built from it."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from configparser import ConfigParser
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LEFTOVERS = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy without the lists of files that earlier builds leave, and with a subpackage that no setting names."""
    copy = shutil.copytree(ROOT, tmp_path_factory.mktemp("package") / "source", ignore=LEFTOVERS)
    (copy / "casuc/methods/newcomer").mkdir()
    (copy / "casuc/methods/newcomer/__init__.py").touch()
    return copy


@pytest.fixture(scope="module")
def dist(source):
    folder = source.parent / "dist"
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source]
    built = subprocess.run(command, capture_output=True, text=True, cwd=source.parent)
    assert built.returncode == 0, built.stdout + built.stderr
    return folder


def project_names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements if line}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_casuc_imports_is_declared():
    settings = ConfigParser()
    settings.read(ROOT / "setup.cfg")
    extras = [settings["options.extras_require"][name] for name in ("dask", "pandapower", "pypsa")]
    declared = project_names("\n".join([settings["options"]["install_requires"], *extras]).splitlines())
    imported = {name for path in (ROOT / "casuc").rglob("*.py") for name in imported_packages(path)}
    others = imported - sys.stdlib_module_names - {"casuc"}
    providers = packages_distributions()
    assert "numpy" in others
    assert {name for name in others if not project_names(providers[name]) & declared} == set()


def files_in(source, folder):
    paths = (path for path in (source / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(source).as_posix() for path in paths}


def test_the_source_distribution_holds_the_code_and_the_cases(source, dist):
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    assert files_in(source, "casuc") | files_in(source, "cases") | {"README.md", "setup.cfg"} <= held


def test_the_wheel_holds_the_code_and_the_cases_and_nothing_else(source, dist):
    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert {"casuc/py.typed", "casuc/plots/report.html", "casuc/cases/six_bus/network.m"} <= held
    assert held == files_in(source, "casuc") | {f"casuc/{name}" for name in files_in(source, "cases")}


def test_the_wheel_finds_its_own_cases(dist, tmp_path):
    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = "import casuc.cases; print(casuc.cases.__file__); print(casuc.load_case('ieee118'))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    shown = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert shown.startswith(str(tmp_path / "site"))
    assert "118 buses, 186 branches" in shown
