"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from simcore.core.errors import InputError

PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 is either a little over one or over a thousand.
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)
# Neither in doubt nor too large: nearly every cell, so it is tried first.
_USUAL = re.compile(r"-?\d{1,30}(\.(\d{1,2}|\d{4,}))?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?",
    re.ASCII,
)
# Typeset minus signs, spaces and apostrophes, and Fortran's exponent.
_TYPESET = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")


class Marks(NamedTuple):
    """The characters that a file is known to use as decimal marks, and between thousands."""

    decimal: str = "."
    grouping: str = ""


def marks_in(cells: Iterable[str]) -> Marks:
    """What cells such as `0,5` or `1.234,5` prove about their file."""
    decimal, grouping = set[str](), set[str]()
    for cell in cells:
        if "." in decimal and _USUAL.fullmatch(cell):
            continue
        if ("." not in cell and "," not in cell) or _DOUBTFUL.fullmatch(
            text := cell.translate(_TYPESET)
        ):
            continue
        if grouped := _GROUPED.fullmatch(text):
            grouping.add(grouped["group"])
            text = text.replace(grouped["group"], "")
        if PLAIN.fullmatch(text.replace(",", ".")):
            decimal.update(mark for mark in ".," if mark in text)
    return Marks("".join(decimal), "".join(grouping))


def parse_number(cell: str, marks: Marks = Marks()) -> float:  # noqa: B008
    """A finite number, with either decimal mark; `marks` settles what `1,234` means."""
    if _USUAL.fullmatch(cell):
        return float(cell)
    text = cell.strip().translate(_TYPESET)
    if doubtful := _DOUBTFUL.fullmatch(text):
        mark = doubtful["mark"]
        if (mark in marks.decimal) == (mark in marks.grouping):
            raise InputError(
                f"{cell!r} could hold a decimal mark or a thousands separator; "
                f"write {text.replace(mark, '.')}0 or {text.replace(mark, '')}"
            )
        text = text.replace(mark, "." if mark in marks.decimal else "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["group"], "")
    text = text.replace(",", ".")
    if not (PLAIN.fullmatch(text) and math.isfinite(value := float(text))):
        shown = f"{cell[:40]!r} is not a finite number" if text else "is empty"
        raise InputError(f"{shown}; write a plain number, with no unit")
    return value
