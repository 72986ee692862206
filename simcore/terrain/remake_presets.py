"""`python -m simcore.terrain.remake_presets DEM ...` recomputes the horizons in `dem/`."""

import sys
from dataclasses import asdict
from pathlib import Path

import tomli_w

from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.paths import data_dir
from simcore.terrain.masks import write_mask
from simcore.terrain.nest import DemSources
from simcore.terrain.presets import MASTS_M, presets
from simcore.terrain.rays import site_horizon


def remake_presets(dem: DemSources, folder: Path) -> None:
    """Write every named site's horizons and ground height; nothing unless all can be found."""
    found = {
        (preset, mast_m): site_horizon(dem, preset.lat_deg, preset.lon_deg, mast_m=mast_m)
        for preset in presets().values()
        for mast_m in MASTS_M
    }
    listed = {}
    for (preset, mast_m), horizon in found.items():
        write_mask(horizon, folder / preset.mask_path(mast_m), force=True)
        entry = asdict(preset) | {"ground_m": round(horizon.ground_m, 2)}
        listed[preset.name] = {key: value for key, value in entry.items() if key != "name"}
    with atomic_output(folder / "sites.toml", force=True) as scratch:
        scratch.write_text(tomli_w.dumps(listed), encoding="utf-8")


if __name__ == "__main__":
    try:
        remake_presets(sys.argv[1:] or sys.exit(__doc__), data_dir("dem"))
    except InputError as error:
        sys.exit(f"error: {error}")
