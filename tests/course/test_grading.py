import csv
import subprocess
import sys

import pytest

from course.gradebook import grade_folder
from course.handouts import SOURCES, build, find_source
from course.submissions import grade_one

NAME = "1_outcomes"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    build(SOURCES[NAME], folder := tmp_path_factory.mktemp("built"))
    return folder


def submission(built, name, student_id, old="", new=""):
    text = (built / "solutions" / f"{NAME}.ipynb").read_text(encoding="utf-8")
    assert old in text
    return text.replace('\\"Example\\"', f"'{name}'").replace('\\"example\\"', f"'{student_id}'").replace(old, new)


def test_a_class_is_graded_whatever_some_hand_in(built, root, tmp_path):
    folder, table = tmp_path / "class", tmp_path / "marks.csv"
    files = {
        "full": submission(built, "Zoë Núñez", "s1"),
        "error": submission(built, "=1+1", "s2", "break_even = given", "break_even = 1 / 0 + given"),
        "exit": submission(built, "Crash", "S 2", "shrub_rii = (", "import os; os._exit(1); ("),
        "corrupt": submission(built, "Cut short", "s4")[:500],
        "blank": (built / "student" / f"{NAME}.ipynb").read_text(encoding="utf-8"),
        "other": submission(built, "Muddled", "s6", '"assignment_name": "outcomes"', '"assignment_name": "networks"'),
    }
    folder.mkdir()
    for name, text in files.items():
        (folder / f"{name}.ipynb").write_text(text, encoding="utf-8")
    subprocess.run([sys.executable, "-m", "course", "grade", "1", folder, "--output", table], cwd=root, check=True)
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = {row["file"].removesuffix(".ipynb"): row for row in csv.DictReader(file)}
    assert {name: (row["status"], row["automatic_total"]) for name, row in rows.items()} == {
        "full": ("graded", "8"),
        "error": ("graded with errors", "6"),
        "exit": ("crashed", "0"),
        "corrupt": ("corrupt", "0"),
        "blank": ("no ID", "0"),
        "other": ("wrong assignment", "0"),
    }
    assert (rows["full"]["name"], rows["error"]["name"], rows["exit"]["name"]) == ("Zoë Núñez", "'=1+1", "Crash")
    assert (rows["error"]["break_even"], rows["error"]["shrub_rii"], rows["error"]["derivation"]) == ("0", "2", "")
    assert "ZeroDivisionError" in rows["error"]["reason"]
    assert [name for name, row in rows.items() if "same ID" in row["reason"]] == ["error", "exit"]
    with pytest.raises(ValueError, match="may hold your marks"):
        grade_folder(SOURCES[NAME], folder, table, 60)


def test_an_endless_loop_is_stopped(built, tmp_path):
    path = tmp_path / "loop.ipynb"
    path.write_text(submission(built, "Loop", "s7", "# Initialize Otter", "while True: pass"), encoding="utf-8")
    result = grade_one(path, "loop", "outcomes", built / "graders" / f"{NAME}.zip", seconds=10)
    assert (result.name, result.status) == ("Loop", "timed out")


def test_an_assignment_is_found_by_number_or_name():
    assert find_source("3") == find_source("dual_outcomes") == SOURCES["3_dual_outcomes"]
    with pytest.raises(ValueError, match="did you mean '4_hysteresis'"):
        find_source("hysterisis")
