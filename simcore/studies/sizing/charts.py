"""The numbers behind the paper's design charts, by its shorthand and by simulation."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from simcore.campaign.link import link_budget
from simcore.physics.coverage import constellation_energy, coverage_fraction
from simcore.studies.sizing.designs import Design, Designer
from simcore.studies.sizing.fleets import beaming
from simcore.studies.sizing.trade import Rivals, bridged
from simcore.studies.sizing.trials import Trials

#: Each figure as rows by aperture, of values by power.
Maps = dict[str, list[list[Any]]]
#: The paper's κ in its chart of energy against constellation size.
_OVERLAP = 0.95


def over(own: Design, apertures: Sequence[float], powers: Sequence[float]) -> list[Design]:
    """The scenario's design at each aperture and power."""
    return [own._replace(aperture_m=d, power_w=p) for d, p in product(apertures, powers)]


def _maps(cells: list[dict[str, Any]], columns: int) -> Maps:
    rows = [cells[at : at + columns] for at in range(0, len(cells), columns)]
    return {name: [[cell[name] for cell in row] for row in rows] for name in cells[0]}


def shorthand_cell(
    designer: Designer, design: Design, range_km: float, visible_fraction: float
) -> dict[str, float]:
    """One spacecraft at a fixed range, for a fixed share of each day."""
    craft = beaming(designer.fleets[design.spacecraft])[0]
    link = link_budget(
        designer.bare_document(design), range_km, spacecraft=craft.name, site=designer.site.name
    )
    supply = designer.paper_supply(craft, design.power_w)
    return {
        "energy_wh_per_day": link["electric_power_w"] * visible_fraction * 24.0,
        "array_area_m2": supply.array_area_m2,
        "receiver_radiator_area_m2": designer.radiator_for_m2(
            link["optical_power_w"], design.receiver_area_m2
        ),
        "laser_radiator_area_m2": supply.radiator_area_m2,
        "peak_irradiance_w_m2": link["peak_irradiance_w_m2"],
    }


def shorthand_maps(
    designer: Designer, designs: list[Design], columns: int, range_km: float, fraction: float
) -> Maps:
    return _maps([shorthand_cell(designer, each, range_km, fraction) for each in designs], columns)


def simulated_maps(trials: Trials, rivals: Rivals, designs: list[Design], columns: int) -> Maps:
    """The same panels from a campaign at each point, and the three masses there."""
    cells = []
    for design, site in zip(designs, trials.run(designs), strict=True):
        peaks, energy = trials.peaks(design), site["energy_wh_per_day"]
        cells.append(
            {
                "energy_wh_per_day": energy,
                **trials.hardware(design).sizes(),
                # Before any protection, to show where it has to act.
                "peak_irradiance_w_m2": design.power_w * peaks.irradiance_w_m2,
                "beaming_kg": trials.mass_kg(bridged(design, site)),
                "solar_kg": rivals.solar_kg(energy),
                "fission_kg": rivals.fission_kg(energy),
            }
        )
    return _maps(cells, columns)


def constellation_curves(
    trials: Trials, own: Design, range_km: float, fraction: float
) -> dict[str, Any]:
    """Energy against the number of spacecraft: simulated, and by the paper's formula."""
    counts = sorted(trials.designer.fleets)
    sites = trials.run([own._replace(spacecraft=count) for count in counts])
    every = range(1, max(12, counts[-1]) + 1)

    def formula(energy: float, single: float, overlap: float) -> list[dict[str, float]]:
        return [
            {
                "spacecraft": count,
                "energy_wh_per_day": constellation_energy(energy, single, count, overlap),
                "visible_fraction": coverage_fraction(single, count, overlap),
            }
            for count in (every if single > 0.0 else ())
        ]

    keys = ("energy_wh_per_day", "visible_fraction", "longest_gap_h")
    single = shorthand_cell(trials.designer, own, range_km, fraction)["energy_wh_per_day"]
    return {
        "simulated": [
            {"spacecraft": count} | {key: site[key] for key in keys}
            for count, site in zip(counts, sites, strict=True)
        ],
        "formula": formula(sites[0][keys[0]], sites[0][keys[1]], 1.0) if counts[0] == 1 else [],
        "shorthand": formula(single, fraction, _OVERLAP),
        "shorthand_overlap": _OVERLAP,
    }
