"""CCSDS Orbit Ephemeris Messages: KVN and XML in, KVN out."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from xml.parsers import expat

from simcore.core.errors import InputError
from simcore.orbits.epochs import read_epoch, tdb_text
from simcore.orbits.hermite import Arc
from simcore.orbits.segments import Segment, read_number

_COMPONENTS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
# Up to the end of the time of day, whose fraction may follow a decimal comma.
_CLOCK = re.compile(
    r".*?\d:\d\d(?::\d\d(?:,\d+(?=[\s;Z+-]))?)?[^\s,;]*(?: (?:[AP]M|UTC))?", re.IGNORECASE
)


def _segment(meta: Mapping[str, str]) -> Segment:
    for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
        if not meta.get(key):
            raise InputError(f"the segment's metadata lacks {key}; add it")
    start, stop = (meta.get(key) for key in ("USEABLE_START_TIME", "USEABLE_STOP_TIME"))
    return Segment(
        meta.get("OBJECT_NAME", ""),
        meta["CENTER_NAME"],
        meta["REF_FRAME"],
        meta["TIME_SYSTEM"],
        read_epoch(start) if start else None,
        read_epoch(stop) if stop else None,
    )


def read_kvn(source: str, text: str) -> list[Segment]:
    """The segments of a keyword = value message. Accelerations and covariances are skipped."""
    segments: list[Segment] = []
    meta: dict[str, str] = {}
    part, number = "header", 0
    try:
        for number, found in enumerate(re.finditer("^.*", text, re.MULTILINE), start=1):
            line = found[0].replace('"', "").strip().strip(",;\t ")
            word = line.upper()
            if not line or word.startswith(("COMMENT", "#")):
                continue
            if word == "META_START":
                part, meta = "meta", {}
            elif word == "META_STOP":
                part = "states"
                segments.append(_segment(meta))
            elif word.startswith(("COVARIANCE_", "CCSDS_OEM_VERS")):
                part = "header"
            elif part == "meta":
                key, _, value = line.partition("=")
                meta[key.strip(",;\t ").upper()] = value.strip().strip(",;\t ")
            elif part == "states":
                segments[-1].add(number, *_state_line(line))
        if part == "meta":
            raise InputError("META_START has no META_STOP; add it before the states")
    except InputError as error:
        raise InputError(f"{source}, line {number}: {error}") from error
    return segments


def _state_line(line: str) -> tuple[tuple[float, float], list[float]]:
    epoch, *cells = line.split()
    if len(cells) not in (6, 9) or ":" not in epoch or "," in line or ";" in line:
        found = _CLOCK.match(line)
        epoch = found[0] if found else re.split(r"[\s,;]", line)[0]
        rest = line[len(epoch) :].strip()
        # A comma separates only if it also follows the epoch; otherwise it is a decimal mark.
        cells = re.findall(r"[^\s,]+" if rest.startswith(",") else r"[^\s;]+", rest)
    if len(cells) not in (6, 9):
        raise InputError(
            f"{line[:40]!r} is not a state; give an epoch, then x, y, z in km and their rates"
        )
    return read_epoch(epoch), [read_number(cell) for cell in cells[:6]]


def read_xml(source: str, text: str) -> list[Segment]:
    """The segments of an XML message, read as a stream so that no tree is held in memory."""
    segments: list[Segment] = []
    values: dict[str, str] = {}
    pieces: list[str] = []
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].upper()
        pieces.clear()
        if name in ("METADATA", "STATEVECTOR"):
            values.clear()
        units = attributes.get("units", "km")
        if name in _COMPONENTS and units.lower() not in ("km", "km/s"):
            raise InputError(f"{name} is in {units}; an OEM holds km and km/s")

    def end(tag: str) -> None:
        name = tag.rpartition(":")[2].upper()
        values[name] = "".join(pieces).strip()
        if name == "METADATA":
            segments.append(_segment(values))
        elif name == "STATEVECTOR":
            missing = [key for key in ("EPOCH", *_COMPONENTS) if key not in values]
            if missing or not segments:
                raise InputError(f"a stateVector lacks {(*missing, 'metadata')[0]}; add it")
            state = [read_number(values[key]) for key in _COMPONENTS]
            segments[-1].add(parser.CurrentLineNumber, read_epoch(values["EPOCH"]), state)

    def entity(*_: object) -> None:
        raise InputError("an OEM declares no entities; remove the DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, entity
    skipped = text.count("\n", 0, text.index("<"))
    try:
        parser.Parse(text[text.index("<") :], True)
    except (InputError, expat.ExpatError) as error:
        problem = error if isinstance(error, InputError) else "the XML is broken; export it again"
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber + skipped}: {problem}"
        ) from error
    return segments


def write_oem(path: Path, name: str, arcs: Iterable[Arc]) -> None:
    """A segment for each arc, about the Moon in ICRF and TDB. `name` is printable ASCII."""
    with path.open("w", encoding="ascii", newline="\n") as out:
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
        out.write(f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {now}\nORIGINATOR = SIMCORE\n")
        for arc in arcs:
            epochs = tdb_text(arc.et)
            meta = {
                "OBJECT_NAME": name,
                "OBJECT_ID": name,
                "CENTER_NAME": "MOON",
                "REF_FRAME": "ICRF",
                "TIME_SYSTEM": "TDB",
                "START_TIME": epochs[0],
                "STOP_TIME": epochs[-1],
                "INTERPOLATION": "HERMITE",
                "INTERPOLATION_DEGREE": 2 * min(arc.window, len(epochs)) - 1,
            }
            lines = "".join(f"{key} = {value}\n" for key, value in meta.items())
            out.write(f"\nMETA_START\n{lines}META_STOP\n\n")
            row = "{} {:.8f} {:.8f} {:.8f} {:.12f} {:.12f} {:.12f}\n"
            out.writelines(
                row.format(epoch, *state)
                for epoch, state in zip(epochs, arc.states.tolist(), strict=True)
            )
