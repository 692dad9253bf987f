"""Runs one submission under Otter, in a process of its own: ``python -m course.runner NOTEBOOK GRADER RESULT``."""

import json
import sys
from pathlib import Path

from otter.api import grade_submission


def main(notebook: str, grader: str, result: str) -> None:
    results = grade_submission(notebook, grader, quiet=True)
    errors = [
        f"{output.ename}: {output.evalue}"
        for cell in (results.notebook.cells if results.notebook else [])
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    scores = {name: test.score for name, test in results.results.items()}
    Path(result).write_text(json.dumps({"scores": scores, "errors": errors}), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
