"""Pictures in a real notebook, with no magic and no pyplot of the user's."""

import nbformat
import pytest
from nbclient import NotebookClient

DRAW = "se.draw(0.5, 1.25, 1.25, 1.25, 180, 180)"


@pytest.mark.slow
def test_each_picture_shows_once(stores, monkeypatch, tmp_path):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    chart = f"se.map({str(stores['counts'])!r}, 'chebyshev', at={{'b': 1.2}})"
    pictures = {"import scanengine as se": 0, DRAW: 1, f"figure = {DRAW}": 0, chart: 1, "figure": 1, "pass": 0}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in pictures])
    NotebookClient(notebook, timeout=180, kernel_name="python3").execute()
    shown = [sum("image/png" in output.get("data", ()) for output in cell.outputs) for cell in notebook.cells]
    assert shown == list(pictures.values())
