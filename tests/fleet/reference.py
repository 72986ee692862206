"""The link worked out again in plain NumPy, from positions alone, to hold the engine against."""

import numpy as np

from simcore import load_scenario
from simcore.campaign.geometry import build_geometry

RADIUS_M = 1737.4e3


def place_m(lat_deg, lon_deg, height_m=0.0):
    lat, lon = np.radians([lat_deg, lon_deg])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return (RADIUS_M + height_m) * up


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


class World:
    """Arrays by spacecraft, site and time, in the middle of every `step_s`."""

    def __init__(self, document, step_s=1.0):
        self.scenario = scenario = load_scenario(document)
        geometry = build_geometry(scenario)
        self.step_s, self.time_s = step_s, np.arange(0.5 * step_s, geometry.duration_s, step_s)
        *crafts, self.sun_m, _ = (track.at(self.time_s) for track in geometry.tracks(0))
        self.craft_m = np.array(crafts)
        horizons = [route.horizons[0] for route in geometry.routes]
        self.site_m = np.array(
            [place_m(h.lat_deg, h.lon_deg, h.ground_m + h.mast_m) for h in horizons]
        )
        self.sight_m = self.craft_m[:, None] - self.site_m[None, :, None]
        self.range_m = np.linalg.norm(self.sight_m, axis=-1)
        up = self.site_m / np.linalg.norm(self.site_m, axis=1, keepdims=True)
        east = np.cross([0.0, 0.0, 1.0], up)
        east /= np.linalg.norm(east, axis=1, keepdims=True)
        self.axes = np.stack([east, np.cross(up, east), up], axis=1)
        e, n, u = np.einsum("sak,cstk->acst", self.axes, self.sight_m)
        self.azimuth_deg = np.degrees(np.arctan2(e, n)) % 360
        self.elevation_deg = np.degrees(np.arctan2(u, np.hypot(e, n)))
        self.clearance_deg = self.elevation_deg.copy()
        for k, (horizon, site) in enumerate(zip(horizons, scenario.sites, strict=True)):
            grid = np.linspace(0, 360, len(horizon.elevation_deg), endpoint=False)
            mask = np.interp(self.azimuth_deg[:, k], grid, horizon.elevation_deg, period=360)
            self.clearance_deg[:, k] -= np.maximum(mask, site.min_elevation_deg)
        self.visible = self.clearance_deg > 0

    def spot_m2(self, craft, site):
        laser, pointing = (getattr(self.scenario.spacecraft[craft], k) for k in TABLES)
        theta = laser.m2 * 2e-9 * laser.wavelength_nm / (np.pi * laser.aperture_m)
        return (theta**2 + (2e-6 * pointing.jitter_urad) ** 2) * self.range_m[craft, site] ** 2

    def arriving_w(self, craft, site):
        laser, pointing = (getattr(self.scenario.spacecraft[craft], k) for k in TABLES)
        sent_w = laser.power_w * laser.main_lobe_efficiency * laser.optics_efficiency
        return sent_w * pointing.efficiency * self.scenario.sites[site].receiver.optics_efficiency

    def optical_w(self, craft=0, site=0, cosine=1.0):
        """From the whole laser, before dust; zero out of view."""
        area_m2 = self.scenario.sites[site].receiver.area_m2 * cosine
        capture = -np.expm1(-2 * area_m2 / (np.pi * self.spot_m2(craft, site)))
        return self.arriving_w(craft, site) * capture * self.visible[craft, site]

    def electric_w(self):
        """Of every link, at the stated efficiency."""
        sites, crafts = self.scenario.sites, range(len(self.craft_m))
        return np.array(
            [
                [self.optical_w(c, k) * s.receiver.efficiency for k, s in enumerate(sites)]
                for c in crafts
            ]
        )

    def wh(self, power_w):
        return power_w.sum(axis=-1) * self.step_s / 3600

    def off_axis_deg(self, thing_m):
        """The angle at each spacecraft between each of its beams and a thing."""
        return angle_deg(-self.sight_m, (thing_m - self.craft_m)[:, None])

    def firing(self, result):
        """Whether the result's beam table has a beam on."""
        on, beams = np.zeros(self.visible.shape, bool), result.table("beams")
        crafts, sites = list(result.summary["spacecraft"]), list(result.summary["sites"])
        for craft, site, *edges_s in zip(*(beams[key] for key in KEYS), strict=True):
            first, end = np.searchsorted(self.time_s, edges_s)
            on[crafts.index(craft), sites.index(site), first:end] = True
        return on


TABLES = ("transmitter", "pointing")
KEYS = ("spacecraft", "site", "start_s", "end_s")


def polar(name, altitude_km=1000.0, anomaly_deg=0.0, raan_deg=0.0, inclination_deg=90.0, **tables):
    orbit = {
        "kind": "elements",
        "semi_major_axis_km": 1737.4 + altitude_km,
        "inclination_deg": inclination_deg,
        "raan_deg": raan_deg,
        "true_anomaly_deg": anomaly_deg,
    }
    return {"name": name, "orbit": orbit, **tables}


def lander(name, lat_deg=-89.0, lon_deg=0.0, **keys):
    return {"name": name, "lat_deg": lat_deg, "lon_deg": lon_deg, "dem": [], **keys}


def battery_run(net_w, step_s, capacity_wh, floor=0.0, start=1.0, into=1.0, out=1.0, most_w=np.inf):
    """The charge after each step in Wh, and the power that went short in it."""
    charge, hours, charges, shorts = capacity_wh * start, step_s / 3600, [], []
    for power in net_w.tolist():
        given = min(max(-power, 0), most_w, (charge - floor * capacity_wh) * out / hours)
        charge = min(
            charge + (min(max(power, 0), most_w) * into - given / out) * hours, capacity_wh
        )
        charges.append(charge)
        shorts.append(max(-power, 0) - given)
    return np.array(charges), np.array(shorts)
