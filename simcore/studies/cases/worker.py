"""One case, wherever it runs."""

import functools
import hashlib
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from simcore.campaign.geometry import Geometry
from simcore.campaign.run import summarize_on
from simcore.campaign.summary import Figures
from simcore.core.errors import InputError
from simcore.core.jit_cache import source_digest
from simcore.core.version import __version__
from simcore.scenario.model import Scenario
from simcore.studies.cases.sharing import GeometryCache, relocated

#: A case's summary, or why it failed.
Outcome = Figures | str


@dataclass(frozen=True)
class Shared:
    """What a group of cases needs beside their scenarios. With no tracks, a worker makes them."""

    geometry: Geometry
    #: Contents by the submitter's path, for a worker that cannot see them.
    files: dict[Path, bytes] = field(default_factory=dict)


def code_version() -> str:
    """Changes with anything in simcore that can change a result."""
    return f"{__version__} ({source_digest(__name__)})"


def reason_for(error: Exception) -> str:
    """One line on why a case failed."""
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


@functools.cache
def _own_cache() -> GeometryCache:
    return GeometryCache()


@functools.cache
def _own_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="simcore-")


def _written(name: str, contents: bytes) -> Path:
    """A lasting copy, so that what is cached by a file's path stays cached from case to case."""
    folder = Path(_own_folder().name) / hashlib.sha256(contents).hexdigest()[:32]
    if not (folder / name).exists():
        folder.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as scratch:
            scratch.write(contents)
        Path(scratch.name).replace(folder / name)
    return folder / name


def run_case(scenario: Scenario, shared: Shared, version: str) -> Outcome:
    """Raises only if this worker can run no case at all."""
    if version != code_version():
        raise InputError(
            f"a worker has simcore {code_version()} and this machine {version}; "
            "install the same on both"
        )
    places = {path: _written(path.name, contents) for path, contents in shared.files.items()}

    def as_submitted(text: str) -> str:
        for there, here in places.items():
            text = text.replace(str(here), str(there))
        return text

    try:
        geometry = shared.geometry
        if not geometry.sampled:
            geometry = _own_cache().complete(scenario, geometry)
        summary = summarize_on(relocated(scenario, places) if places else scenario, geometry)
    except Exception as error:
        return as_submitted(reason_for(error))
    return summary | {"warnings": [as_submitted(text) for text in summary["warnings"]]}
