"""The Fraunhofer pattern of an array of like elements, averaged over their random errors.

Lengths are in units of the array's diameter D, and angles in beam widths, λ/D. The pattern is the
sum of the elements' own light and of a term for each pair. Around a ring the pair at distance r
averages to J₀(2πθr), so whatever a round receiver sees follows from the distances alone, and no
plane is ever sampled.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.distance import cdist, pdist
from scipy.special import erfc

from simcore.core.types import Floats, Real
from simcore.physics.element import Element, blur, ring_sum
from simcore.physics.quadrature import wave_nodes

#: Beyond this angle the elements are taken to add in power: lobes are averaged, not resolved.
RESOLVED_WIDTHS = 1000.0
_ROWS_AT_ONCE = 512
_STENCIL = np.arange(-2, 4)


def strehl_ratio(piston_rad: Real) -> Real:
    """exp(−σ_φ²), the mean Strehl ratio of very many elements."""
    return np.exp(-np.square(piston_rad))


def fade(ratio: Real) -> Real:
    """A smooth step, from one at zero through a half at one to nothing at two."""
    return 0.5 * erfc((ratio - 1.0) / 0.28)


@dataclass(frozen=True, eq=False)
class Pattern:
    """`centres` lie within a circle of unit diameter. Intensities are for unit total power."""

    centres: Floats
    element: Element
    piston_rad: float = 0.0
    #: RMS displacement per axis, in the plane.
    displacement: float = 0.0

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats]:
        """Distances between elements, gathered in narrow bins, and the weight of each."""
        bins = int(min(max(256.0 / self.element.diameter, 4096), 65_536))
        scaled, count, total = self.centres * bins, np.zeros(bins + 1), np.zeros(bins + 1)
        for at in range(0, len(scaled), _ROWS_AT_ONCE):
            rows, later = scaled[at : at + _ROWS_AT_ONCE], scaled[at + _ROWS_AT_ONCE :]
            for distance in (pdist(rows), cdist(rows, later).ravel()):
                index = distance.astype(np.intp)
                count += np.bincount(index, minlength=bins + 1)
                total += np.bincount(index, distance, minlength=bins + 1)
        used = count > 0
        return total[used] / (count[used] * bins), count[used] * (2.0 / len(scaled))

    def _pairs_for(self, widest_angle: float) -> tuple[Floats, Floats]:
        """Fewer distances that give the same sum of J₀ up to an angle, by Lagrange's weights."""
        distance, weight = self._pairs
        steps = math.ceil(6.0 * widest_angle) + 32
        if len(distance) <= steps:
            return distance, weight
        below = (distance * steps).astype(np.intp)
        gaps = distance * steps - below - _STENCIL[:, None]
        shared = np.zeros(steps + len(_STENCIL))
        for k, node in enumerate(_STENCIL):
            others = np.flatnonzero(node != _STENCIL)
            share = weight * gaps[others].prod(axis=0) / (node - _STENCIL[others]).prod()
            shared += np.bincount(below + k, share, minlength=len(shared))
        return (np.arange(len(shared)) + _STENCIL[0]) / steps, shared

    def coherent_envelope(self, angle: Floats) -> Floats:
        """The part of an element's intensity that interferes with the others'."""
        kept = strehl_ratio(self.piston_rad) * blur(self.displacement, angle) ** 2
        return np.asarray(kept * self.element.mean_field(angle) ** 2)

    def _interference(self, angle: Floats) -> Floats:
        if len(self.centres) == 1:
            return np.zeros(len(angle))
        distance, weight = self._pairs_for(angle.max())
        return self.coherent_envelope(angle) * ring_sum(angle, distance, weight)

    def ring_intensity(self, angle: Floats) -> Floats:
        """The intensity, averaged around a ring at each angle."""
        return np.maximum(self.element.mean_intensity(angle) + self._interference(angle), 0.0)

    def encircled(self, angle: Floats) -> Floats:
        """The share of the power within each angle of the axis."""
        resolved = np.minimum(angle, RESOLVED_WIDTHS)
        # Nothing in the pattern is finer than one width, so four samples to each define it.
        grid = 0.25 * np.arange(math.ceil(4.0 * resolved.max()) + 6)
        rings = 2.0 * np.pi * grid * self._interference(grid)
        mirrored = np.concatenate([-grid[5:0:-1], grid]), np.concatenate([-rings[5:0:-1], rings])
        gathered = make_interp_spline(*mirrored, k=7).antiderivative()
        moved = (gathered(resolved) - gathered(0.0)) * (resolved + 1e-300) / (angle + 1e-300)
        return np.asarray(np.clip(self.element.encircled(angle) + moved, 0.0, 1.0))

    def transfer(self, separation: Floats, widest_angle: float) -> Floats:
        """The transfer function averaged around rings, with the lobes resolved up to an angle."""
        edge = 0.25 * widest_angle
        angle, weights = wave_nodes(widest_angle + 2.0 * edge, 1.0 + separation.max())
        resolved = fade((angle - widest_angle) / edge)
        power = 2.0 * np.pi * angle * weights * self._interference(angle) * resolved
        # Interference only moves power, so what is left over came from the rings beyond.
        beyond = weights * np.exp(-(((angle - widest_angle - edge) / (0.25 * edge)) ** 2))
        power -= power.sum() * beyond / beyond.sum()
        return self.element.transfer(separation) + ring_sum(separation, angle, power)

    def array_factor(self, x: Floats, y: Floats) -> Floats:
        """|Σ exp(2πi θ·r)|² / N on a grid, with a row for each `y`."""
        across, up = (waves(axis, self.centres[:, k]) for k, axis in enumerate((x, y)))
        return np.asarray(np.abs(up @ across.T) ** 2 / len(self.centres), dtype=float)

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """The intensity on a grid, with a row for each `y`."""
        angle = np.hypot(x, y[:, None])
        low, high = angle.min(), angle.max()
        rings = np.linspace(low, high, 64 + int(200.0 * (high - low) * self.element.diameter))
        own = np.interp(angle, rings, self.element.mean_intensity(rings))
        shared = np.interp(angle, rings, self.coherent_envelope(rings))
        return np.asarray(np.maximum(own + shared * (self.array_factor(x, y) - 1.0), 0.0))

    @cached_property
    def peak(self) -> float:
        """The intensity on the axis."""
        axis = np.zeros(1)
        shared = self.coherent_envelope(axis) * (len(self.centres) - 1)
        return float((self.element.mean_intensity(axis) + shared)[0])

    def drawn_strehl(self, draws: int, random: np.random.Generator) -> Floats:
        """The Strehl ratio of single draws of the errors; displacement leaves the axis alone."""
        size = (draws, len(self.centres))
        tilt = random.rayleigh(self.element.tilt, size)
        rings = np.linspace(0.0, min(tilt.max(), 50.0 / self.element.diameter), 2000)
        field = self.flawless().element.mean_field(rings)
        on_axis = np.interp(tilt, rings, field / field[0], right=0.0)
        phases = np.exp(1j * random.normal(0.0, self.piston_rad, size))
        return np.asarray(np.abs((on_axis * phases).mean(axis=1)) ** 2)

    def flawless(self) -> "Pattern":
        """The same array with no random errors."""
        if not (self.piston_rad or self.displacement or self.element.tilt):
            return self
        return Pattern(self.centres, Element(self.element.diameter, self.element.waist_ratio))

    @cached_property
    def core(self) -> tuple[float, float]:
        """Where the flawless ring intensity falls to 1/e² of the peak, and to its first minimum."""
        flawless = self.flawless()
        spread = math.sqrt(8.0 * self.centres.var(axis=0).sum() + self.element.diameter**2)
        angle = np.linspace(0.0, 6.0 / spread, 601)
        level = flawless.ring_intensity(angle) / flawless.peak
        rising = np.flatnonzero((np.diff(level) > 0.0) & (level[:-1] < 0.5))
        at = int(rising[0]) if len(rising) else len(angle) - 1
        fine = np.linspace(angle[at - 1], angle[min(at + 1, len(angle) - 1)], 41)
        dark = float(fine[flawless.ring_intensity(fine).argmin()])
        return float(np.interp(-math.exp(-2.0), -level[: at + 1], angle[: at + 1])), dark

    @cached_property
    def main_lobe(self) -> float:
        """The share of the power inside the first dark ring."""
        return float(self.encircled(np.array([self.core[1]]))[0])


def waves(angle: Floats, place: Floats) -> Real:
    """exp(2πi · angle · place) in single precision, a row for each angle."""
    turns = np.outer(angle, place)
    phase = (2.0 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(phase) + 1j * np.sin(phase)
