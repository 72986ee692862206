"""From `[transmitter.array]` to a layout and its diffraction pattern."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simcore.campaign.capture_table import capture_table
from simcore.campaign.memo import memoised
from simcore.core.errors import InputError
from simcore.core.tables import read_table
from simcore.core.types import Floats
from simcore.physics import layouts
from simcore.physics.aperiodic import aperiodic_layout
from simcore.physics.diffraction import Pattern
from simcore.physics.element import UNIFORM, Element, unclipped_fraction
from simcore.physics.fill import fill_factor
from simcore.scenario.transmitter import Array, Errors, Transmitter

MAX_ELEMENTS, MAX_APERIODIC_ELEMENTS = 20_000, 5000
#: The most that an array may span, in diameters of its elements.
MAX_SPAN_ELEMENTS = 2000
USUAL_FILL = {"sparse-grid": 0.02, "fill-corrected": 0.10, "aperiodic": 0.20}
# Touching elements whose centres were rounded to four decimals still count as touching.
_ROUNDING = 2e-3
# The fill of touching elements, within the circle that holds them.
_TOUCHING_HEX, _TOUCHING_GRID = 0.75, 0.25 * math.pi
_MOST_IRREGULAR_FILL = 0.65


@dataclass(frozen=True, eq=False)
class Aperture:
    """An array as built, or one filled disc. `pattern` is that of the elements which work."""

    centres_m: Floats
    element_m: float
    diameter_m: float
    working: NDArray[np.bool_]
    pattern: Pattern
    #: The beam width λ/D, which is the pattern's unit of angle.
    width_rad: float

    @property
    def fill(self) -> float:
        return float(fill_factor(len(self.centres_m), self.element_m, self.diameter_m))

    @property
    def emitted_fraction(self) -> float:
        """What failed elements and the rims of Gaussian ones leave of the laser's power."""
        waist_ratio = self.pattern.element.waist_ratio
        passed = 1.0 if waist_ratio == UNIFORM else unclipped_fraction(waist_ratio)
        return float(self.working.mean()) * passed

    @property
    def strehl(self) -> float:
        """Mean intensity on the axis, over that with no errors and no failed element."""
        return float(self.working.mean() ** 2 * self.pattern.peak / self.pattern.flawless().peak)


def aperture_of(table: Transmitter) -> Aperture:
    """The aperture, shared by all tables that differ only in what does not shape it."""
    return _aperture(
        table.array, table.aperture_m, table.fill_factor, table.errors, table.wavelength_nm
    )


@memoised(32)
def _aperture(
    array: Array | None, span_m: float | None, fill: float | None, errors: Errors, laser_nm: float
) -> Aperture:
    element_m = array.element_m if array else span_m or 0.0
    centres_m = _layout(array, span_m or 0.0, fill) if array else np.zeros((1, 2))
    diameter_m, count = layouts.outline_m(centres_m, element_m), len(centres_m)
    _check_span(diameter_m, element_m)
    if 1e-3 * errors.position_mm > element_m:
        raise InputError(
            f"transmitter.errors.position_mm is {errors.position_mm:g}, over an element's "
            f"diameter of {element_m:g} m; lower it"
        )
    random = np.random.default_rng(array.seed if array else 0)
    working = random.permutation(count) >= round(errors.failed_fraction * count)
    if not working.any():
        raise InputError(
            f"transmitter.errors.failed_fraction leaves none of {count} elements; lower it"
        )
    width_rad = 1e-9 * laser_nm / diameter_m
    element = Element(
        element_m / diameter_m,
        array.waist_ratio if array and array.illumination == "gaussian" else UNIFORM,
        1e-6 * errors.tilt_urad / width_rad,
    )
    pattern = Pattern(
        (centres_m[working] - centres_m.mean(axis=0)) / diameter_m,
        element,
        errors.piston_rad,
        1e-3 * errors.position_mm / diameter_m,
    )
    return Aperture(centres_m, element_m, diameter_m, working, pattern, width_rad)


@memoised(8)
def table_of(aperture: Aperture, bias_rad: float, uncorrected: float) -> Floats:
    """The engine's table for an aperture, a static bias and a fraction of point-ahead."""
    return capture_table(aperture.pattern, aperture.width_rad, bias_rad, uncorrected)


def read_layout(path: Path, element_m: float) -> Floats:
    """Element centres from a CSV file, in which no two overlap."""
    table = read_table(path, ["x_m", "y_m"])
    _check_count(len(table.lines), MAX_ELEMENTS, f"{path} has")
    centres_m = np.column_stack([table.numbers("x_m"), table.numbers("y_m")])
    if (beyond := np.abs(centres_m).max(axis=1) > 1e9).any():
        raise table.error(int(beyond.argmax()), "the centre is over 1e9 m out; give it in metres")
    if len(centres_m) > 1:
        first, second, distance_m = layouts.closest_pair(centres_m)
        if distance_m < element_m * (1.0 - _ROUNDING):
            raise table.error(
                second,
                f"this element overlaps that on line {table.lines[first]}: their centres are "
                f"{distance_m:.4g} m apart and transmitter.array.element_m is {element_m:g}; "
                "move one, or lower element_m",
            )
    return centres_m


@memoised(32)
def _layout(array: Array, span_m: float, wanted_fill: float | None) -> Floats:
    element_m = array.element_m
    if array.layout == "file" and array.path:
        return read_layout(array.path, element_m)
    if element_m > span_m:
        raise InputError(
            f"transmitter.array.element_m is {element_m:g}, over aperture_m ({span_m:g}); lower it"
        )
    _check_span(span_m, element_m)
    radius_m, fill = 0.5 * (span_m - element_m), wanted_fill or USUAL_FILL.get(array.layout, 1.0)
    if array.layout == "dense-hex":
        pitch_m = array.pitch_m or element_m * math.sqrt(max(_TOUCHING_HEX / fill, 1.0))
        rings = layouts.rings_within(radius_m, pitch_m)
        _check_count(layouts.hex_count(rings), MAX_ELEMENTS)
        return layouts.hex_layout(rings, pitch_m)
    if array.layout == "sparse-grid":
        return _grid(array, radius_m, fill)
    count = max(round(fill * (span_m / element_m) ** 2), 1)
    centres_m: Floats | None = None
    if array.layout == "aperiodic":
        _check_count(count, MAX_APERIODIC_ELEMENTS)
        apart = (array.pitch_m or element_m) / span_m
        if count * apart**2 <= _MOST_IRREGULAR_FILL or count == 1:
            centres = aperiodic_layout(count, element_m / span_m, apart, array.seed)
            centres_m = None if centres is None else centres * span_m
    else:
        _check_count(count, MAX_ELEMENTS)
        grid_m = _grid(array, radius_m, 0.25 * fill)
        centres_m = layouts.fill_gaps(grid_m, count, radius_m, element_m, array.seed)
    if centres_m is None or len(centres_m) < count:
        raise InputError(
            f"transmitter.array: {count} elements would overlap in the {array.layout} layout; "
            "lower transmitter.fill_factor, or use dense-hex"
        )
    return centres_m


def _grid(array: Array, radius_m: float, fill: float) -> Floats:
    pitch_m = array.pitch_m or array.element_m * math.sqrt(max(_TOUCHING_GRID / fill, 1.0))
    _check_count(int(math.pi * (radius_m / pitch_m) ** 2), MAX_ELEMENTS)
    return layouts.grid_layout(radius_m, pitch_m)


def _check_count(count: int, most: int, subject: str = "transmitter.array would have") -> None:
    if count > most:
        raise InputError(
            f"{subject} {count:,} elements, over the limit of {most:,}; use fewer and larger ones"
        )


def _check_span(diameter_m: float, element_m: float) -> None:
    if diameter_m > MAX_SPAN_ELEMENTS * element_m:
        raise InputError(
            f"transmitter.array spans {diameter_m:.4g} m, over {MAX_SPAN_ELEMENTS} times "
            f"element_m ({element_m:g}); check that both are in metres"
        )
