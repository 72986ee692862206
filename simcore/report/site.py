"""The part of a campaign's page that is about one site."""

import math
from collections.abc import Iterator
from typing import Any

from simcore.core.quantities import duration, quantity
from simcore.physics.constants import HOUR_S
from simcore.report.page import Bars, Block, Cards, Grid, Heading
from simcore.report.passes import Passes, pass_blocks
from simcore.report.sky import sky_picture
from simcore.report.timelines import campaign_picture, daily_picture, pass_picture
from simcore.results.blocks import record_count
from simcore.results.result import Result
from simcore.terrain.horizon import Horizon

Figures = dict[str, Any]

_LOSSES = {
    "laser": "Emitted by the laser",
    "sidelobes": "Sidelobes",
    "spillover": "Spillover past the receiver",
    "conversion": "Conversion to electricity",
    "delivered": "Delivered",
}
REASONS = {
    "beaming": "Beaming",
    "no_power": "The spacecraft has no power to spare",
    "acquiring": "Acquiring or retargeting",
    "receiver_limit": "The receiver is at its limit",
    "serving_others": "The beam serves another site",
    "too_weak": "The link is too weak to be useful",
    "jitter": "Jitter is over its limit",
    "slew_rate": "The line of sight turns too fast",
    "tracking_lost": "Tracking is lost",
    "cleaning": "The receiver is being cleaned",
    "time_window": "In a no-beam window",
    "keep_out": "In a keep-out cone",
    "sector": "In a no-beam sector",
    "receiver_angle": "Outside the receiver's acceptance angle",
    "not_in_view": "No spacecraft in view",
}


def _words(key: str, known: dict[str, str]) -> str:
    return known.get(key) or key.replace("_", " ").capitalize()


def headline_cards(site: Figures) -> Cards:
    """What a site got. A figure of a model that was off is left out."""
    cards = [
        (quantity(site["energy_wh_per_day"], "Wh"), "delivered per day"),
        (quantity(site["energy_wh"], "Wh"), "delivered in all"),
    ]
    if site["worst_day_wh"] is not None:
        cards.append((quantity(site["worst_day_wh"], "Wh"), "on the worst day"))
    cards += [
        (quantity(site["peak_power_w"], "W"), "peak electric power"),
        (quantity(site["visible_fraction"], "%", 3), "of the time in view"),
        (f"{site['passes']:,}", "pass" if site["passes"] == 1 else "passes"),
        (duration(site["longest_gap_h"] * HOUR_S), "longest gap in view"),
        (quantity(site["sunlit_fraction"], "%", 3), "sunlight at the site"),
        (quantity(site["peak_irradiance_w_m2"], "W/m²", 3), "peak irradiance"),
        (duration(site["time_above_damage_limit_s"]), "above the damage limit"),
    ]
    for key, unit, label in (
        ("peak_temperature_k", "K", "peak receiver temperature"),
        ("terrain_loss_fraction", "%", "of the energy lost to terrain"),
        ("availability", "%", "of the time with the load met"),
        ("unserved_wh", "Wh", "of the load not met"),
        ("depth_of_discharge", "%", "deepest discharge"),
        ("smallest_battery_wh", "Wh", "smallest battery with no outage"),
        ("protection_cost_wh", "Wh", "given up to protect the receiver"),
        ("hazard_ground_radius_m", "m", "hazard radius on the ground"),
    ):
        if (value := site.get(key)) is None:
            continue
        if key == "terrain_loss_fraction" and value < 0.0:
            value, label = -value, "more energy than on a smooth sphere"
        rough = key == "smallest_battery_wh" and not site.get("smallest_battery_is_exact", True)
        cards.append((("about " if rough else "") + quantity(value, unit, 3), label))
    return Cards(cards)


def site_blocks(result: Result, name: str, passes: Passes) -> Iterator[Block]:
    """Everything about a site but its headline figures."""
    summary, site = result.summary, result.summary["sites"][name]
    column, horizons = list(summary["sites"]).index(name), list(result.horizons(name).values())
    best = _records_of_best_pass(result, passes)
    yield _whereabouts(horizons)
    yield Heading("Power and temperature" if "peak_temperature_k" in site else "Power")
    yield campaign_picture(result, column)
    if best and 5 <= len(best) < record_count(result) / 4:
        yield pass_picture(result, column, best)
    if summary["campaign"]["duration_days"] > 1.0:
        yield Heading("Daily energy")
        yield daily_picture(result, column)
    yield Heading("Sky and horizon")
    yield sky_picture(result, column, horizons, best)
    yield from _visibility(site)
    yield Heading("Loss budget")
    yield from _loss_budget(site["loss_budget_wh"])
    yield Heading("What terrain cost")
    yield from _terrain_cost(site)
    yield Heading("Time with and without a beam")
    yield _reasons(site["time_h"])
    yield f"The longest time with no beam is {duration(site['longest_outage_h'] * HOUR_S)}."
    yield Heading("Passes")
    yield from pass_blocks(result, passes)


def _records_of_best_pass(result: Result, passes: Passes) -> range | None:
    if not passes.best:
        return None
    best, record_s = passes.best[0], result.summary["campaign"]["record_s"]
    end = math.ceil((best.start_s + best.length_s) / record_s) + 1
    return range(int(best.start_s / record_s), min(end, record_count(result)))


def _whereabouts(horizons: list[Horizon]) -> str:
    def place(at: Horizon) -> str:
        return (
            f"{abs(at.lat_deg):.4f}°{'S' if at.lat_deg < 0 else 'N'} {at.lon_deg % 360.0:.4f}°E, "
            f"on ground {at.ground_m + 0.0:+,.0f} m from the reference sphere"
        )

    start, mast = place(horizons[0]), f"The mast is {horizons[0].mast_m:g} m high."
    if len(horizons) == 1:
        return f"At {start}. {mast}"
    return f"Moves through {len(horizons):,} places from {start}, to {place(horizons[-1])}. {mast}"


def _visibility(site: Figures) -> Iterator[Block]:
    spans = {
        "": "The whole campaign",
        "_worst_24h": "The worst 24 h",
        "_best_24h": "The best 24 h",
        "_worst_lunar_day": "The worst lunar day",
        "_best_lunar_day": "The best lunar day",
        "_night": "The site's own night",
    }
    shares = {words: site[f"visible_fraction{suffix}"] for suffix, words in spans.items()}
    known = {words: share for words, share in shares.items() if share is not None}
    yield "The share of the time with a spacecraft in view, over:"
    rows = [(words, 0.0, share, [quantity(share, "%", 3)]) for words, share in known.items()]
    yield Bars(rows, strong=[spans[""]])
    if site["night_fraction"]:
        yield (
            f"The Sun is wholly hidden {quantity(site['night_fraction'], '%', 3)} of the time, "
            f"for at most {duration(site['longest_night_h'] * HOUR_S)} on end."
        )


def _loss_budget(budget_wh: Figures) -> Iterator[Block]:
    laser_wh = left_wh = budget_wh["laser"]
    if laser_wh <= 0.0:
        yield "The laser never fired at this site."
        return
    rows = []
    for key, energy_wh in budget_wh.items():
        # A difference of equal sums leaves rounding error.
        energy_wh = energy_wh if energy_wh > 1e-12 * left_wh else 0.0
        cells = [quantity(energy_wh, "Wh"), quantity(energy_wh / laser_wh, "%", 3), ""]
        start_wh = 0.0
        if key not in ("laser", "delivered"):
            start_wh = max(left_wh - energy_wh, 0.0)
            cells[2] = f"{quantity(start_wh / left_wh if left_wh else None, '%', 3)} gets through"
            left_wh = start_wh
        shares = (start_wh / laser_wh, (start_wh + energy_wh) / laser_wh)
        rows.append((_words(key, _LOSSES), *shares, cells))
    yield "From laser to socket: what was emitted, less each loss in turn, is what was delivered."
    yield Bars(rows, strong=[_LOSSES["laser"], _LOSSES["delivered"]])


def _terrain_cost(site: Figures) -> Iterator[Block]:
    if "smooth_sphere_energy_wh" not in site:
        yield "The campaign was not repeated on a smooth sphere; see campaign.compare_smooth."
        return
    rows = [
        [
            words,
            quantity(site[f"{key}energy_wh"], "Wh"),
            quantity(site[f"{key}visible_fraction"], "%"),
        ]
        for key, words in (("", "On this terrain"), ("smooth_sphere_", "On a smooth sphere"))
    ]
    yield Grid(["The same campaign", "Energy", "In view"], rows)
    if (loss := site["terrain_loss_fraction"]) is not None:
        share = quantity(abs(loss), "%", 3)
        yield (
            f"Terrain cost {share} of the energy."
            if loss >= 0.0
            else f"The site's height and horizon gave {share} more than the sphere would."
        )
    if "peak_temperature_k" in site:
        yield "Terrain also changes the sunlight at the site, which may warm the receiver."


def _reasons(time_h: Figures) -> Bars:
    total_h, rows, start = sum(time_h.values()), [], 0.0
    for key, hours in sorted(time_h.items(), key=lambda item: (item[0] != "beaming", -item[1])):
        share = hours / total_h
        cells = [duration(hours * HOUR_S), quantity(share, "%", 3)]
        rows.append((_words(key, REASONS), start, start + share, cells))
        start += share
    return Bars(rows, strong=[REASONS["beaming"]])
