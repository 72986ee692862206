"""What a scenario's hardware would get in each of many places, with no state carried."""

import math
from collections.abc import Sequence

import numpy as np

from simcore.campaign.geometry import Geometry, pack_ground, pack_sky
from simcore.campaign.link import mean_jitter_rad2
from simcore.campaign.plant import build_plant
from simcore.campaign.transmitter import build_emitter
from simcore.core.types import Floats
from simcore.engine import survey
from simcore.engine.params import Receiver
from simcore.engine.state import new_scratch
from simcore.engine.survey import Cells
from simcore.physics.constants import DAY_S, HOUR_S, MOON_RADIUS_M, SUN_RADIUS_M
from simcore.physics.sightline import is_never_lit
from simcore.physics.sphere import local_axes, surface_position_m
from simcore.scenario.model import Scenario
from simcore.terrain.horizon import Horizon

# The Sun moves half its width in this time, and the Earth far less.
_SUN_STEP_S, _EARTH_STEP_S = 1800.0, 3600.0
_LEAST_STEPS = 200

Figures = dict[str, Floats]


def make_cells(
    lat_deg: Floats,
    lon_deg: Floats,
    eye_m: Floats,
    turn_deg: Floats,
    horizon_deg: Floats,
    normal: Floats,
) -> Cells:
    """Horizons are (azimuths, cells), from the true azimuth `turn_deg`; `normal` is local."""
    axes = local_axes(lat_deg, lon_deg)
    (east, north, up), turn = np.moveaxis(axes, 0, -1), np.radians(turn_deg)
    antenna_m = surface_position_m(lat_deg, lon_deg, eye_m)
    centre_m = antenna_m.mean(axis=0)
    vectors = (
        np.cos(turn) * east - np.sin(turn) * north,
        np.sin(turn) * east + np.cos(turn) * north,
        up,
        (normal @ axes).T,
    )
    right, ahead, zenith, normals = map(np.ascontiguousarray, vectors)
    closed_rad = np.radians(np.vstack([horizon_deg, horizon_deg[:1]]), dtype=np.float32, order="C")
    return Cells(
        *(MOON_RADIUS_M + eye_m, right, ahead, zenith, normals, np.sin(closed_rad)),
        (float(centre_m[0]), float(centre_m[1]), float(centre_m[2])),
        float(np.linalg.norm(antenna_m - centre_m, axis=1).max()),
        float(closed_rad.min()),
        float(closed_rad.max()),
    )


class SiteModel:
    """One site's receiver, alone with all the spacecraft. Safe to call from several threads."""

    def __init__(self, scenario: Scenario, geometry: Geometry, site: int) -> None:
        emitters = [build_emitter(craft) for craft in scenario.spacecraft]
        self._plant, self._site = build_plant(scenario, emitters, ()), site
        self._jitter_rad2 = np.array([mean_jitter_rad2(emitter) for emitter in emitters])
        ground = pack_ground(geometry.routes[:1])
        self._spans = [
            (geometry.bounds_s(span), pack_sky(geometry.tracks(span), ground))
            for span in range(geometry.spans)
        ]
        self._duration_s = geometry.duration_s
        receiver = Receiver(*self._plant.receivers[site])
        #: East, north and up of a fixed receiver's normal; zero for one that tracks.
        self.normal = np.array([receiver.normal_east, receiver.normal_north, receiver.normal_up])

    def links(self, cells: Cells) -> Figures:
        """Energy, visibility and the longest gap, under the names that a campaign gives them."""
        count, crafts = cells.horizon.shape[1], len(self._jitter_rad2)
        rows, totals = new_scratch(), np.zeros((survey.TOTALS, count))
        work = np.zeros((survey.WORK_ROWS + crafts, rows.shape[1]))
        last = np.zeros((crafts, 3, rows.shape[1]))
        for (start_s, end_s), sky in self._spans:
            arrays = (self._jitter_rad2, cells, (float(start_s), float(end_s)), rows, work, last)
            survey.survey_links(self._plant, sky, self._site, *arrays, totals)
        return {
            "energy_wh_per_day": totals[survey.ENERGY_J] / HOUR_S * DAY_S / self._duration_s,
            "visible_fraction": np.minimum(totals[survey.VISIBLE_S] / self._duration_s, 1.0),
            "longest_gap_h": totals[survey.LONGEST_GAP_S] / HOUR_S,
        }

    def bodies(self, cells: Cells) -> Figures:
        """The mean share of the Sun's disc in view, and the share of time the Earth's centre is."""
        count, sun = cells.horizon.shape[1], len(self._jitter_rad2)
        work, figures = np.zeros((survey.WORK_ROWS, count)), {}
        for name, track, radius_m, step_s in (
            ("sunlit_fraction", sun, SUN_RADIUS_M, _SUN_STEP_S),
            ("earth_visible_fraction", sun + 1, 0.0, _EARTH_STEP_S),
        ):
            steps, seen = max(math.ceil(self._duration_s / step_s), _LEAST_STEPS), np.zeros(count)
            time_s = (np.arange(steps) + 0.5) * (self._duration_s / steps)
            for bounds_s, sky in self._spans:
                within_s = time_s[slice(*np.searchsorted(time_s, bounds_s))]
                survey.survey_body(sky, track, radius_m, cells, within_s, work, seen)
            figures[name] = seen / steps
        return figures

    def at(self, horizons: Sequence[Horizon]) -> Figures:
        """`links` and `bodies` for a few places close together, with equally many azimuths."""
        lat_deg, lon_deg, eye_m = np.array(
            [(h.lat_deg, h.lon_deg, h.ground_m + h.mast_m) for h in horizons]
        ).T
        horizon_deg = np.array([horizon.elevation_deg for horizon in horizons]).T
        cells = make_cells(lat_deg, lon_deg, eye_m, 0.0 * eye_m, horizon_deg, self.normal)
        return self.links(cells) | self.bodies(cells)


def permanent_shadow(lat_deg: Floats, turn_deg: Floats, horizon_deg: Floats) -> Floats:
    """1 where the Sun never shows, in any year, else 0; arguments as for `make_cells`."""
    azimuth_deg = np.linspace(0.0, 360.0, len(horizon_deg), endpoint=False)[:, None] + turn_deg
    angles_deg = (a.astype(np.float32) for a in (lat_deg, azimuth_deg, horizon_deg))
    return np.asarray(is_never_lit(*angles_deg), dtype=float)


def left_out(scenario: Scenario, site: int) -> list[str]:
    """What this scenario models and `SiteModel` does not."""
    place, crafts, safety = scenario.sites[site], scenario.spacecraft, scenario.safety
    receiver, pointings = place.receiver, [craft.pointing for craft in crafts]
    parts = {
        "eclipses and the spacecraft's array and battery": any(craft.power for craft in crafts),
        "receiver temperature and its derating": receiver.thermal or receiver.engine,
        "dust": receiver.dust,
        "receiver protection": receiver.protection,
        "acquisition time": any(pointing.acquisition_s for pointing in pointings),
        "jitter that varies with wheel speed (its mean is used)": any(
            pointing.psd and pointing.psd.dump_rpm for pointing in pointings
        ),
        "sharing beams with the other sites": len(scenario.sites) > 1,
        "dwell and retargeting times": scenario.schedule.min_dwell_s
        or scenario.schedule.retarget_s,
        "keep-out cones and sectors": safety.assets or safety.sectors or safety.spacecraft_cone_deg,
        "time windows and tracking losses": safety.windows or safety.tracking_loss,
        "the site's load, battery and panels": place.load or place.battery or place.solar,
    }
    return [name for name, is_modelled in parts.items() if is_modelled]
