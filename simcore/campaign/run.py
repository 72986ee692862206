"""Running a campaign: to a result file, or for its summary alone."""

import functools
import hashlib
import json
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np

from simcore.campaign.geometry import Geometry, build_geometry
from simcore.campaign.series import Series
from simcore.campaign.setup import Setup
from simcore.campaign.simulation import Simulation, build_setup
from simcore.campaign.summary import Figures
from simcore.core.errors import collect_warnings, warn
from simcore.core.files import sha256
from simcore.core.interrupts import held_interrupt
from simcore.core.jit_cache import source_digest
from simcore.core.threads import thread_count
from simcore.core.types import PathLike
from simcore.core.version import __version__
from simcore.orbits import spice
from simcore.physics.constants import HOUR_S
from simcore.results.result import Result
from simcore.results.workspace import Workspace
from simcore.results.writer import Layout, check_size
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.scenario.outputs import check_output_of

#: Wall-clock time between checkpoints.
CHECKPOINT_S = 5.0
# The scan is serial, so more than a few threads only wait.
_USEFUL_THREADS = 4
_LIBRARIES = ("numpy", "numba", "scipy", "spiceypy", "h5py", "rasterio")


def run(
    scenario: ScenarioLike,
    output: PathLike,
    *,
    threads: int | None = None,
    force: bool = False,
    resume: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run a campaign and write its HDF5 file.

    `force` allows replacing `output`. `resume` continues an interrupted run from its checkpoint.
    `threads` defaults to this machine's cores, up to four. `progress` gets the fraction done.
    """
    scenario, threads = load_scenario(scenario), thread_count(threads, _USEFUL_THREADS)
    target = check_output_of(scenario, output, force)
    check_size(target, *_least_size(scenario), resume)
    # Held throughout, since loading the kernels for each span costs more than sampling them.
    held = spice.kernels(scenario.campaign.kernels)
    with collect_warnings() as warnings, Workspace(target, force, resume) as workspace, held:
        _check_cadence(scenario)
        setup = build_setup(scenario, build_geometry(scenario))
        series, origin = Series(setup), provenance(scenario)
        check_size(target, series.records, len(series.columns), resume)
        with held_interrupt() as interrupted:
            writer, saved = workspace.open(_layout(setup, series, origin), _identity(setup, origin))
            simulation = Simulation(setup, threads, series, writer)
            if saved:
                simulation.restore(saved)
            saved_at = time.monotonic()
            with simulation.crew:
                for done in simulation.steps():
                    if (stop := interrupted()) or time.monotonic() - saved_at >= CHECKPOINT_S:
                        workspace.checkpoint(simulation.snapshot())
                        saved_at = time.monotonic()
                    if stop:
                        raise KeyboardInterrupt
                    if progress:
                        progress(done)
            summary = simulation.summary() | {"warnings": warnings}
            daily_wh = simulation.steppers[0].state.daily_j.T / HOUR_S
            writer.finish(daily_wh, summary)
            workspace.publish()
            # Let go while Ctrl-C is held, since h5py's finalisers would swallow it.
            del simulation, writer
            return Result(target)


def summarize(scenario: ScenarioLike, *, threads: int | None = None) -> Figures:
    """The summary that `run` would give, with nothing recorded and no file."""
    scenario = load_scenario(scenario)
    with collect_warnings(), spice.kernels(scenario.campaign.kernels):
        return summarize_on(
            scenario, build_geometry(scenario), thread_count(threads, _USEFUL_THREADS)
        )


def summarize_on(scenario: Scenario, geometry: Geometry, threads: int = 1) -> Figures:
    """`summarize` on orbits and horizons that are already there."""
    with collect_warnings() as warnings:
        _check_cadence(scenario)
        simulation = Simulation(build_setup(scenario, geometry), threads)
        with held_interrupt() as interrupted, simulation.crew:
            for _ in simulation.steps():
                if interrupted():
                    raise KeyboardInterrupt
        return simulation.summary() | {"warnings": warnings}


def _check_cadence(scenario: Scenario) -> None:
    campaign = scenario.campaign
    record_s = campaign.step_s * campaign.steps_per_record
    if "record_s" in campaign.model_fields_set and not np.isclose(
        record_s, campaign.record_s, 1e-9, 0
    ):
        warn(f"campaign.record_s is not a whole number of steps; recording every {record_s:g} s")


def _least_size(scenario: Scenario) -> tuple[int, int]:
    """Records, and columns that are sure to be there: known before any orbit is generated."""
    campaign = scenario.campaign
    return int(campaign.duration_s / campaign.step_s / campaign.steps_per_record), 10 * len(
        scenario.sites
    )


def _layout(setup: Setup, series: Series, origin: dict[str, Any]) -> Layout:
    scenario = setup.scenario
    return Layout(
        start=scenario.campaign.start,
        record_s=scenario.campaign.step_s * scenario.campaign.steps_per_record,
        records=series.records,
        sites=[site.name for site in scenario.sites],
        spacecraft=[craft.name for craft in scenario.spacecraft],
        routes=setup.routes,
        groups=[series.scanned, series.sampled],
        days=setup.days,
        documents=origin,
    )


def provenance(scenario: Scenario) -> dict[str, Any]:
    """The resolved scenario, its inputs' hashes and the versions in use."""
    hashes = {path.name: sha256(path) for path in spice.default_kernels()}
    return {
        "scenario": scenario.model_dump(mode="json"),
        "input_sha256": hashes | {str(path): sha256(path) for path in scenario.input_files()},
        "versions": _versions(),
    }


@functools.cache
def _versions() -> dict[str, str]:
    return {"simcore": __version__} | {name: version(name) for name in _LIBRARIES}


def _identity(setup: Setup, origin: dict[str, Any]) -> dict[str, str]:
    """What must be unchanged for a checkpoint to hold, by the words that a refusal uses."""
    horizons = [horizon.elevation_deg for route in setup.routes for horizon in route.horizons]
    parts = {
        "the scenario": json.dumps(origin["scenario"]).encode(),
        "an input file": json.dumps(origin["input_sha256"]).encode()
        + np.concatenate(horizons).tobytes(),
        "simcore or a library": json.dumps([origin["versions"], source_digest(__name__)]).encode(),
    }
    return {name: hashlib.sha256(data).hexdigest() for name, data in parts.items()}
