"""The one reader and the one writer of CSV tables, as people and spreadsheets save them."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simcore.core.dates import parse_utc
from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.text import read_text
from simcore.core.types import Floats, PathLike

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HEADER_LINES = 200


@dataclass(frozen=True)
class Table:
    """Cells as typed, by column; `lines` holds each row's line number for error messages."""

    path: str
    cells: dict[str, list[str]]
    lines: list[int]
    delimiter: str

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the file and the line of `row`."""
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def numbers(self, column: str) -> Floats:
        """A column of finite numbers, with decimal points or decimal commas."""
        mark = self._decimal_mark()
        values = np.empty(len(self.lines))
        for row, cell in enumerate(self.cells[column]):
            text = cell.replace("\u2212", "-")
            if _THOUSANDS.fullmatch(text) and mark not in text:
                raise self.error(
                    row,
                    f"{column} {cell!r} could hold a decimal mark or a thousands separator; "
                    "save the file with decimal points and no separators",
                )
            text = text.replace(",", ".")
            values[row] = float(text) if _NUMBER.fullmatch(text) else np.nan
            if not np.isfinite(values[row]):
                raise self.error(row, f"{column} is {cell!r}; write a plain finite number")
        return values

    def dates(self, column: str) -> list[str]:
        """A column of dates, as ISO 8601 in UTC."""
        dates = []
        for row, cell in enumerate(self.cells[column]):
            try:
                dates.append(parse_utc(cell))
            except InputError as error:
                raise self.error(row, f"{column} {error}") from None
        return dates

    def _decimal_mark(self) -> str:
        # 1,234 alone proves nothing; a cell such as 0,5 elsewhere in the file settles it.
        for column in self.cells.values():
            for cell in column:
                plain = "," in cell and _NUMBER.fullmatch(cell.replace(",", "."))
                if plain and not _THOUSANDS.fullmatch(cell):
                    return ","
        return "."


def read_table(path: PathLike, columns: Sequence[str | tuple[str, ...]]) -> Table:
    """Read a table whose header has `columns`; a tuple accepts any one of its names.

    Names match whatever their case and punctuation, so `Azimuth (deg)` is `azimuth_deg`. Titles
    above the header, blank rows and `#` comments are skipped. Other columns are kept.
    """
    lines = read_text(path).split("\n")
    wanted = [(column,) if isinstance(column, str) else column for column in columns]
    for at, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in ",;\t| ":
            header = [_column_name(cell) for cell in _split(line, delimiter)]
            if all(any(name in header for name in names) for names in wanted):
                return _body(str(path), lines, at, header, delimiter)
    expected = ",".join(" or ".join(names) for names in wanted)
    raise InputError(f"{path} has no header row; start the table with the columns {expected}")


def _column_name(cell: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", cell.lower()).strip("_")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _body(path: str, lines: list[str], at: int, header: list[str], delimiter: str) -> Table:
    names = [name for name in header if name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path}, line {at + 1}: column {repeated[0]} stands twice; remove one")
    table = Table(path, {name: [] for name in names}, [], delimiter)
    for number, line in enumerate(lines[at + 1 :], start=at + 2):
        cells = _split(line, delimiter)
        if not any(cells) or cells[0].startswith("#"):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {number}: {len(cells)} values under {len(header)} columns; "
                "with decimal commas, separate the columns by semicolons"
            )
        cells += [""] * (len(header) - len(cells))
        for name, cell in zip(header, cells, strict=False):
            if name:
                table.cells[name].append(cell)
        table.lines.append(number)
    if not table.lines:
        raise InputError(f"{path} has a header and no rows; add the data below line {at + 1}")
    return table


def write_table(
    path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]], force: bool = False
) -> None:
    """Write UTF-8 CSV in which no text can run as a spreadsheet formula."""
    with (
        atomic_output(path, force) as scratch,
        scratch.open("w", newline="", encoding="utf-8") as out,
    ):
        writer = csv.writer(out)
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@"):
        return cell if _NUMBER.fullmatch(cell) else "'" + cell
    return cell
