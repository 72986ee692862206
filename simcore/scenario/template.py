"""Starting a scenario of one's own."""

import shutil
from pathlib import Path

from simcore.core.errors import InputError, suggest
from simcore.core.files import atomic_output, check_output
from simcore.core.types import PathLike
from simcore.scenario.load import load_scenario, ready_scenarios

TEMPLATE = Path(__file__).with_suffix(".toml")


def init_scenario(
    output: PathLike = "scenario.toml", *, ready: str | None = None, force: bool = False
) -> Path:
    """Write a commented scenario that runs as it stands, and return its path.

    `ready` names a ready scenario to copy instead, with the files that it reads.
    `force` allows replacing files.
    """
    target, source = Path(output), TEMPLATE
    if ready is not None:
        known, name = ready_scenarios(), ready.lower().removesuffix(".toml")
        if name not in known:
            raise InputError(f"no ready scenario is named {ready!r}; {suggest(name, known)}")
        source = known[name]
    copies = {check_output(target, force): source}
    for path in load_scenario(source).input_files():
        if path.is_relative_to(source.parent):
            beside = target.parent / path.relative_to(source.parent)
            if not (beside.is_file() and beside.read_bytes() == path.read_bytes()):
                copies[check_output(beside, force)] = path
    for copy, original in copies.items():
        with atomic_output(copy, force) as scratch:
            shutil.copyfile(original, scratch)
    return target
