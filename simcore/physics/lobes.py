"""The sidelobes and grating lobes of a pattern, in its units."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from simcore.physics.diffraction import Pattern

#: The search reaches the element's second dark ring, or this many widths if that is nearer.
MOST_WIDTHS = 400.0
_STEP, _STRIP_ROWS, _REFINED = 1.0 / 3.0, 128, 16


class Lobe(NamedTuple):
    """A local maximum: its direction, and its intensity over the main lobe's."""

    x: float
    y: float
    level: float

    @property
    def angle(self) -> float:
        return float(np.hypot(self.x, self.y))


class Lobes(NamedTuple):
    """What lies within the angle `searched`."""

    searched: float
    highest: Lobe | None
    #: Lobes in which the elements add up to at least half of their full strength.
    gratings: int
    highest_grating: Lobe | None


def _refine(pattern: Pattern, x: float, y: float) -> Lobe:
    for reach in (_STEP, _STEP / 4.0, _STEP / 16.0):
        offsets = np.linspace(-reach, reach, 9)
        patch = pattern.intensity(x + offsets, y + offsets)
        row, column = divmod(int(patch.argmax()), len(offsets))
        x, y = x + offsets[column], y + offsets[row]
    return Lobe(float(x), float(y), float(patch.max()) / pattern.peak)


def find_lobes(pattern: Pattern) -> Lobes:
    """Search half of the plane, the other half being its mirror image."""
    searched = min(2.233 / pattern.element.diameter, MOST_WIDTHS)
    steps = int(searched / _STEP) + 1
    x, found = _STEP * np.arange(-steps, steps + 1, dtype=np.float64), []
    for first in range(0, steps, _STRIP_ROWS):
        y = _STEP * np.arange(first - 1, min(first + _STRIP_ROWS, steps) + 1, dtype=np.float64)
        strip = pattern.intensity(x, y)
        rows, columns = np.nonzero((strip == maximum_filter(strip, 3))[1:-1] & (strip[1:-1] > 0.0))
        factor = pattern.array_factor(x, y)[rows + 1, columns] / len(pattern.centres)
        found.append(np.column_stack([x[columns], y[rows + 1], strip[rows + 1, columns], factor]))
    peaks = np.vstack(found)
    angle = np.hypot(peaks[:, 0], peaks[:, 1])
    once = (peaks[:, 1] > 0.0) | (peaks[:, 0] > 0.0)
    peaks = peaks[once & (angle > pattern.core[1]) & (angle <= searched)]
    peaks = peaks[np.argsort(-peaks[:, 2])]
    gratings = peaks[(peaks[:, 3] >= 0.5) & (len(pattern.centres) > 1)]
    highest, highest_grating = (
        max(
            (_refine(pattern, *peak[:2]) for peak in group[:_REFINED]),
            key=lambda lobe: lobe.level,
            default=None,
        )
        for group in (peaks, gratings)
    )
    return Lobes(searched, highest, 2 * len(gratings), highest_grating)
