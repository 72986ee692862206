"""From a spacecraft's `transmitter` and `pointing` tables to what the engine needs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simcore.core.types import Floats
from simcore.engine.params import GAUSSIAN, TOP_HAT, Optics
from simcore.physics.beam import divergence_rad
from simcore.scenario.model import Spacecraft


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
    transmitter, pointing = craft.transmitter, craft.pointing
    optics = Optics(
        model=TOP_HAT if transmitter.beam == "top-hat" else GAUSSIAN,
        divergence_rad=divergence_rad(
            1e-9 * transmitter.wavelength_nm, transmitter.aperture_m, transmitter.m2
        ),
        waist_m=0.5 * transmitter.aperture_m if transmitter.focus == "collimated" else 0.0,
        optics_efficiency=transmitter.optics_efficiency,
        main_lobe_efficiency=transmitter.main_lobe_efficiency,
        pointing_efficiency=pointing.efficiency,
        bias_rad=1e-6 * pointing.bias_urad,
    )
    facts = {"divergence_urad": 1e6 * optics.divergence_rad}
    return Emitter(optics, np.zeros(1), np.array([(1e-6 * pointing.jitter_urad) ** 2]), facts=facts)


def ideal_parts(craft: Spacecraft) -> list[str]:
    """The keys of `transmitter` and `pointing` that were omitted, and so are ideal."""
    wanted = {
        "transmitter": ("m2", "main_lobe_efficiency", "optics_efficiency"),
        "pointing": ("efficiency", "jitter_urad", "bias_urad"),
    }
    return [
        f"{table}.{key}"
        for table, keys in wanted.items()
        for key in keys
        if key not in getattr(craft, table).model_fields_set
    ]
