from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from tests.needs import ROOT


@pytest.mark.slow
def test_the_notebook_goes_from_a_protocol_to_a_figure_beside_planned():
    notebook = nbformat.read(ROOT / "examples" / "compare.ipynb", as_version=4)
    NotebookClient(notebook, timeout=200).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    run, _, same_in_memory, sweep, _ = shown
    assert "12 agent processes" in run["text/plain"]
    assert "<iframe" in run["text/html"]
    assert same_in_memory["text/plain"] == "True"
    assert "data:image/png" in sweep["text/html"]
    [means] = map(pd.read_csv, Path("runs").glob("*/means.csv"))
    assert (means["complete"] == means["runs"]).all()
    messages = means.pivot(index="rumors.c", columns="protocol.name", values="messages")
    assert (messages["planned"] < messages["round_robin"]).all()
