"""Horizon masks as people exchange them: CSV, STK's .aem, and GMAT's."""

import re
from pathlib import Path

import numpy as np

from simcore.core.errors import InputError, check_range, warn
from simcore.core.files import atomic_output
from simcore.core.tables import Table, read_table, write_table
from simcore.core.text import read_text
from simcore.core.types import Floats, PathLike
from simcore.terrain.horizon import MAX_AZIMUTHS, Horizon, check_place, check_view

_AZIMUTH = ("azimuth_deg", "azimuth", "az_deg", "az", "azimuth_degrees")
_ELEVATION = ("elevation_deg", "elevation", "el_deg", "el", "elevation_degrees", "horizon_deg")
_OPENING = re.compile(r'\s*"?(begin\s+azelmaskdata|azimuthelevationangles)\b', re.IGNORECASE)
_COUNT = re.compile(r"^\s*numberofpoints\s+(\d+)", re.IGNORECASE | re.MULTILINE)
_FORMATS = {".csv": "csv", ".aem": "stk", ".txt": "gmat", ".gmat": "gmat", ".mask": "gmat"}
# Uneven azimuths are resampled every 0.02°.
_RESAMPLED = 18_000


def read_mask(
    path: PathLike,
    *,
    lat_deg: float = 0.0,
    lon_deg: float = 0.0,
    ground_m: float = 0.0,
    mast_m: float = 0.0,
) -> Horizon:
    """Read a CSV, STK or GMAT mask, told apart by content; straight lines join its points.

    A mask does not say where it was taken, so the keywords do.
    """
    check_place(lat_deg, lon_deg)
    check_range("ground_m", ground_m, -2e4, 2e4)
    check_view(mast_m, 1)
    text = read_text(path)
    lines = text.split("\n")
    opening = next((k for k, line in enumerate(lines) if _OPENING.match(line)), None)
    if opening is None:
        table = read_table(path, [_AZIMUTH, _ELEVATION])
    else:
        table = _pairs(str(path), lines, opening)
        if (count := _COUNT.search(text)) and int(count[1]) != len(table.lines):
            raise InputError(
                f"{path} announces {count[1]} points and holds {len(table.lines)}; "
                "correct NumberOfPoints, or get the file again"
            )
    azimuth_deg, elevation_deg = _column(table, _AZIMUTH, 360.0), _column(table, _ELEVATION, 90.0)
    # GMAT's format has no count, so only its closing row shows that the file is whole.
    if opening is not None and not _COUNT.search(text) and np.ptp(azimuth_deg) < 359.0:
        raise InputError(f"{path} ends at {azimuth_deg[-1]:g}°; let it run from 0 to 360°")
    if len(azimuth_deg) > 6 and np.ptp(azimuth_deg) < 6.2832:
        raise InputError(f"{path}: the azimuths span under 6.3, as radians would; write degrees")
    gap_deg = 360.0 - np.ptp(azimuth_deg)
    if len(azimuth_deg) > 8 and gap_deg > max(45.0, 5.0 * np.diff(np.sort(azimuth_deg)).max()):
        warn(f"{path} leaves out {gap_deg:g}° of azimuth, as if cut short; a line bridges them")
    return Horizon(lat_deg, lon_deg, ground_m, mast_m, _evenly(azimuth_deg, elevation_deg))


def _pairs(path: str, lines: list[str], opening: int) -> Table:
    table = Table(path, {_AZIMUTH[0]: [], _ELEVATION[0]: []}, [], " ")
    for number, line in enumerate(lines[opening + 1 :], start=opening + 2):
        words = re.split(r"[#%]", line)[0].replace(";", " ").split()
        if words and words[0].lower() == "end":
            break
        # A comma parts the two numbers, unless a space does and it is their decimal mark.
        words = [word.strip(",") for word in words if word != ","]
        words = words[0].split(",") if len(words) == 1 else words
        if words:
            table.lines.append(number)
            if len(words) != 2:
                raise table.error(-1, "write one azimuth and one elevation on each line")
            for column, word in zip(table.cells.values(), words, strict=True):
                column.append(word)
    if not table.lines:
        raise InputError(f"{path} holds no points; add them below line {opening + 1}")
    return table


def _column(table: Table, names: tuple[str, ...], limit_deg: float) -> Floats:
    name = next(name for name in names if name in table)
    values = table.numbers(name)
    if (wild := np.abs(values) > limit_deg).any():
        row = int(wild.argmax())
        raise table.error(row, f"{name} is {values[row]:g}; keep it within ±{limit_deg:g}°")
    return values


def _evenly(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Elevations at even steps from north. Two rows at one azimuth are a vertical step."""
    if np.all(np.diff(azimuth_deg) <= 0.0):
        azimuth_deg, elevation_deg = azimuth_deg[::-1], elevation_deg[::-1]
    order = np.argsort(azimuth_deg, kind="stable")
    azimuth_deg, elevation_deg = azimuth_deg[order], elevation_deg[order]
    if np.ptp(azimuth_deg) > 360.0:
        return _evenly(azimuth_deg % 360.0, elevation_deg)
    closes = azimuth_deg[-1] - azimuth_deg[0] == 360.0 and elevation_deg[-1] == elevation_deg[0]
    count = len(azimuth_deg) - int(closes)
    even_deg = np.arange(count) * 360.0 / count
    if count <= MAX_AZIMUTHS and np.allclose(azimuth_deg[:count], even_deg, rtol=0.0, atol=1e-5):
        return elevation_deg[:count]
    around_deg = np.concatenate([azimuth_deg + turn for turn in (-360.0, 0.0, 360.0, 720.0)])
    even_deg = np.arange(_RESAMPLED) * 360.0 / _RESAMPLED
    return np.asarray(np.interp(even_deg, around_deg, np.tile(elevation_deg, 4)))


def mask_format(path: PathLike) -> str:
    """`csv`, `stk` or `gmat`, from a file's name."""
    if (suffix := Path(path).suffix.lower()) not in _FORMATS:
        raise InputError(
            f"cannot tell the format of {path}; end its name in .csv, .aem (STK) or .txt (GMAT)"
        )
    return _FORMATS[suffix]


def write_mask(horizon: Horizon, path: PathLike, *, force: bool = False) -> None:
    """Write a mask: CSV for `.csv`, STK's format for `.aem`, GMAT's for `.txt`."""
    kind = mask_format(path)
    if not np.isfinite(horizon.elevation_deg).all():
        raise InputError(f"cannot write {path}: an elevation is not a number; correct the horizon")
    rows = [
        (f"{azimuth_deg:.9g}", f"{elevation_deg:.4f}")
        for azimuth_deg, elevation_deg in zip(
            horizon.azimuth_deg, horizon.elevation_deg, strict=True
        )
    ]
    if kind == "csv":
        write_table(path, (_AZIMUTH[0], _ELEVATION[0]), rows, force)
        return
    pairs = [" ".join(row) for row in (*rows, ("360", rows[0][1]))]
    lines = ["AzimuthElevationAngles", *pairs]
    if kind == "stk":
        lines = ["stk.v.11.0", "BEGIN AzElMask", f"NumberOfPoints {len(pairs)}"]
        lines += ["BEGIN AzElMaskData", *pairs, "END AzElMaskData", "END AzElMask"]
    with atomic_output(path, force) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="ascii")
