"""A result's beams, and the gaps between them, as CSV."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simcore.core.errors import InputError
from simcore.core.files import check_output
from simcore.core.tables import write_table
from simcore.core.types import PathLike
from simcore.orbits import spice
from simcore.results.result import Result

_PLAN = (
    *("start_utc", "duration_s", "site", "azimuth_deg", "elevation_deg", "wavelength_nm"),
    *("power_w", "spacecraft", "start_s", "end_azimuth_deg", "end_elevation_deg", "peak_power_w"),
)
_GAPS = ("start_utc", "duration_s", "site", "reason", "start_s")
# By unit. Events are found to 0.1 ms.
_DECIMALS = {"s": 4, "deg": 4, "w": 3}
_BLOCK_ROWS = 2**14


def write_beam_plan(
    result: Result | PathLike, output: PathLike, *, gaps: bool = False, force: bool = False
) -> int:
    """Write a row for each beam, in order of start, and return the number of rows.

    Azimuth and elevation are the spacecraft's as the site sees it when the beam starts, and
    `power_w` is the beam's mean at the laser. With `gaps`, the rows are instead the times at which
    a site had no beam, each with its reason. `force` allows replacing `output`.
    """
    result = result if isinstance(result, Result) else Result(result)
    if Path(output).exists() and Path(output).samefile(result.path):
        raise InputError(f"{output} is the result itself; choose another output")
    check_output(output, force)
    header, table = (_GAPS, result.table("outages")) if gaps else (_PLAN, result.table("beams"))
    table["duration_s"] = table["end_s"] - table["start_s"]
    if not gaps:
        crafts = result.scenario["spacecraft"]
        wavelength_nm = {craft["name"]: craft["transmitter"]["wavelength_nm"] for craft in crafts}
        table["wavelength_nm"] = np.array([wavelength_nm[name] for name in table["spacecraft"]])
        table["power_w"] = table["mean_power_w"]
    count = len(table["start_s"])

    def rows() -> Iterator[tuple[object, ...]]:
        start_et = spice.utc_to_et(result.summary["campaign"]["start"])
        for first in range(0, count, _BLOCK_ROWS):
            block = {key: table[key][first : first + _BLOCK_ROWS] for key in header[1:]}
            utc = [spice.et_to_utc(start_et + time_s, 3) for time_s in block["start_s"]]
            for key in block:
                if decimals := _DECIMALS.get(key.rpartition("_")[2]):
                    block[key] = block[key].astype(float).round(decimals)
            yield from zip(utc, *(column.tolist() for column in block.values()), strict=True)

    with spice.kernels():
        write_table(output, header, rows(), force)
    return count
