"""Finds the modules of checks, and runs them."""

import pkgutil
from collections.abc import Iterable
from importlib import import_module

from simcore.core.errors import InputError, suggest
from simcore.studies import validation
from simcore.studies.validation.rows import Table

_SUFFIX = "_checks"


def groups() -> list[str]:
    """The names of the modules of checks, without their suffix."""
    names = (found.name for found in pkgutil.iter_modules(validation.__path__))
    return sorted(name.removesuffix(_SUFFIX) for name in names if name.endswith(_SUFFIX))


def tables_of(group: str) -> list[Table]:
    """Compute one module's tables."""
    if group not in groups():
        raise InputError(f"no checks are named {group!r}; {suggest(group, groups())}")
    return list(import_module(f"{validation.__name__}.{group}{_SUFFIX}").tables())


def faults(tables: Iterable[Table]) -> list[str]:
    """A line for each row that fails."""
    return [
        f"{table.title}: {row.quantity} = {row.computed} {row.fault}"
        for table in tables
        for row in table.rows
        if row.fault
    ]
