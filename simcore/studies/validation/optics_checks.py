"""The paper's tables and claims on arrays, beam quality and pointing."""

from collections.abc import Iterator

from simcore.studies.validation import array_tables, pointing_tables
from simcore.studies.validation.rows import Table


def tables() -> Iterator[Table]:
    yield from pointing_tables.tables()
    yield from array_tables.tables()
