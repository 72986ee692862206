"""Twelve spacecraft and twenty sites for a year at 1 s, beside one of their links run alone.

Each time is the whole of `simcore.run` on one core, recording once a minute. Every site has heat,
dust, a load and a battery, every spacecraft an array and a battery, and beams go to the emptiest
battery every 30 s. A link-step is one step of one spacecraft and site pair, in view or not. The
fleet runs in a process of its own, so that the peak memory is its own too.
"""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import simcore
from benchmarks.harness import Row, best_times, one_core, peak_mb

CRAFTS, SITES, DAYS = 12, 20, 365.0
PRESETS = ("shackleton-floor", "connecting-ridge", "haworth-floor", "malapert", "faustini-floor")
HIDDEN_DAYS = 64.0


def _members(count: int) -> dict[str, object]:
    orbit = {"kind": "elements", "semi_major_axis_km": 2737.4, "inclination_deg": 90.0}
    walker = {"pattern": "walker-star", "planes": 3, "phasing": 1} if count > 1 else {}
    return {"name": "orbiter", "count": count, "orbit": orbit, **walker}


def fleet(crafts: int, sites: int, days: float = DAYS) -> simcore.Scenario:
    landers = [
        {"name": f"lander {k}", "preset": PRESETS[k]}
        if k < len(PRESETS)
        else {"name": f"lander {k}", "lat_deg": -90.0 + 0.5 * k, "lon_deg": 18.0 * k, "dem": []}
        for k in range(sites)
    ]
    changes = {
        "campaign.duration_days": days,
        "campaign.record_s": 60.0,
        "constellations": [_members(crafts)],
        "sites": landers,
        "schedule": {"policy": "emptiest-battery"},
        "safety": None,
        "receiver.damage_limit_w_m2": 1e5,
    }
    return simcore.load_scenario("three_polar_orbiters", changes)


def _run(scenario: simcore.Scenario, folder: Path) -> None:
    simcore.run(scenario, folder / "run.h5", threads=1, force=True)


def _whole_fleet(folder: Path) -> tuple[float, float, float]:
    """Seconds for the fleet and for one link, and the peak memory in MB."""
    single, whole = fleet(1, 1), fleet(CRAFTS, SITES)
    with one_core():
        (single_s,) = best_times(lambda: _run(single, folder), rounds=4)
        (whole_s,) = best_times(lambda: _run(whole, folder), rounds=1)
    return whole_s, single_s, peak_mb()


def _hidden_links(folder: Path) -> Row:
    """What a link costs that is always far below the horizon: from low over the equator."""
    few = fleet(1, len(PRESETS), HIDDEN_DAYS)
    orbit = {"kind": "elements", "semi_major_axis_km": 1937.4, "inclination_deg": 0.0}
    ring = {"name": "hidden", "count": 20, "orbit": orbit, "power": False}
    many = simcore.load_scenario(few, {"constellations": [_members(1), ring]})
    single = fleet(1, 1, HIDDEN_DAYS)
    with one_core():
        few_s, many_s, single_s = best_times(
            *(partial(_run, s, folder) for s in (few, many, single))
        )
    hidden_s, steps = (many_s - few_s) / (ring["count"] * len(PRESETS)), HIDDEN_DAYS * 86400
    return Row(
        "A link far below the horizon",
        f"{1e9 * hidden_s / steps:.2f} ns a step",
        f"a single link: {1e9 * single_s / steps:.1f} ns a step",
        hidden_s / single_s,
        at_most=0.1,
    )


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, context = Path(name), multiprocessing.get_context("spawn")
        # This also compiles, which would otherwise count towards the fleet's memory.
        hidden = _hidden_links(folder)
        with ProcessPoolExecutor(1, context) as process:
            whole_s, single_s, used_mb = process.submit(_whole_fleet, folder).result()
        file_mb = (folder / "run.h5").stat().st_size / 1e6
    link_s, steps, label = (
        whole_s / (CRAFTS * SITES),
        DAYS * 86400,
        f"{CRAFTS} × {SITES} for a year",
    )
    yield Row(
        f"{label}: time",
        f"{1e9 * link_s / steps:.1f} ns a link-step ({whole_s:.0f} s, a {file_mb:.0f} MB file)",
        f"a single link: {1e9 * single_s / steps:.1f} ns a step",
        link_s / single_s,
        at_most=1.0,
    )
    yield Row(f"{label}: memory", f"{used_mb:.0f} MB", "1 GB", used_mb / 1e3, at_most=1.0)
    yield hidden
