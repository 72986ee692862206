"""From a spacecraft's `transmitter` and `pointing` tables to what the engine needs."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simcore.campaign.memo import memoised
from simcore.campaign.spectra import platform_jitter
from simcore.core.errors import warn
from simcore.core.types import Floats
from simcore.engine.params import GAUSSIAN, TOP_HAT, Optics
from simcore.physics.beam import divergence_rad
from simcore.physics.fill import (
    diffraction_main_lobe,
    effective_m2,
    fill_penalty,
    fitted_main_lobe,
    nearest_beta,
)
from simcore.scenario.model import Spacecraft
from simcore.scenario.pointing import Pointing
from simcore.scenario.transmitter import Transmitter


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


@memoised(64)
def _emitter(transmitter: Transmitter, pointing: Pointing) -> tuple[Emitter, tuple[str, ...]]:
    aperture_m, fill, fit = transmitter.aperture_m, transmitter.fill_factor, transmitter.fit
    main_lobe, penalty, cautions = transmitter.main_lobe_efficiency, 0.0, []
    if fill is not None:
        if main_lobe != 1.0:
            cautions.append("transmitter.fill_factor replaces main_lobe_efficiency; remove one")
        main_lobe = float(
            fitted_main_lobe(
                fill, fit.sparse_efficiency, fit.dense_efficiency, fit.knee_fill, fit.exponent
            )
        )
        penalty = fill_penalty(main_lobe, nearest_beta(fill) if fit.beta is None else fit.beta)
        if main_lobe > (allowed := diffraction_main_lobe(fill)):
            cautions.append(
                f"the paper's fit puts {main_lobe:.3f} of the power in the main lobe at a fill of "
                f"{fill:.3g}, where diffraction allows about {allowed:.3f}"
            )
    errors = transmitter.errors
    m2 = effective_m2(
        transmitter.m2, errors.piston_rad, 1e-3 * errors.position_mm, aperture_m, penalty
    )
    optics = Optics(
        model=TOP_HAT if transmitter.beam == "top-hat" else GAUSSIAN,
        divergence_rad=divergence_rad(1e-9 * transmitter.wavelength_nm, aperture_m, m2),
        waist_m=0.5 * aperture_m if transmitter.focus == "collimated" else 0.0,
        optics_efficiency=transmitter.optics_efficiency,
        main_lobe_efficiency=main_lobe,
        pointing_efficiency=pointing.efficiency,
        bias_rad=1e-6 * pointing.bias_urad,
        lag_s=pointing.tracking_lag_s,
        position_error_m=pointing.position_error_m,
        point_ahead_uncorrected=pointing.point_ahead_uncorrected,
        acquisition_s=pointing.acquisition_s,
        max_slew_rad_s=math.radians(pointing.max_slew_deg_s or math.inf),
    )
    time_s, variance_rad2, on_loops = (
        platform_jitter(pointing.psd) if pointing.psd else (np.zeros(1), np.zeros(1), ())
    )
    variance_rad2 = variance_rad2 + (1e-6 * pointing.jitter_urad) ** 2
    facts = {"aperture_m": aperture_m, "m2": m2, "divergence_urad": 1e6 * optics.divergence_rad}
    return Emitter(optics, time_s, variance_rad2, facts=facts), (*cautions, *on_loops)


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
        and not (key == "jitter_urad" and craft.pointing.psd)
        and not (key in ("m2", "main_lobe_efficiency") and craft.transmitter.fill_factor)
    ]
