"""The built copies. Otter's own test files mark the answers here, without the cost of a kernel for each."""

import contextlib
import itertools
import re
import zipfile

import matplotlib.pyplot as plt
import nbformat
import pytest
from otter.test_files import ExceptionTestFile

from course.handouts import SOURCES, build, questions

#: A slip that a student might make, as (text of the solution, its replacement), and the question that it costs.
SLIPS = {
    "1_outcomes": ('break_even = given["loss"]', 'break_even = given["gain"]', "break_even"),
    "2_nullclines": ("eigenvalues.max()", "eigenvalues.min()", "return_time"),
    "3_dual_outcomes": (
        'cc.thresholds(model, "P1", (0, 1), (500, 500)).neutral[0]',
        '1 / (1 + given["eps1"] / given["alpha1"])',
        "critical_share",
    ),
    "4_hysteresis": ("folds[1] - folds[0]", "folds[1]", "loop_width"),
    "5_dispersal": ("cc.alone(model)[3]", "cc.alone(cc.isolated(model))[3]", "deep_baseline"),
    "6_networks": (
        "cc.long_term_effects(model, state)[0, 2]",
        "cc.long_term_effects(model, state)[2, 0]",
        "lasting_effect",
    ),
}
each = pytest.mark.parametrize("name", SOURCES)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assignments")
    for name, source in SOURCES.items():
        build(source, folder)
        zipfile.ZipFile(folder / "graders" / f"{name}.zip").extractall(folder / name)
    return folder


def run(path, *edits):
    variables = {}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and "grader" not in cell.source:
            source = cell.source.replace("plt.show()", "")
            for old, new in edits:
                source = source.replace(old, new)
            with contextlib.suppress(Exception):
                exec(source, variables)
    plt.close("all")
    return variables


def marks(built, name, variables):
    tests = {
        q: ExceptionTestFile.from_file(str(built / name / "tests" / f"{q}.py"))
        for q, by_hand in questions(SOURCES[name]).items()
        if not by_hand
    }
    for test in tests.values():
        test.run(variables)
    return {question: test.score for question, test in tests.items()}


@each
def test_the_solution_scores_in_full_and_its_numbers_score_nothing_for_a_classmate(built, name):
    for student in ("s1", "s2"):
        variables = run(built / "solutions" / f"{name}.ipynb", ('"example"', repr(student)))
        assert set(marks(built, name, variables).values()) == {2}
        assert set(marks(built, name, variables | {"student_id": "classmate"}).values()) == {0}


@each
def test_the_blank_copy_scores_nothing(built, name):
    variables = run(built / "student" / f"{name}.ipynb", ("student_id = ...", "student_id = 's1'"))
    assert "given" in variables
    assert set(marks(built, name, variables).values()) == {0}


@each
def test_a_slip_costs_only_its_own_question(built, name):
    old, new, question = SLIPS[name]
    scores = marks(built, name, run(built / "solutions" / f"{name}.ipynb", (old, new)))
    assert [key for key, score in scores.items() if score < 2] == [question]


@each
def test_a_student_copy_holds_no_solution_and_no_hidden_test(built, name):
    text = (built / "student" / f"{name}.ipynb").read_text(encoding="utf-8")
    assert not [word for word in ("SOLUTION", "test_value", "expected =") if word in text]
    assert all(word in text for word in ("Goals", "Predict", "Derive", "Code", "Interpret", "Rubric", "test_form"))
    source, shown = (nbformat.read(SOURCES[name], 4).cells, [cell.source for cell in nbformat.reads(text, 4).cells])
    answers = [cell.source for before, cell in itertools.pairwise(source) if before.source == "# BEGIN SOLUTION"]
    assert len(answers) >= 7
    assert not [answer for answer in answers if any(answer[-60:] in cell for cell in shown)]
    code = [cell.source for cell in nbformat.reads(text, 4).cells if cell.cell_type == "code"]
    blanks = [cell for cell, after in itertools.pairwise(code) if after.startswith("grader.check")]
    assert len(blanks) >= 4
    assert all(re.fullmatch(r"(\w+ = )?\.\.\.", line) for cell in blanks for line in cell.splitlines() if line)
