"""Any orbit file, told apart by its content and not by its name."""

import gzip
import json
import re
import shutil
import zlib
from pathlib import Path

from simcore.core.errors import InputError
from simcore.core.files import atomic_output, sha256
from simcore.core.paths import cache_dir
from simcore.core.text import read_text
from simcore.orbits.horizons import read_horizons
from simcore.orbits.oem import read_kvn, read_xml
from simcore.orbits.piecewise import Piecewise
from simcore.orbits.segments import Segment, join_segments
from simcore.orbits.spk import read_spk

_SPK_MARKS = (b"DAF/SPK", b"NAIF/DAF")


def read_orbit(path: Path, target: str | None, start_et: float, end_et: float) -> Piecewise:
    """An SPK, OEM or Horizons table, gzipped or not, that covers the span with no gap."""
    source = str(path)
    if spk := _as_spk(path):
        trajectory = read_spk(spk, source, target)
        trajectory.require(start_et, end_et)
        return trajectory
    return join_segments(source, _read_segments(source, read_text(path)), target, start_et, end_et)


def _as_spk(path: Path) -> Path | None:
    """The file itself or its unzipped copy, if it is an SPK."""
    try:
        with path.open("rb") as raw:
            zipped = raw.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=raw) if zipped else raw
            head = stream.read(8)
            if head.startswith((b"DAF", b"DAS")) and not head.startswith(_SPK_MARKS):
                raise InputError(
                    f"{path} is a SPICE file but no binary SPK; name an SPK, "
                    "converting a transfer file with NAIF's tobin"
                )
            if not head.startswith(_SPK_MARKS):
                return None
            if not zipped:
                return path
            copy = cache_dir("orbits") / f"unzipped-{sha256(path)[:32]}.bsp"
            with atomic_output(copy, force=True) as scratch, scratch.open("wb") as out:
                out.write(head)
                shutil.copyfileobj(stream, out)
            return copy
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file; get it again") from error
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); check the path") from error


def _read_segments(source: str, text: str) -> list[Segment]:
    segments = []
    if re.match(r"\s*\{", text):
        # Horizons' API wraps its table in JSON.
        try:
            text = str(json.loads(text).get("result"))
        except ValueError:
            raise InputError(f"{source} is broken JSON; get it again") from None
    if re.search(r"<(\w+:)?(oem|ndm)\b", text[:10_000], re.IGNORECASE):
        segments = read_xml(source, text)
    elif re.search(r"META_START|\$\$SOE", text, re.IGNORECASE):
        is_oem = re.search("META_START", text[:1_000_000], re.IGNORECASE)
        segments = (read_kvn if is_oem else read_horizons)(source, text)
    if not segments:
        raise InputError(
            f"{source} holds no orbit that simcore reads; give an SPK, a CCSDS OEM (KVN or XML) "
            "or a Horizons vector table with its header"
        )
    return segments
