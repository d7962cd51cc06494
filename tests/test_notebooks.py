"""The notebooks and scripts run, and still show what their text describes."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
SCRIPTS = {"compare_methods.py": "cost_against_time.png", "compare_solvers.py": "solvers.csv"}


def execute(notebook, folder):
    """The kernel listens on Unix sockets, since another test may take a TCP port between its choice and its use."""
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}})
    with TemporaryDirectory(dir="/tmp") as sockets:  # their paths may have about 100 bytes, which pytest's can exceed
        kernel = client.create_kernel_manager()
        kernel.transport, kernel.ip = "ipc", f"{sockets}/kernel"
        client.execute()


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def n_figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def text_of(notebook):
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs(notebook))


def verdicts(notebook):
    """The words that say what was feasible. Figures such as times differ from run to run."""
    return re.findall(r"\b(?:feasible|not.found|yes|no|True|False)\b", text_of(notebook))


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.ipynb")))
def test_a_notebook_runs_to_its_committed_outputs(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # so that the kernel draws inline
    committed, fresh = (nbformat.read(FOLDER / name, as_version=4) for _ in range(2))
    execute(fresh, tmp_path)
    assert n_figures(fresh) == n_figures(committed) > 0
    assert verdicts(fresh) == verdicts(committed)
    assert not [output for output in outputs(committed) if output.get("name") == "stderr"]


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.py")))
def test_a_script_finds_the_optimum_and_writes_its_file(name, tmp_path):
    shown = subprocess.check_output([sys.executable, FOLDER / name], cwd=tmp_path, text=True)
    assert re.search(r"feasible +99,688\.", shown)
    assert [path.name for path in tmp_path.iterdir()] == [SCRIPTS[name]]
