"""Reading named columns from a table, as spreadsheets and people save it."""

from __future__ import annotations

import csv
import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from qiskit_kerdock._files import read_text

Table: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_SEPARATORS = (",", ";", "\t", "|", " ")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_TITLE_ROWS = 200
_FORMULA_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]{2,}[!?]|N/A)")


@dataclass(frozen=True, eq=False)
class Sheet:
    """``cells`` is indexed by the rows' numbers in the file, and has "" for an empty cell."""

    name: str
    cells: pd.DataFrame
    other_columns: list[str]
    separator: str = ""

    def error(self, row: object, problem: str) -> ValueError:
        return ValueError(f"{self.name}, row {row}: {problem}")

    def labels(self, column: str) -> list[str]:
        texts = [_as_label(cell) for cell in self.cells[column]]
        if "" in texts:
            row = self.cells.index[texts.index("")]
            raise self.error(row, f"{column} is empty; fill it in on every row.")
        return texts


def read_sheet(table: Table, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    """Rows above the header, empty rows, comments and repeats of the header are passed over."""
    separator = ""
    if isinstance(table, pd.DataFrame):
        name, levels = "The table", [level for level in table.index.names if level is not None]
        raw = table.reset_index() if levels and not set(levels) & set(table.columns) else table
        header = [_as_heading(column) for column in raw.columns]
        _find_header(name, [header], required)
        raw = _cleaned(raw)
    elif isinstance(table, str | os.PathLike):
        name = str(table)
        if Path(table).suffix.lower() in _WORKBOOKS:
            raw = _read_workbook(name)
        else:
            raw, separator = _read_delimited(name, read_text(table), required)
        raw = _cleaned(raw)
        top = raw.head(_MOST_TITLE_ROWS).map(_as_heading).to_numpy().tolist()
        start = _find_header(name, top, required)
        header, raw = top[start], raw.iloc[start + 1 :]
    else:
        raise TypeError(f"Expected the path of a table or a DataFrame, got {type(table).__name__}.")

    wanted = [column for column in (*required, *optional) if column in header]
    if twice := [column for column in wanted if header.count(column) > 1]:
        raise ValueError(f"{name} has two columns named {twice[0]!r}; rename or remove one.")
    places = [header.index(column) for column in wanted]
    is_comment = raw.iloc[:, 0].map(lambda cell: bool(re.match(r"#(?!\d|[A-Z/]{3})", str(cell))))
    is_header = raw.iloc[:, places[0]].map(_as_heading) == wanted[0]
    is_empty = (raw.iloc[:, places] == "").all(axis=1)
    raw = raw[~(is_comment.astype(bool) | is_header | is_empty).to_numpy()]
    if raw.empty:
        raise ValueError(f"{name} has no rows under its header; add the data.")
    cells = raw.iloc[:, places].set_axis(wanted, axis=1)
    filled = [column for column in wanted if column in required or (cells[column] != "").any()]
    others = [column for column in header if column and column not in wanted]
    sheet = Sheet(name, cells[filled], others, separator)
    for column in filled:
        for row, cell in cells[column].items():
            if isinstance(cell, str) and _FORMULA_ERROR.fullmatch(cell):
                raise sheet.error(
                    row,
                    f"{column} holds the spreadsheet error {cell}; mend its formula, or take the "
                    "row out.",
                )
    last = max(place for place, column in enumerate(header) if column)
    for row, *beyond in raw.iloc[:, last + 1 :].itertuples():
        if stray := [cell for cell in beyond if str(cell).isdigit()]:
            raise sheet.error(
                row,
                f"{stray[0]!r} stands beyond the last column; if a comma within a number split "
                "its cell, take that comma out.",
            )
    return sheet


def _read_workbook(name: str) -> pd.DataFrame:
    """The first sheet. pandas gives NaN for a formula's error, which is no empty cell."""
    if Path(name).stat().st_size == 0:
        raise ValueError(f"{name} is an empty file; save the workbook again, with the data.")
    try:
        with pd.ExcelFile(name) as file:
            raw = file.parse(header=None, dtype=object, na_filter=False)
            if file.engine == "openpyxl" and raw.isna().any(axis=None):
                raw = raw.mask(raw.isna(), pd.DataFrame(file.book.worksheets[0].values))
            title, has_others = file.sheet_names[0], len(file.sheet_names) > 1
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise ValueError(f"{name} cannot be read as a workbook ({error}); save it again.") from None
    if raw.empty:
        what = f"The first sheet of {name}, {title!r}," if has_others else f"The workbook {name}"
        raise ValueError(f"{what} is empty; put the table on the first sheet.")
    raw.index += 1
    return raw.mask(raw.isna(), "#ERROR!")


def _read_delimited(name: str, text: str, required: Sequence[str]) -> tuple[pd.DataFrame, str]:
    lines = text.replace("\0", "").split("\n")
    try:
        trials = [
            (number, separator, [*map(_as_heading, next(csv.reader([line], delimiter=separator)))])
            for number, line in enumerate(lines[:_MOST_TITLE_ROWS])
            for separator in _SEPARATORS
        ]
        start, separator, _ = trials[_find_header(name, [t[2] for t in trials], required)]
        raw = pd.read_csv(
            io.StringIO("\n".join(lines[start:])),
            sep=r"\s+" if separator == " " else separator,
            names=range(max(len(line.split(separator.strip(" ") or None)) for line in lines)),
            dtype=str,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(f"{name} cannot be read as a table ({error}); save it as CSV.") from None
    raw.index += start + 1
    return raw, separator


def _find_header(name: str, rows: Iterable[Sequence[str]], required: Sequence[str]) -> int:
    lacking = {
        index: [column for column in required if column not in row]
        for index, row in enumerate(rows)
    }
    best = min(lacking, key=lambda index: len(lacking[index]), default=-1)
    if missing := lacking.get(best, required):
        raise ValueError(
            f"{name} has no column {missing[0]!r}; its header must name {', '.join(required)}."
        )
    return best


def _cleaned(raw: pd.DataFrame) -> pd.DataFrame:
    def clean(cell: object) -> object:
        if isinstance(cell, str):  # a leading ' or ="…" tells a spreadsheet to keep text as it is
            return re.sub(r"""^(?:'(?=\d+$)(.*)|="(.*)")$""", r"\1\2", cell.strip().strip("\ufeff"))
        return "" if pd.isna(cell) is True else cell

    return raw.astype(object).map(clean)


def _as_heading(cell: object) -> str:
    """Without case, a comment sign, or a unit in brackets."""
    return re.sub(r"[(\[].*[)\]]$", "", str(cell).strip()).strip("#\"' \xa0\ufeff").casefold()


def _as_label(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(unicodedata.normalize("NFC", str(cell)).split())
