"""Reading a result a block at a time, so that memory does not grow with the file."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.core.types import Floats
from simcore.results.format import TABLES
from simcore.results.result import Result

BLOCK_ROWS = 2**18


class Envelope(NamedTuple):
    """A series in bins; bin `k` runs from `edges_s[k]` to `edges_s[k + 1]`."""

    edges_s: Floats
    low: Floats
    mean: Floats
    high: Floats


def record_count(result: Result) -> int:
    """The length of every time series."""
    with result._open() as file:
        return len(file["time"])


def is_recorded(result: Result, name: str, column: int) -> bool:
    """Whether the site or spacecraft at index `column` has this series."""
    with result._open() as file:
        return name in file and not np.isnan(file[name][0, column])


def series_blocks(
    result: Result, names: Sequence[str], column: int, records: range | None = None
) -> Iterator[tuple[int, list[Floats]]]:
    """Each block's first record, and its values of each series, for one site or spacecraft."""
    records = range(record_count(result)) if records is None else records
    with result._open() as file:
        for first in records[::BLOCK_ROWS]:
            rows = slice(first, min(first + BLOCK_ROWS, records.stop))
            yield first, [file[name][rows, column].astype(float) for name in names]


def envelope(
    result: Result, name: str, column: int, bins: int = 900, records: range | None = None
) -> Envelope | None:
    """The least, mean and greatest value in at most `bins` bins; None if it was not recorded."""
    if not is_recorded(result, name, column):
        return None
    records = range(record_count(result)) if records is None else records
    starts = np.array(records[:: -(-len(records) // bins)])
    low, high = np.full(len(starts), np.inf), np.full(len(starts), -np.inf)
    total = np.zeros(len(starts))
    for first, (values,) in series_blocks(result, [name], column, records):
        touched = slice(
            np.searchsorted(starts, first, "right") - 1,
            np.searchsorted(starts, first + len(values)),
        )
        cuts = np.maximum(starts[touched] - first, 0)
        low[touched] = np.minimum(low[touched], np.minimum.reduceat(values, cuts))
        high[touched] = np.maximum(high[touched], np.maximum.reduceat(values, cuts))
        total[touched] += np.add.reduceat(values, cuts)
    campaign, edges = result.summary["campaign"], np.append(starts, records.stop)
    edges_s = np.minimum(edges * campaign["record_s"], campaign["duration_days"] * 86400.0)
    mean = total / np.diff(edges)
    if name.endswith("_w"):
        # A power in a short last record is stored as if the record were whole.
        mean = total * campaign["record_s"] / np.diff(edges_s)
        low, high = np.minimum(low, mean), np.maximum(high, mean)
        low[-1] = mean[-1] if edges[-1] - edges[-2] == 1 else low[-1]
    return Envelope(edges_s, low, mean, high)


def table_blocks(result: Result, name: str) -> Iterator[dict[str, NDArray[Any]]]:
    """A table's columns as stored: in no order, with indices in place of names."""
    with result._open() as file:
        table = file[name]
        # A file from an earlier release lacks the columns added since.
        keys = [key for key in TABLES[name] if key in table]
        for first in range(0, len(table["start_s"]), BLOCK_ROWS):
            yield {key: table[key][first : first + BLOCK_ROWS] for key in keys}


def daily_energy_wh(result: Result, column: int) -> Floats:
    """A site's energy in each day from the start; the last day may be short."""
    with result._open() as file:
        return np.asarray(file["daily_energy_wh"][:, column], float)
