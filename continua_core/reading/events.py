"""Helpful and harmful events, one a row or counted by individual or site."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from continua_core.conventions import Array
from continua_core.reading.table import Table, as_text, open_table

Labels = str | Iterable[str]
USUAL = {
    "positive": ("positive", "pos", "+", "1", "true"),
    "negative": ("negative", "neg", "-", "−", "0", "-1", "false"),
}


def read_events(
    path: str | Path,
    *,
    outcome: str | None = None,
    positive: Labels | None = None,
    negative: Labels | None = None,
    ignore: Labels = (),
    group: str | None = None,
    weight: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read events for ``estimate_p``: a table with ``group``, ``positive``, ``negative`` and ``weight``.

    If each row is an event, ``outcome`` names its column (by default "outcome"), and ``positive``, ``negative``
    and ``ignore`` list the labels in it. Any other label is an error. If each row holds counts, ``positive`` and
    ``negative`` name their columns. ``group`` is the column of individuals or sites; without it, each row is
    its own. ``weight`` is a column that says how much each event counts. Files are read as by ``read_network``.
    """
    with open_table(path, sheet, encoding, decimal, headings=False) as table:
        if outcome is None and "outcome" in map(str.casefold, table.names):
            outcome = "outcome"
        given = {"positive": positive, "negative": negative}
        if outcome is None:
            good, bad = _counted(table, given)
        else:
            labels = {side: USUAL[side] if names is None else names for side, names in given.items()}
            good, bad = _labelled(table, table.column(outcome), labels | {"ignore": ignore})
        return pd.DataFrame(
            {
                "group": table.labels(table.column(group), "group") if group else np.arange(len(good)) + 1,
                "positive": good,
                "negative": bad,
                "weight": table.counts([table.column(weight)], blank_is_zero=False)[:, 0] if weight else 1.0,
            }
        )


def _listed(labels: Labels) -> list[str]:
    return [str(label).strip() for label in ([labels] if isinstance(labels, str | int) else labels)]


def _counted(table: Table, given: dict[str, Labels | None]) -> tuple[Array, Array]:
    try:
        good, bad = ([*map(table.column, _listed(names or side))] for side, names in given.items())
    except ValueError as problem:
        raise ValueError(
            f"{problem} (positive= and negative= name columns of counts; if each row is one event, "
            "name the column of labels with outcome=)"
        ) from None
    if set(good) & set(bad):
        raise ValueError("a column is listed as both positive and negative; list it once")
    counts = table.counts(good + bad, blank_is_zero=False)
    return counts[:, : len(good)].sum(axis=1), counts[:, len(good) :].sum(axis=1)


def _labelled(table: Table, column: int, labels: dict[str, Labels]) -> tuple[Array, Array]:
    meaning: dict[str, str] = {}
    for side, names in labels.items():
        for name in _listed(names):
            if meaning.setdefault(name.casefold(), side) != side:
                raise ValueError(f"the label {name!r} is both {meaning[name.casefold()]} and {side}; list it once")
    written = [as_text(row[column]) for row in table.rows]
    if strange := [name for name in dict.fromkeys(written) if name.casefold() not in meaning]:
        named = [
            f"{name!r:.40} ({written.count(name)} times, first in {table.place(written.index(name), column)})"
            for name in strange[:10]
        ]
        raise ValueError(f"unknown outcome label {'; '.join(named)}. List each under positive=, negative= or ignore=")
    sides = np.array([meaning[name.casefold()] for name in written])
    kept = sides != "ignore"
    if not kept.any():
        raise ValueError("every event is ignored; list some labels under positive= or negative=")
    table.rows, table.lines = ([table.rows[k] for k in np.flatnonzero(kept)], np.array(table.lines)[kept].tolist())
    return 1.0 * (sides[kept] == "positive"), 1.0 * (sides[kept] == "negative")
