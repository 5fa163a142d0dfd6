"""Checks that the crab's notebook is stored without outputs, and runs it in a Jupyter kernel."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "models" / "crab" / "tour.ipynb"


def code_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def execute(path: Path) -> None:
    notebook, files = nbformat.read(path, as_version=4), set(path.parent.rglob("*"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
    cells = code_cells(notebook)
    warnings = [each.text for cell in cells for each in cell.outputs if each.get("name") == "stderr"]
    assert not warnings, f"The notebook warns:\n{''.join(warnings)}"
    assert all(cell.outputs for cell in cells), "A cell shows nothing."
    assert any("image/png" in each.get("data", {}) for each in cells[-1].outputs), "It ends without a chart."
    assert set(path.parent.rglob("*")) == files, (
        "It writes files, which it cannot do in an installed package."
    )


stored = nbformat.read(NOTEBOOK, as_version=4)
nbformat.validate(stored)
if any(cell.outputs or cell.execution_count for cell in code_cells(stored)):
    sys.exit(f"{NOTEBOOK} holds outputs. Clear them before you commit it.")

with tempfile.TemporaryDirectory() as scratch:
    copy, alone = Path(scratch, "my crab"), Path(scratch, "alone")
    subprocess.run([sys.executable, "-m", "sdflow", "example", "crab", copy], check=True)
    execute(copy / NOTEBOOK.name)
    alone.mkdir()
    execute(Path(shutil.copy(NOTEBOOK, alone)))
print("The notebook runs, in a copy of the model and on its own.")
