"""One submission: who it is from, and what it scores."""

import ast
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import psutil

from course.handouts import ROOT

MAX_BYTES = 50_000_000
_IDENTITY = re.compile(r"^student_(name|id)\s*=.*", re.MULTILINE)


@dataclass
class Result:
    """``status`` is graded, graded with errors, corrupt, wrong assignment, no ID, crashed or timed out."""

    file: str
    name: str = ""
    student_id: str = ""
    status: str = "graded"
    reason: str = ""
    scores: dict[str, float] = field(default_factory=dict)

    def ended(self, status: str, reason: str) -> "Result":
        self.status, self.reason = status, " ".join(reason.split())[:300]
        return self


def grade_one(path: Path, label: str, assignment: str, grader: Path, seconds: float) -> Result:
    result = Result(label)
    try:
        notebook = _read(path)
    except Exception as problem:  # a damaged file fails in many ways, and none may stop the class
        return result.ended("corrupt", f"not a readable notebook: {problem}")
    result.name, result.student_id = _identity(notebook)
    made_for = notebook.metadata.get("otter", {}).get("assignment_name", assignment)
    if made_for != assignment:
        return result.ended("wrong assignment", f"this notebook is for {made_for}")
    if not result.student_id:
        return result.ended("no ID", "student_id is not filled in, so no answer can be checked")
    # The answers are checked against the ID in the table, whatever the notebook later does to the variable.
    notebook.cells.append(nbformat.v4.new_code_cell(f"student_id = {result.student_id!r}"))
    notebook.metadata["otter"]["assignment_name"] = assignment
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        nbformat.write(notebook, Path(scratch, f"{grader.stem}.ipynb"))  # its self-checks look for this name
        if not _run(Path(scratch), grader, seconds):
            return result.ended("timed out", f"still running after {seconds:g} seconds; look for an endless loop")
        report = Path(scratch, "result.json")
        outcome = json.loads(report.read_text(encoding="utf-8")) if report.exists() else {}
    if not outcome.get("scores"):
        return result.ended("crashed", "Python stopped before the end of the notebook; open it and run all cells")
    result.scores = outcome["scores"]
    if errors := outcome["errors"]:
        return result.ended("graded with errors", f"{len(errors)} cell(s) failed, the first with {errors[0]}")
    return result


def _read(path: Path) -> Any:
    if path.suffix.lower() != ".ipynb" or path.stat().st_size > MAX_BYTES:
        raise ValueError(f"expected an .ipynb file of at most {MAX_BYTES // 10**6} MB")
    notebook = nbformat.convert(nbformat.reader.reads(path.read_text(encoding="utf-8-sig")), 4)
    cells = [nbformat.v4.new_code_cell(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    return nbformat.v4.new_notebook(cells=cells, metadata={"otter": dict(notebook.metadata.get("otter", {}))})


def _identity(notebook: Any) -> tuple[str, str]:
    """Read without running anything, so that a notebook that crashes still has a name."""
    found = {"name": "", "id": ""}
    for line in _IDENTITY.finditer("\n".join(cell.source for cell in notebook.cells)):
        with contextlib.suppress(SyntaxError, ValueError, TypeError, RecursionError):
            if isinstance(value := ast.literal_eval(line[0].partition("=")[2].strip()), str | int):
                found[line[1]] = str(value).strip().encode(errors="replace").decode()
    return found["name"], found["id"]


def _run(scratch: Path, grader: Path, seconds: float) -> bool:
    """Whether the run ended in time. If not, it is killed together with its kernel."""
    command = [sys.executable, "-m", "course.runner", f"{grader.stem}.ipynb", str(grader), "result.json"]
    quiet = {"TQDM_DISABLE": "1", "MPLBACKEND": "agg", "PYTHONUTF8": "1", "PYTHONPATH": str(ROOT)}
    private = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(command, cwd=scratch, env=os.environ | quiet | private, **pipes) as process:
        try:
            process.wait(seconds)
            return True
        except subprocess.TimeoutExpired:
            for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
            return False
