"""From a spacecraft's `transmitter` and `pointing` tables to what the engine needs."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simcore.campaign.memo import memoised
from simcore.campaign.source import build_source
from simcore.campaign.spectra import platform_jitter
from simcore.core.errors import warn
from simcore.core.types import Floats
from simcore.engine.params import GAUSSIAN, TOP_HAT, WAVE_OPTICS, Optics
from simcore.scenario.model import Spacecraft
from simcore.scenario.pointing import Pointing
from simcore.scenario.transmitter import Transmitter

_MODELS = {"gaussian": GAUSSIAN, "top-hat": TOP_HAT, "wave-optics": WAVE_OPTICS}


@dataclass(frozen=True)
class Emitter:
    """A spacecraft's beam.

    The platform's jitter variance runs through `jitter_rad2` at the times `jitter_s`, which start
    at zero, and then repeats; a single value is constant.
    """

    optics: Optics
    jitter_s: Floats
    jitter_rad2: Floats
    #: For the wave-optics beam; the engine may pad it with zeros.
    pattern: Floats = field(default_factory=lambda: np.zeros(1))
    #: Figures for the spacecraft's summary, with units in their names.
    facts: dict[str, Any] = field(default_factory=dict)


def build_emitter(craft: Spacecraft) -> Emitter:
    """The beam of a spacecraft. Equal tables share one Emitter, so do not change it."""
    emitter, cautions = _emitter(craft.transmitter, craft.pointing)
    for caution in cautions:
        warn(caution)
    return emitter


@memoised(32)
def _emitter(transmitter: Transmitter, pointing: Pointing) -> tuple[Emitter, tuple[str, ...]]:
    source = build_source(transmitter)
    optics = Optics(
        model=_MODELS[transmitter.beam],
        divergence_rad=source.divergence_rad,
        waist_m=source.waist_m,
        optics_efficiency=transmitter.optics_efficiency * source.emitted_fraction,
        main_lobe_efficiency=source.main_lobe_efficiency,
        pointing_efficiency=pointing.efficiency,
        bias_rad=1e-6 * pointing.bias_urad,
        lag_s=pointing.tracking_lag_s,
        position_error_m=pointing.position_error_m,
        point_ahead_uncorrected=pointing.point_ahead_uncorrected,
        acquisition_s=pointing.acquisition_s,
        max_slew_rad_s=math.radians(pointing.max_slew_deg_s or math.inf),
    )
    time_s, variance_rad2, cautions = np.zeros(1), np.zeros(1), source.cautions
    if pointing.psd:
        time_s, variance_rad2, on_loops = platform_jitter(pointing.psd)
        cautions += on_loops
    cautions += double_counting(pointing)
    variance_rad2 = variance_rad2 + (1e-6 * pointing.jitter_urad) ** 2
    pattern = np.zeros(1)
    if source.diffracting:
        from simcore.campaign.arrays import table_of  # scipy is slow to import

        pattern = table_of(source.diffracting, optics.bias_rad, optics.point_ahead_uncorrected)
    facts = source.facts | {
        "divergence_urad": 1e6 * source.divergence_rad,
        "least_platform_jitter_urad": 1e6 * math.sqrt(variance_rad2.min()),
        "most_platform_jitter_urad": 1e6 * math.sqrt(variance_rad2.max()),
    }
    return Emitter(optics, time_s, variance_rad2, pattern, facts), cautions


def double_counting(pointing: Pointing) -> tuple[str, ...]:
    """A warning if the jitter is given both as a constant and by its spectra."""
    if pointing.psd and pointing.jitter_urad:
        return ("pointing.jitter_urad adds to pointing.psd; set it to 0 if they are the same",)
    return ()


def ideal_parts(craft: Spacecraft) -> list[str]:
    """The keys of `transmitter` and `pointing` that were omitted, and so are ideal."""
    transmitter, pointing = craft.transmitter, craft.pointing
    shape = (
        ["m2"] if transmitter.array or transmitter.fill_factor else ["m2", "main_lobe_efficiency"]
    )
    wanted = {
        "transmitter": [
            *(["errors"] if transmitter.beam == "wave-optics" else shape),
            "optics_efficiency",
        ],
        "pointing": [
            "efficiency",
            "psd" if pointing.psd else "jitter_urad",
            "bias_urad",
            "tracking_lag_s",
            "position_error_m",
            "point_ahead_uncorrected",
            "acquisition_s",
        ],
    }
    return [
        f"{table}.{key}"
        for table, keys in wanted.items()
        for key in keys
        if key not in getattr(craft, table).model_fields_set
    ]
