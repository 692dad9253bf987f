"""Run notebooks and store their text outputs, which nbval compares. Pictures are left out to keep git small."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, resources={"metadata": {"path": path.parent}}, record_timing=False
    ).execute()
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            cell.outputs = []
        for output in cell.outputs:
            output.get("data", {}).pop("image/png", None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for notebook_path in [*map(Path, sys.argv[1:])] or sorted(
        Path(__file__).parents[1].glob("**/[!.]*.ipynb")
    ):
        if ".ipynb_checkpoints" not in notebook_path.parts:
            print(notebook_path, flush=True)
            refresh(notebook_path)
