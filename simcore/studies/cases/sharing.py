"""What cases have in common: orbits and horizons, each computed once, and input files."""

import functools
import hashlib
import json
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel

from simcore.campaign.geometry import Geometry, build_geometry
from simcore.core.errors import InputError
from simcore.core.files import sha256
from simcore.scenario.model import Scenario
from simcore.scenario.schema import DEFAULTS

T = TypeVar("T")
# Whatever is not listed counts as geometry, so that a new key can cost time but never be missed.
_HARDWARE = {*DEFAULTS, "priority", "min_elevation_deg"}
_STEPPING = {"step_s", "record_s", "record_links", "compare_smooth", "seed"}


class Keys(NamedTuple):
    """Cases with equal keys share their orbits, their horizons, or their hardware's files."""

    orbits: str
    ground: str
    files: str


def digest(scenario: Scenario, salt: str = "") -> str:
    """Equal only for scenarios that say the same and name files with the same contents."""
    files = [sha256(path) for path in scenario.input_files()]
    return _hash(salt, scenario.model_dump(mode="json", exclude_unset=True), files)


def keys_of(scenario: Scenario) -> Keys:
    campaign = scenario.campaign.model_dump(mode="json", exclude=_STEPPING)
    contents = [sha256(path) for path in orbit_files(scenario)]
    return Keys(
        _hash(campaign, [_geometric(craft) for craft in scenario.spacecraft], contents),
        _hash(campaign, [_geometric(site) for site in scenario.sites]),
        _hash([str(path) for path in hardware_files(scenario)]),
    )


def _geometric(member: BaseModel) -> dict[str, Any]:
    return member.model_dump(mode="json", exclude=_HARDWARE, exclude_unset=True)


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _files(members: Iterable[BaseModel], tables: Container[str]) -> list[Path]:
    found: dict[Path, None] = {}
    pending = [
        value for member in members for name, value in vars(member).items() if name in tables
    ]
    for value in pending:
        if isinstance(value, Path):
            found[value] = None
        elif isinstance(value, BaseModel | tuple):
            pending += value if isinstance(value, tuple) else vars(value).values()
    return list(found)


def hardware_files(scenario: Scenario) -> list[Path]:
    """The files that a case reads after its geometry is built: loads, layouts and spectra."""
    return _files((*scenario.spacecraft, *scenario.sites), _HARDWARE)


def orbit_files(scenario: Scenario) -> list[Path]:
    """The orbit files and SPICE kernels that the scenario names."""
    return _files((scenario.campaign, *scenario.spacecraft), ("kernels", "orbit"))


def relocated(value: T, places: dict[Path, Path]) -> T:
    """A scenario, or a part of one, with some of its files somewhere else."""
    moved: Any = value
    if isinstance(value, Path):
        moved = places.get(value, value)
    elif isinstance(value, tuple):
        moved = tuple(relocated(item, places) for item in value)
    elif isinstance(value, BaseModel):
        fields = {name: new for name, old in value if (new := relocated(old, places)) != old}
        moved = value.model_copy(update=fields) if fields else value
    return moved  # type: ignore[no-any-return]


@dataclass(frozen=True)
class _Part:
    """A scenario cut down to some of its members, known by what their geometry depends on."""

    key: str
    scenario: Scenario = field(compare=False)


def _part(
    scenario: Scenario, spacecraft: tuple[Any, ...] = (), sites: tuple[Any, ...] = ()
) -> _Part:
    cut = scenario.model_copy(update={"spacecraft": spacecraft, "sites": sites})
    keys = keys_of(cut)
    # A fixed site has the same horizon whatever the dates.
    if sites and all(site.traverse is None for site in sites):
        return _Part(_hash([_geometric(site) for site in sites]), cut)
    return _Part(keys.orbits + keys.ground, cut)


def _build(part: _Part) -> Geometry | InputError:
    # A refusal is remembered too: it may have taken long to reach.
    try:
        return build_geometry(part.scenario)
    except InputError as error:
        return error


def _built(outcome: Geometry | InputError) -> Geometry:
    if isinstance(outcome, InputError):
        raise InputError(str(outcome))
    return outcome


class GeometryCache:
    """Builds what `build_geometry` does, one orbit and one site at a time, and remembers each."""

    def __init__(self) -> None:
        self._site = functools.lru_cache(4096)(_build)
        self._craft = functools.lru_cache(32)(_build)
        self._fleet = functools.lru_cache(2)(self._sample)

    def ground(self, scenario: Scenario) -> Geometry:
        """Only the routes and warnings of this are the scenario's."""
        # The dates alone go first, so that a fault in them is never remembered as a site's.
        members = [(), *((site,) for site in scenario.sites)]
        parts = [_built(self._site(_part(scenario, sites=sites))) for sites in members]
        return _joined(parts, "routes", "warnings")

    def complete(self, scenario: Scenario, ground: Geometry) -> Geometry:
        """The presampled geometry, from the scenario's `ground`."""
        orbits = self._fleet(_part(scenario, scenario.spacecraft))
        warnings = tuple(dict.fromkeys(ground.warnings + orbits.warnings))
        return replace(orbits, routes=ground.routes, warnings=warnings)

    def _sample(self, fleet: _Part) -> Geometry:
        scenario = fleet.scenario
        parts = [_built(self._craft(_part(scenario, (craft,)))) for craft in scenario.spacecraft]
        joined = _joined(parts, "names", "trajectories", "facts", "warnings")
        return replace(joined, duration_s=min(part.duration_s for part in parts)).presampled()


def _joined(parts: list[Geometry], *names: str) -> Geometry:
    fields: dict[str, Any] = {
        name: tuple(item for part in parts for item in getattr(part, name)) for name in names
    }
    return replace(parts[0], **fields)
