"""A campaign's HTML page."""

import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from simcore.core.errors import InputError, suggest
from simcore.core.files import check_output
from simcore.core.quantities import duration, quantity, split_key
from simcore.core.types import PathLike
from simcore.physics.constants import DAY_S, HOUR_S
from simcore.report.fleet import fleet_sections
from simcore.report.page import Block, Cards, Caution, Code, Grid, Section, write_page
from simcore.report.passes import digest_passes
from simcore.report.site import Figures, headline_cards, site_blocks
from simcore.report.sweep import write_sweep_report
from simcore.results.result import Result
from simcore.results.sweep import SweepResult
from simcore.results.sweep_file import is_sweep

#: Sites that get figures of their own, unless the user names them.
MAX_DETAILED_SITES = 24
_UNFOLDED_SITES = 3
_SHOWN_WARNINGS = 4
_SITE_COLUMNS = {
    "energy_wh_per_day": "Per day",
    "worst_day_wh": "Worst day",
    "visible_fraction": "In view",
    "passes": "Passes",
    "longest_gap_h": "Longest gap",
    "sunlit_fraction": "Sunlight",
    "terrain_loss_fraction": "Lost to terrain",
    "peak_temperature_k": "Peak temperature",
    "availability": "Load met",
}
_SPACECRAFT_COLUMNS = {
    "laser_energy_wh": "Emitted",
    "delivered_wh": "Delivered",
    "max_laser_power_w": "Laser",
    "divergence_urad": "Divergence",
    "eclipses": "Eclipses",
    "longest_eclipse_h": "Longest eclipse",
    "depth_of_discharge": "Deepest discharge",
    "waste_heat_w": "Waste heat",
}


def write_report(
    result: Result | SweepResult | PathLike,
    output: PathLike,
    *,
    sites: Sequence[str] | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Write a campaign's report, one HTML page that needs no other file, and return its path.

    Every site is in the tables; those named in `sites`, by default the first 24, also get figures.
    `force` allows replacing `output`. `progress` gets the fraction done. A sweep's file gives the
    sweep's report.
    """
    source = result.path if isinstance(result, Result | SweepResult) else Path(result)
    campaign = None if is_sweep(source) else Result(source)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is HTML, which {output} is not; end its name in .html")
    target = check_output(output, force)
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the result itself; choose another output")
    if campaign:
        sections = _sections(campaign, _chosen_sites(campaign, sites), progress)
        summary = campaign.summary
        write_page(target, _title(summary), sections, force, _subtitle(summary["campaign"]))
    elif sites:
        raise InputError(f"{source} is a sweep, whose report takes no --site; leave it out")
    else:
        write_sweep_report(source, target, force=force)
    return target


def _sections(
    result: Result, detailed: list[str], progress: Callable[[float], None] | None
) -> list[Section]:
    summary = result.summary
    passes = dict(zip(summary["sites"], digest_passes(result), strict=True))

    def about(name: str) -> Iterator[Block]:
        if len(summary["sites"]) > 1:
            yield headline_cards(summary["sites"][name])
        yield from site_blocks(result, name, passes[name])
        if progress:
            progress((detailed.index(name) + 1) / len(detailed))

    folded = len(detailed) > _UNFOLDED_SITES
    return [
        Section("", itertools.chain(_headlines(summary), _caveats(summary))),
        *_all_sites(summary["sites"], len(detailed)),
        *(Section(f"Site {name}", about(name), folded) for name in detailed),
        *fleet_sections(result),
        Section("Spacecraft", [_grid("Spacecraft", summary["spacecraft"], _SPACECRAFT_COLUMNS)]),
        Section("Provenance", _provenance(result)),
    ]


def _chosen_sites(result: Result, asked: Sequence[str] | None) -> list[str]:
    names = list(result.summary["sites"])
    if asked is None:
        return names[:MAX_DETAILED_SITES]
    chosen = [asked] if isinstance(asked, str) else list(dict.fromkeys(asked))
    for name in chosen:
        if name not in names:
            raise InputError(f"no site is named {name!r}; {suggest(name, names)}")
    return chosen


def _title(summary: Figures) -> str:
    crafts, sites = (
        next(iter(summary[key])) if len(summary[key]) == 1 else f"{len(summary[key])} {key}"
        for key in ("spacecraft", "sites")
    )
    return f"Power beaming from {crafts} to {sites}"


def _subtitle(campaign: Figures) -> str:
    start = campaign["start"].replace("T", " ").removesuffix("Z")
    return (
        f"{duration(campaign['duration_days'] * DAY_S, 5)} from {start} UTC, in "
        f"{campaign['steps']:,} steps of {campaign['step_s']:g} s"
    )


def _headlines(summary: Figures) -> Iterator[Block]:
    sites = list(summary["sites"].values())
    if len(sites) == 1:
        yield headline_cards(sites[0])
        return

    def every(key: str) -> list[float]:
        return [site[key] for site in sites if key in site]

    cards = [
        (quantity(sum(every("energy_wh_per_day")), "Wh"), "delivered per day, to all sites"),
        (quantity(sum(every("energy_wh")), "Wh"), "delivered in all"),
        (quantity(min(every("energy_wh_per_day")), "Wh"), "per day at the poorest site"),
        (
            (
                quantity(min(every("availability")), "%", 3),
                "of the time with the load met, at worst",
            )
            if every("availability")
            else (quantity(min(every("visible_fraction")), "%", 3), "of the time in view, at worst")
        ),
    ]
    yield Cards(cards)


def _caveats(summary: Figures) -> Iterator[Block]:
    if unseen := [name for name, site in summary["sites"].items() if not site["passes"]]:
        yield Caution(f"No spacecraft ever comes into view of {', '.join(unseen)}.")
    warnings = summary["warnings"]
    yield from map(Caution, warnings[:_SHOWN_WARNINGS])
    if more := warnings[_SHOWN_WARNINGS:]:
        yield Code(f"More warnings ({len(more)})", "\n".join(more))
    if summary["ideal"]:
        yield Caution(
            f"Left ideal, so these figures are optimistic: {', '.join(summary['ideal'])}."
        )
    else:
        yield "No part of the chain was left ideal."


def _all_sites(sites: Figures, detailed: int) -> Iterator[Section]:
    if len(sites) == 1:
        return
    blocks: list[Block] = [_grid("Site", sites, _SITE_COLUMNS)]
    if detailed < len(sites):
        blocks.append(f"{detailed} of {len(sites)} are shown below; choose others with --site.")
    if detailed > _UNFOLDED_SITES:
        blocks.append("Click a site for its figures.")
    yield Section("Sites", blocks)


def _grid(what: str, members: Figures, columns: dict[str, str]) -> Grid:
    """A row for each member, with those of `columns` that any member has."""
    keys = [key for key in columns if any(each.get(key) is not None for each in members.values())]
    rows = [
        [name, *(_cell(key, figures.get(key)) for key in keys)] for name, figures in members.items()
    ]
    return Grid([what, *(columns[key] for key in keys)], rows)


def _cell(key: str, value: float | None) -> str:
    unit = split_key(key)[1]
    return (
        duration(value * HOUR_S) if unit == "h" and value is not None else quantity(value, unit, 3)
    )


def _provenance(result: Result) -> Iterator[Block]:
    versions, hashes = result.provenance["versions"], result.provenance["input_sha256"]
    yield (
        f"From {result.path.name}, recorded every {result.summary['campaign']['record_s']:g} s, "
        f"computed with {', '.join(f'{name} {version}' for name, version in versions.items())}."
    )
    yield Code(
        f"SHA-256 of the {len(hashes)} input files",
        "\n".join(f"{digest}  {name}" for name, digest in hashes.items()),
    )
    yield Code("The whole summary", json.dumps(result.summary, indent=2, ensure_ascii=False))
    yield Code("The scenario, with every default", tomli_w.dumps(_without_none(result.scenario)))


def _without_none(value: Any) -> Any:
    """TOML has no null."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value
