"""Each student's own numbers for the assignments. Every range keeps its questions in the regime that they need."""

import hashlib
import math
import unicodedata
from numbers import Real
from typing import Any

from continua_core.model.checks import unknown

RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "outcomes": {
        "alone": (60, 140),
        "together": (150, 260),
        "target": (-0.6, -0.1),
        "gain": (0.5, 1.5),
        "loss": (2, 6),
        "a12": (0.2, 0.7),
        "a21": (-0.7, -0.2),
    },
    "nullclines": {
        "K1": (80, 120),
        "K2": (80, 120),
        "a12": (0.2, 0.6),
        "a21": (0.2, 0.6),
        "r1": (0.5, 1.5),
        "r2": (0.5, 1.5),
    },
    "dual_outcomes": {"eps1": (0.2, 0.5), "alpha1": (0.5, 0.9), "P2": (0.4, 0.9)},
    "hysteresis": {"K2": (10, 11.5), "b1": (2.6, 3), "c2": (0.09, 0.1)},
    "dispersal": {"K1": (4, 5.5), "K2": (9.5, 11), "gamma": (0.2, 0.7), "delta": (0.04, 0.14)},
    "networks": {"b": (0.45, 0.75), "g": (0.25, 0.5), "u": (0.35, 0.5), "alpha": (0.3, 0.7), "beta": (0.02, 0.1)},
}


def canonical_id(student_id: Any) -> str:
    """An ID without differences of case or spacing."""
    if not isinstance(student_id, str | int) or not str(student_id).strip():
        raise ValueError('student_id is missing; type yours in quotes, as in student_id = "s1234567"')
    return "".join(unicodedata.normalize("NFKC", str(student_id)).casefold().split())


def values_for(assignment: str, student_id: Any) -> dict[str, float]:
    """One student's values. They come from a hash, so they are the same on every computer and in every release."""
    if assignment not in RANGES:
        raise unknown("assignment", assignment, RANGES)
    values = {}
    for name, (low, high) in RANGES[assignment].items():
        digest = hashlib.sha256(f"{assignment}/{name}/{canonical_id(student_id)}".encode()).digest()
        values[name] = float(f"{low + (high - low) * int.from_bytes(digest[:4]) / 2**32:.4g}")
    return values


def check_number(answer: Any, low: float, high: float, hint: str) -> None:
    """A self-check: fail with ``hint`` unless ``answer`` is one number between ``low`` and ``high``."""
    if answer is None or answer is ...:
        raise AssertionError("There is no answer yet. Replace the ... and run the cell.")
    if not isinstance(answer, Real) or not math.isfinite(answer):
        raise AssertionError(f"The answer should be one finite number, not {answer!r:.60}.")
    if not low < float(answer) < high:
        raise AssertionError(f"{float(answer):.4g} cannot be right. {hint}")
