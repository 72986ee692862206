"""The named sites whose horizons ship with simcore."""

import functools
import tomllib
from dataclasses import dataclass
from pathlib import Path

from simcore.core.errors import InputError, suggest
from simcore.core.paths import data_dir
from simcore.core.types import Floats
from simcore.terrain.horizon import Horizon
from simcore.terrain.masks import read_mask

MASTS_M = (2.0, 10.0)


@dataclass(frozen=True)
class Preset:
    name: str
    about: str
    lat_deg: float
    lon_deg: float
    ground_m: float

    def mask_path(self, mast_m: float) -> Path:
        """Where the horizon from this mast is, relative to `dem/`."""
        if mast_m not in MASTS_M:
            raise InputError(
                f"{self.name} ships with horizons from masts of 2 and 10 m, not {mast_m:g} m; "
                "set mast_m to one of those, or name DEMs to compute it from"
            )
        return Path("horizons", f"{self.name}_{mast_m:g}m.csv")

    def horizon(self, mast_m: float) -> Horizon:
        elevation_deg = _shipped_deg(self.mask_path(mast_m)).copy()
        return Horizon(self.lat_deg, self.lon_deg, self.ground_m, mast_m, elevation_deg)


@functools.cache
def _shipped_deg(path: Path) -> Floats:
    return read_mask(data_dir("dem") / path).elevation_deg


@functools.cache
def presets() -> dict[str, Preset]:
    """Every named site."""
    listed = tomllib.loads((data_dir("dem") / "sites.toml").read_text(encoding="utf-8"))
    return {name: Preset(name, **entry) for name, entry in listed.items()}


def find_preset(name: str) -> Preset:
    """By name, in any letter case and with spaces or underscores for hyphens."""
    known, spelt = presets(), "-".join(name.lower().replace("_", " ").split())
    if spelt not in known:
        raise InputError(f"no preset is named {name!r}; {suggest(spelt, known)}")
    return known[spelt]
