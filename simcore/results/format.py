"""The names in a result file. Whatever is here stays readable in every later release."""

from typing import NamedTuple

from simcore.engine.params import Reason

FORMAT_NAME = "simcore campaign"
FORMAT_VERSION = 1

_SITE, _CRAFT, _LINK = ("time", "site"), ("time", "spacecraft"), ("time", "site", "spacecraft")


class Variable(NamedTuple):
    """A time series: `mean` over the record that starts at `time`, or a `point` at that time."""

    dimensions: tuple[str, ...]
    units: str
    method: str
    long_name: str


SERIES = {
    "electric_power_w": Variable(_SITE, "W", "mean", "electric power from the receiver"),
    "optical_power_w": Variable(_SITE, "W", "mean", "optical power on the receiver, after dust"),
    "visible_fraction": Variable(_SITE, "1", "mean", "share of the time with a spacecraft in view"),
    "sunlit_fraction": Variable(_SITE, "1", "mean", "visible fraction of the Sun's disc"),
    "unserved_power_w": Variable(_SITE, "W", "mean", "load that was not met"),
    "solar_power_w": Variable(_SITE, "W", "mean", "power from the site's solar panels"),
    "temperature_k": Variable(_SITE, "K", "point", "receiver temperature"),
    "site_battery_wh": Variable(_SITE, "W h", "point", "charge of the site's battery"),
    "dust_transmission": Variable(_SITE, "1", "point", "transmission of settled dust"),
    "serving_spacecraft": Variable(
        _SITE, "1", "point", "index of the spacecraft that the site follows"
    ),
    "range_m": Variable(_SITE, "m", "point", "range to the spacecraft"),
    "azimuth_deg": Variable(_SITE, "degree", "point", "azimuth of the spacecraft"),
    "elevation_deg": Variable(_SITE, "degree", "point", "elevation of the spacecraft"),
    "jitter_urad": Variable(_SITE, "microradian", "point", "RMS jitter per axis"),
    "point_ahead_urad": Variable(_SITE, "microradian", "point", "point-ahead angle"),
    "capture": Variable(_SITE, "1", "point", "fraction of the beam that would be captured"),
    "laser_power_w": Variable(_CRAFT, "W", "mean", "optical power of the laser"),
    "array_power_w": Variable(_CRAFT, "W", "mean", "power from the solar array"),
    "spacecraft_battery_wh": Variable(_CRAFT, "W h", "point", "charge of the spacecraft's battery"),
}
SERIES |= {
    f"link_{name}": SERIES[name]._replace(dimensions=_LINK)
    for name in (
        "electric_power_w",
        "range_m",
        "azimuth_deg",
        "elevation_deg",
        "jitter_urad",
        "point_ahead_urad",
        "capture",
    )
}

#: Each is a group with a dataset a column. Times are seconds since the campaign's start.
TABLES = {
    "passes": [
        "spacecraft",
        "site",
        "start_s",
        "end_s",
        "min_range_m",
        "mean_range_m",
        "max_range_m",
        "max_point_ahead_urad",
        "max_slew_deg_s",
        "energy_wh",
    ],
    "beams": [
        "spacecraft",
        "site",
        "start_s",
        "end_s",
        "mean_power_w",
        "peak_power_w",
        "azimuth_deg",
        "elevation_deg",
        "end_azimuth_deg",
        "end_elevation_deg",
    ],
    "outages": ["site", "reason", "start_s", "end_s"],
    "eclipses": ["spacecraft", "body", "start_s", "end_s", "umbra_s"],
}
#: Columns that hold an index: into these words, or into the coordinate of the same name.
CODES = {"reason": [reason.name.lower() for reason in Reason], "body": ["moon", "earth"]}
INDEX_COLUMNS = ("spacecraft", "site", *CODES)
#: A column's units, by the end of its name.
UNITS = {
    "_deg_s": "degree s-1",
    "_s": "s",
    "_m": "m",
    "_w": "W",
    "_wh": "W h",
    "_deg": "degree",
    "_urad": "microradian",
}
