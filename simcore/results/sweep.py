"""Reading a sweep file."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simcore.core.errors import InputError, suggest
from simcore.core.types import PathLike
from simcore.results.sensitivity import sensitivity, spread, varies
from simcore.results.sweep_file import open_sweep, read_document, read_sweep
from simcore.results.sweep_table import SweepTable

if TYPE_CHECKING:
    import xarray

#: The figures in a sweep's summary and report: the first always, the others if they vary.
HEADLINES = (
    "energy_wh_per_day",
    "availability",
    "smallest_battery_wh",
    "longest_gap_h",
    "peak_temperature_k",
    "worst_day_wh",
)
#: The summary lists this many failed cases; the file has them all.
_FAILURES = 20


def headlines(table: SweepTable, site: str) -> list[str]:
    """The site's figures that are worth showing."""
    others = [name for name in HEADLINES[1:] if varies(table.values("sites", site, name))]
    return [HEADLINES[0], *others]


class SweepResult:
    """A finished sweep's file. Nothing stays open between calls."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with open_sweep(path) as file:
            #: The scenario before any key was varied, with every default filled in.
            self.scenario = read_document(file, "scenario")
            #: `keys`, their `grid` or `distributions`, `samples`, and any `sampler` and `seed`.
            self.plan = read_document(file, "plan")

    def __repr__(self) -> str:
        return f"SweepResult({str(self.path)!r})"

    @cached_property
    def _table(self) -> SweepTable:
        return read_sweep(self.path)

    def dataset(self) -> "xarray.Dataset":
        """Every figure by `case` and `site` or `spacecraft`, and the varied keys as coordinates."""
        import xarray  # slow to import, and a sweep does not need it

        return xarray.load_dataset(self.path, engine="h5netcdf", decode_timedelta=False)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures that `simcore sweep --json` prints."""
        table = self._table
        failed = np.flatnonzero(~table.finished).tolist()
        return {
            "cases": len(table),
            "failed": len(failed),
            "failures": [{"case": k, "reason": table.reasons[k]} for k in failed[:_FAILURES]],
            "sites": {
                site: {name: self.statistics(name, site=site) for name in headlines(table, site)}
                for site in table.figures["sites"]
            },
        }

    def statistics(self, figure: str, *, site: str | None = None) -> dict[str, Any]:
        """A site's figure over the finished cases: mean, percentiles and a ranking of the keys.

        With both a grid and samples, `by_grid_point` has the percentiles at each point.
        """
        table = self._table
        sites, names = list(table.figures["sites"]), table.names("sites")
        if site is not None and site not in sites:
            raise InputError(f"no site is named {site!r}; {suggest(site, sites)}")
        if figure not in names:
            raise InputError(f"no figure is named {figure!r}; {suggest(figure, names)}")
        values = table.values("sites", site or sites[0], figure)
        found: dict[str, Any] = {
            **spread(values),
            "sensitivity": sensitivity(table, values),
        }
        if self.plan["grid"] and self.plan["distributions"]:
            grid = self.plan["grid"]
            found["by_grid_point"] = [
                {key: grid[key][at] for key, at in zip(grid, point, strict=True)} | spread(row)
                for point, row in zip(
                    np.ndindex(table.shape[:-1]), values.reshape(-1, table.shape[-1]), strict=True
                )
            ]
        return found
