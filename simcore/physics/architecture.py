"""The paper's four architectures: their ranges of fill, and what their structure weighs."""

from simcore.physics.mass import aperture_mass_kg

#: Structure and optics, without lasers, power or cooling, for each square metre of outline.
AREAL_DENSITY_KG_M2 = {
    "dense-hex": (20.0, 40.0),
    "sparse-grid": (10.0, 25.0),
    "fill-corrected": (15.0, 30.0),
    "aperiodic": (15.0, 35.0),
}


def architecture_for(fill: float) -> str:
    """The architecture whose range of fills, in the paper, is nearest to this one."""
    if fill < 0.15:
        return "sparse-grid" if fill < 0.05 else "fill-corrected"
    return "aperiodic" if fill < 0.4 else "dense-hex"


def structure_mass_kg(architecture: str, aperture_m: float) -> tuple[float, float]:
    """The low and high ends of the paper's range."""
    low, high = AREAL_DENSITY_KG_M2[architecture]
    return aperture_mass_kg(aperture_m, low), aperture_mass_kg(aperture_m, high)
