"""A site map as files: GeoTIFFs, pictures, tables and one HTML page."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from simcore.core.errors import InputError
from simcore.core.files import atomic_output, check_output
from simcore.core.quantities import quantity
from simcore.core.tables import write_table
from simcore.core.types import PathLike
from simcore.report.figures import save_figure
from simcore.report.page import Block, Cards, Caution, Grid, Picture, Section, write_page
from simcore.report.site_figures import layer_figure, mast_figure
from simcore.studies.site_layers import LAYERS
from simcore.studies.site_map import FORMAT_VERSION, SiteMap
from simcore.terrain.geofiles import write_layer

_CAPTIONS = {
    "energy_wh_per_day": "Electric energy from a clean receiver at its stated efficiency.",
    "visible_fraction": "A spacecraft is above both the terrain and the elevation limit.",
    "longest_gap_h": "The longest time with no spacecraft in view.",
    "terrain_loss_fraction": "Negative where high ground gets more than the smooth sphere would.",
    "sunlit_fraction": "The mean share of the Sun's disc in view, over the campaign's dates.",
    "permanent_shadow": "In any year, at the mast's height.",
    "earth_visible_fraction": "The Earth's centre is above the terrain.",
    "slope_deg": "Across the DEM's pixels.",
}
_OTHERS = ("sites.csv", "masts.csv", "masts.png", "summary.json", "report.html")
_SITE_COLUMNS = {
    "rank": ("Rank", ""),
    "lat_deg": ("Latitude", "place"),
    "lon_deg": ("Longitude", "place"),
    "slope_deg": ("Slope", "°"),
    "energy_wh_per_day": ("Energy", "Wh/day"),
    "visible_fraction": ("In view", "%"),
    "longest_gap_h": ("Outage", "h"),
    "sunlit_fraction": ("Sunlight", "%"),
    "earth_visible_fraction": ("Earth", "%"),
}
_CAMPAIGN_COLUMNS = {
    "rank": ("Rank", ""),
    "energy_wh_per_day": ("Map energy", "Wh/day"),
    "campaign_energy_wh_per_day": ("Campaign energy", "Wh/day"),
    "campaign_visible_fraction": ("In view", "%"),
    "campaign_longest_gap_h": ("Outage", "h"),
    "campaign_sunlit_fraction": ("Sunlight", "%"),
    "campaign_peak_temperature_k": ("Peak temperature", "K"),
    "campaign_availability": ("Load met", "%"),
}


def check_folder(folder: PathLike, force: bool) -> Path:
    """Refuse, before any work, a folder that holds a map already or cannot be written."""
    folder = Path(folder)
    if folder.is_file() or folder.suffix.lower() in (".tif", ".tiff", ".html", ".h5", ".png"):
        raise InputError(f"a site map is a folder of files; name one, such as -o {folder.stem}_map")
    pictures = [f"{name}.png" for name in _CAPTIONS]
    for name in (*(f"{name}.tif" for name in LAYERS), *pictures, *_OTHERS):
        check_output(folder / name, force)
    return folder


def write_site_map(found: SiteMap, folder: PathLike, *, force: bool = False) -> None:
    """Write a map's rasters, pictures, tables and `report.html` into a folder.

    `summary.json` is written last, so a folder that has one holds one whole map.
    """
    folder, summary = check_folder(folder, force), found.summary
    for name in ("summary.json", "masts.png", "masts.csv"):
        (folder / name).unlink(missing_ok=True)
    tags = {
        "SIMCORE_FORMAT": "site-map",
        "SIMCORE_FORMAT_VERSION": FORMAT_VERSION,
        "MAST_M": summary["mast_m"],
        "TERRAIN": "coarse" if summary["coarse"] else ", ".join(summary["terrain"]),
    }
    for name, (title, unit) in LAYERS.items():
        with atomic_output(folder / f"{name}.tif", force) as scratch:
            write_layer(scratch, found._grid, found.layers[name], title, unit, tags)
    _write_rows(folder / "sites.csv", summary["sites"], force)
    if summary["masts"]:
        _write_rows(folder / "masts.csv", summary["masts"], force)
    sections = [
        Section("", list(_overview(summary))),
        Section("Ranked sites", list(_ranking(summary))),
        Section("Maps", _maps(found, folder, force)),
        Section("Mast height", _masts(summary, folder, force)),
    ]
    title = "Coarse site map" if summary["coarse"] else "Site map"
    write_page(folder / "report.html", f"{title}: {summary['site']}", sections, force)
    with atomic_output(folder / "summary.json", force) as scratch:
        text = json.dumps(summary | found._provenance, indent=2, allow_nan=False)
        scratch.write_text(text + "\n", encoding="utf-8")


def _write_rows(path: Path, rows: Sequence[Mapping[str, Any]], force: bool) -> None:
    header = list(rows[0] if rows else _SITE_COLUMNS)
    write_table(path, header, ([row.get(key) for key in header] for row in rows), force)


def _overview(summary: Mapping[str, Any]) -> Iterator[Block]:
    cards = [
        (f"{summary['columns']} × {summary['rows']}", f"cells of {summary['cell_m']:,.0f} m"),
        (quantity(summary["permanent_shadow_fraction"], "%", 3), "in permanent shadow"),
    ]
    for best in summary["sites"][:1]:
        cards += [
            (quantity(best["energy_wh_per_day"], "Wh/day"), "at the first site"),
            (quantity(best["longest_gap_h"], "h", 3), "its longest outage"),
        ]
    yield Cards(cards)
    yield f"Terrain: {', '.join(summary['terrain'])}. Mast: {summary['mast_m']:g} m."
    yield from (Caution(text[0].upper() + text[1:] + ".") for text in summary["warnings"])
    rule = "The maps carry no state from one moment to the next"
    if summary["left_out"]:
        yield Caution(f"{rule}. They leave out: {'; '.join(summary['left_out'])}.")
    else:
        yield f"{rule}, and this scenario models nothing that they leave out."


def _table(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, tuple[str, str]]) -> Grid:
    shown = {key: column for key, column in columns.items() if key in rows[0]}
    cells = [
        [
            f"{row[key]:.4f}°" if unit == "place" else quantity(row[key], unit)
            for key, (_, unit) in shown.items()
        ]
        for row in rows
    ]
    return Grid([title for title, _ in shown.values()], cells)


def _ranking(summary: Mapping[str, Any]) -> Iterator[Block]:
    rule, sites = summary["ranking"], summary["sites"]
    limits = [f"at least {rule['spacing_km']:.3g} km apart"]
    if rule["max_slope_deg"] is not None:
        limits.append(f"on slopes up to {rule['max_slope_deg']:g}°")
    if rule["shadow_only"]:
        limits.append("in permanent shadow")
    yield f"By {rule['by']}, {', '.join(limits)}."
    yield _table(sites, _SITE_COLUMNS) if sites else "No cell meets these limits."
    if rerun := [site for site in sites if "campaign_energy_wh_per_day" in site]:
        yield "The first sites again, as full campaigns with every model of the scenario:"
        yield _table(rerun, _CAMPAIGN_COLUMNS)


def _maps(found: SiteMap, folder: Path, force: bool) -> Iterator[Block]:
    for name, caption in _CAPTIONS.items():
        figure = layer_figure(found, name)
        save_figure(figure, folder / f"{name}.png", force)
        yield Picture(figure, caption)


def _masts(summary: Mapping[str, Any], folder: Path, force: bool) -> Iterator[Block]:
    if not summary["masts"]:
        yield "No other mast was tried; that needs DEMs, a site and some heights."
        return
    figure = mast_figure(summary["masts"], summary["coarse"])
    save_figure(figure, folder / "masts.png", force)
    yield Picture(figure, "The maps' model, on horizons traced for each height.")
