"""Plant–animal networks, from a matrix or from a list of links."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from continua_core.reading.cells import MAX_CELLS
from continua_core.reading.numbers import is_number
from continua_core.reading.table import TOTAL, Table, open_table

NOT_A_SPECIES = re.compile(
    r"abundances?|number of flowers|frequency of occurrences?|num\. of hosts sampled|mean|average|degree"
    r"|notes?|remarks?|comments?",
    re.I,
)
_SUFFIX = r"s?([ _.]?(sp\.?|spp\.?|species|name|id|code|taxon))?"
_PLANT = re.compile(rf"(id[ _.])?(plant|planta|flower|tree|host|resource|lower){_SUFFIX}", re.I)
_ANIMAL = re.compile(rf"(id[ _.])?(animal|pollinator|visitor|frugivore|disperser|consumer|higher){_SUFFIX}", re.I)
_TAXON = re.compile(rf"(insect|bird|bee|bat|ant){_SUFFIX}", re.I)
_COUNT = re.compile(r"((n|no|num|number)[ _.]*(of )?)?(n|visits?|counts?|freq|frequency|weight|interactions?)", re.I)
_NOT_A_COUNT = re.compile(r"(|id|row|year|month|day|date|time|site|plot|transect|.*[ _.]id)", re.I)
_CORNER = re.compile(r"|.*(species|name|\bid\b|tax|code|[/\\]).*|sp\.?", re.I)


def read_network(
    path: str | Path,
    rows: str = "plants",
    *,
    plant: str | None = None,
    animal: str | None = None,
    weight: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or Excel file of up to 50 MB and 5,000,000 cells as a table of plants × animals.

    In a matrix, ``rows`` says whether the rows are ``"plants"`` or ``"animals"``, and a blank or NA is zero.
    In a list of links the header says which column is which; if it does not, ``rows`` describes the first
    column of names. ``plant``, ``animal`` and ``weight`` name the columns outright. Repeated links add up.

    Titles, notes, totals and other rows that are not species are left out, with a warning that names them.
    """
    if rows not in ("plants", "animals"):
        raise ValueError(f"rows must be 'plants' or 'animals'; got {rows!r}")
    with open_table(path, sheet, encoding, decimal, headings=True) as table:
        if len(table.header) < 2:
            raise ValueError("it has one column; separate the cells with commas, semicolons or tabs")
        pair = _name_columns(table, plant, animal, rows)
        if pair is None and weight is not None:
            raise ValueError("it reads as a matrix, which has no weight column; name plant= and animal= too")
        network = _links(table, *pair, weight) if pair else _matrix(table)
    for names in network.axes:
        _warn_of_look_alikes(names)
    return (network.T if rows == "animals" and not pair else network).rename_axis(index="plant", columns="animal")


def _heads_names(header: str) -> bool:
    return any(pattern.fullmatch(header) for pattern in (_CORNER, _PLANT, _ANIMAL))


def _is_other(label: object) -> bool:
    return any(pattern.fullmatch(str(label)) for pattern in (TOTAL, NOT_A_SPECIES))


def _warn_of_look_alikes(names: pd.Index) -> None:
    plain = names.str.normalize("NFKC").str.casefold().str.replace(r"[\s_.]", "", regex=True)
    if len(alike := names[plain.duplicated(keep=False)]):
        warnings.warn(f"kept apart names that look alike: {list(alike[:10])}; spell one species one way", stacklevel=3)


def _name_columns(table: Table, plant: str | None, animal: str | None, rows: str) -> tuple[int, int] | None:
    """The columns of plants and of animals in a list of links; None for a matrix."""
    names = table.names
    text = [c for c in range(len(names)) if not (table.is_numeric(c) or NOT_A_SPECIES.fullmatch(names[c]))]
    plants = [table.column(plant)] if plant else [c for c, name in enumerate(names) if _PLANT.fullmatch(name)]
    animals = [c for c, name in enumerate(names) if _ANIMAL.fullmatch(name) or (c in text and _TAXON.fullmatch(name))]
    animals = [table.column(animal)] if animal else animals
    if len(plants) == len(animals) == 1 and plants != animals:
        return plants[0], animals[0]
    if text in ([], [0]) and not (plant or animal):
        return None
    if len(text) == 1 and _heads_names(names[text[0]]) and not (plant or animal):
        counts = [
            c for c in range(len(names)) if c != text[0] and (c > text[0] or not _NOT_A_COUNT.fullmatch(names[c]))
        ]
        table.keep_columns(text + counts)  # a matrix whose names are not in the first column
        return None
    numbers = [c for c in range(len(names)) if c not in text and not _NOT_A_COUNT.fullmatch(names[c])]
    if len(text) != 2 or text[1] != text[0] + 1 or (len(numbers) > 1 and not (plant or animal)):
        listed = ", ".join(f"{names[c]!r} in {table.place(None, c)}" for c in text[:6])
        raise ValueError(
            f"these columns hold text: {listed}. For a list of links, pass plant= and animal= with the columns' "
            "names; for a matrix, keep one column of names and only numbers beside it"
        )
    reverse = text[1] in plants or text[0] in animals or (rows == "animals" and not plants + animals)
    return (text[1], text[0]) if reverse else (text[0], text[1])


def _links(table: Table, plant: int, animal: int, weight: str | None) -> pd.DataFrame:
    header = table.header
    if any(map(is_number, header)) or any(row[c] == header[c] for row in table.rows for c in (plant, animal)):
        table.rows.insert(0, header)  # the first line is a link like the rest
        table.lines.insert(0, table.header_line)
    elif len(header) == 2 and not any(p.fullmatch(name) for p in (_PLANT, _ANIMAL) for name in table.names):
        warnings.warn(f"took {table.names} as the header; if it is a link, add a header above it", stacklevel=3)
    names = table.names
    numeric = [
        c
        for c in range(len(names))
        if c not in (plant, animal)
        and (_COUNT.fullmatch(names[c]) or (table.is_numeric(c) and any(is_number(row[c]) for row in table.rows)))
        and not _NOT_A_COUNT.fullmatch(names[c])
    ]
    choices = [table.column(weight)] if weight else [c for c in numeric if _COUNT.fullmatch(names[c])] or numeric
    if len(choices) > 1:
        warnings.warn(
            f"the weights are from {names[choices[0]]!r}, the first of {[names[c] for c in choices]}; "
            "choose another with weight=",
            stacklevel=3,
        )
    others = [_is_other(row[plant]) or _is_other(row[animal]) for row in table.rows]
    table.drop_rows(others, "rows that are not species")
    weights = table.counts(choices[:1], blank_is_zero=False)[:, 0] if choices else 1.0
    (i, plants), (j, animals) = (pd.factorize(pd.Index(table.labels(c, "name"))) for c in (plant, animal))
    if len(plants) * len(animals) > MAX_CELLS:
        raise ValueError(f"{len(plants):,} × {len(animals):,} species is above the limit of {MAX_CELLS:,} pairs")
    if choices and (repeated := pd.Index(i * len(animals) + j).duplicated()).any():
        first = int(repeated.argmax())
        link = f"{plants[i[first]]!r} with {animals[j[first]]!r} in {table.place(first, plant)}"
        warnings.warn(f"added up {repeated.sum()} repeated links, the first being {link}", stacklevel=3)
    matrix = np.zeros((len(plants), len(animals)))
    np.add.at(matrix, (i, j), weights)
    return pd.DataFrame(matrix, plants, animals)


def _matrix(table: Table) -> pd.DataFrame:
    corner = table.names[0]
    if all(map(is_number, table.header[1:])) and not _heads_names(corner):
        raise ValueError(
            f"row {table.header_line} looks like data, not names; add a header, or if these numbers are "
            f"the names, empty {table.place(None, 0)}"
        )
    table.drop_rows([_is_other(row[0]) for row in table.rows], "rows that are not species")
    table.keep_columns([c for c, name in enumerate(table.names) if not (c and _is_other(name))])
    names, columns = table.names, list(range(1, len(table.header)))
    if not columns:
        raise ValueError("it has no column of counts; check that it is the right file")
    values = table.counts(columns, blank_is_zero=True)
    if _ends_in_sum(values, str(table.rows[-1][0]), "row"):
        table.drop_rows([False] * (len(values) - 1) + [True], "the unnamed totals")
        values = values[:-1]
    if _ends_in_sum(values.T, names[columns[-1]], "column"):
        warnings.warn(f"left out the unnamed totals below {table.place(None, columns[-1])}", stacklevel=3)
        values, columns = values[:, :-1], columns[:-1]
    row_names = table.labels(0, "name")
    _check_names([(name, table.place(k, 0)) for k, name in enumerate(row_names)])
    _check_names([(names[c], table.place(None, c)) for c in columns])
    if table.is_numeric(0) and corner and not _heads_names(corner):
        warnings.warn(f"took the numbers under {corner!r} as the names of the rows", stacklevel=3)
    return pd.DataFrame(values, row_names, [names[c] for c in columns])


def _ends_in_sum(values: np.ndarray, name: str, what: str) -> bool:
    """Whether the last row is an unnamed total. A named one that looks like a total is kept, with a warning."""
    adds_up = len(values) > 2 and np.allclose(values[-1], values[:-1].sum(axis=0), rtol=1e-6)
    if adds_up and name and values[-1].max() > 1:
        warnings.warn(
            f"the {what} {name!r} equals the sum of the others; if it is a total, name it 'Total'", stacklevel=4
        )
    return adds_up and not name


def _check_names(named: list[tuple[str, str]]) -> None:
    seen: dict[str, str] = {}
    for name, place in named:
        if not name:
            raise ValueError(f"{place} has no name; name that species, or delete its counts")
        if seen.setdefault(name, place) != place:
            raise ValueError(f"duplicate name {name!r} in {seen[name]} and {place}; merge them, or rename one")
