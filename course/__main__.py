"""What ``python tasks.py assignments`` and ``python tasks.py grade`` run."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from continua_core.model.checks import POSITIVE
from course.gradebook import grade_folder
from course.handouts import OUTPUT, SOURCES, build, find_source


def main() -> None:
    parser = argparse.ArgumentParser(prog="python tasks.py")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("assignments").add_argument("--output", type=Path, default=OUTPUT)
    grade = commands.add_parser("grade", description="Grading runs the students' code with your own permissions.")
    grade.add_argument("assignment", help=f"its number or name: {', '.join(SOURCES)}")
    grade.add_argument("folder", type=Path, help="the folder of submitted notebooks")
    grade.add_argument("--output", type=Path, help="default: grades_ASSIGNMENT.csv")
    grade.add_argument("--timeout", type=float, default=180, help="seconds for each notebook; default: 180")
    grade.add_argument("--workers", type=int, help="notebooks run at once; default: one for each core")
    options = parser.parse_args()
    try:
        if options.command == "assignments":
            for source in SOURCES.values():
                build(source, options.output)
            print(f"Hand out the notebooks in {options.output / 'student'}. Keep the folders beside it to yourself.")
            return
        source = find_source(options.assignment)
        table, seconds = (
            options.output or Path(f"grades_{source.stem}.csv"),
            POSITIVE.check("timeout", options.timeout),
        )
        statuses = Counter(
            result.status for result in grade_folder(source, options.folder, table, seconds, options.workers)
        )
        print(f"Wrote {table}: {', '.join(f'{count} {status}' for status, count in statuses.items())}.")
    except (ValueError, OSError) as problem:
        sys.exit(f"error: {problem}")


if __name__ == "__main__":
    main()
