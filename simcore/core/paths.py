"""Where the shipped data and the cache live."""

import os
import tempfile
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent.parent


def data_dir(name: str) -> Path:
    """`kernels`, `dem` or `configs`: inside an installed wheel, beside the package in a clone."""
    installed = PACKAGE / "data" / name
    return installed if installed.is_dir() else PACKAGE.parent / name


def cache_dir(name: str) -> Path:
    """A writable cache folder, never inside the install, which may be read-only."""
    root = os.environ.get("SIMCORE_CACHE_DIR") or platformdirs.user_cache_dir("simcore")
    folder = Path(root) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _scratch(name)
    return folder if os.access(folder, os.W_OK) else _scratch(name)


_private: list[tempfile.TemporaryDirectory[str]] = []


def _scratch(name: str) -> Path:
    # The cache holds machine code, so a guessable name in a shared folder would be unsafe.
    if not _private:
        _private.append(tempfile.TemporaryDirectory(prefix="simcore-"))
    folder = Path(_private[0].name) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
