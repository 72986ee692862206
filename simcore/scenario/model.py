"""A whole scenario, with the hardware defaults already merged into each spacecraft and site."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field, PrivateAttr, model_validator

from simcore.core.errors import suggest
from simcore.physics.constants import DAY_S
from simcore.scenario.base import InputPath, Latitude, Name, Table, Utc
from simcore.scenario.operations import Safety, Schedule
from simcore.scenario.place import Place
from simcore.scenario.power import Battery
from simcore.scenario.receiver import Receiver
from simcore.scenario.spacecraft import MAX_SPACECRAFT, Constellation, Spacecraft
from simcore.scenario.surface import Load, Solar
from simcore.terrain.catalogue import companions

__all__ = ["Campaign", "Scenario", "Site", "Spacecraft"]

MAX_STEPS = 1e12
MAX_SITES = 1000
MAX_LINKS = 20_000


class Campaign(Table):
    """When, how long and how finely."""

    start: Utc
    """UTC, unless it has an offset."""
    duration_days: float = Field(ge=1e-8, le=36_525.0)
    """In days of 86,400 s."""
    step_s: float = Field(1.0, ge=1e-3, le=3600.0)
    """Time step. A step is split at each rise, set and interlock."""
    record_s: float = Field(60.0, ge=1e-3, le=1e7)
    """Cadence of the time series, rounded to a whole number of steps."""
    record_links: bool = False
    """Also record every spacecraft-to-site link."""
    compare_smooth: bool = True
    """Also run every site on a smooth sphere, to say what terrain cost."""
    seed: int = Field(0, ge=0)
    """For everything that is drawn at random."""
    kernels: tuple[InputPath, ...] = ()
    """SPICE kernels that take precedence over the built-in ones."""

    @property
    def duration_s(self) -> float:
        # 0.7 days is 60,479.999999999993 s in floating point, which would cost a step.
        return round(self.duration_days * DAY_S, 6)

    @property
    def steps_per_record(self) -> int:
        return max(1, round(self.record_s / self.step_s))

    @model_validator(mode="after")
    def _can_finish(self) -> Self:
        if (steps := self.duration_s / self.step_s) > MAX_STEPS:
            raise ValueError(
                f"{steps:.3g} steps are over the limit of {MAX_STEPS:.0e}; "
                "raise step_s or shorten duration_days"
            )
        return self


class Site(Place):
    """One site. Its tables override the top-level ones key by key."""

    name: Name
    """Names it in results, in `--set` and in `[safety]`."""
    min_elevation_deg: Latitude = -90.0
    """No link below this elevation, whatever the horizon."""
    priority: float = Field(0.0, ge=-1e6, le=1e6)
    """Under the `priority` policy, higher is served first."""
    receiver: Receiver
    load: Load | None = None
    battery: Battery | None = None
    solar: Solar | None = None


class Scenario(Table):
    """A validated scenario; get one from `load_scenario`."""

    campaign: Campaign
    spacecraft: tuple[Spacecraft, ...] = Field(min_length=1, max_length=MAX_SPACECRAFT)
    # Their members are already among the spacecraft, so a dump that held both would double them.
    constellations: tuple[Constellation, ...] = Field((), exclude=True)
    sites: tuple[Site, ...] = Field(min_length=1, max_length=MAX_SITES)
    schedule: Schedule = Schedule()
    safety: Safety = Safety()

    # As typed, so that a later change to a default still reaches everything that inherits it.
    _document: dict[str, Any] = PrivateAttr(default_factory=dict)
    _folder: Path = PrivateAttr(default_factory=Path)
    _label: str = PrivateAttr("scenario")

    @model_validator(mode="after")
    def _names_hold(self) -> Self:
        crafts, sites = [c.name for c in self.spacecraft], [s.name for s in self.sites]
        for key, names in (("spacecraft", crafts), ("sites", sites)):
            if len(set(names)) < len(names):
                twice = next(name for name in names if names.count(name) > 1)
                raise ValueError(f"{key}: the name {twice!r} stands twice; rename one")
        if len(crafts) * len(sites) > MAX_LINKS:
            raise ValueError(
                f"spacecraft times sites is over {MAX_LINKS} links; split the campaign"
            )
        used = [("sectors", "site", sector.site, sites) for sector in self.safety.sectors]
        for window in self.safety.windows:
            used += [("windows", "site", window.site, sites)]
            used += [("windows", "spacecraft", window.spacecraft, crafts)]
        for table, key, name, names in used:
            if name is not None and name not in names:
                raise ValueError(
                    f"safety.{table}: no {key} is named {name!r}; {suggest(name, names)}"
                )
        return self

    @model_validator(mode="after")
    def _can_keep_apart(self) -> Self:
        first_on: dict[BaseModel, str] = {}
        for craft in self.spacecraft if self.safety.spacecraft_cone_deg else ():
            if (other := first_on.setdefault(craft.orbit, craft.name)) != craft.name:
                raise ValueError(
                    f"safety.spacecraft_cone_deg: {other!r} and {craft.name!r} are in one place, "
                    "so neither could ever fire; move one along its orbit"
                )
        return self

    def input_files(self) -> list[Path]:
        """Every file that the scenario names, and the other half of each PDS product."""
        halves = [half for site in self.sites for dem in site.dem or () for half in companions(dem)]
        return list(dict.fromkeys([*_paths(self), *halves]))


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        for _, field in value:
            yield from _paths(field)
    elif isinstance(value, tuple):
        for item in value:
            yield from _paths(item)
