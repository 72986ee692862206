"""The full chain beside per-step geometry from SPICE and Skyfield, and beside a scalar loop.

simcore's time is the whole of `simcore.run` for a year at 1 s, from the scenario to the synced
file, with kernels and orbit cached and without the second run on a smooth sphere; "no file" is
`simcore.summarize`, which still samples the orbit and finds every event. Each peer is
timed on the campaign's first steps, and its answers are checked against simcore's. SPICE reads the
SPK that `simcore orbit` writes (type 13), and also the same orbit refitted as type 2.
"""

import multiprocessing
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import simcore
from benchmarks import peers, scalar_loop
from benchmarks.harness import Row, all_times, best_times, one_core
from simcore.campaign.geometry import build_geometry
from simcore.campaign.simulation import build_setup
from simcore.orbits import spice

CASES = {"NRHO": "nrho_shackleton", "100 km orbit": "llo_100km"}
YEAR = {"campaign.compare_smooth": False, "campaign.record_s": 60.0}
PEER_STEPS, LOOP_DAYS = 100_000, 30.0


def _per_step(time_s: float) -> str:
    return f"{1e9 * time_s:,.1f} ns a step"


def _scalar_loop(scenario: simcore.Scenario) -> tuple[object, int]:
    month = simcore.load_scenario(scenario, {"campaign.duration_days": LOOP_DAYS})
    geometry = build_geometry(month)
    setup = build_setup(month, geometry)
    span, power = setup.span(0, geometry.tracks(0)), month.spacecraft[0].power
    receiver, steps = month.sites[0].receiver, round(geometry.duration_s)
    hardware = (
        power.array_area_m2 * power.array_efficiency,
        receiver.area_m2 * receiver.thermal.solar_absorptance,
        receiver.thermal.environment_k,
    )

    def loop() -> float:
        return scalar_loop.delivered_j(setup.plant, span.sky, span.profiles, *hardware, steps)

    (figures,) = simcore.summarize(month)["sites"].values()
    np.testing.assert_allclose(loop() / 3600, figures["energy_wh"], rtol=5e-3)
    return loop, steps


def _case(label: str, name: str, folder: Path) -> Iterator[Row]:
    scenario = simcore.load_scenario(name, YEAR)
    every_step = simcore.load_scenario(scenario, {"campaign.record_s": 1.0})
    geometry, spk = build_geometry(scenario), folder / f"{name}.bsp"
    site, et = geometry.routes[0].horizons[0], geometry.start_et + np.arange(float(PEER_STEPS))
    simcore.export_orbit(scenario, spk, naif_id=peers.CRAFT_ID)
    peers.write_chebyshev_spk(geometry, PEER_STEPS, refitted := folder / f"{name}_2.bsp")
    skyfield = peers.SkyfieldLook(refitted, site)
    loop, loop_steps = _scalar_loop(scenario)

    def run(which: simcore.Scenario = scenario) -> simcore.Result:
        return _run(which, folder / f"{which.campaign.record_s}.h5")

    def ask_spice(path: Path) -> tuple[np.ndarray, ...]:
        with spice.kernels([path]):
            return peers.spice_look(et, site)

    looks = [lambda: ask_spice(spk), lambda: ask_spice(refitted), lambda: skyfield(et)]

    result = run()
    with result.dataset() as data:
        for look in (ask() for ask in looks):
            recorded = slice(len(look[2][::60]))
            np.testing.assert_allclose(look[1][::60], data.elevation_deg[recorded, 0], atol=1e-3)
            np.testing.assert_allclose(look[2][::60], data.range_m[recorded, 0], rtol=1e-6, atol=2)
    steps = result.summary["campaign"]["steps"]
    with one_core():
        bare_s, *times_s = best_times(
            lambda: simcore.summarize(scenario), run, *looks, loop, rounds=15
        )
        # Many turns, since the longer run is the less likely to find the host quiet.
        recording_s = all_times(run, lambda: run(every_step), rounds=25)
    ours_s, *others_s = np.divide(times_s, [steps, *[PEER_STEPS] * 3, loop_steps])
    names = {"SPICE": 250.0, "SPICE on type 2": None, "Skyfield": None, "scalar loop": None}
    for (peer, target), peer_s in zip(names.items(), others_s, strict=True):
        beside = f"{peer}: {_per_step(peer_s)}"
        yield Row(f"Full chain, {label}", _per_step(ours_s), beside, peer_s / ours_s, target)
    beside, bare_s = f"SPICE: {_per_step(others_s[0])}", bare_s / steps
    yield Row(f"The same with no file, {label}", _per_step(bare_s), beside, others_s[0] / bare_s)
    sparse_s, dense_s = map(min, recording_s)
    yield Row(
        f"Recording every step, {label}",
        f"{dense_s:.2f} s, {(folder / '1.0.h5').stat().st_size / 1e6:.0f} MB",
        f"once a minute: {sparse_s:.2f} s",
        dense_s / sparse_s,
        at_most=4.0,
    )
    sparse_s, dense_s = np.median(recording_s, axis=1)
    what, beside = f"Recording, median turn, {label}", f"once a minute: {sparse_s:.2f} s"
    yield Row(what, f"{dense_s:.2f} s", beside, dense_s / sparse_s)
    yield from _threads(label, scenario, folder)


def _run(scenario: simcore.Scenario, output: Path, threads: int = 1) -> simcore.Result:
    return simcore.run(scenario, output, threads=threads, force=True)


def _threads(label: str, scenario: simcore.Scenario, folder: Path) -> Iterator[Row]:
    """Beside two campaigns that share nothing, which show what the second core is worth now."""
    outputs = [folder / "a.h5", folder / "b.h5"]
    one, two = (partial(_run, output=outputs[0], threads=threads) for threads in (1, 2))
    spawn, quiet = multiprocessing.get_context("spawn"), ("ignore", simcore.SimcoreWarning)
    with ProcessPoolExecutor(2, spawn, warnings.simplefilter, quiet) as pool:
        # Many turns, since a shared host seldom leaves both cores alone at once.
        times_s = all_times(
            lambda: one(scenario),
            lambda: two(scenario),
            lambda: list(pool.map(partial(_run, scenario), outputs)),
            rounds=61,
        )
    for turn, pick, target in (("", np.min, 1.5), (" median turn,", np.median, None)):
        one_s, two_s, pair_s = pick(times_s, axis=1)
        what, beside = f"Two threads,{turn} {label}", f"one: {one_s:.2f} s"
        yield Row(what, f"{two_s:.2f} s", beside, one_s / two_s, target)
        what, beside = f"Two campaigns at once,{turn} {label}", f"in turn: {2 * one_s:.2f} s"
        yield Row(what, f"{pair_s:.2f} s", beside, 2 * one_s / pair_s)
    fine = simcore.load_scenario(scenario, {"campaign.step_s": 0.1})
    one_s, two_s = best_times(lambda: one(fine), lambda: two(fine), rounds=3)
    beside = f"one: {one_s:.2f} s"
    yield Row(f"Two threads at 0.1 s, {label}", f"{two_s:.2f} s", beside, one_s / two_s)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for label, name in CASES.items():
            yield from _case(label, name, Path(folder))
