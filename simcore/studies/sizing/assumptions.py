"""The specific masses of the trade, and where each comes from."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, ValidationError

from simcore.core.errors import InputError, suggest
from simcore.physics.architecture import AREAL_DENSITY_KG_M2
from simcore.scenario.base import Efficiency, Table

Specific = Annotated[float, Field(ge=1e-6, le=1e6)]
Fixed = Annotated[float, Field(ge=0.0, le=1e7)]
_FROM_THE_PAPER = {
    "radiator_kg_m2": "5–10",
    "laser_efficiency": "0.30–0.50",
    "array_efficiency": "0.28–0.33",
}


class Assumptions(Table):
    """What the trade needs beside the scenario."""

    aperture_kg_m2: Specific
    """Phased array, by the area of its outline; by default the middle for its architecture."""
    radiator_kg_m2: Specific = 7.5
    """Radiators, in orbit and on the surface."""
    laser_kg_kw: Specific = 20.0
    """Laser and drivers, by optical power."""
    solar_array_kg_m2: Specific = 3.0
    """A spacecraft's solar array."""
    bus_kg: Fixed = 200.0
    """The rest of each spacecraft: structure, propulsion, avionics."""
    battery_kg_kwh: Specific = 6.7
    """Batteries, in orbit and on the surface."""
    receiver_kg_m2: Specific = 10.0
    """Receiver and its mount."""
    surface_plant_kg: Fixed = 50.0
    """Balance of plant at the site, for beaming and for solar panels alike."""
    panel_kg_m2: Specific = 5.0
    """Solar panels on the surface, turned to face the Sun."""
    panel_efficiency: Efficiency = 0.30
    """Of those panels."""
    fission_kg_kw: Specific = 150.0
    """A deployed reactor."""
    fission_least_kg: Fixed = 0.0
    """The lightest reactor that can be built; the paper's equation has no such floor."""
    landing_factor: float = Field(1.0, ge=1e-3, le=1e3)
    """What a kilogram on the surface counts for, against one in lunar orbit."""
    laser_efficiency: Efficiency = 0.40
    """For a spacecraft with no [power] table."""
    array_efficiency: Efficiency = 0.30
    """Likewise, of its solar array."""


def read_assumptions(
    given: Mapping[str, Any], architecture: str
) -> tuple[Assumptions, list[dict[str, Any]]]:
    """The values, and a row on each: whether it is the user's, the paper's or assumed."""
    values = {name.strip().lower(): value for name, value in given.items()}
    if unknown := sorted(values.keys() - Assumptions.model_fields.keys()):
        fix = suggest(unknown[0], Assumptions.model_fields)
        raise InputError(f"--assume has no {unknown[0]}; {fix}")
    low, high = AREAL_DENSITY_KG_M2[architecture]
    try:
        assumed = Assumptions.model_validate({"aperture_kg_m2": 0.5 * (low + high)} | values)
    except ValidationError as error:
        problem = error.errors()[0]
        wanted = problem["msg"].replace("Input should be", "make it")
        raise InputError(
            f"--assume {problem['loc'][0]} is {problem['input']!r}; {wanted}"
        ) from None
    ranges = _FROM_THE_PAPER | {"aperture_kg_m2": f"{low:g}–{high:g}, {architecture}"}
    sources = {name: f"paper: {text}" for name, text in ranges.items()} | dict.fromkeys(
        values, "given"
    )
    return assumed, [
        {
            "name": name,
            "value": getattr(assumed, name),
            "source": sources.get(name, "assumption"),
            "meaning": field.description,
        }
        for name, field in Assumptions.model_fields.items()
    ]
