"""Generated orbits, kept as SPK files named `KEY-CHECKSUM.bsp` with their figures as comments.

A fresh orbit is also read back from its file, so it cannot differ from a cached one.
"""

import contextlib
import functools
import hashlib
import json
import logging
import math
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from simcore.core.errors import InputError
from simcore.core.files import publish, sha256
from simcore.core.jit_cache import source_digest
from simcore.core.paths import cache_dir
from simcore.orbits import spice, spk
from simcore.orbits.piecewise import Piecewise
from simcore.physics.constants import DAY_S, HOUR_S

#: Beyond this, the entries used longest ago are removed, but none that was used in the last day.
CACHE_BYTES = 2 * 2**30
_FORMAT_VERSION = 1
_log = logging.getLogger("simcore")


def cached_orbit(
    generate: Callable[..., dict[str, Any]], start_et: float, end_et: float, *inputs: object
) -> Piecewise:
    """The orbit whose arcs `generate(keep, start_et, end_et, *inputs)` hands to `keep`.

    It returns the orbit's figures. The `repr` of `inputs` must say all about them.
    """
    key = _key(generate, start_et, end_et, inputs)
    folder = cache_dir("orbits")
    try:
        # Others who want the same orbit wait here, and then find it.
        with FileLock(folder / f"{key}.lock"):
            path = _find(folder, key)
            if not path:
                _log.info("Generating an orbit; it is kept for later runs.")
                _prune(folder)
                path = _write(folder, key, lambda keep: generate(keep, start_et, end_et, *inputs))
    except OSError as error:
        raise InputError(
            f"cannot keep the orbit in {folder} ({error.strerror}); "
            "free some space, or set SIMCORE_CACHE_DIR"
        ) from error
    return _read(path)


@functools.lru_cache(maxsize=64)
def _read(path: Path) -> Piecewise:
    """The file's name holds its checksum, so what is remembered cannot be stale."""
    source = "the generated orbit"
    facts = dict(json.loads(line) for line in spk.read_comments(path))
    impact_et = facts.pop("impact_et", math.inf)
    legs = spk.spk_legs(path, source, spk.read_summaries(path, source))
    return Piecewise(source, legs, facts, impact_et)


def _key(generate: Callable[..., Any], start_et: float, end_et: float, inputs: object) -> str:
    code = (_FORMAT_VERSION, generate.__name__, source_digest(generate.__module__))
    digest = hashlib.sha256(repr((code, float(start_et), float(end_et), inputs)).encode())
    # Whatever kernels are loaded, and however, only what they say matters.
    et = np.append(np.arange(start_et, end_et, DAY_S), end_et)
    for body in ("EARTH", "SUN"):
        digest.update(spice.body_position_km(body, et, "MOON_PA").tobytes())
    return digest.hexdigest()[:32]


def _name(key: str, path: Path) -> str:
    return f"{key}-{sha256(path)[:16]}.bsp"


def _find(folder: Path, key: str) -> Path | None:
    for path in sorted(folder.glob(f"{key}-*.bsp")):
        if path.name == _name(key, path):
            # Seldom, since a file that has been touched must be hashed again.
            with contextlib.suppress(OSError):
                if path.stat().st_mtime < time.time() - HOUR_S:
                    os.utime(path)
            return path
        path.unlink()
    return None


def _write(folder: Path, key: str, generate: Callable[[Any], dict[str, Any]]) -> Path:
    scratch = folder / f"{key}.{os.getpid()}.unfinished"
    try:
        scratch.unlink(missing_ok=True)
        with spk.spk_writer(scratch) as handle:
            facts = generate(lambda arc: spk.add_arcs(handle, [arc]))
            spk.add_comments(handle, [json.dumps(item) for item in facts.items()])
        path = folder / _name(key, scratch)
        publish(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
    return path


def _prune(folder: Path) -> None:
    # Another process may be pruning too, and nothing depends on the outcome.
    with contextlib.suppress(OSError):
        entries = sorted((path.stat().st_mtime, path) for path in folder.iterdir())
        total = sum(path.stat().st_size for _, path in entries)
        for used_at, path in entries:
            if used_at < time.time() - DAY_S - HOUR_S and (
                total > CACHE_BYTES or path.suffix != ".bsp"
            ):
                total -= path.stat().st_size
                path.unlink()
