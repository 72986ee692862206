"""A time-domain simulator of laser power beaming from orbit to the lunar surface.

The names in `__all__` are the public API; everything else may change. Each is imported on first
use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

from simcore.core.version import __version__

_HOMES = {
    "InputError": "core.errors",
    "SimcoreWarning": "core.errors",
    "Scenario": "scenario.model",
    "load_scenario": "scenario.load",
    "run": "campaign.run",
    "summarize": "campaign.run",
    "link_budget": "campaign.link",
    "Result": "results.result",
    "init_scenario": "scenario.template",
    "write_report": "report.campaign",
    "export_orbit": "studies.orbit",
    "compare_orbits": "studies.orbit_table",
    "plot_orbit": "report.orbit",
    "Horizon": "terrain.horizon",
    "site_horizon": "terrain.rays",
    "read_mask": "terrain.masks",
    "write_mask": "terrain.masks",
    "horizon_map": "terrain.horizon_map",
    "fetch": "terrain.fetch",
    "site_map": "studies.site_map",
    "write_site_map": "report.site_map",
    "analyze_array": "studies.array",
    "write_array_report": "report.array",
    "analyze_jitter": "studies.jitter",
    "write_jitter_report": "report.jitter",
    "write_beam_plan": "results.beam_plan",
    "coverage": "studies.coverage",
    "smallest_battery": "studies.battery",
    "sweep": "studies.sweep",
    "SweepResult": "results.sweep",
    "size": "studies.size",
    "write_size_report": "report.size",
    "validate": "studies.validation.page",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simcore' has no attribute {name!r}")
    return getattr(import_module(f"simcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
