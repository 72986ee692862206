"""SPK files. Segments like those that we write are interpolated here, and the rest by SPICE."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import spiceypy
from spiceypy.utils.exceptions import SpiceyError

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.hermite import Arc
from simcore.orbits.piecewise import Leg, Piecewise
from simcore.orbits.segments import choose_target

DEFAULT_NAIF_ID = -999
_MOON, _J2000, _HERMITE = 301, 1, 13
_COMMENT_LINES = 40
# Reading this many bytes for each call costs more than SPICE does.
_LARGEST_OWN_SEGMENT = 2**26


class Summary(NamedTuple):
    """A segment's descriptor; `first` and `last` count the file's 8-byte words from 1."""

    start_et: float
    stop_et: float
    body: int
    centre: int
    frame: int
    kind: int
    first: int
    last: int


@contextmanager
def _opened(path: Path, source: str) -> Iterator[int]:
    with spice.kernels():
        try:
            handle = spiceypy.dafopr(str(path))
            try:
                yield handle
            finally:
                spiceypy.dafcls(handle)
        except SpiceyError as error:
            raise InputError(f"{source} is a damaged SPK ({error.short}); get it again") from error


def read_summaries(path: Path, source: str) -> list[Summary]:
    summaries: list[Summary] = []
    words = path.stat().st_size // 8
    with _opened(path, source) as handle:
        spiceypy.dafbfs(handle)
        while spiceypy.daffna() and len(summaries) <= words:
            span_et, codes = spiceypy.dafus(spiceypy.dafgs(), 2, 6)
            summaries.append(Summary._make([*span_et.tolist(), *codes.tolist()]))
    if not summaries or not all(0 < s.first < s.last <= words for s in summaries):
        raise InputError(f"{source} is an empty or cut-short SPK; get it again")
    return summaries


def read_comments(path: Path) -> list[str]:
    with _opened(path, str(path)) as handle:
        count, lines, _ = spiceypy.dafec(handle, _COMMENT_LINES, 1000)
        return list(lines[:count])


def read_spk(path: Path, source: str, target: str | None) -> Piecewise:
    """The trajectory of the file's one spacecraft, or of `target`, a NAIF ID or name."""
    summaries = read_summaries(path, source)
    bodies = list(dict.fromkeys(summary.body for summary in summaries))
    if target is None:
        # Mission files often carry the planets too, whose IDs are below 1000.
        bodies = [body for body in bodies if not 0 <= body < 1000] or bodies
    else:
        with spice.kernels(), spiceypy.no_found_check():
            code, found = spiceypy.bods2c(target)
        target = str(code) if found else target
    body = int(choose_target(source, [str(body) for body in bodies], target))
    return Piecewise(source, spk_legs(path, source, [s for s in summaries if s.body == body]))


def spk_legs(path: Path, source: str, summaries: Sequence[Summary]) -> list[Leg]:
    """Legs that read the file when asked, so that a long orbit takes no memory."""
    return [
        Leg(s.start_et, s.stop_et, functools.partial(_evaluate, path, source, s)) for s in summaries
    ]


def _evaluate(path: Path, source: str, summary: Summary, et: Floats, columns: int) -> Floats:
    try:
        if arc := _own_arc(path, summary):
            values = arc.at(et, columns)
        else:
            # At its last instant a segment would yield to the next.
            inside_et = et.clip(summary.start_et, np.nextafter(summary.stop_et, -np.inf))
            with spice.kernels([path]):
                values = spice.body_states(str(summary.body), inside_et)[:, :columns]
    except OSError as error:
        raise InputError(f"cannot read {path} any more ({error.strerror}); run again") from error
    except SpiceyError as error:
        raise InputError(
            f"{source} gives body {summary.body} about centre {summary.centre} in frame "
            f"{summary.frame}, which SPICE cannot bring to the Moon ({error.short}); add the "
            "kernels that define them to campaign.kernels"
        ) from error
    if not np.isfinite(values).all():
        raise InputError(f"{source} holds states that are not numbers; get it again")
    return values


def _own_arc(path: Path, summary: Summary) -> Arc | None:
    size = summary.last - summary.first + 1
    if summary[3:6] != (_MOON, _J2000, _HERMITE) or 8 * size > _LARGEST_OWN_SEGMENT:
        return None
    with path.open("rb") as stream:
        order = ">" if b"BIG-IEEE" in stream.read(96) else "<"
        stream.seek(8 * (summary.first - 1), os.SEEK_SET)
        words = np.fromfile(stream, f"{order}f8", size)
    # The states, their epochs, every hundredth epoch, the window less one, and the count.
    window, count = words[-2] + 1, words[-1]
    whole = 2 <= window <= min(count, 14) and size == 7 * count + (count - 1) // 100 + 2
    if not whole or (window % 2 and window != count):
        return None
    rows = int(count)
    return Arc(words[6 * rows : 7 * rows], words[: 6 * rows].reshape(rows, 6), int(window))


@contextmanager
def spk_writer(path: Path) -> Iterator[int]:
    """The handle of a new SPK, for `add_arcs` and `add_comments`."""
    with spice.kernels():
        try:
            handle = spiceypy.spkopn(str(path), "simcore", 2000)
            try:
                yield handle
            finally:
                spiceypy.dafcls(handle)
        except SpiceyError as error:
            raise InputError(
                f"cannot write an SPK in {path.parent} ({error.short}); "
                "check the free space, and keep the path under 255 characters"
            ) from error


def add_arcs(handle: int, arcs: Iterable[Arc], naif_id: int = DEFAULT_NAIF_ID) -> None:
    """A segment of type 13 for each arc, about the Moon in J2000."""
    for et, states, window in arcs:
        degree = 2 * min(window, len(et)) - 1
        span = (et[0], et[-1], "simcore", degree, len(et))
        states, et = np.ascontiguousarray(states), np.ascontiguousarray(et)
        spiceypy.spkw13(handle, naif_id, _MOON, "J2000", *span, states, et)


def add_comments(handle: int, lines: Sequence[str]) -> None:
    """Lines of printable ASCII."""
    spiceypy.dafac(handle, list(lines))
