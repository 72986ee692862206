"""The paper's tables on phased arrays, by its own formulas and by diffraction."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simcore.campaign.arrays import Aperture, aperture_of
from simcore.physics import layouts
from simcore.physics.architecture import structure_mass_kg
from simcore.physics.beam import divergence_rad, top_hat_peak_per_m2
from simcore.physics.diffraction import strehl_ratio
from simcore.physics.fill import BETA, effective_m2, fill_factor, fill_penalty, fitted_main_lobe
from simcore.scenario.transmitter import Array, Transmitter
from simcore.studies.architectures import fit_main_lobe, spread_out
from simcore.studies.validation.rows import Row, Table

_WAVELENGTH_M = 1.064e-6
_OWN_FORMULA = "The paper's formula and constants do not give its table."
_OWN_RANGES = "The printed ranges of M² and diameter do not give this."
_BEATS_DIFFRACTION = "Diffraction leaves about 0.84 of the fill within the outline."
_DISC = Transmitter(power_w=1.0, aperture_m=1.9)
#: Each architecture's diameters in metres, and the fills of the paper's worked examples.
_SPANS = {
    "dense-hex": ((1.0, 2.0), (0.85, 0.75)),
    "sparse-grid": ((5.0, 20.0), (0.05, 0.01)),
    "fill-corrected": ((5.0, 15.0), (0.20, 0.10)),
    "aperiodic": ((3.0, 10.0), (0.25, 0.15)),
}


def tables() -> Iterator[Table]:
    yield _calibration()
    yield _diffraction()
    yield _strehl()
    yield from _hexagons()
    yield from _worked_examples()
    yield _divergence_comparison()
    yield from _performance()
    yield _engineering()


def _unless_it_agrees(row: Row, reason: str) -> Row:
    return row if row.agrees else replace(row, reason=reason)


def _m2(layout: str, fill: float, piston_term: float = 1e-3, position_term: float = 1e-7) -> float:
    penalty = fill_penalty(fitted_main_lobe(fill), BETA[layout])
    piston_rad = 2.0 * math.pi * math.sqrt(piston_term)
    return float(effective_m2(1.0, piston_rad, math.sqrt(position_term), 1.0, penalty))


def _calibration() -> Table:
    printed = {0.80: "0.98", 0.20: "0.93", 0.10: "0.71", 0.05: "0.48"}
    rows = [
        Row(f"η_main at F = {f:.2f}", value, fitted_main_lobe(f)) for f, value in printed.items()
    ]
    penalties = {0.80: "0.03 0.05 0.07", 0.20: "0.12 0.19 0.27", 0.10: "0.61 1.01 1.42"}
    for fill, values in penalties.items():
        for beta, value in zip((1.5, 2.5, 3.5), values.split(), strict=True):
            penalty = fill_penalty(fitted_main_lobe(fill), beta)
            rows.append(Row(f"penalty on M² at F = {fill:.2f}, β = {beta}", value, penalty))
    note = "The published fit, evaluated with its published constants."
    return Table("The fill-factor fit", rows, label="tab:pa-cal", note=note)


def _hex_271() -> Aperture:
    return aperture_of(_DISC.model_copy(update={"array": Array(layout="dense-hex", element_m=0.1)}))


def _diffraction() -> Table:
    def thinned(layout: str, fill: float) -> float:
        return aperture_of(spread_out(_DISC, layout, 271, 0.1, fill)).pattern.main_lobe

    cases = (
        ("filled disc", "0.98", aperture_of(_DISC).pattern.main_lobe, (0.838, 5e-4)),
        ("271 touching discs", "0.98", _hex_271().pattern.main_lobe, (0.755, 1e-3)),
        ("aperiodic, F = 0.20", "0.93", thinned("aperiodic", 0.2), (0.18, 0.02)),
        ("fill-corrected, F = 0.10", "0.71", thinned("fill-corrected", 0.1), (0.084, 0.01)),
        ("sparse grid, F = 0.05", "0.48", thinned("sparse-grid", 0.05), (0.042, 0.005)),
    )
    rows = [
        Row(f"main lobe: {name}", printed, value, _BEATS_DIFFRACTION, expected=expected)
        for name, printed, value, expected in cases
    ]
    refitted = "The same form, fitted to the main lobes of all four architectures by diffraction."
    names, printed = ("η₀", "η∞", "F_c", "p"), ("0.25", "0.98", "0.10", "1.4")
    constants = zip(names, printed, fit_main_lobe().constants.shape, strict=True)
    rows += [_unless_it_agrees(Row(*constant), refitted) for constant in constants]
    note = "The share of the power inside the first dark ring, with no errors."
    return Table("The fit against diffraction", rows, label="text", note=note)


def _strehl() -> Table:
    rows, pattern = [], _hex_271().pattern
    for error_nm, strehl, term in ((20.0, "0.984", "4e-4"), (50.0, "0.906", "2.5e-3")):
        piston_rad = 2.0 * math.pi * error_nm / 1000.0
        drawn = replace(pattern, piston_rad=piston_rad).drawn_strehl(2000, np.random.default_rng(0))
        added = effective_m2(0.0, piston_rad, 0.0, 1.0, 0.0)
        rows += [
            Row(f"Strehl ratio at {error_nm:g} nm", strehl, strehl_ratio(piston_rad)),
            Row("the same, as the mean of 2000 draws", strehl, drawn.mean(), tolerance=1e-3),
            Row(f"added to M² at {error_nm:g} nm", term, added),
        ]
    note = "RMS wavefront error at 1000 nm; the draws are of 271 elements."
    return Table("Wavefront error", rows, label="text", note=note)


def _hexagons() -> Iterator[Table]:
    counts = (1, 7, 19, 37, 61, 91, 127, 169, 217, 271, 331)
    built = [layouts.hex_layout(rings, 0.1) for rings in range(len(counts))]
    across_m = [layouts.outline_m(centres_m, 0.1) for centres_m in built]
    rows = []
    for rings, count in enumerate(counts):
        rows += [
            Row(f"k = {rings}: elements", str(count), len(built[rings])),
            Row(f"k = {rings}: diameter in pitches", str(2 * rings + 1), across_m[rings] / 0.1),
        ]
    yield Table("Hexagonal rings", rows, label="tab:dense_hex_table")
    rows = [
        Row(
            f"k = {rings}: fill factor",
            printed,
            fill_factor(len(built[rings]), 0.1, across_m[rings]),
            "By its own formula the fill falls towards 0.75 as rings are added.",
            expected=(0.75 + 0.25 / (2 * rings + 1) ** 2, 1e-9),
        )
        for rings, printed in ((3, "0.77"), (4, "0.78"), (9, "0.79"), (10, "0.80"))
    ]
    yield Table("Hexagonal fill factors", rows, label="tab:dense_hex_examples")


def _worked_examples() -> Iterator[Table]:
    dense = (
        ("ideal", 0.0, 0.0, 0.80, "1.35"),
        ("A", 1e-3, 5e-8, 0.80, "1.36"),
        ("B", 2.5e-3, 2e-7, 0.75, "1.40"),
        ("C", 5e-4, 0.0, 0.85, "1.33"),
    )
    rows = [
        Row(
            f"case {name}: M²",
            printed,
            _m2("dense-hex", fill, *terms),
            _OWN_FORMULA,
            expected=(1.03, 5e-3),
        )
        for name, *terms, fill, printed in dense
    ]
    yield Table("M² of dense arrays", rows, label="tab:dense_m2_examples")
    printed = {
        ("sparse-grid", "tab:sparse_examples"): {
            0.01: "0.18 22.78 23.78", 0.02: "0.27 13.56 14.56", 0.05: "0.41 8.59 9.59"
        },
        ("fill-corrected", "tab:sparse_fillcorr_examples"): {
            0.10: "0.53 3.11 4.11", 0.15: "0.65 1.88 2.88", 0.20: "0.73 1.29 2.29"
        },
        ("aperiodic", "tab:aperiodic_examples"): {
            0.15: "0.71 1.01 2.01", 0.20: "0.78 0.64 1.64", 0.25: "0.83 0.43 1.43"
        },
    }  # fmt: skip
    known = {0.01: (10.07, 5e-3), 0.10: (2.42, 5e-3)}
    for (layout, label), by_fill in printed.items():
        rows = []
        for fill, values in by_fill.items():
            lobe, penalty, m2 = values.split()
            fitted, at = fitted_main_lobe(fill), f"F = {fill:.2f}"
            rows += [
                Row(f"{at}: η_main", lobe, fitted, _OWN_FORMULA),
                Row(f"{at}: penalty", penalty, fill_penalty(fitted, BETA[layout]), _OWN_FORMULA),
                Row(f"{at}: M²", m2, _m2(layout, fill), _OWN_FORMULA, expected=known.get(fill)),
            ]
        yield Table(f"M² of {layout} arrays", rows, label=label, note=f"β = {BETA[layout]}.")


def _ranges(layout: str, printed: str) -> list[Row]:
    """M² by the formula, then what follows at 1000 km from the printed range of M²."""
    m2, *derived = printed.split()
    (small_m, large_m), fills = _SPANS[layout]
    best, worst = map(float, m2.split("–"))
    narrow_urad = 1e6 * divergence_rad(_WAVELENGTH_M, large_m, best)
    wide_urad = 1e6 * divergence_rad(_WAVELENGTH_M, small_m, worst)
    # At 1000 km a microradian is a metre.
    densest, thinnest = (top_hat_peak_per_m2(radius**2) for radius in (narrow_urad, wide_urad))
    computed = {
        "divergence in µrad, and spot radius in m": (narrow_urad, wide_urad),
        "spot area, m²": (1.0 / densest, 1.0 / thinnest),
        "power density from 1 kW, W/m²": (1e3 * thinnest, 1e3 * densest),
    }
    quality = Row(f"{layout}: M²", m2, (_m2(layout, fills[0]), _m2(layout, fills[1])))
    return [_unless_it_agrees(quality, _OWN_FORMULA)] + [
        _unless_it_agrees(Row(f"{layout}: {name}", value, pair), _OWN_RANGES)
        for (name, pair), value in zip(computed.items(), derived, strict=False)
    ]


_RANGES_NOTE = (
    "M² is the formula's, over the fills of the worked examples. The other rows are the extremes "
    "of the printed ranges of M² and diameter, at 1000 km."
)


def _divergence_comparison() -> Table:
    printed = {
        "dense-hex": "1.3–1.5 0.44–0.95 0.61–2.85",
        "aperiodic": "1.8–2.5 0.38–1.13 0.45–4.01",
        "fill-corrected": "2.8–3.5 0.40–1.36 0.50–5.81",
        "sparse-grid": "5–8 0.53–2.71 0.88–23.07",
    }
    rows = [row for layout, values in printed.items() for row in _ranges(layout, values)]
    label = "tab:beam_divergence_comparison"
    return Table("Divergence by architecture", rows, label=label, note=_RANGES_NOTE)


def _performance() -> Iterator[Table]:
    sidelobes = {"dense-hex": "<5", "sparse-grid": "30–50", "fill-corrected": "20–30"}
    rows = [
        Row(
            f"{layout}: power outside the main lobe, %",
            printed,
            100.0 * (1.0 - aperture_of(spread_out(_DISC, layout, 271, 0.1)).pattern.main_lobe),
            _BEATS_DIFFRACTION,
        )
        for layout, printed in (sidelobes | {"aperiodic": "<15"}).items()
    ]
    note = (
        "By diffraction, for about 271 elements at fills of 0.75, 0.02, 0.10 and 0.20. The table's "
        "other rows stand again in the next."
    )
    yield Table("Sidelobes by architecture", rows, label="tab:phased_array_perf", note=note)
    printed = {
        "dense-hex": "1.3–1.5 0.43–0.95 0.58–2.84 352–1724",
        "sparse-grid": "9.6–23.8 0.34–2.56 0.36–20.6 48–2778",
        "fill-corrected": "2.3–4.1 0.31–1.08 0.30–3.67 272–3333",
        "aperiodic": "1.4–2.0 0.27–0.72 0.23–1.63 613–4348",
    }
    rows = [row for layout, values in printed.items() for row in _ranges(layout, values)]
    note = (
        f"{_RANGES_NOTE} The paper calls its own mid-case values, and does not say of which cases."
    )
    yield Table(
        "Performance by architecture", rows, label="tab:phased_array_performance", note=note
    )


def _engineering() -> Table:
    low_kg, high_kg = structure_mass_kg("aperiodic", 10.0)
    rows = [
        Row(
            "mass of a 10 m aperiodic array, t",
            "1.2–2.8",
            (1e-3 * low_kg, 1e-3 * high_kg),
            tolerance=0.06,
        ),
        Row(
            "power per channel, 5 kW in 271 elements, W", "<20", 5000.0 / len(_hex_271().centres_m)
        ),
    ]
    note = "The paper rounds 2.749 t up. It puts the onset of Brillouin scattering at 10 to 20 W."
    return Table("Array mass and channels", rows, label="tab:phased_array_eng", note=note)
