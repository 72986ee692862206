"""A seeded optimiser that moves elements to lower the peak sidelobe, and keeps them apart.

Lengths are in units of the array's diameter, and angles in beam widths.
"""

import numpy as np
from scipy.spatial import KDTree

from simcore.core.types import Floats
from simcore.physics.diffraction import waves
from simcore.physics.element import Element
from simcore.physics.layouts import scattered

# Just outside a filled disc's dark ring, so that widening the main lobe is no way out.
_MAIN_LOBE_WIDTHS = 1.3
_MOST_WIDTHS, _STEP_WIDTHS = 128.0, 0.4
#: The sum of this power of the intensity stands in for its maximum, and has a gradient.
_SHARPNESS = 6
ROUNDS = 60


def spread_apart(centres: Floats, radius: float, apart: float) -> Floats | None:
    """Nudge the centres until all are `apart` and within `radius`; None if they jam."""
    centres = centres.copy()
    for _ in range(2000):
        centres *= np.minimum(1.0, radius / (np.hypot(*centres.T) + 1e-300))[:, None]
        first, second = KDTree(centres).query_pairs(apart, output_type="ndarray").T
        if len(first) == 0:
            return centres
        between = centres[first] - centres[second]
        distance = np.hypot(*between.T)[:, None] + 1e-300
        push = 0.6 * (1.02 * apart - distance) * between / distance
        np.add.at(centres, first, push)
        np.add.at(centres, second, -push)
    return None


def aperiodic_layout(
    count: int, diameter: float, apart: float, seed: int, rounds: int = ROUNDS
) -> Floats | None:
    """Centres of `count` elements, by projected gradient descent from a random layout.

    None if they do not fit. With no `rounds`, the random layout itself.
    """
    radius = 0.5 * (1.0 - diameter)
    best = centres = spread_apart(
        scattered(count, radius, np.random.default_rng(seed)), radius, apart
    )
    if count < 3:
        return best
    y = np.arange(0.0, min(1.22 / diameter, _MOST_WIDTHS), _STEP_WIDTHS)
    x = np.concatenate([-y[:0:-1], y])
    angle = np.hypot(x, y[:, None])
    rings = np.linspace(0.0, angle.max(), 256)
    envelope = np.interp(angle, rings, Element(diameter).mean_intensity(rings))
    envelope = (envelope * (angle > _MAIN_LOBE_WIDTHS)).astype(np.float32)
    lowest, velocity = np.inf, np.zeros((count, 2))
    for done in range(rounds):
        if centres is None or not envelope.any():
            break
        across, up = waves(x, centres[:, 0]), waves(y, centres[:, 1])
        field = up @ across.T
        level = envelope * np.abs(field) ** 2
        if (peak := level.max()) < lowest:
            best, lowest = centres, peak
        # Faint lobes are dropped before they underflow, which would slow the products.
        weight = np.where(level > 0.05 * peak, level / peak, 0.0) ** (_SHARPNESS - 1)
        pull = weight * envelope * field.conj()
        downhill = np.column_stack(
            [
                ((pull * x.astype(np.float32)) @ across * up).imag.sum(axis=0),
                y @ (pull @ across * up).imag,
            ]
        )
        velocity = 0.7 * velocity + downhill / (np.sqrt(np.mean(downhill**2)) + 1e-300)
        stride = 0.06 * diameter * (1.0 - done / rounds) ** 2
        centres = spread_apart(centres + stride * velocity, radius, apart)
    return best
