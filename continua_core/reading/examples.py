"""Small made-up files for trying the readers."""

from pathlib import Path

from continua_core.model.checks import unknown

EXAMPLES = ("meadow", "acorns")


def example_file(name: str) -> Path:
    """The path of an illustrative file: ``"meadow"`` (a matrix of visits) or ``"acorns"`` (counts by tree)."""
    if name not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    return Path(__file__).with_name(f"illustrative_{name}.csv")
