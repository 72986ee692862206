"""Keeping an output off a scenario's own files."""

from collections.abc import Iterable
from pathlib import Path

from simcore.core.errors import InputError
from simcore.core.files import check_output
from simcore.core.types import PathLike
from simcore.scenario.model import Scenario


def check_output_of(
    scenario: Scenario, path: PathLike, force: bool, more_inputs: Iterable[Path] = ()
) -> Path:
    """`check_output`, but not even `force` replaces the scenario or a file that it reads."""
    target, own_file = Path(path), scenario._folder / Path(scenario._label).name
    inputs = filter(Path.is_file, [own_file, *scenario.input_files(), *more_inputs])
    if target.exists() and any(map(target.samefile, inputs)):
        raise InputError(f"{target} is one of the scenario's inputs; choose another output")
    return check_output(target, force)
