"""One published value beside the computed one, and the tables that hold them."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from pathlib import Path

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_PUBLISHED = re.compile(rf"([<>]?) ?({_NUMBER})(?:–({_NUMBER}))?")


def _half_digit(number: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(number).as_tuple().exponent)


@dataclass(frozen=True)
class Row:
    """A quantity, with its unit in its name, as published and as computed.

    `published` keeps the printed digits: "0.98", "1.2e-3", "2,800–4,500" (an en dash), "<80" or
    ">20". A computed number agrees if it lies there, give or take `tolerance`, which is half the
    last printed digit by default (none for a bound). A computed pair is a range, and agrees if
    both ends do. A row that disagrees needs a `reason`. `expected` is what an independent
    calculation gives, as (value, tolerance); the computed value must meet it, reason or no reason.
    """

    quantity: str
    published: str
    computed: float | tuple[float, float]
    reason: str = ""
    _: KW_ONLY
    tolerance: float | None = None
    expected: tuple[float, float] | None = None

    @property
    def values(self) -> tuple[float, ...]:
        """The computed number, or both ends of the computed range."""
        return self.computed if isinstance(self.computed, tuple) else (self.computed,)

    def _near(self, value: float, low: str, high: str) -> bool:
        below, above = (
            _half_digit(end) if self.tolerance is None else self.tolerance for end in (low, high)
        )
        return float(low) - below * (1 + 1e-9) <= value <= float(high) + above * (1 + 1e-9)

    @property
    def agrees(self) -> bool:
        """Whether the computed value is the published one, to its printed digits."""
        found = _PUBLISHED.fullmatch(self.published.replace(",", "").replace("−", "-"))
        if not found:
            raise ValueError(f"{self.quantity}: cannot read the published {self.published!r}")
        bound, low, high = found.groups()
        if bound:
            sign, slack = 1.0 if bound == ">" else -1.0, self.tolerance or 0.0
            return all(sign * (value - float(low)) >= -slack for value in self.values)
        if high and len(self.values) == 2:
            return self._near(self.values[0], low, low) and self._near(self.values[1], high, high)
        return all(self._near(value, low, high or low) for value in self.values)

    @property
    def fault(self) -> str:
        """Why this row fails validation; empty if it passes."""
        if not all(map(math.isfinite, self.values)):
            return "is not finite"
        if self.expected and any(abs(v - self.expected[0]) > self.expected[1] for v in self.values):
            return f"misses the independent {self.expected[0]:g} ± {self.expected[1]:g}"
        if not (self.agrees or self.reason):
            return f"differs from the published {self.published} for no stated reason"
        return ""


@dataclass(frozen=True)
class Table:
    """Rows under a title.

    `label` is the LaTeX label of the paper's table, such as "tab:pa-cal", or "text" for figures in
    its prose; an outside check has none. `note` gives the method and the source, in Markdown. A
    table that could not be computed has no rows and says why in `skipped`.
    """

    title: str
    rows: Sequence[Row] = ()
    _: KW_ONLY
    label: str = ""
    note: str = ""
    skipped: str = ""


NO_DATA = "needs real data; set SIMCORE_REFERENCE_DATA to its folder"


def reference_data() -> Path | None:
    """The folder of real terrain and flown orbits, if there is one."""
    folder = os.environ.get("SIMCORE_REFERENCE_DATA")
    return Path(folder) if folder and Path(folder).is_dir() else None
