"""Horizon rasters beside topocalc, and how their cost grows.

The terrain is a seeded fractal of 240 m pixels about the south pole, with LOLA's RMS slope there.
simcore's time is the whole of `horizon_map`: opening the DEM, the sweep on the true sphere from a
2 m mast, and writing the GeoTIFF. topocalc's is `horizon` alone, on the same array in memory, with
no curvature and no mast. Both cover every cell of the DEM. The directions are general: none of
topocalc's, and of simcore's only the first, lies along a row, a column or a diagonal. topocalc's
cost per cell grows with the DEM's side, so the ratio is given at two sizes. Peak memory is a fresh
process's resident size.
"""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.harness import Row, best_times, one_core, peak_mb_of
from simcore import horizon_map
from simcore.terrain.geofiles import geotiff_profile
from simcore.terrain.grid import SOUTH_POLAR, Grid

# A prime number of directions, so that only the first lies along the grid.
PIXEL_M, AZIMUTHS = 240.0, 151
PEER_AZIMUTHS_DEG = (17.0, 74.0, -118.0, -161.0)
HUGE_SIDE = 40_000


def fractal_m(side: int) -> np.ndarray:
    """Heights whose RMS slope between pixels is 0.2, which is 11°."""
    waves = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side))
    noise = np.fft.rfft2(np.random.default_rng(1).normal(size=(side, side)))
    # Lunar relief stops growing at lengths beyond some tens of kilometres.
    heights_m = np.fft.irfft2(noise / (waves**2 + (PIXEL_M / 40e3) ** 2) ** 1.25)
    slope = np.sqrt(np.mean(np.hypot(*np.gradient(heights_m, PIXEL_M)) ** 2))
    return heights_m * 0.2 / slope


def write_dem(path: Path, heights_m: np.ndarray, side: int, pixel_m: float = PIXEL_M) -> Path:
    """`heights_m` in the middle of a square of `side` pixels; the rest is level."""
    half_m, first = side * pixel_m / 2, (side - len(heights_m)) // 2
    profile = geotiff_profile(Grid(SOUTH_POLAR, -half_m, half_m, pixel_m, -pixel_m, side, side))
    profile |= {"count": 1, "dtype": "float32", "tiled": True, "sparse_ok": True, "bigtiff": "yes"}
    with rasterio.open(path, "w", **profile) as dataset:
        span = (first, first + len(heights_m))
        dataset.write(heights_m.astype("float32"), 1, window=(span, span))
        dataset.units = ["metre"]
    return path


def _peak_mb(call: str) -> float:
    return peak_mb_of(f"import simcore; simcore.{call}")


def _rate(count: float, time_s: float) -> str:
    return f"{count / time_s / 1e6:.3g} M/s"


def _beside_topocalc(dem: Path, heights_m: np.ndarray, output: Path) -> Row:
    from topocalc.horizon import horizon

    ours = partial(horizon_map, dem, output, azimuths=AZIMUTHS, threads=1, force=True)
    with one_core():
        ours_s, peer_s = best_times(
            ours, lambda: [horizon(at, heights_m, PIXEL_M) for at in PEER_AZIMUTHS_DEG], rounds=2
        )
    counts = heights_m.size * AZIMUTHS, heights_m.size * len(PEER_AZIMUTHS_DEG)
    return Row(
        f"Horizon raster of {len(heights_m)}² cells: cell-azimuths a second, one core",
        _rate(counts[0], ours_s),
        f"topocalc {_rate(counts[1], peer_s)}",
        counts[0] / ours_s / (counts[1] / peer_s),
        at_least=10,
    )


def _scaling(dem: Path, output: Path) -> Iterator[Row]:
    def sweep(side: int, threads: int) -> None:
        bounds_km = np.array([-1, -1, 1, 1]) * side * PIXEL_M / 2e3
        horizon_map(
            dem, output, bounds_km=bounds_km, azimuths=AZIMUTHS, threads=threads, force=True
        )

    small_s, one_s, two_s = best_times(
        partial(sweep, 500, 1), partial(sweep, 1000, 1), partial(sweep, 1000, 2), rounds=2
    )
    yield Row(
        "Horizon raster: time for four times the cells",
        f"{one_s:.2f} s for 1000²",
        f"{small_s:.2f} s for 500²",
        one_s / small_s,
        at_most=4.6,
    )
    if (os.cpu_count() or 1) > 1:
        yield Row(
            "Horizon raster: speed on two threads",
            f"{two_s:.2f} s",
            f"one thread {one_s:.2f} s",
            one_s / two_s,
            at_least=1.7,
        )


def _memory(heights_m: np.ndarray, folder: Path) -> Iterator[Row]:
    dem = str(write_dem(folder / "huge.tif", heights_m / 12.0, HUGE_SIDE, PIXEL_M / 12.0))
    site_mb = _peak_mb(f"site_horizon({dem!r}, -89.9, 30.0)")
    yield Row(
        f"Peak memory: one horizon from a DEM of {HUGE_SIDE:,}² pixels with no overviews",
        f"{site_mb:.0f} MB",
        "limit 1000 MB",
        site_mb / 1000.0,
        at_most=1,
    )
    dem = str(write_dem(folder / "wide.tif", heights_m / 12.0, 2400, PIXEL_M / 12.0))
    small_mb, large_mb = (
        _peak_mb(
            f"horizon_map({dem!r}, {str(folder / 'map.tif')!r}, azimuths=24, threads=1, "
            f"bounds_km=(-24, -24, {edge_km}, {edge_km}), force=True)"
        )
        for edge_km in (-8, 24)
    )
    yield Row(
        "Peak memory: horizon raster of nine times the cells",
        f"{large_mb:.0f} MB for 2400²",
        f"{small_mb:.0f} MB for 800²",
        large_mb / small_mb,
        at_most=1.3,
    )


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for side in (512, 1024):
            heights_m = fractal_m(side)
            dem = write_dem(folder / f"{side}.tif", heights_m, side)
            yield _beside_topocalc(dem, heights_m, folder / "map.tif")
        yield from _scaling(dem, folder / "map.tif")
        yield from _memory(heights_m, folder)
