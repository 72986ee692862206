"""What every kind of orbit offers to the rest of the program."""

import math
from abc import ABC, abstractmethod
from typing import Any

from simcore.core.types import Floats
from simcore.physics.constants import DAY_S

YEAR_S = 365.25 * DAY_S


class Trajectory(ABC):
    """A spacecraft's path about the Moon's centre, in ICRF axes and TDB seconds past J2000."""

    #: When it hits the Moon; the campaign ends there and keeps its results.
    impact_et: float = math.inf
    #: Epochs at which the state may jump, so that no polynomial is fitted across them.
    breaks_et: tuple[float, ...] = ()

    @abstractmethod
    def states(self, et: Floats) -> Floats:
        """Position (km) and velocity (km/s) as (n, 6)."""

    def positions_km(self, et: Floats) -> Floats:
        """Positions as (n, 3); override it where they come cheaper than states."""
        return self.states(et)[:, :3]

    def facts(self) -> dict[str, Any]:
        """Figures for the spacecraft's summary, with units in their names."""
        return {}
