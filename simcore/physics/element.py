"""The far field of one circular element.

Lengths may be in any unit L; angles are then in λ/L. The element emits unit power.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erf, j0, j1

from simcore.core.types import Floats, Real
from simcore.physics.quadrature import gauss_panels, wave_nodes

#: The waist, over the radius, of a beam that is uniform to rounding.
UNIFORM = 1e6
# Past this many rings the power left outside an angle falls as one over that angle.
_LAST_RING = 400.0
_ROWS_AT_ONCE = 256


def blur(rms_angle: Real, separation: Real) -> Real:
    """The coherence that a random tilt, Gaussian on each axis, leaves between two points."""
    return np.exp(-2.0 * (np.pi * rms_angle * separation) ** 2)


def in_parts(compute: Callable[[Floats], Real], values: Floats) -> Floats:
    """`compute` on a few values at a time, since each value takes a long row of memory."""
    parts = np.array_split(values, 1 + len(values) // _ROWS_AT_ONCE)
    return np.concatenate([compute(part) for part in parts])


def ring_sum(at: Floats, nodes: Floats, weights: Floats) -> Floats:
    """Σ weight · J₀(2π · at · node) for each `at`: a Hankel transform."""
    return in_parts(lambda part: ring_kernel(part, nodes) @ weights, at)


def disc_kernel(radius: Floats, separation: Floats) -> Floats:
    """Rows that, integrated against a transfer function, give the power within each radius."""
    wave = 2.0 * np.pi * radius[:, None]
    return np.asarray(wave * j1(wave * separation))


def ring_kernel(angle: Floats, length: Floats) -> Floats:
    """J₀(2π · angle · length), a row for each angle: a plane wave averaged around a ring."""
    return np.asarray(j0(np.outer(2.0 * np.pi * angle, length)))


def unclipped_fraction(waist_ratio: float) -> float:
    """The share of a Gaussian beam that passes the element's rim."""
    return -math.expm1(-2.0 / waist_ratio**2)


@dataclass(frozen=True)
class Element:
    """A disc lit by a Gaussian beam of 1/e² radius `waist_ratio` radii; `tilt` is RMS per axis."""

    diameter: float
    waist_ratio: float = UNIFORM
    tilt: float = 0.0

    @property
    def _waist(self) -> float:
        return 0.5 * self.diameter * self.waist_ratio

    @property
    def _power(self) -> float:
        return 0.5 * math.pi * self._waist**2 * unclipped_fraction(self.waist_ratio)

    @property
    def coherent_length(self) -> float:
        """The separation beyond which the transfer function is nothing."""
        return min(self.diameter, 1.2 / self.tilt) if self.tilt else self.diameter

    def mean_field(self, angle: Floats) -> Floats:
        """The far field, averaged over the tilts."""
        radius, weights = wave_nodes(min(0.5 * self.diameter, self.coherent_length), angle.max())
        lit = np.exp(-((radius / self._waist) ** 2)) * blur(self.tilt, radius)
        ring = 2.0 * np.pi * radius * weights / math.sqrt(self._power)
        return ring_sum(angle, radius, lit * ring)

    def transfer(self, separation: Floats) -> Floats:
        """The field's autocorrelation, averaged over the tilts."""
        radius, waist = 0.5 * self.diameter, self._waist
        # The overlap of two discs is a lens; integrate along its rim, and across it exactly.
        share, weights = gauss_panels(np.array([0.0, 1.0]), 24)
        opening = np.arccos(np.minimum(separation / self.diameter, 1.0))
        turn = np.outer(opening, share)
        along, across = radius * np.cos(turn) - 0.5 * separation[:, None], radius * np.sin(turn)
        strips = np.exp(-2.0 * (along / waist) ** 2) * erf(math.sqrt(2.0) * across / waist) * across
        lens = math.sqrt(2.0 * math.pi) * waist * opening * (strips @ weights) / self._power
        apart = np.exp(-0.5 * (separation / waist) ** 2) * blur(self.tilt, separation)
        return np.asarray(lens * apart)

    def _transfer_nodes(self, widest_angle: float) -> tuple[Floats, Floats]:
        # The sine smooths the transfer function's end, where it falls as a power of 3/2.
        turn, weights = wave_nodes(0.5 * np.pi, widest_angle * self.coherent_length)
        separation = self.coherent_length * np.sin(turn)
        return separation, self.transfer(separation) * self.coherent_length * np.cos(turn) * weights

    def mean_intensity(self, angle: Floats) -> Floats:
        """Power per unit solid angle, averaged over the tilts."""
        if not self.tilt:
            return self.mean_field(angle) ** 2
        separation, weighted = self._transfer_nodes(angle.max())
        return ring_sum(angle, separation, 2.0 * np.pi * separation * weighted)

    def encircled(self, angle: Floats) -> Floats:
        """The share of the power within each angle of the axis."""
        last = _LAST_RING / self.coherent_length
        near = np.minimum(angle, last)
        separation, weighted = self._transfer_nodes(near.max())
        inside = in_parts(lambda part: disc_kernel(part, separation) @ weighted, near)
        return np.where(angle > last, 1.0 - (1.0 - inside) * last / np.maximum(angle, last), inside)
