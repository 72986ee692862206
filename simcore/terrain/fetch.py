"""Downloading the catalogue's DEMs. Nothing else in simcore's terrain touches the network."""

import http.client
import logging
import shutil
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from simcore.core.errors import InputError
from simcore.core.files import atomic_output, sha256
from simcore.terrain.catalogue import Download, download_dir, product_named

TIMEOUT_S = 60.0
_log = logging.getLogger("simcore")


def fetch(
    name: str,
    *,
    mirror: str | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Download a product unless it is here and intact, and return the file to open as a DEM.

    Files go to `$SIMCORE_DEM_DIR`, or else the user's cache. `mirror` is the address of a folder
    that holds files of the same names. `force` allows replacing a file of the same name that has
    another checksum.
    """
    product = product_named(name)
    total, done = sum(file.size_mb for file in product.files), 0.0
    for file, path in zip(product.files, product.paths, strict=True):

        def report(share: float, before: float = done, size: float = file.size_mb) -> None:
            if progress:
                progress((before + share * size) / total)

        if path.is_file() and sha256(path) == file.sha256:
            _log.info("%s is here already", path.name)
        elif path.exists() and not force:
            raise InputError(f"{path} has the wrong checksum; pass --force to download it again")
        else:
            _download(
                file, f"{mirror.rstrip('/')}/{file.name}" if mirror else file.url, path, report
            )
        done += file.size_mb
        report(1.0)
    return product.paths[0]


def _download(file: Download, url: str, path: Path, report: Callable[[float], None]) -> None:
    """The file takes its name only once it is whole and its checksum is right."""
    if urlsplit(url).scheme not in ("http", "https"):
        raise InputError(f"{url} is not a web address; start it with https://")
    with atomic_output(path, force=True) as scratch:
        if shutil.disk_usage(path.parent).free < 1.1e6 * file.size_mb:
            raise InputError(
                f"{download_dir()} has no room for {file.size_mb:g} MB; "
                "free some, or set SIMCORE_DEM_DIR to another folder"
            )
        _log.info("Downloading %s (%g MB)", url, file.size_mb)
        with scratch.open("wb") as out:
            for block, share in _blocks(url, file):
                out.write(block)
                report(share)
        if (found := sha256(scratch)) != file.sha256:
            raise InputError(
                f"{url} has the checksum {found[:12]}…, not {file.sha256[:12]}…; try again, and if "
                "the product was revised, download it yourself and name the file under dem"
            )


def _blocks(url: str, file: Download) -> Iterator[tuple[bytes, float]]:
    """Each piece of a response, and the share of the whole that has come."""
    received, most = 0, 2e6 * file.size_mb + 1e6
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT_S) as response:
            promised = response.length
            while block := response.read(2**18):
                if not received and _is_page(block):
                    raise InputError(
                        f"{url} answered with a web page, not the file; it may have moved, so "
                        "look for it in a browser, or give --mirror"
                    )
                received += len(block)
                if received > most:
                    raise InputError(f"{url} is far over {file.size_mb:g} MB; check the address")
                yield block, min(received / (promised or 1e6 * file.size_mb), 1.0)
            if promised and received < promised:
                raise http.client.IncompleteRead(b"")
    except InputError:
        raise
    except urllib.error.HTTPError as error:
        raise InputError(
            f"{url} answered {error.code} {error.reason}; try later, or give --mirror"
        ) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        if received or isinstance(error, http.client.IncompleteRead):
            raise InputError(f"{url} was cut off after {received:,} bytes; try again") from None
        reason = getattr(error, "reason", error)
        raise InputError(f"cannot reach {url} ({reason}); check the network") from None


def _is_page(start: bytes) -> bool:
    text = start[:1024].lower()
    return text.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"html" in text
