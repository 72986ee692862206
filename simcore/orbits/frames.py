"""The frames and centres in which orbits are given."""

import re

import numpy as np
import spiceypy
from spiceypy import cyice
from spiceypy.utils.exceptions import SpiceyError

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits import spice

# Like SPICE, we take EME2000 for the ICRF; they differ by 0.02 arcseconds.
_FRAME_NAMES = {
    **dict.fromkeys(("ICRF", "ICRF1", "ICRF2", "ICRF3", "GCRF", "LCRF", "EME2000"), "J2000"),
    **dict.fromkeys(("MOON_ME_DE421", "MOON_ME_DE440_ME421"), "MOON_ME"),
    "MOON_PA_DE440": "MOON_PA",
}
_CENTRE_NAMES = {"LUNA": "MOON", "EARTH MOON BARYCENTRE": "EMB", "SOLAR SYSTEM BARYCENTRE": "SSB"}


def frozen_axes(frame: str, et: float) -> Floats:
    """The matrix that turns a scenario's `frame`, as it stands at `et`, into ICRF."""
    if frame == "icrf":
        return np.eye(3)
    equator: Floats = spice.rotation("MOON_ME", "J2000", np.array([et]))[0]
    if frame == "moon-equator":
        return equator
    normal = earth_moon_axes(np.array([et]))[0, :, 2]
    normal, node = _unit(normal), _unit(np.cross(equator[:, 2], normal))
    return np.column_stack([node, np.cross(normal, node), normal])


def earth_moon_axes(et: Floats) -> Floats:
    """The three-body frame's axes as the columns of (n, 3, 3), each as long as Earth–Moon in km.

    x points from the Earth through the Moon, and z along the Moon's orbital momentum.
    """
    earth = spice.body_states("EARTH", et)
    x, normal = -earth[:, :3], _unit(np.cross(earth[:, :3], earth[:, 3:]))
    return np.stack([x, np.cross(normal, x), normal * np.linalg.norm(x, axis=1)[:, None]], axis=2)


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def to_moon_icrf(et: Floats, states: Floats, centre: str, frame: str) -> Floats:
    """States about a file's `centre` and in its `frame`, as states about the Moon in ICRF."""
    axes = re.sub(r"[-\s]+", "_", frame.upper())
    axes = _FRAME_NAMES.get(axes, axes)
    body = re.sub(r"(?<=\w)[-_\s]+", " ", centre.upper())
    with spice.kernels():
        try:
            if axes != "J2000":
                turn = cyice.sxform_v(axes, "J2000", np.ascontiguousarray(et))
                states = np.einsum("nij,nj->ni", turn, states)
        except SpiceyError as error:
            raise InputError(
                f"the frame {frame} is not known at these dates; use ICRF, EME2000, ECLIPJ2000, "
                "MOON_ME or MOON_PA, or define it in campaign.kernels"
            ) from error
        try:
            code = spiceypy.bods2c(_CENTRE_NAMES.get(body, body))
            return states if code == 301 else states + spice.body_states(str(code), et)
        except SpiceyError as error:
            raise InputError(
                f"the centre {centre} is not in the ephemeris at these dates; use MOON, EARTH, "
                "EARTH BARYCENTER or SUN, or add it in campaign.kernels"
            ) from error
