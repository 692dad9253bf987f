"""Student copies, solutions and graders, made by Otter from the one source of each assignment."""

import contextlib
import io
import shutil
import tempfile
from pathlib import Path

import nbformat
import yaml
from otter.assign import main as assign

from continua_core.model.checks import unknown

ROOT = Path(__file__).parents[1]
SOURCES = {path.stem: path for path in sorted((ROOT / "chapters" / "assignments").glob("*.ipynb"))}
OUTPUT = ROOT / "_build" / "assignments"


def find_source(name: str) -> Path:
    """An assignment's source, from its number, its topic or both, as in ``3_dual_outcomes``."""
    for stem, path in SOURCES.items():
        if name.removesuffix(".ipynb") in (stem, *stem.split("_", 1)):
            return path
    raise unknown("assignment", name, SOURCES)


def questions(source: Path) -> dict[str, bool]:
    """The questions that carry marks, in order, and whether each is marked by hand."""
    cells = nbformat.read(source, as_version=4).cells
    found = [yaml.safe_load(cell.source) for cell in cells if cell.source.startswith("# BEGIN QUESTION")]
    return {question["name"]: question.get("manual", False) for question in found if question["points"]}


def build(source: Path, output: Path) -> None:
    """Write one assignment into ``student``, ``solutions`` and ``graders`` under ``output``."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        master, made = Path(shutil.copy(source, scratch)), Path(scratch, "made")
        assign(str(master), str(made), no_pdfs=True, no_run_tests=True)
        products = {
            output / "student" / source.name: made / "student" / source.name,
            output / "solutions" / source.name: made / "autograder" / source.name,
            output / "graders" / f"{source.stem}.zip": next((made / "autograder").glob("*.zip")),
        }
        for target, product in products.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(product, target)
