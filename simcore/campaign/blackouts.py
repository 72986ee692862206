"""Times at which a link may not fire, whatever its geometry."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from simcore.core.errors import InputError, warn
from simcore.core.types import Floats, Ints
from simcore.engine.params import Reason
from simcore.orbits import spice
from simcore.physics.constants import DAY_S, HOUR_S
from simcore.scenario.model import Scenario

MAX_TRACKING_LOSSES = 10_000_000


@dataclass(frozen=True)
class Blackout:
    """Windows of one length, at `starts_s` or, with a period, from its one start onwards."""

    reason: Reason
    starts_s: Floats
    length_s: float
    period_s: float = math.inf
    #: None means all of them.
    craft: int | None = None
    site: int | None = None

    def starts_within(self, start_s: float, end_s: float) -> Floats:
        """The starts of the windows that can touch a span."""
        if math.isinf(self.period_s):
            return self.starts_s[
                (self.starts_s < end_s) & (self.starts_s + self.length_s > start_s)
            ]
        first, last = (math.floor((t - self.starts_s[0]) / self.period_s) for t in (start_s, end_s))
        return np.asarray(self.starts_s[0] + self.period_s * np.arange(max(first, 0), last + 1))


def build_blackouts(scenario: Scenario, start_et: float, duration_s: float) -> list[Blackout]:
    """Safety windows, cleanings and losses of tracking."""
    crafts: dict[str | None, int] = {craft.name: k for k, craft in enumerate(scenario.spacecraft)}
    sites: dict[str | None, int] = {site.name: k for k, site in enumerate(scenario.sites)}
    blackouts = [
        Blackout(
            Reason.TIME_WINDOW,
            np.array([spice.utc_to_et(window.start) - start_et]),
            window.duration_s,
            HOUR_S * (window.repeat_h or math.inf),
            crafts.get(window.spacecraft),
            sites.get(window.site),
        )
        for window in scenario.safety.windows
    ]
    for number, blackout in enumerate(blackouts):
        if not (blackout.starts_within(0.0, duration_s) + blackout.length_s > 0.0).any():
            warn(f"safety.windows.{number} lies outside the campaign; check its start")
    for index, site in enumerate(scenario.sites):
        dust = site.receiver.dust
        if dust and dust.cleaning_interval_days and dust.cleaning_duration_s:
            period_s, length_s = dust.cleaning_interval_days * DAY_S, dust.cleaning_duration_s
            blackouts.append(
                Blackout(
                    Reason.CLEANING, np.array([period_s - length_s]), length_s, period_s, site=index
                )
            )
    if loss := scenario.safety.tracking_loss:
        mean_s = loss.mean_interval_h * HOUR_S
        if len(crafts) * duration_s / mean_s > MAX_TRACKING_LOSSES:
            raise InputError(
                f"safety.tracking_loss gives over {MAX_TRACKING_LOSSES:,} losses; "
                "raise mean_interval_h or shorten the campaign"
            )
        for index, craft in enumerate(scenario.spacecraft):
            # Seeded by name, so that the order of the file does not matter.
            draw = np.random.default_rng([scenario.campaign.seed, zlib.crc32(craft.name.encode())])
            starts_s = draw.exponential(mean_s, int(1.5 * duration_s / mean_s) + 100).cumsum()
            blackouts.append(Blackout(Reason.TRACKING_LOST, starts_s, loss.duration_s, craft=index))
    return blackouts


def overlay(
    blackouts: list[Blackout], craft: int, site: int, time_s: Floats, reason: Ints, end_s: float
) -> tuple[Floats, Ints]:
    """A link's changes of Reason with the blackouts laid over them; the higher reason stands."""
    for blackout in blackouts:
        if blackout.craft not in (None, craft) or blackout.site not in (None, site):
            continue
        starts_s = blackout.starts_within(time_s[0], end_s)
        ends_s = starts_s + blackout.length_s
        edges_s = np.unique(np.concatenate([time_s, starts_s, ends_s]).clip(min=time_s[0]))
        edges_s = edges_s[edges_s < end_s]
        dark = np.searchsorted(starts_s, edges_s, "right") > np.searchsorted(
            ends_s, edges_s, "right"
        )
        merged = np.maximum(
            reason[np.searchsorted(time_s, edges_s, "right") - 1], dark * int(blackout.reason)
        )
        changed = np.diff(merged, prepend=-1) != 0
        time_s, reason = edges_s[changed], merged[changed]
    return time_s, reason
