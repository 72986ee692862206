"""The cases of a sweep: every point of the grid, with every random sample."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.core.errors import InputError, suggest
from simcore.core.types import Floats
from simcore.studies.cases.values import MAX_CASES, Distribution, plain, read_values

DEFAULT_SAMPLES = 256
_SAMPLERS = {"sobol": "Sobol", "halton": "Halton", "latin-hypercube": "LatinHypercube"}


@dataclass(frozen=True)
class Plan:
    """Cases run through the samples fastest, and the grid's first key slowest."""

    grid: dict[str, list[Any]]
    drawn: dict[str, list[Any]]
    #: What the result file says of the plan.
    record: dict[str, Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.grid.values()), self.record["samples"])

    def __len__(self) -> int:
        return math.prod(self.shape)

    def settings(self, case: int) -> dict[str, Any]:
        """The case's overrides, in the order given, since a later one may reach into an earlier."""
        *point, sample = np.unravel_index(case, self.shape)
        chosen = {key: self.grid[key][at] for key, at in zip(self.grid, point, strict=True)}
        chosen |= {key: values[sample] for key, values in self.drawn.items()}
        return {key: chosen[key] for key in self.record["keys"]}


def make_plan(vary: Mapping[str, Any], samples: int | None, seed: int, sampler: str) -> Plan:
    """Refuses what is malformed or too large; the keys are checked against a scenario later."""
    if not vary:
        raise InputError("nothing is varied; add a key, as in --vary transmitter.aperture_m=1,2,4")
    if sampler not in _SAMPLERS:
        raise InputError(f"--sampler is {sampler!r}; {suggest(sampler, _SAMPLERS)}")
    if not 0 <= seed < 2**63:
        raise InputError(f"--seed is {seed}; make it a whole number from 0 up")
    read = {key: read_values(key, given) for key, given in vary.items()}
    grid = {key: values for key, values in read.items() if isinstance(values, list)}
    random = {key: values for key, values in read.items() if isinstance(values, Distribution)}
    if samples is not None and not random:
        raise InputError("--samples needs a distribution; add one, as in --vary 'KEY=uniform(1,2)'")
    if samples is not None and samples < 2:
        raise InputError(f"--samples is {samples}; make it at least 2")
    samples = int(samples or (DEFAULT_SAMPLES if random else 1))
    if (cases := math.prod(map(len, grid.values())) * samples) > MAX_CASES:
        raise InputError(
            f"the sweep has {cases:,} cases, over the limit of {MAX_CASES:,}; "
            "use fewer values or samples, or sample a distribution in place of a grid"
        )
    record = {
        "keys": list(read),
        "grid": grid,
        "distributions": {key: each.text for key, each in random.items()},
        "samples": samples,
    }
    if not random:
        return Plan(grid, {}, record)
    columns = _probabilities(sampler, len(random), samples, seed).T
    drawn = {
        key: [plain(key, value) for value in each.quantiles(column)]
        for (key, each), column in zip(random.items(), columns, strict=True)
    }
    return Plan(grid, drawn, record | {"sampler": sampler, "seed": int(seed)})


def _probabilities(sampler: str, keys: int, samples: int, seed: int) -> Floats:
    from scipy.stats import qmc  # slow to import, and a grid does not need it

    with warnings.catch_warnings():
        # Any count is sound; a power of two is only more even.
        warnings.filterwarnings("ignore", "The balance properties")
        points = getattr(qmc, _SAMPLERS[sampler])(keys, seed=seed).random(samples)
    # At 0 or 1 an unbounded distribution is infinite.
    return np.asarray(points.clip(1e-12, 1.0 - 1e-12))
