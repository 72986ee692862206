"""The paper's four architectures side by side, and its fit made again from diffraction."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from simcore.campaign.arrays import USUAL_FILL, aperture_of
from simcore.physics.fill import fitted_main_lobe
from simcore.scenario.transmitter import Array, Fit, Transmitter

#: The fills at which each architecture is computed for the fit.
_FILLS = {
    "dense-hex": (0.3, 0.4, 0.5, 0.6, 0.75),
    "sparse-grid": (0.005, 0.01, 0.02, 0.05),
    "fill-corrected": (0.05, 0.10, 0.15, 0.20),
    "aperiodic": (0.15, 0.20, 0.30),
}
# The main lobe hardly depends on the count of elements, and the optimiser's time does.
_FIT_ELEMENTS, _FEWEST_COMPARED, _MOST_COMPARED, _USUAL_COMPARED = 127, 19, 631, 271


class MainLobeFit(NamedTuple):
    """Main-lobe fractions by diffraction, as (layout, fill, fraction), and the paper's form."""

    points: tuple[tuple[str, float, float], ...]
    constants: Fit

    def figures(self) -> list[dict[str, Any]]:
        """A row for the published constants and one for these, with each one's largest miss."""
        fill, lobe = np.array([point[1:] for point in self.points]).T
        return [
            {
                "constants": name,
                **fit.model_dump(exclude={"beta"}),
                "largest_miss": float(np.abs(fitted_main_lobe(fill, *fit.shape) - lobe).max()),
            }
            for name, fit in (("published", Fit()), ("diffraction", self.constants))
        ]


def spread_out(
    base: Transmitter, layout: str, count: int, element_m: float, fill: float | None = None
) -> Transmitter:
    """`base` with about `count` elements as an architecture, at `fill` or its usual one."""
    if layout == "dense-hex":
        rings = round(math.sqrt(count / 3.0) - 0.5)
        pitch_m = element_m * math.sqrt(0.75 / (fill or 0.75))
        aperture_m = 2.0 * rings * pitch_m + element_m
    else:
        aperture_m = element_m * math.sqrt(count / (fill or USUAL_FILL[layout]))
    kept = base.array.model_dump(exclude={"path", "pitch_m"}) if base.array else {}
    kept |= {"layout": layout, "element_m": element_m}
    # Not validated: the limits on typed values do not bind a rescaled array.
    array = Array.model_construct(**kept)
    return base.model_copy(update={"array": array, "aperture_m": aperture_m, "fill_factor": fill})


def rivals(table: Transmitter) -> dict[str, Transmitter]:
    """Each architecture with the emitting area of `table` and, within reason, its elements."""
    aperture = aperture_of(table)
    built = len(aperture.centres_m)
    count = built if _FEWEST_COMPARED <= built <= _MOST_COMPARED else _USUAL_COMPARED
    element_m = aperture.element_m * math.sqrt(built / count)
    return {layout: spread_out(table, layout, count, element_m) for layout in _FILLS}


@functools.cache
def fit_main_lobe() -> MainLobeFit:
    """Least squares over all four architectures and the filled disc, with no errors."""
    disc = Transmitter(power_w=1.0, aperture_m=1.0)
    tables = [("filled disc", disc)] + [
        (layout, spread_out(disc, layout, _FIT_ELEMENTS, 0.1, fill))
        for layout, fills in _FILLS.items()
        for fill in fills
    ]
    apertures = [(name, aperture_of(table)) for name, table in tables]
    points = tuple((name, each.fill, each.pattern.main_lobe) for name, each in apertures)
    fill, lobe = np.array([point[1:] for point in points]).T
    found = least_squares(
        lambda constants: fitted_main_lobe(fill, *constants) - lobe,
        x0=(0.01, 0.9, 0.5, 1.4),
        bounds=((1e-6, 1e-6, 1e-3, 0.1), (1.0, 1.0, 10.0, 10.0)),
    )
    keys = ("sparse_efficiency", "dense_efficiency", "knee_fill", "exponent")
    return MainLobeFit(points, Fit(**dict(zip(keys, found.x.tolist(), strict=True))))
