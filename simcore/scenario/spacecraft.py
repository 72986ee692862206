"""`[[spacecraft]]`, and `[[constellations]]`, which stand for many of them."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Name, Table
from simcore.scenario.orbit import Orbit
from simcore.scenario.pointing import Pointing
from simcore.scenario.power import Power
from simcore.scenario.transmitter import Transmitter

MAX_SPACECRAFT = 1000


class Spacecraft(Table):
    """One spacecraft. Its tables override the top-level ones key by key."""

    name: Name
    """Names it in results, in `--set` and in `[safety]`."""
    orbit: Orbit
    transmitter: Transmitter
    pointing: Pointing = Pointing()
    power: Power | None = None


class Constellation(Spacecraft):
    """Like spacecraft in a pattern. `orbit` is the first member's; the others follow from it."""

    name: Name
    """The members are NAME-1, NAME-2 and so on, plane by plane."""
    count: int = Field(ge=1, le=MAX_SPACECRAFT)
    """Spacecraft in all."""
    pattern: Literal["phased", "walker", "walker-star"] = "phased"
    """`phased` spaces the members evenly in time along one orbit; an NRHO or a halo with no
    `phase_deg` starts from 0. `walker` spreads planes over 360° of node, and `walker-star` over
    180°."""
    planes: int = Field(1, ge=1, le=MAX_SPACECRAFT)
    """Orbit planes, each with the same number of spacecraft."""
    phasing: int = Field(0, ge=0, lt=MAX_SPACECRAFT)
    """Walker's F: each plane leads the one before by F × 360° / `count` of mean anomaly."""

    @model_validator(mode="after")
    def _can_be_laid_out(self) -> Self:
        kind, keys = self.orbit.kind, type(self.orbit).model_fields
        if "mean_anomaly_deg" not in keys and "phase_deg" not in keys:
            raise ValueError(
                f"an orbit of kind {kind} cannot be phased; use elements, frozen, nrho or halo, "
                "or list each member under [[spacecraft]]"
            )
        if "raan_deg" not in keys and self.planes > 1:
            raise ValueError(f"an orbit of kind {kind} has no planes; remove planes")
        if self.pattern == "phased" and self.planes > 1:
            raise ValueError('planes needs a Walker pattern; set pattern = "walker"')
        if self.count % self.planes:
            raise ValueError(
                f"count ({self.count}) does not divide among {self.planes} planes; "
                "make it a multiple of planes"
            )
        if self.phasing >= self.planes:
            raise ValueError(f"phasing is {self.phasing}; make it less than planes ({self.planes})")
        return self

    def member_names(self) -> list[str]:
        return [f"{self.name}-{number}" for number in range(1, self.count + 1)]

    def member_orbits(self) -> list[dict[str, Any]]:
        """Each member's `orbit` table, as it would be typed."""
        first = self.orbit.model_dump(exclude_unset=True)
        if "phase_deg" in type(self.orbit).model_fields:
            phase_deg, apart_deg = first.get("phase_deg") or 0.0, 360.0 / self.count
            phases_deg = ((phase_deg + k * apart_deg) % 360.0 for k in range(self.count))
            return [first | {"phase_deg": each} for each in phases_deg]
        from simcore.orbits.kepler import mean_anomaly_rad  # brings in numba, which is slow

        true_rad = math.radians(first.pop("true_anomaly_deg", None) or 0.0)
        mean_deg = first.get("mean_anomaly_deg") or math.degrees(
            mean_anomaly_rad(true_rad, first.get("eccentricity", 0.0))
        )
        node_deg = (180.0 if self.pattern == "walker-star" else 360.0) / self.planes
        orbits = []
        for plane in range(self.planes):
            for slot in range(self.count // self.planes):
                ahead_deg = 360.0 * (slot * self.planes + plane * self.phasing) / self.count
                place = {
                    "raan_deg": (first.get("raan_deg", 0.0) + plane * node_deg) % 360.0,
                    "mean_anomaly_deg": (mean_deg + ahead_deg) % 360.0,
                }
                orbits.append(first | place)
        return orbits
