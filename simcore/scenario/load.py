"""From a TOML file, a ready scenario's name or a mapping to a Scenario."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from simcore.core.errors import InputError, suggest
from simcore.core.paths import data_dir
from simcore.core.text import read_text
from simcore.core.types import PathLike
from simcore.scenario.base import Table, choice
from simcore.scenario.inherit import Document, heirs, resolve
from simcore.scenario.messages import describe, describe_syntax
from simcore.scenario.model import Scenario
from simcore.scenario.overrides import apply_overrides
from simcore.scenario.spacecraft import MAX_SPACECRAFT, Constellation

ScenarioLike = Scenario | PathLike | Mapping[str, Any]
Model = TypeVar("Model", bound=BaseModel)

MAX_SCENARIO_BYTES = 2**24
_DEEPEST = 20
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class _Patterns(Table):
    constellations: tuple[Constellation, ...]


def ready_scenarios() -> dict[str, Path]:
    """The scenarios that ship with simcore, by name."""
    return {path.stem: path for path in sorted(data_dir("configs").glob("*.toml"))}


def find_scenario(source: PathLike) -> Path:
    """A scenario file, from its path or its ready name."""
    path, ready = Path(source), ready_scenarios()
    if path.is_file():
        return path
    name = str(source).lower().removesuffix(".toml")
    if name in ready:
        return ready[name]
    fix = "check the path" if path.suffix or len(path.parts) > 1 else suggest(name, ready)
    raise InputError(f"{source} is neither a file nor a ready scenario; {fix}")


def load_scenario(source: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario.

    `source` is a path, a ready scenario's name, a mapping laid out like the TOML, or a Scenario.
    `overrides` maps dotted keys to values, such as `{"transmitter.aperture_m": 4}` or
    `{"sites.rim.mast_m": 10}`; `None` removes a key or table.
    """
    if isinstance(source, Scenario):
        if not overrides:
            return source
        document = source._document or source.model_dump(exclude_unset=True)
        folder, label = source._folder, source._label
    elif isinstance(source, Mapping):
        document, folder, label = dict(source), Path.cwd(), "scenario"
    else:
        path = find_scenario(source)
        document, folder, label = _read(path), path.absolute().parent, str(source)
    document = _normalised(document, label)
    changes = {
        key: _normalised({key.rpartition(".")[2].strip(): value}, label).popitem()[1]
        for key, value in (overrides or {}).items()
    }
    apply_overrides(document, changes)

    def validated(model: type[Model], resolved: Document) -> Model:
        try:
            return model.model_validate(resolved, context={"folder": folder})
        except ValidationError as error:
            raise InputError(f"{label}: {describe(error, document, resolved)}") from None

    patterns = validated(_Patterns, {"constellations": heirs(document, "constellations")})
    if sum(each.count for each in patterns.constellations) > MAX_SPACECRAFT:
        raise InputError(f"{label}: constellations hold over {MAX_SPACECRAFT}; lower a count")
    scenario = validated(Scenario, resolve(document, patterns.constellations))
    scenario._document, scenario._folder, scenario._label = document, folder, label
    return scenario


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it is, `none` to remove a key, else a string."""
    text, words = text.strip(), {"none": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        # TOML has no .5 or 5., but people do.
        return float(text) if _DECIMAL.fullmatch(text) else text
    # Without this, a name such as `1 # east` would lose its tail as a comment.
    return text if "#" in text and not isinstance(value, str | list | dict) else value


def _read(path: Path) -> Document:
    if path.suffix.lower() in (".h5", ".hdf5"):
        raise InputError(f"{path} is a result, not a scenario; name a TOML file")
    if path.stat().st_size > MAX_SCENARIO_BYTES:
        raise InputError(f"{path} is over 16 MiB, too large for a scenario; name a TOML file")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}{describe_syntax(error, text)}") from None


def _normalised(value: Any, label: str, depth: int = 0) -> Any:
    """A deep copy of plain values, with keys in lower case."""
    if depth > _DEEPEST:
        raise InputError(f"{label}: tables or lists are nested over {_DEEPEST} deep; flatten them")
    if isinstance(value, Mapping):
        keys = [str(key).lower() for key in value]
        if len(set(keys)) < len(keys):
            raise InputError(f"{label}: {max(keys, key=keys.count)!r} stands twice; remove one")
        items = (_normalised(item, label, depth + 1) for item in value.values())
        table = dict(zip(keys, items, strict=True))
        if isinstance(table.get("kind"), str):
            table["kind"] = choice(table["kind"])
        return table
    if isinstance(value, list | tuple):
        return [_normalised(item, label, depth + 1) for item in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
