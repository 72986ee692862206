"""What a round receiver catches of a diffraction pattern, under jitter and bias.

In the pattern's units, a receiver of angular radius a, jitter σ per axis and a bias b in an unknown
direction give

    capture = ∫ T(ρ) exp(−2π²σ²ρ²) J₀(2πbρ) 2πa J₁(2πaρ) dρ,

where T is the transfer function. Past a sharp limit in a or in b, the rim or the offset is softened
by a few per cent of its excess, which keeps the work finite at every scale.
"""

import math

import numpy as np

from simcore.core.types import Floats
from simcore.physics.diffraction import Pattern, fade
from simcore.physics.element import blur, disc_kernel, in_parts, ring_kernel
from simcore.physics.quadrature import CYCLES_PER_PANEL, PANEL_ORDER, gauss_panels

#: Angles are resolved in full up to this many widths at most.
SHARP_WIDTHS = 250.0
# An angle this far past its sharp limit sees the separations up to one.
_SOFTENING = 4.0


class Capture:
    """The integral, made ready for biases up to `sharp_bias` and any angle up to `widest`."""

    def __init__(self, pattern: Pattern, sharp_bias: float, widest: float) -> None:
        self.sharp_bias = min(sharp_bias, SHARP_WIDTHS)
        # Four times the element's own width holds the grating lobes that carry much power.
        wanted = max(4.0 / pattern.element.diameter, 48.0) + self.sharp_bias
        self.sharp_radius = min(wanted, SHARP_WIDTHS)
        sharp = self.sharp_radius + self.sharp_bias
        resolved = 1.25 * sharp + 32.0
        edges = [0.0, 0.1 / max(widest, sharp)]
        while edges[-1] < 1.0 + 16.0 / resolved:
            frequency = sharp + 1.5 * resolved + 4.0 * _SOFTENING / edges[-1]
            edges.append(edges[-1] + CYCLES_PER_PANEL / frequency)
        self._separation, weights = gauss_panels(np.array(edges), PANEL_ORDER)
        self._weighted = weights * pattern.transfer(self._separation, resolved)

    def _softened(self, angle: Floats, sharp: float) -> Floats:
        excess = np.maximum(angle - sharp, 0.0) / _SOFTENING
        return np.asarray(fade(np.outer(excess, self._separation)) / fade(0.0))

    def rims(self, radius: Floats) -> Floats:
        """The part of `of` that depends on the receiver, a row for each radius."""

        def rows(part: Floats) -> Floats:
            softened = self._softened(part, self.sharp_radius)
            return disc_kernel(part, self._separation) * softened * self._weighted

        return in_parts(rows, radius)

    def of(self, rims: Floats, jitter: Floats, bias: Floats) -> Floats:
        """Capture by bias, then jitter, then radius."""
        blurred = blur(jitter[:, None], self._separation)
        blurred[blurred < 1e-30] = 0.0  # denormal numbers would slow the products

        def layers(part: Floats) -> Floats:
            offsets = ring_kernel(part, self._separation) * self._softened(part, self.sharp_bias)
            return np.array([(blurred * offset) @ rims.T for offset in offsets])

        return in_parts(layers, bias)

    def peak(self, jitter: Floats) -> Floats:
        """The intensity on the axis for each jitter."""
        rings = 2.0 * np.pi * self._separation * self._weighted
        return np.asarray(blur(jitter[:, None], self._separation) @ rings)


def angle_nodes(first: float, sharp: float, last: float, step: float) -> Floats:
    """Angles close enough to interpolate between: even up to `sharp`, then ever further apart."""
    nodes = [first]
    while nodes[-1] < last or len(nodes) < 4:
        nodes.append(nodes[-1] + math.hypot(step, 0.05 * max(nodes[-1] - sharp, 0.0)))
    return np.array(nodes)
