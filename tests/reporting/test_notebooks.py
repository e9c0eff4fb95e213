import json

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

from tests.corpus import ROOT

# Values from the papers, or recomputed by enumeration, that each notebook must show.
EXPECTED = {
    "01-tour": ["5/(6*lambda)", "def unreliability"],
    "02-hsu": ["10229373", "0.194003", "3.7837905565", "0.998600489964", "-304.05"],
    "03-huseby-dahl": ["69/128", r"- 9\\,p^{5} + 10\\,p^{6}"],
    "04-lobos-momot": ["49/(60*lambda)", "23239", "75.97", "77.84"],
    "05-lin": ["add to 0.9", "0.9496", "0.418432"],
    "06-levitin": ["0.606474", "0.7411932", "0.824259246"],
    "07-backbone": ["Kansas City", "minutes down a year"],
    "08-fault-tree": ["849 components", "leading cuts add up"],
    "09-cross-checking": ["{2, 3, 5} is missing", "exact 0.375"],
    "10-event-trees": ["1.6928e-05", "14.63 times", "12.20 times"],
    "11-iec-61508": ["6.32801e-05", "2.218e-05", "2.764e-04", "2.703e-05"],
    "12-test-interval": ["0.0014399", "at most 582", "0.000798", "image/png"],
}
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture(scope="module")
def kernel():
    """One kernel for all, so that the heavy imports are paid for once."""
    manager = KernelManager(kernel_name="python3")
    manager.start_kernel(cwd=ROOT)
    yield manager
    manager.shutdown_kernel(now=True)


def problems(notebook, name):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    complaints = [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    text = json.dumps(outputs)
    return complaints + [value for value in EXPECTED[name] if value not in text]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_shows_its_results_as_stored_and_when_run(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    assert problems(notebook, path.stem) == []
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert problems(notebook, path.stem) == []
