"""Sunlight over real terrain, against published figures."""

from collections.abc import Sequence

import numpy as np

from simcore.campaign.geometry import SPAN_S, pack_ground, pack_sky
from simcore.campaign.profiles import daylight
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.moon_fixed import MoonFixed
from simcore.physics.constants import HOUR_S
from simcore.studies.validation.rows import NO_DATA, Row, Table, reference_data
from simcore.terrain.horizon import Horizon, Route
from simcore.terrain.presets import find_preset
from simcore.terrain.rays import site_horizon

_DATES = ("2015-12-24T00:00:00Z", "2034-12-24T00:00:00Z")
_DEMS = ("lola_site01_connecting_ridge_10m", "lola_south_240m_184km", "gld100_south_480m_457km")
_SECOND_PLACE = (-89.4544, 222.8445)
_NOTE = (
    "The mean share of the Sun's disc in view from a 10 m mast, and the longest time with none of "
    "it, over 19 years from 2015-12-24. The published figures are from Gläser et al. (2014), "
    "quoted second hand. Horizons come from three nested DEMs of 10, 240 and 480 m."
)


def sunlight(horizons: Sequence[Horizon]) -> list[tuple[float, float]]:
    """Each place's mean sunlight in per cent and longest dark in hours, by the engine's model."""
    ground = pack_ground([Route((0.0,), (horizon,)) for horizon in horizons])
    lit_s, longest_s, last_lit_s = (np.zeros(len(horizons)) for _ in range(3))
    with spice.kernels(()):
        start_et, end_et = map(spice.utc_to_et, _DATES)
        duration_s = end_et - start_et
        for start_s in np.arange(0.0, duration_s, SPAN_S):
            bounds_s = start_s, min(start_s + SPAN_S, duration_s)
            fixed = MoonFixed(start_et, *bounds_s)
            sky = pack_sky([fixed.body("SUN"), fixed.body("EARTH")], ground)
            for k in range(len(horizons)):
                light = daylight(sky, k, *bounds_s)
                lit_s[k] += np.trapezoid(light.fraction, light.time_s)
                seen_s: Floats = np.append(last_lit_s[k], light.time_s[light.fraction > 0.0])
                longest_s[k] = max(longest_s[k], np.diff(seen_s, append=bounds_s[1]).max())
                last_lit_s[k] = seen_s[-1]
    return list(
        zip((100.0 * lit_s / duration_s).tolist(), (longest_s / HOUR_S).tolist(), strict=True)
    )


def _ridge_rows(
    found: tuple[float, float], published: tuple[str, str], expected: tuple[float, float]
) -> list[Row]:
    return [
        Row(
            "Mean sunlight (%)", published[0], found[0], tolerance=1.0, expected=(expected[0], 0.2)
        ),
        Row("Longest dark (h)", published[1], found[1], tolerance=2.0, expected=(expected[1], 1.5)),
    ]


def tables() -> list[Table]:
    """The first place and the floor ship as presets; the second place needs the DEMs."""
    horizons = [
        find_preset(name).horizon(10.0) for name in ("connecting-ridge", "shackleton-floor")
    ]
    if folder := reference_data():
        dems = [folder / "terrain" / f"{name}.tif" for name in _DEMS]
        horizons.append(site_horizon(dems, *_SECOND_PLACE, mast_m=10.0))
    first, floor, *second = sunlight(horizons)
    return [
        Table(
            "Sunlight on Connecting Ridge at 89.4516°S 222.7581°E",
            _ridge_rows(first, ("92.55", "73.9"), (92.75, 73.0)),
            note=_NOTE,
        ),
        Table(
            "Sunlight on Connecting Ridge at 89.4544°S 222.8445°E",
            _ridge_rows(second[0], ("91.94", "76.1"), (91.96, 76.0)) if second else (),
            note="By the same method, and from the same source.",
            skipped="" if second else NO_DATA,
        ),
        Table(
            "Sunlight on the floor of Shackleton",
            [Row("Mean sunlight (%)", "0", floor[0], tolerance=0.0)],
            note="The floor is known never to be lit. The same 19 years, from a 10 m mast.",
        ),
    ]
