"""The one reader and the one writer of CSV tables, as people and spreadsheets save them."""

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from simcore.core.dates import is_day_first, parse_utc
from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.numbers import PLAIN, Marks, marks_in, parse_number
from simcore.core.text import read_text
from simcore.core.types import Floats, PathLike

MAX_TABLE_ROWS = 10_000_000
_HEADER_LINES = 200
_DELIMITERS = ",;\t| "
_SPELLINGS = {
    **{"degree": "deg", "degrees": "deg", "latitude": "lat", "longitude": "lon"},
    **{"watt": "w", "watts": "w", "sec": "s", "seconds": "s"},
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
}
# A spreadsheet set to split at semicolons or tabs would start a cell there too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
T = TypeVar("T")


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
        return np.array(self._parsed(column, lambda cell: parse_number(cell, self._marks)))

    def dates(self, column: str) -> list[str]:
        """A column of dates, as ISO 8601 in UTC. One 13/02/2027 settles the order for all."""
        day_first = is_day_first(self.cells[column])
        return self._parsed(column, lambda cell: parse_utc(cell, day_first))

    def _parsed(self, column: str, parse: Callable[[str], T]) -> list[T]:
        values: list[T] = []
        try:
            for cell in self.cells[column]:
                values.append(parse(cell))
        except InputError as error:
            raise self.error(len(values), f"{column} {error}") from None
        return values

    @cached_property
    def _marks(self) -> Marks:
        marks = marks_in(itertools.chain(*self.cells.values()))
        if len(marks.decimal) > 1:
            return marks._replace(decimal="")
        if marks.decimal == "." and self.delimiter == ",":
            return marks._replace(grouping=",")
        # Semicolons come from countries that write 1.500 for fifteen hundred.
        unproven = not marks.decimal and "." not in marks.grouping and self.delimiter != ";"
        return marks._replace(decimal=".") if unproven else marks


def read_table(
    path: PathLike, columns: Sequence[str | tuple[str, ...]], optional: Sequence[str] = ()
) -> Table:
    """Read a table whose header has `columns`; a tuple accepts any one of its names.

    Names match whatever their case and punctuation, so `Azimuth (°)` is `azimuth_deg`; so do those
    in `optional`. Titles above the header, blank rows and `#` comments are skipped. Other columns
    are kept.
    """
    lines = read_text(path).split("\n")
    if len(lines) > MAX_TABLE_ROWS + _HEADER_LINES:
        raise InputError(f"{path} has over {MAX_TABLE_ROWS:,} rows; thin it out")
    wanted = [(column,) if isinstance(column, str) else column for column in columns]
    at, delimiter, header = _find_header(str(path), lines, wanted, optional)
    names = [name for name in header if name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path}, line {at + 1}: column {repeated[0]} stands twice; remove one")
    table = Table(str(path), {name: [] for name in names}, [], delimiter)
    _fill(table, header, _split(lines[at], delimiter), _rows(table, lines, at + 1))
    if not table.lines:
        raise InputError(f"{path} has a header and no rows; add the data below line {at + 1}")
    return table


def _words(cell: str) -> list[str]:
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).lower()
    return re.findall(r"[a-z0-9]+", text.replace("°", " deg ").replace("\u03bc", "u"))


def _gist(cell: str) -> str:
    """What is left of a column's name without its case, punctuation and spelling of units."""
    return "".join(_SPELLINGS.get(word, word) for word in _words(cell) if word != "per")


def _by_gist(names: Iterable[str]) -> dict[str, str]:
    """Of names that differ only in spelling, the first."""
    known: dict[str, str] = {}
    for name in names:
        known.setdefault(_gist(name), name)
    return known


def _either(names: Iterable[str]) -> str:
    return " or ".join(list(_by_gist(names).values())[:2])


def _find_header(
    path: str, lines: list[str], wanted: list[tuple[str, ...]], optional: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The header's index in `lines`, its delimiter and its column names."""
    known = _by_gist(itertools.chain(*wanted, optional))
    found, nearest = None, (0, 0, wanted[0])
    for at, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in _DELIMITERS:
            cells = _split(line.lstrip("#% ") if delimiter == " " else line, delimiter)
            header = [known.get(_gist(cell)) or "_".join(_words(cell)) for cell in cells]
            missing = [names for names in wanted if not set(names) & set(header)]
            if missing:
                if len(wanted) - len(missing) > nearest[0]:
                    nearest = (len(wanted) - len(missing), at, missing[0])
                continue
            while not header[-1]:
                header.pop()
            # A title or comment can name the columns too, so a later line may be the header.
            found = at, delimiter, header
            if delimiter != " " and not _is_comment(line):
                return found
            break
        if found and found[0] < at and re.match(r"\s*[-+.]?\d", line):
            break
    if found:
        return found
    if nearest[0]:
        raise InputError(
            f"{path}, line {nearest[1] + 1}: the header has no column {_either(nearest[2])}; "
            "name it so, with its values in that unit"
        )
    expected = ", ".join(map(_either, wanted))
    raise InputError(f"{path} has no header row; start the table with the columns {expected}")


def _is_comment(line: str) -> bool:
    # A spreadsheet's #N/A or #DIV/0! is a bad value, and must not hide its row.
    return bool(re.match(r'\s*```|\s*"?#(?![A-Z/0]+[!?]|N/A|NV\b)', line))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _rows(table: Table, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells. A quoted cell may run over several lines."""
    opened = re.compile(rf'(?:^|{re.escape(table.delimiter)}) *"(?:[^"]|"")*$')
    numbered = enumerate(itertools.islice(lines, first, None), start=first + 1)
    for number, line in numbered:
        if "#" in line or "`" in line:
            if _is_comment(line):
                continue
            line = line if '"' in line else re.sub(r"\s+#\s.*", "", line)
        if '"' not in line and table.delimiter != " ":
            yield number, [cell.strip() for cell in line.split(table.delimiter)]
            continue
        if line.count('"') % 2 and opened.search(line):
            for _, more in numbered:
                line += " " + more
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f"{table.path}, line {number}: a quote is never closed; close it")
        yield number, _split(line, table.delimiter)


def _fill(
    table: Table, header: list[str], typed: list[str], rows: Iterable[tuple[int, list[str]]]
) -> None:
    for number, cells in rows:
        # Files joined end to end repeat their header.
        if not any(cells) or cells == typed or (not table.lines and _are_units(cells, header)):
            continue
        if any(re.match(r"[-+]?\d", cell) for cell in cells[len(header) :]):
            fix = (
                "with decimal commas, separate the columns by semicolons"
                if table.delimiter == ","
                else "name every column, and quote a value that holds the separator"
            )
            raise InputError(
                f"{table.path}, line {number}: {len(cells)} values under {len(header)} columns; "
                + fix
            )
        for name, cell in itertools.zip_longest(header, cells, fillvalue=""):
            if name:
                table.cells[name].append(cell)
        table.lines.append(number)


def _are_units(cells: list[str], header: list[str]) -> bool:
    """A row under the header that only rules it off, or repeats the units in its names."""
    return all(
        not cell[:1].isdigit() and any(_gist(cell) == _gist(unit) for unit in _endings(name))
        for cell, name in zip(cells, header, strict=False)
    )


def _endings(name: str) -> list[str]:
    words = name.split("_")
    return ["_".join(words[first:]) for first in range(1, len(words) + 1)]


def write_table(
    path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]], force: bool = False
) -> None:
    """Write UTF-8 CSV in which no text can run as a spreadsheet formula. None is an empty cell."""
    with (
        atomic_output(path, force) as scratch,
        scratch.open("w", newline="", encoding="utf-8") as out,
    ):
        writer = csv.writer(out)
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    if isinstance(cell, str):
        return cell if PLAIN.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)
    if isinstance(cell, float | np.floating) and not math.isfinite(cell):
        raise FloatingPointError(f"a table would hold {cell}")
    return cell
