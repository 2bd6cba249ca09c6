"""The notebooks run in a real kernel. Run this file with Python to store their outputs anew."""

import contextlib
import os
import re
import tempfile

import nbclient
import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from support import ROOT

NOTEBOOKS = [ROOT / f"notebooks/{name}.ipynb" for name in ("paper_procedure", "data_to_controller")]


def executed(path, folder):
    """Run with this Python and this checkout, whatever kernels the user has installed."""
    notebook = nbformat.read(path, 4)
    kernel = AsyncKernelManager(transport="tcp" if os.name == "nt" else "ipc")
    kernel.kernel_spec_manager.kernel_dirs = []
    client = nbclient.NotebookClient(notebook, kernel, timeout=600, record_timing=False)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder)}
    environment.pop("MPLBACKEND", None)
    with contextlib.chdir(folder):
        client.execute(env=environment, cleanup_kc=True)
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def check_outputs(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any("<img" in output.get("data", {}).get("text/html", "") for output in outputs)
    text = [output.get("text") or output.data["text/plain"] for output in outputs]
    assert not re.search(r"(?:/[\w.-]+){3}|[A-Z]:\\", "\n".join(text))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_clean_outputs_and_runs(path, tmp_path):
    check_outputs(nbformat.read(path, 4))
    check_outputs(executed(path, tmp_path))


if __name__ == "__main__":
    for path in NOTEBOOKS:
        with tempfile.TemporaryDirectory() as folder:
            nbformat.write(executed(path, folder), path)
