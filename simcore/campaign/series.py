"""Which time series a campaign records, and how one batch of them is filled."""

import math
from functools import partial

import numpy as np

from simcore.campaign.plant import has_load
from simcore.campaign.setup import Setup, Span
from simcore.core.types import Floats, Ints, Singles
from simcore.engine import record, sample
from simcore.engine.record import Tape
from simcore.physics.constants import HOUR_S
from simcore.results.writer import Column

_LOOKS = ("range_m", "azimuth_deg", "elevation_deg", "jitter_urad", "point_ahead_urad", "capture")


def first_at_or_after(time_s: float, step_s: float, stride: int = 1) -> int:
    """The least k with `k * stride * step_s >= time_s`, rounded as the engine's clock is."""
    k = max(math.floor(time_s / (stride * step_s)) - 1, 0)
    while k * stride * step_s < time_s:
        k += 1
    return k


class Series:
    """The columns of the time series: those that the scan fills, and those that are sampled."""

    def __init__(self, setup: Setup) -> None:
        scenario = setup.scenario
        sites, crafts = scenario.sites, scenario.spacecraft
        self._setup, self._links = setup, scenario.campaign.record_links
        self._step_s, self._stride = scenario.campaign.step_s, scenario.campaign.steps_per_record
        self.records = first_at_or_after(setup.geometry.duration_s, self._step_s, self._stride)
        every_site = [True] * len(sites)
        wanted = {
            record.ELECTRIC: ("electric_power_w", every_site),
            record.OPTICAL: ("optical_power_w", every_site),
            record.VISIBLE: ("visible_fraction", every_site),
            record.UNSERVED: ("unserved_power_w", [has_load(site) for site in sites]),
            record.SOLAR: ("solar_power_w", [bool(site.solar) for site in sites]),
            record.TEMPERATURE: ("temperature_k", [bool(site.receiver.thermal) for site in sites]),
            record.SITE_CHARGE: ("site_battery_wh", [bool(site.battery) for site in sites]),
            record.SERVING: ("serving_spacecraft", [len(crafts) > 1] * len(sites)),
            record.LASER: ("laser_power_w", [True] * len(crafts)),
            record.ARRAY_POWER: ("array_power_w", [bool(craft.power) for craft in crafts]),
            record.CRAFT_CHARGE: (
                "spacecraft_battery_wh",
                [bool(c.power and c.power.battery) for c in crafts],
            ),
            record.LINK_POWER: (
                "link_electric_power_w",
                [self._links] * (len(crafts) * len(sites)),
            ),
        }
        self.row = no_rows(setup)
        self.scanned: list[Column] = []
        for kind, (name, owners) in wanted.items():
            for owner in np.flatnonzero(owners).tolist():
                self.row[kind, owner] = len(self.scanned)
                self.scanned.append(
                    (
                        name,
                        divmod(owner, len(sites))[::-1] if kind == record.LINK_POWER else (owner,),
                    )
                )
        self.sampled: list[Column] = []
        for index in range(len(sites)):
            self.sampled += [
                (name, (index,)) for name in (*_LOOKS, "sunlit_fraction", "dust_transmission")
            ]
            for craft in range(len(crafts) if self._links else 0):
                self.sampled += [(f"link_{name}", (index, craft)) for name in _LOOKS]
        self.columns = self.scanned + self.sampled
        self.units = np.array([1 / HOUR_S if n.endswith("_wh") else 1.0 for n, _ in self.scanned])

    def starting_within(self, start_s: float, end_s: float) -> range:
        """The records whose times fall in [start_s, end_s)."""
        return range(*(first_at_or_after(t, self._step_s, self._stride) for t in (start_s, end_s)))

    def sample(self, span: Span, tape: Tape, records: range, scratch: Floats) -> Singles:
        """The sampled columns at `records`, which start on `tape`."""
        plant, every_s = self._setup.plant, self._stride * self._step_s
        clock, rows = (records.start * every_s, every_s), (scratch[0], scratch[1])
        link = partial(sample.sample_link, plant, span.sky, span.profiles)
        out, at = np.empty((len(self.sampled), len(records)), np.float32), 0
        for site in range(len(plant.receivers) if records else 0):
            serving = np.zeros(1, np.float32)
            if (row := self.row[record.SERVING, site]) >= 0:
                serving = tape.values[row, records.start - tape.first_record :][: len(records)]
            link(site, serving, *clock, *rows, out[at:])
            at += sample.LINK_SAMPLES
            sample.sample_site(plant, span.profiles, site, *clock, rows[0], out[at:])
            at += 2
            for craft in range(len(plant.lasers) if self._links else 0):
                link(site, np.array([craft], np.float32), *clock, *rows, out[at:])
                at += sample.LINK_SAMPLES
        return out

    def open_record(self, tape: Tape, last: bool) -> Floats:
        """The record that has not ended, as it stands; `last` if the campaign ends within it."""
        values: Floats = tape.window[:, 0] * self.units
        if last:
            # Powers in a short last record still sum to the energy; a fraction is of what is there.
            every_s = self._stride * self._step_s
            share = self._setup.geometry.duration_s / every_s - (self.records - 1)
            rows = self.row[record.VISIBLE][self.row[record.VISIBLE] >= 0]
            values[rows] = (values[rows] / max(share, 1e-12)).clip(max=1.0)
        return values


def no_rows(setup: Setup) -> Ints:
    """A Tape's table of rows, with nothing recorded."""
    links = len(setup.scenario.spacecraft) * len(setup.scenario.sites)
    return np.full((record.SERIES_KINDS, links), -1, np.int64)
