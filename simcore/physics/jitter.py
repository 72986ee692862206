"""The shapes of the paper's disturbance spectra, and their integral (Turyshev, section IV).

Spectra are one-sided and per axis. The paper names the corner frequencies but gives no values;
those here are read off the bands in its budget.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from simcore.core.types import Floats, Real
from simcore.physics.quadrature import gauss_panels

#: The band over which the paper integrates.
BAND_HZ = (0.1, 1000.0)
STRUCTURE_BAND_HZ = (20.0, 300.0)
SENSOR_NYQUIST_HZ = 500.0
WHEEL_CORNER_HZ, RIGID_BODY_CORNER_HZ, KNOWLEDGE_CORNER_HZ = 80.0, 2.0, 1.0
#: A wheel line's standard deviation over its frequency.
LINE_WIDTH = 0.01
#: The paper's programmatic margin on the total.
MARGIN = 0.25


def _within(frequency_hz: Floats, low_hz: float, high_hz: float) -> Real:
    return ((frequency_hz >= low_hz) & (frequency_hz <= high_hz)).astype(float)


def wheel_broadband(frequency_hz: Floats) -> Real:
    """1 / (1 + (f/f₀)²)."""
    return _within(frequency_hz, *BAND_HZ) / (1.0 + (frequency_hz / WHEEL_CORNER_HZ) ** 2)


def wheel_lines(frequency_hz: Floats, lines_hz: Sequence[float]) -> Real:
    """Narrow Gaussian lines of equal variance, which sums to one."""
    total = sum(np.exp(-0.5 * ((frequency_hz / f - 1.0) / LINE_WIDTH) ** 2) / f for f in lines_hz)
    return total / (len(lines_hz) * LINE_WIDTH * np.sqrt(2.0 * np.pi))


def structure(frequency_hz: Floats) -> Real:
    """White from 20 to 300 Hz."""
    return _within(frequency_hz, *STRUCTURE_BAND_HZ)


def rigid_body(frequency_hz: Floats) -> Real:
    """1 / (1 + f/f_b)²."""
    return _within(frequency_hz, *BAND_HZ) / (1.0 + frequency_hz / RIGID_BODY_CORNER_HZ) ** 2


def sensor(frequency_hz: Floats) -> Real:
    """White up to the Nyquist frequency of a 1 kHz readout."""
    return _within(frequency_hz, BAND_HZ[0], SENSOR_NYQUIST_HZ)


def knowledge(frequency_hz: Floats) -> Real:
    """1 / (1 + (f/f_k)²)."""
    return _within(frequency_hz, *BAND_HZ) / (1.0 + (frequency_hz / KNOWLEDGE_CORNER_HZ) ** 2)


def frequency_edges(breaks_hz: Iterable[Floats], peaks_hz: Iterable[float]) -> Floats:
    """Panels no wider than a wheel line, which end at every kink and close in on every peak."""
    closing = np.geomspace(1e-8, 0.1, 50)
    fixed = (*BAND_HZ, *STRUCTURE_BAND_HZ, SENSOR_NYQUIST_HZ)
    given = [np.array(fixed), *breaks_hz]
    given += [peak * (1.0 + side * closing) for peak in peaks_hz for side in (-1.0, 1.0)]
    edges = np.concatenate(given)
    low, high = edges[edges > 0.0].min(), edges.max()
    steady = np.geomspace(low, high, int(np.log(high / low) / LINE_WIDTH) + 2)
    return np.union1d(edges, steady[1:-1])


def frequency_nodes(edges_hz: Floats) -> tuple[Floats, Floats]:
    """Frequencies and weights, such that a variance is `weights @ psd(frequencies)`."""
    return gauss_panels(edges_hz, 3)
