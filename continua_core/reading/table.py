"""The table inside a file: its header and its rows, without titles, notes and blank lines."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from continua_core.conventions import Array
from continua_core.model.checks import unknown
from continua_core.reading.cells import MAX_CELLS, Cell, Rows, read_cells
from continua_core.reading.numbers import decimal_mark, is_missing, is_number, to_number

TOTAL = re.compile(
    r"((grand|row|col|column|sub|overall|plant|animal)[ _.-]?)?(totals?|totale?s|totale|totaux|sums?|suma|soma|somme"
    r"|summe|gesamt|σ)([ _.](general|geral|visits?|counts?|of .*|\(.*\)))?:?",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[#*†]|(notes?|sources?|table|data from|exported|generated|end of)\b|.*: ", re.IGNORECASE)


@dataclass
class Table:
    """``rows`` all have the header's length. ``lines`` and ``columns`` say where each was in the file."""

    header: list[Cell]
    header_line: int
    rows: Rows
    lines: list[int]
    columns: list[int]
    decimal: str | None
    delimiter: str

    @property
    def names(self) -> list[str]:
        return [as_text(cell) for cell in self.header]

    def place(self, row: int | None, column: int) -> str:
        """A cell's place as a spreadsheet names it. Row None is the header."""
        line, number, letters = self.header_line if row is None else self.lines[row], self.columns[column], ""
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{line} (row {line}, column {self.columns[column]})"

    def column(self, name: str) -> int:
        """The position of the one column with this name, in any case."""
        found = [k for k, own in enumerate(self.names) if own.casefold() == str(name).strip().casefold()]
        if len(found) > 1:
            raise ValueError(f"{self.place(None, found[1])} repeats the column name {name!r}; rename one")
        if not found:
            raise unknown("column", name, self.names)
        return found[0]

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of the column's filled cells are numbers."""
        filled = [is_number(row[column]) for row in self.rows[:500] if not is_missing(row[column])]
        return 2 * sum(filled) >= len(filled)

    def labels(self, column: int, what: str) -> list[str]:
        """A column as text. A blank is an error."""
        for k, row in enumerate(self.rows):
            if row[column] == "":
                raise ValueError(f"{self.place(k, column)} has no {what}; fill it in, or delete the row")
        return [as_text(row[column]) for row in self.rows]

    def counts(self, columns: Sequence[int], *, blank_is_zero: bool) -> Array:
        """These columns as numbers that are not negative."""
        decimal = self.decimal or decimal_mark(row[c] for row in self.rows for c in columns)
        known: dict[Cell, float] = {}
        for k, row in enumerate(self.rows):
            for c in (c for c in columns if row[c] not in known):
                try:
                    zero = blank_is_zero and is_missing(row[c])
                    known[row[c]] = 0.0 if zero else to_number(row[c], decimal, self.delimiter)
                    if known[row[c]] < 0:
                        raise ValueError("is negative, which a count cannot be")
                except ValueError as problem:
                    raise ValueError(
                        f"{self.place(k, c)}, for {as_text(row[0])!r:.60} under {self.names[c]!r:.60}, "
                        f"holds {as_text(row[c])!r:.60}, which {problem}. Correct the cell"
                    ) from None
        return np.array([[known[row[c]] for c in columns] for row in self.rows]).reshape(-1, len(columns))

    def drop_rows(self, unwanted: Sequence[bool], why: str) -> None:
        """Remove the marked rows, with a warning that names them."""
        warn_dropped([(line, row) for line, row, out in zip(self.lines, self.rows, unwanted) if out], why)
        self.rows = [row for row, out in zip(self.rows, unwanted) if not out]
        self.lines = [line for line, out in zip(self.lines, unwanted) if not out]
        if not self.rows:
            raise ValueError("it has a header but no rows of data; check that it is the right file")

    def keep_columns(self, kept: list[int]) -> None:
        """Keep only these columns, in this order, with a warning that names the rest."""
        if others := [name for c, name in enumerate(self.names) if c not in kept]:
            warnings.warn(f"left out columns that are not species: {others}", stacklevel=2)
        self.header, self.columns = [self.header[c] for c in kept], [self.columns[c] for c in kept]
        self.rows = [[row[c] for c in kept] for row in self.rows]

    def drop_totals(self) -> None:
        """Remove the rows whose first filled cell says that they are a total."""
        self.drop_rows([bool(TOTAL.fullmatch(_first(row))) for row in self.rows], "totals")


@contextmanager
def open_table(
    path: str | Path, sheet: str | None, encoding: str | None, decimal: str | None, *, headings: bool
) -> Iterator[Table]:
    """The file's table. An error raised while it is open gains the file's name.

    With ``headings``, a row with one filled cell in an otherwise full table is a heading, and is left out.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
    if not isinstance(path, str | Path):
        raise ValueError(f"expected the path of a file; got {path!r:.60}")
    try:
        yield _find_table(*read_cells(path, sheet, encoding), decimal, headings)
    except ValueError as problem:
        raise ValueError(f"{Path(path).name}: {problem}") from None


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def warn_dropped(rows: list[tuple[int, list[Cell]]], why: str) -> None:
    if rows:
        named = ", ".join(f"{_first(row)!r:.70} (row {line})" for line, row in rows[:20])
        warnings.warn(f"left out {why}: {named}{' and more' * (len(rows) > 20)}", stacklevel=2)


def _first(row: list[Cell]) -> str:
    return next((as_text(cell) for cell in row if cell != ""), "")


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _find_table(cells: Rows, delimiter: str, decimal: str | None, headings: bool) -> Table:
    lines = [(number, row) for number, row in enumerate(cells, start=1) if _filled(row)]
    if len(lines) < 2:
        raise ValueError("it is empty, or has a header and no rows; check that it is the right file")
    wide = [row for _, row in lines if _filled(row) > 1 and not _NOTE.match(_first(row))]
    used = sorted({c for row in wide or [lines[-1][1]] for c, cell in enumerate(row) if cell != ""})
    if len(used) * len(lines) > MAX_CELLS:
        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells; split it")
    grid = [[row[c] if c < len(row) else "" for c in used] for _, row in lines]
    top = _header_row(grid, [row for _, row in lines])
    if _lacks_corner(grid, [row for _, row in lines], top):
        grid[top] = ["", *grid[top][:-1]]
    warn_dropped(lines[:top], "the title")

    body = range(top + 1, len(grid))
    uses_blanks = any("" in grid[k][1:] and _filled(grid[k]) > 1 for k in body)
    notes: list[int] = []
    repeats = [k for k in body if grid[k] == grid[top] and len(used) > 1 and not is_number(grid[k][-1])]
    for k in body:
        worded = bool(_NOTE.match(_first(lines[k][1]))) and not any(map(is_number, grid[k][1:]))
        after_gap = lines[k][0] > lines[k - 1][0] + 1 or k - 1 in notes[-1:]
        lone = len(used) > 1 and _filled(grid[k]) == 1 and (after_gap or (headings and not uses_blanks))
        if worded or lone or not _filled(grid[k]):
            notes.append(k)
    warn_dropped([lines[k] for k in notes], "lines with no data")
    warn_dropped([lines[k] for k in repeats], "the repeated header")
    kept = sorted({*body} - {*notes, *repeats})
    rows, numbers = [grid[k] for k in kept], [lines[k][0] for k in kept]
    table = Table(grid[top], lines[top][0], rows, numbers, [c + 1 for c in used], decimal, delimiter)
    table.drop_totals()
    _check_lengths(table, [len(cells[line - 1]) for line in table.lines])
    return table


def _lacks_corner(grid: Rows, raw: Rows, k: int) -> bool:
    """R writes no cell above the row names, so its header is one short."""
    short = k + 1 < len(grid) and len(raw[k]) == len(raw[k + 1]) - 1 == _filled(grid[k]) == len(grid[k]) - 1
    return short and all(len(row) != len(raw[k]) for row in raw[k + 1 : k + 4]) and is_number(grid[k + 1][-1])


def _header_row(grid: Rows, raw: Rows) -> int:
    """The first row that names most of the columns. The corner may be blank."""
    width = len(grid[0])
    for k, row in enumerate(grid[:-1]):
        if _NOTE.match(_first(raw[k])) and (_filled(row) < width or width == 1 or _first(row)[0] == "#"):
            continue
        complete = "" not in row[1:] and _filled(row) > 0
        fuller_text_follows = any(
            _filled(below) > _filled(row) and not any(is_number(cell) or is_missing(cell) for cell in below[1:])
            for below in grid[k + 1 : k + 2]
        )
        nearly = 2 * _filled(row) > width and not fuller_text_follows
        if complete or nearly or _lacks_corner(grid, raw, k):
            return k
    raise ValueError("no row names its columns; add a header above the data")


def _check_lengths(table: Table, lengths: list[int]) -> None:
    """Where every other line is whole, a short one has lost a cell and its values may have shifted."""
    whole = table.columns[-1]
    short = [k for k, length in enumerate(lengths) if length < whole]
    if table.delimiter and short and len(short) <= max(1, len(lengths) // 10):
        raise ValueError(
            f"row {table.lines[short[0]]} ({_first(table.rows[short[0]])!r:.60}) has {lengths[short[0]]} cells "
            f"where the others have {whole}; add the missing ones"
        )
