"""Vector tables from JPL Horizons: text or CSV, labelled or not, equatorial or ecliptic."""

import csv
import math
import re
from collections.abc import Iterator

from simcore.core.errors import InputError
from simcore.orbits.epochs import read_epoch
from simcore.orbits.segments import Segment, read_number
from simcore.physics.constants import AU_M, DAY_S

# Kilometres in the unit of length, and seconds in the unit of time.
_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, DAY_S), "AU-D": (AU_M / 1e3, DAY_S)}
_CLOCKS = {"TDB": "TDB", "CT": "TDB", "TT": "TT", "UT": "UTC", "UTC": "UTC"}
_DATE = re.compile(r"A\.D\.\s*(\S+\s+\d+:\d\d(?::\d\d(?:[.,]\d+)?)?)(?:\s+(?:TDB|CT|TT|UTC?)\b)?")
_JULIAN = re.compile(r"\s*(2\d{6})(?:[.,](\d+))?(?![\d.E])")
_LABEL = re.compile(r"[A-Z_]*\s*=")
_J2000_JD = 2_451_545


def read_horizons(source: str, text: str) -> list[Segment]:
    """A segment for each table between $$SOE and $$EOE."""
    segments, at = [], 0
    text = text.upper()
    while (start := text.find("$$SOE", at)) >= 0:
        stop = text.find("$$EOE", start)
        if stop < 0:
            raise InputError(f"{source} ends before $$EOE, so it was cut short; get it again")
        header, number = text[at:start], 0
        try:
            segment, (unit_km, unit_s), skipped = _read_header(header)
            scales = [unit_km] * 3 + [unit_km / unit_s] * 3
            first_line = text.count("\n", 0, start) + 1
            for number, epoch, cells in _records(text[start + 5 : stop], first_line):
                if len(cells) < skipped + 6:
                    raise InputError("a state lacks its velocity; ask Horizons for VEC_TABLE=2")
                state = [read_number(cell) for cell in cells[skipped : skipped + 6]]
                moment = read_epoch(epoch) if isinstance(epoch, str) else epoch
                segment.add(number, moment, [a * b for a, b in zip(state, scales, strict=True)])
        except InputError as error:
            raise InputError(f"{source}{f', line {number}' if number else ''}: {error}") from error
        segments.append(segment)
        at = stop
    return segments


def _read_header(header: str) -> tuple[Segment, tuple[float, float], int]:
    """An empty segment, the units, and how many numbers come before x."""

    def entry(key: str, default: str = "") -> str:
        found = re.findall(rf'^[ "]*{key}\s*:\s*([^{{\n]*)', header, re.MULTILINE)
        if not (found or default):
            raise InputError(
                f"its header lacks '{key.capitalize()}'; save the whole of Horizons' output"
            )
        return str(found[-1]).strip(' \t,;"') if found else default

    kind = entry("OUTPUT TYPE", "GEOMETRIC" if "OUTPUT UNITS" in header else "NO VECTORS")
    if not kind.startswith("GEOMETRIC") or "ELEMENTS" in kind:
        raise InputError(
            f"its output type is '{kind.lower()}'; ask Horizons for a vector table of geometric "
            "states (EPHEM_TYPE=VECTORS, VEC_CORR=NONE), and keep its header"
        )
    if (site := entry("CENTER-SITE NAME", "BODY CENTER")) not in ("BODY CENTER", "GEOCENTRIC"):
        raise InputError(f"it is centred on the site {site}; ask Horizons for CENTER=500@301")
    if (units := entry("OUTPUT UNITS").split(",")[0]) not in _UNITS:
        raise InputError(f"its units are {units}; ask Horizons for OUT_UNITS=KM-S")
    centre = entry("CENTER BODY NAME")
    code = re.search(r"\((-?\d+)\)$", centre)
    # Older tables name the plane on a line of its own.
    frame = f"{entry('REFERENCE FRAME')} {entry('COORDINATE SYSTE?M', ' ')}".strip()
    if "OF DATE" not in frame and ("ICRF" in frame or "J2000" in frame):
        frame = "ECLIPJ2000" if "ECLIPTIC" in frame else "ICRF"
    clock = re.search(r"\bJD(TDB|CT|TT|UTC?)\b|CALENDAR DATE \((\w+)", header)
    system = (clock[1] or clock[2]) if clock else entry("START TIME").split()[-1]
    segment = Segment(
        entry("TARGET BODY NAME", "TARGET").split(" (")[0],
        code[1] if code else centre,
        frame,
        _CLOCKS.get(system, system),
    )
    has_delta_t = re.search(r"\bDEL(TA)?[-_]T\b", "".join(header.rsplit("\n", 8)[1:]))
    return segment, _UNITS[units], int(bool(has_delta_t))


def _records(
    table: str, first_line: int
) -> Iterator[tuple[int, str | tuple[float, float], list[str]]]:
    """Each state's line, epoch and numbers. The calendar date is exact more often than the JD."""
    record: tuple[int, str | tuple[float, float], list[str]] | None = None
    for number, line in enumerate(table.split("\n"), start=first_line):
        if re.search(r",\s*[A-Z\"]|,\s|\.\d+(E[+-]\d+)?,", line) and ";" not in line:
            line = " ".join(next(csv.reader([line], skipinitialspace=True)))
        line = line.replace(";", " ").replace('"', " ")
        date, julian = _DATE.search(line), _JULIAN.match(line)
        if date or (julian and (not record or len(record[2]) >= 3)):
            if record:
                yield record
            if date:
                record, line = (number, date[1], []), line[date.end() :]
            elif julian:
                days = int(julian[1]) - _J2000_JD
                part = float(f"0.{julian[2] or 0}") + 0.5
                epoch = (days + math.floor(part) - 0.5) * DAY_S, part % 1.0 * DAY_S
                record, line = (number, epoch, []), line[julian.end() :]
        if record:
            record[2].extend(cell for cell in _LABEL.sub(" ", line).split() if cell.strip(","))
    if record:
        yield record
