"""A CSV, TSV or Excel file as rows of cells, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from continua_core.model.checks import unknown

MAX_BYTES = 50_000_000
MAX_CELLS = 5_000_000

#: Text, or a number that a spreadsheet stored as one.
Cell = str | float
Rows = list[list[Cell]]

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_DELIMITERS = "\t;|,"
_DIGITS = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


def read_cells(path: str | Path, sheet: str | None, encoding: str | None) -> tuple[Rows, str]:
    """The rows of a file, and its delimiter (empty for a spreadsheet)."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"there is no file at {path}; check the name and the folder")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB; split it")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _choose_sheet(_workbook(data), sheet), ""
    return _split(_decode(data, encoding))


def tidy(text: str) -> str:
    """Text with one spelling of each accent, single spaces, and no stray quotes or invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f]", "", text))
    text = " ".join(text.split())
    return text.strip('" ') if text.count('"') == 1 or text[:1] == text[-1:] == '"' else text


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and max(even, odd) > 4 * min(even, odd) + min(len(data), 2000) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise ValueError(f"it is not valid {encoding}; pass the right encoding=, or save it as UTF-8") from None
        text = _legacy(data)
    if "\0" in text:
        raise ValueError("it is not a table of text; save it as CSV or as an Excel workbook")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _legacy(data: bytes) -> str:
    """Old encodings do not name themselves. Take the one that gives the most ordinary letters."""
    texts = {name: data.decode(name, "replace") for name in ("cp1252", "mac_roman", "cp850")}
    ordinary = re.compile(r"[áàâãäåçéèêëíìîïñóòôõöøúùûüß×–]|\b[ÁÉÍÓÚÑÄÖÜÅØÇ]")
    best = max(texts, key=lambda name: len(ordinary.findall(texts[name])))
    example = re.search(r"\w*[^\x00-\x7f]\w*", texts[best])
    if example and "\0" not in texts[best]:
        warnings.warn(
            f"the file is not UTF-8 and was read as {best}; if {example[0]!r} is wrong, pass encoding=", stacklevel=2
        )
    return texts[best]


def _split(text: str) -> tuple[Rows, str]:
    def rows(delimiter: str) -> Any:
        return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)

    def clean_cells(delimiter: str) -> int:
        cells = [cell.strip() for row in islice(rows(delimiter), 200) if len(row) > 1 for cell in row]
        return sum(bool(_DIGITS.fullmatch(cell)) or not set(cell) & set(_DELIMITERS) for cell in cells)

    _check_size(max(map(text.count, _DELIMITERS + "\r\n")))
    try:
        if declared := re.match(r'"?sep=(.)"?\r?\n', text):
            delimiter, text = declared[1], text[declared.end() - 1 :]
        else:
            delimiter = max(_DELIMITERS, key=clean_cells)
            spaced = [row for row in islice(rows(" "), 200) if row]
            ends_in_numbers = sum(len(row) > 1 and bool(_DIGITS.fullmatch(row[-1])) for row in spaced)
            if clean_cells(delimiter) < len(spaced) < 2 * ends_in_numbers + 1:
                delimiter = " "
        _check_size(text.count(delimiter))
        return [[tidy(cell) for cell in row] for row in rows(delimiter)], delimiter
    except csv.Error as problem:
        raise ValueError(f"it cannot be split into cells ({problem}); look for an unclosed quote") from None


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells; split it")


def _workbook(data: bytes) -> dict[str, Rows]:
    import openpyxl
    import xlrd

    try:
        if not data.startswith(b"PK"):
            book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
            return {
                sheet.name: [[_old_cell(cell) for cell in row] for row in sheet.get_rows()] for sheet in book.sheets()
            }
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= 4 * MAX_BYTES:
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _sheet_rows(sheet, formulas[sheet.title]) for sheet in visible}
    except Exception as problem:  # each library has many errors of its own for a damaged file
        raise ValueError(f"it cannot be read as an Excel workbook ({problem}); save it again as CSV") from None
    raise ValueError(f"it unpacks to more than the limit of {4 * MAX_BYTES // 10**6} MB; split it")


def _sheet_rows(values: Any, formulas: Any) -> Rows:
    """A formula that was never calculated stays as its text, so that it is not read as a blank."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, cells = [], 0
    for row, written in zip(values.values, formulas.values):
        _check_size(cells := cells + len(row))
        rows.append([_cell(formula if value is None else value) for value, formula in zip(row, written)])
    return rows


def _old_cell(cell: Any) -> Cell:
    return {3: f"date {cell.value}", 5: "#ERROR"}.get(cell.ctype, _cell(cell.value))


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _choose_sheet(sheets: dict[str, Rows], name: str | None) -> Rows:
    if name is not None:
        if name not in sheets:
            raise unknown("sheet", name, sheets)
        return sheets[name]
    filled = {title: rows for title, rows in sheets.items() if any(cell != "" for row in rows for cell in row)}
    tables = [title for title, rows in filled.items() if sum(len(row) - row.count("") > 1 for row in rows) > 1]
    if len(choices := tables or list(filled)) > 1:
        raise ValueError(f"it has several sheets, {choices}; choose one with sheet=")
    return filled[choices[0]] if choices else []
