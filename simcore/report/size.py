"""Design charts, the mass trade and the search's answer as one HTML page."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simcore.core.files import check_output
from simcore.core.quantities import duration, number, quantity, split_key
from simcore.core.types import PathLike
from simcore.physics.constants import HOUR_S
from simcore.report import size_figures as draw
from simcore.report.page import Bars, Block, Cards, Caution, Grid, Picture, Section, write_page
from simcore.report.size_figures import Figures

_PARTS = {
    "spacecraft": "Spacecraft",
    "aperture_m": "Aperture",
    "power_w": "Laser power",
    "receiver_area_m2": "Receiver",
    "battery_wh": "Site battery",
}
_FOLLOWING = {
    "array_area_m2": "Solar array of each spacecraft",
    "laser_radiator_area_m2": "Radiator of each laser",
    "spacecraft_battery_wh": "Battery of each spacecraft",
    "receiver_radiator_area_m2": "Radiator of the receiver",
}
_OPTIONS = {"beaming": "Beaming", "solar": "Solar and storage", "fission": "Fission"}


def write_size_report(figures: Mapping[str, Any], output: PathLike, *, force: bool = False) -> None:
    """Write one self-contained page from what `size` returned."""
    check_output(output, force)
    found = dict(figures)
    sections = [Section("", [Caution(f"Caveat: {text}") for text in found["warnings"]])]
    if "search" in found:
        sections.append(Section("Sized for the load", _search(found)))
    sections += [
        Section("Design charts", _charts(found)),
        Section("Mass trade", _trade(found)),
        Section("Mass–energy front", _front(found)),
        Section("Assumptions", _assumptions(found)),
    ]
    site = found["site"]
    subtitle = f"{found['campaigns']:,} campaigns of {number(site['duration_days'])} days"
    write_page(output, f"Sizing for {site['name']}", sections, force, subtitle)


def _value(figures: Mapping[str, Any], key: str) -> str:
    return quantity(figures[key], split_key(key)[1])


def _search(figures: Figures) -> Iterator[Block]:
    search = figures["search"]
    yield search["message"] if search["feasible"] else Caution(search["message"])
    if design := search.get("design") or search.get("nearest"):
        yield Cards([(_value(design, key), words) for key, words in _PARTS.items()])
        campaign = design["campaign"]
        yield f"Confirmed by a full campaign at a step of {campaign['step_s']:g} s:"
        rows = [
            [split_key(k)[0].capitalize(), _value(campaign, k)] for k in campaign if k != "step_s"
        ]
        yield Grid(["", ""], rows + [[words, _value(design, k)] for k, words in _FOLLOWING.items()])
    if search["feasible"]:
        yield from _masses(search["design"], "the load")
    ranges = [
        f"{words.lower()} {' to '.join(_value({key: end}, key) for end in search['bounds'][key])}"
        for key, words in _PARTS.items()
    ]
    site = figures["site"]
    limits = [quantity(site["damage_limit_w_m2"], "W/m²")]
    limits += [quantity(site["max_temperature_k"], "K")] * bool(site["max_temperature_k"])
    yield f"Searched: {'; '.join(ranges)}. The receiver's limits: {' and '.join(limits)}."


def _masses(design: Figures, duty: str) -> Iterator[Block]:
    total, rows, so_far = design["total_mass_kg"], [], 0.0
    for name, kg in design["mass_kg"].items():
        span = (so_far / total, (so_far + kg) / total)
        rows.append((name.replace("_", " ").capitalize(), *span, [quantity(kg, "kg", 3)]))
        so_far += kg
    yield Bars([*rows, ("Total", 0.0, 1.0, [quantity(total, "kg", 3)])], ["Total"])
    trade = design["trade"]
    if not trade["lightest"]:
        yield "It delivers no energy, so there is nothing to weigh it against."
        return
    masses = {words: trade[f"{name}_kg"] for name, words in _OPTIONS.items()}
    most = max(kg or 0.0 for kg in masses.values())
    yield f"For {duty}, {quantity(trade['energy_wh_per_day'], 'Wh')} a day:"
    rows = [
        (words, 0.0, (kg or 0.0) / most, ["never lit" if kg is None else quantity(kg, "kg", 3)])
        for words, kg in masses.items()
    ]
    yield Bars(rows, [_OPTIONS[trade["lightest"]]])
    evens = [f"a reactor of over {number(trade['break_even_fission_kg_kw'], 3)} kg/kW"]
    if (night_h := trade["break_even_night_h"]) is not None:
        evens.append(f"solar panels with a night of over {duration(night_h * HOUR_S)}")
    yield f"Beaming would be lighter than {', and than '.join(evens)}."


def _charts(figures: Figures) -> Iterator[Block]:
    charts, own = figures["charts"], figures["scenario_design"]
    yield (
        f"The shorthand holds one spacecraft at {quantity(charts['range_km'], 'km')} for "
        f"{number(24 * charts['visible_fraction'], 3)} h a day. The simulation runs a campaign at "
        f"each point, with {own['spacecraft']} spacecraft, at a step of "
        f"{figures['trial_step_s']:g} s. Both have the scenario's beam and its receiver of "
        f"{_value(own, 'receiver_area_m2')}."
    )
    yield Picture(draw.iso_energy(figures), "Energy a day over aperture and laser power.")
    yield Picture(
        draw.four_panels(figures, "shorthand"), "The four sizing panels, by the shorthand."
    )
    yield Picture(
        draw.four_panels(figures, "simulated"),
        "The same, simulated. The supply grows with the laser, and the receiver's radiator is "
        "sized for its brightest moment, so the energy differs from that of the scenario as typed.",
    )
    yield Picture(
        draw.constellation(figures),
        "Energy against constellation size. The paper's formula counts one beam at a time, so "
        "beams that overlap on the receiver can beat it.",
    )


def _trade(figures: Figures) -> Iterator[Block]:
    site, own = figures["site"], figures["scenario_design"]
    yield Cards(
        [
            (quantity(site["sunlit_fraction"], "%"), "sunlit"),
            (quantity(site["insolation_wh_m2_per_day"], "Wh"), "a day on 1 m² facing the Sun"),
            (duration(site["longest_night_h"] * HOUR_S), "longest night"),
        ]
    )
    parts = ", ".join(f"{words.lower()} {_value(own, key)}" for key, words in _PARTS.items())
    yield f"The scenario's own design, with a battery for its longest outage: {parts}."
    if not own["is_within_limits"]:
        yield Caution("The scenario's own design breaks the receiver's limits.")
    yield from _masses(own, "the energy that it delivers")
    verdicts = []
    for rival, ratio in draw.mass_ratios(figures).items():
        lighter = ratio[np.isfinite(ratio)] < 1.0
        where = "always" if lighter.all() else "in part" if lighter.any() else "never"
        verdicts.append(f"{where} lighter than {_OPTIONS[rival].lower()}")
    ending = f" On this map beaming is {' and '.join(verdicts)}." if verdicts else ""
    yield Picture(draw.break_even(figures), f"Masses for the same daily energy.{ending}")


def _front(figures: Figures) -> Iterator[Block]:
    if not (points := figures["front"]):
        yield "No design within the bounds and the limits delivers any energy."
        return
    yield Picture(
        draw.front(figures),
        "Of the designs run within the limits, those that deliver more than any lighter one. "
        "Each has a battery for its longest outage.",
    )
    keys = ["energy_wh_per_day", "mass_kg", *_PARTS]
    shown = points[:: -(-len(points) // 12)]
    rows = [[_value(point, key) for key in keys] for point in shown]
    yield Grid(["Energy a day", "Mass", *_PARTS.values()], rows)


def _assumptions(figures: Figures) -> Iterator[Block]:
    yield (
        "The paper gives few specific masses. Those marked as assumptions are placeholders: "
        "replace them with --assume before deciding anything."
    )
    rows = [
        [f"{row['name']}: {row['meaning']}", number(row["value"]), row["source"]]
        for row in figures["assumptions"]
    ]
    yield Grid(["", "Value", "Source"], rows)
    if figures["ideal"]:
        yield f"Left ideal by the scenario: {', '.join(figures['ideal'])}."
