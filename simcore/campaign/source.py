"""From `[transmitter]` to a beam: by stated figures, by the paper's fit, or by diffraction."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simcore.physics import fill as model
from simcore.physics.architecture import architecture_for, structure_mass_kg
from simcore.physics.beam import divergence_rad
from simcore.scenario.transmitter import Transmitter

if TYPE_CHECKING:
    from simcore.campaign.arrays import Aperture


@dataclass(frozen=True)
class Source:
    """A beam before any pointing error."""

    #: The radius at the aperture of a collimated beam; zero for a focused one.
    waist_m: float
    #: The 1/e² half-angle; of the main lobe, for wave optics.
    divergence_rad: float
    main_lobe_efficiency: float
    emitted_fraction: float
    #: The aperture, if its diffraction pattern is the beam.
    diffracting: "Aperture | None"
    facts: dict[str, Any]
    cautions: tuple[str, ...]


def architecture(table: Transmitter, fill: float) -> str:
    """Which of the paper's four architectures lends its constants."""
    named = table.array and table.array.layout != "file"
    return table.array.layout if table.array and named else architecture_for(fill)


def paper_fit(table: Transmitter, fill: float | None, diameter_m: float) -> tuple[float, float]:
    """Main-lobe efficiency and M² as the paper has them."""
    fit, errors, main_lobe, penalty = table.fit, table.errors, table.main_lobe_efficiency, 0.0
    if fill is not None:
        main_lobe = float(model.fitted_main_lobe(fill, *fit.shape))
        beta = model.BETA[architecture(table, fill)] if fit.beta is None else fit.beta
        penalty = model.fill_penalty(main_lobe, beta)
    position_m = 1e-3 * errors.position_mm
    return main_lobe, model.effective_m2(
        table.m2, errors.piston_rad, position_m, diameter_m, penalty
    )


def build_source(table: Transmitter) -> Source:
    aperture, diameter_m, fill = None, table.aperture_m or 0.0, table.fill_factor
    if table.array or table.beam == "wave-optics":
        from simcore.campaign.arrays import aperture_of  # scipy is slow to import

        aperture = aperture_of(table)
        diameter_m, fill = aperture.diameter_m, aperture.fill
    facts: dict[str, Any] = {"aperture_m": diameter_m}
    cautions = _unused(table, diameter_m)
    if fill is not None:
        facts["fill_factor"] = fill
    if aperture and table.array:
        facts |= hardware_facts(table, aperture)
        cautions += channel_cautions(table, aperture)
    if aperture and table.beam == "wave-optics":
        angle_rad = aperture.pattern.core[0] * aperture.width_rad
        facts |= {"main_lobe_fraction": aperture.pattern.main_lobe, "strehl": aperture.strehl}
        emitted = aperture.emitted_fraction
        return Source(0.0, angle_rad, 1.0, emitted, aperture, facts, tuple(cautions))
    main_lobe, facts["m2"] = paper_fit(table, fill, diameter_m)
    if fill is not None:
        allowed = aperture.pattern.main_lobe if aperture else model.diffraction_main_lobe(fill)
        facts |= {"main_lobe_fraction": main_lobe, "diffraction_main_lobe_fraction": allowed}
        if main_lobe > allowed:
            about, needs = ("", "") if aperture else ("about ", " with [transmitter.array]")
            cautions.append(
                f"the paper's fit puts {main_lobe:.3f} of the power in the main lobe at a fill of "
                f"{fill:.3g}, where diffraction allows {about}{allowed:.3f}; "
                f'use beam = "wave-optics"{needs}'
            )
    angle_rad = divergence_rad(1e-9 * table.wavelength_nm, diameter_m, facts["m2"])
    waist_m = 0.5 * diameter_m if table.focus == "collimated" else 0.0
    return Source(waist_m, angle_rad, main_lobe, 1.0, None, facts, tuple(cautions))


def hardware_facts(table: Transmitter, aperture: "Aperture") -> dict[str, Any]:
    """The count of elements, the power through each, and the paper's range of mass."""
    count = len(aperture.centres_m)
    low_kg, high_kg = structure_mass_kg(architecture(table, aperture.fill), aperture.diameter_m)
    return {
        "elements": count,
        "channel_power_w": table.power_w / count,
        "array_mass_low_kg": low_kg,
        "array_mass_high_kg": high_kg,
    }


def channel_cautions(table: Transmitter, aperture: "Aperture") -> list[str]:
    """A warning if an array's channels carry more than they may."""
    channel_w = table.power_w / len(aperture.centres_m)
    if table.array is None or channel_w <= (limit_w := table.array.channel_limit_w):
        return []
    return [
        f"each element carries {channel_w:.4g} W, over the Brillouin limit of {limit_w:g} W; use "
        f"{math.ceil(table.power_w / limit_w):,} elements, or raise "
        "transmitter.array.channel_limit_w for a broadened line"
    ]


def _unused(table: Transmitter, diameter_m: float) -> list[str]:
    """A warning for each group of keys that are set and have no effect."""
    array, errors, waves = table.array, table.errors, table.beam == "wave-optics"
    from_file = bool(array and array.layout == "file")
    lobe = table.main_lobe_efficiency != 1.0
    groups: dict[str, dict[str, object]] = {
        "the diffraction pattern holds the beam's shape and its sidelobes": {
            "main_lobe_efficiency": waves and lobe,
            "m2": waves and table.m2 != 1.0,
        },
        "the paper's fit gives it from the fill factor": {
            "main_lobe_efficiency": not waves and lobe and (array or table.fill_factor)
        },
        'only beam = "wave-optics" models this': {
            "errors.tilt_urad": not waves and errors.tilt_urad,
            "errors.failed_fraction": not waves and errors.failed_fraction,
        },
        f"the layout file sets the geometry, {diameter_m:.4g} m across": {
            "aperture_m": from_file
            and abs((table.aperture_m or diameter_m) / diameter_m - 1) > 0.1,
            "fill_factor": from_file and table.fill_factor,
            "array.pitch_m": array and from_file and array.pitch_m,
        },
        'only layout = "file" reads it': {"array.path": array and array.path and not from_file},
    }
    return [
        f"ignoring {' and '.join(names)}: {reason}"
        for reason, keys in groups.items()
        if (names := [f"transmitter.{key}" for key, unused in keys.items() if unused])
    ]
