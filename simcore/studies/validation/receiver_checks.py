"""The figures in the paper's text on dust and on the receiver's heat."""

import math
from collections.abc import Iterator

from simcore.physics.constants import DAY_S
from simcore.physics.dust import cover_transmission, dust_transmission
from simcore.physics.thermal import Thermal, cell_efficiency, radiator_area_m2
from simcore.studies.validation.rows import Row, Table

_DENSITY_KG_M3 = 3000.0


def _dust() -> Table:
    rows = [
        Row(f"transmission under {100 * cover:g} % cover", printed, cover_transmission(cover))
        for cover, printed in ((0.01, "0.982"), (0.05, "0.914"), (0.10, "0.835"))
    ]
    covered_m2, grain_m = 0.05 * math.pi * 0.05**2, 20e-6
    # A layer of a given mass covers the share m / (ρδ) of each square metre.
    depths = [-math.log(cover_transmission(kg / (_DENSITY_KG_M3 * 10e-6))) for kg in (1e-4, 1e-3)]
    rows += [
        Row("dust on a 10 cm optic, kg", "2.36e-5", covered_m2 * _DENSITY_KG_M3 * grain_m),
        Row("grains on it", "1.3e6", covered_m2 / (math.pi * grain_m**2 / 4.0)),
        Row(
            "optical depth of 0.1–1 g/m²",
            "0.01–0.05",
            (depths[0], depths[1]),
            "The paper's range is loose; this is its formula with Q_ext = 1.8.",
        ),
        Row(
            "loss in a year at 1e-9 /s, %",
            "3",
            100 * (1 - dust_transmission(1e-9, 365.25 * DAY_S, 0)),
        ),
        Row(
            "loss at a lofted depth of 0.05, %", "5", 100 * (1 - dust_transmission(0.0, 0.0, 0.05))
        ),
        Row(
            "transmission under 1 % of lofted cover",
            "0.95",
            cover_transmission(0.01),
            "The paper's own figure for 1 % cover is 0.982; 0.95 needs about 3 %.",
        ),
    ]
    return Table("Dust", rows, label="text")


def _heat() -> Table:
    def area_m2(waste_kw: float, temperature_k: float = 350.0) -> float:
        return float(radiator_area_m2(1e3 * waste_kw, 0.9, temperature_k, 3.0))

    cells = Thermal(0.55, reference_k=298.15, efficiency_per_k=-0.0015)
    waste_kw = (0.5 * 0.45 / 0.55, 5.0 * 0.45 / 0.55)
    half = "The paper takes 0.9 W of heat for each electric watt; at 55 % it is 0.82 W."
    rows = [
        Row("efficiency at 60 °C", "0.50", cell_efficiency(cells, 333.15)),
        Row("rejection at 350 K, kW/m²", "0.77", 1.0 / area_m2(1.0)),
        Row(
            "rejection at 320–380 K, kW/m²",
            "0.53–1.06",
            (1 / area_m2(1.0, 320.0), 1 / area_m2(1.0, 380.0)),
            "0.535 is cut short, not rounded.",
        ),
        Row("radiator for 5 kW/m², m²", "2.94", area_m2(0.45 * 5.0)),
        Row("radiator for 10 kW/m², m²", "5.88", area_m2(0.45 * 10.0)),
        Row("radiator for 5 kW/m² at an efficiency of 0.50, m²", "3.26", area_m2(0.5 * 5.0)),
        Row(
            "its mass for 5 kW/m², kg",
            "15–30",
            (5 * area_m2(2.25), 10 * area_m2(2.25)),
            "The paper doubles its rounded 15.",
        ),
        Row("safe flux at 350 K, kW/m²", "1.70", 1.0 / area_m2(0.45)),
        Row("safe flux at 380 K, kW/m²", "2.36", 1.0 / area_m2(0.45, 380.0)),
        Row("waste heat for 0.5–5 kW electric, kW", "0.45–4.5", waste_kw, half),
        Row(
            "radiator for it, m²",
            "0.85–8.5",
            (area_m2(waste_kw[0], 320.0), area_m2(waste_kw[1], 320.0)),
            half,
        ),
        Row(
            "heat to reject for each kW of light, kW",
            "1–2",
            1.0 - cells.efficiency,
            "A receiver cannot shed more than falls on it; 1–2 is the laser's figure.",
        ),
    ]
    note = "An emissivity of 0.9, facing deep space; cells of 55 % at 25 °C."
    return Table("Receiver heat", rows, label="text", note=note)


def tables() -> Iterator[Table]:
    """Dust, then heat."""
    yield _dust()
    yield _heat()
