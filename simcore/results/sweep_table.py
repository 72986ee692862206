"""A sweep's figures in memory: by case, and by site or spacecraft."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simcore.core.types import Floats

#: One case: `warnings`, and numbers by figure under each member of each of GROUPS.
Case = dict[str, Any]
#: `campaign` has a single member with no name.
GROUPS = ("campaign", "sites", "spacecraft")


def flatten(summary: Mapping[str, Any]) -> Case:
    """The numbers of a campaign's summary; `loss_budget_wh.dust` becomes `loss_budget_dust_wh`."""
    members = {"campaign": {"": {"duration_days": summary["campaign"]["duration_days"]}}}
    members |= {group: summary[group] for group in GROUPS[1:]}
    case: Case = {
        group: {name: dict(_numbers(figures)) for name, figures in members[group].items()}
        for group in GROUPS
    }
    return case | {"warnings": list(summary["warnings"])}


def _numbers(figures: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            # Only parts that simcore names itself can become the name of a variable.
            stem, _, unit = name.rpartition("_")
            for part, number in _numbers(value):
                if re.fullmatch(r"[a-z0-9_]+", part) and unit in ("h", "wh", "urad"):
                    yield f"{stem}_{part}_{unit}", number
        elif isinstance(value, int | float):
            yield name, value


def column(values: list[Any]) -> NDArray[Any]:
    """A key's values as numbers if they all are, and otherwise as they would be typed."""
    if all(type(value) in (int, float) and abs(value) < 2**63 for value in values):
        return np.array(values)
    return np.array([as_typed(value) for value in values], dtype=object)


def as_typed(value: Any) -> str:
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    return json.dumps(value, ensure_ascii=False)


@dataclass
class SweepTable:
    """NaN stands for a figure that a case does not have."""

    #: `keys`, `grid`, `distributions`, `samples` and, with distributions, `sampler` and `seed`.
    plan: dict[str, Any]
    settings: dict[str, NDArray[Any]]
    finished: NDArray[np.bool_]
    #: Why each case failed; empty for one that did not.
    reasons: list[str]
    warnings: list[list[str]]
    #: Each case's scenario, input files and code, hashed.
    digests: list[str]
    #: By group, member and figure, the value in each case.
    figures: dict[str, dict[str, dict[str, Floats]]] = field(
        default_factory=lambda: {group: {} for group in GROUPS}
    )

    @classmethod
    def empty(cls, plan: dict[str, Any], settings: list[dict[str, Any]]) -> Self:
        count = len(settings)
        columns = {key: column([case[key] for case in settings]) for key in plan["keys"]}
        return cls(plan, columns, np.zeros(count, bool), [""] * count, [[]] * count, [""] * count)

    def __len__(self) -> int:
        return len(self.finished)

    @property
    def shape(self) -> tuple[int, ...]:
        """Cases as an array over the grid's keys, and then the samples."""
        return (*map(len, self.plan["grid"].values()), self.plan["samples"])

    def put(self, index: int, case: Case) -> None:
        self.finished[index], self.reasons[index] = True, ""
        self.warnings[index] = case["warnings"]
        for group in GROUPS:
            for member, figures in case[group].items():
                columns = self.figures[group].setdefault(member, {})
                for name, value in figures.items():
                    if name not in columns:
                        columns[name] = np.full(len(self), np.nan)
                    columns[name][index] = value

    def get(self, index: int) -> Case:
        case: Case = {"warnings": self.warnings[index]}
        for group in GROUPS:
            rows = {
                member: {k: float(v[index]) for k, v in columns.items() if not np.isnan(v[index])}
                for member, columns in self.figures[group].items()
            }
            case[group] = {member: row for member, row in rows.items() if row}
        return case

    def names(self, group: str) -> list[str]:
        """The figures that any member of the group has."""
        return list(dict.fromkeys(name for own in self.figures[group].values() for name in own))

    def values(self, group: str, member: str, name: str) -> Floats:
        """One figure in every case."""
        columns = self.figures[group][member]
        values = columns.get(name, np.full(len(self), np.nan))
        if re.fullmatch(r"time_\w+_h", name):
            # A summary leaves out the states in which no time was spent.
            present = np.any([~np.isnan(other) for other in columns.values()], axis=0)
            return np.where(present & np.isnan(values), 0.0, values)
        return values

    def common_warnings(self) -> list[tuple[str, int]]:
        """One of each kind of warning, whatever its numbers, and how many cases gave it."""
        examples: dict[str, str] = {}
        counts: Counter[str] = Counter()
        for messages in self.warnings:
            kinds = {re.sub(r"\d[\d.,]*", "0", message): message for message in messages}
            examples = kinds | examples
            counts.update(kinds.keys())
        return [(examples[kind], count) for kind, count in counts.most_common()]
