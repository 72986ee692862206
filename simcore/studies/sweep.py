"""A scenario run over a grid of values, over random samples, or both."""

import logging
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from simcore.campaign.run import provenance
from simcore.core.errors import InputError, SimcoreWarning, warn
from simcore.core.files import check_output, sha256
from simcore.core.types import PathLike
from simcore.results.sweep import SweepResult
from simcore.results.sweep_file import read_sweep, write_csv, write_sweep
from simcore.results.sweep_table import SweepTable, flatten
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.scenario.outputs import check_output_of
from simcore.studies.cases.journal import Journal, open_journal
from simcore.studies.cases.plan import Plan, make_plan
from simcore.studies.cases.pools import Pool
from simcore.studies.cases.runner import Job, Runner, open_pool
from simcore.studies.cases.sharing import Keys, digest, keys_of
from simcore.studies.cases.worker import code_version

#: Cases times sites and spacecraft; the figures of all are held in memory.
MAX_SWEEP_ROWS = 1_000_000
#: Warnings that are repeated to the user; the file has them all.
_WARNINGS = 5
_REFUSALS = 1000
# Starting processes costs about as much as this many steps, and a case's set-up this many.
_PROCESS_STEPS, _CASE_STEPS = 1e8, 1e6
_log = logging.getLogger("simcore")


def sweep(
    scenario: ScenarioLike,
    output: PathLike,
    *,
    vary: Mapping[str, Any],
    samples: int | None = None,
    seed: int = 0,
    sampler: str = "sobol",
    workers: int | None = None,
    scheduler: Any = None,
    force: bool = False,
    resume: bool = False,
    progress: Callable[[float], None] | None = None,
) -> SweepResult:
    """Run every case, and write an HDF5 file and, beside it, a CSV.

    `vary` maps dotted keys to a list of values, a frozen scipy distribution, or text as on the
    command line. Lists make a grid, and each of its points gets the same `samples` draws.
    `scheduler` is a Dask scheduler's address or file, or a client or cluster; without it the
    cases run in `workers` processes, by default one a core. An interrupted sweep goes on where
    it stopped; `resume` also keeps the cases of a finished `output`, and adds the rest to it.
    """
    base, plan = load_scenario(scenario), make_plan(vary, samples, seed, sampler)
    target, csv_path = Path(output), companion(output, ".csv")
    extends = resume and not force and target.is_file()
    for path in (target, csv_path):
        check_output(path, force or extends)
    with ExitStack() as held:
        first = _some_valid_case(base, plan)
        journal = held.enter_context(open_journal(target))
        # Opened now, so that the workers start while the cases are being checked.
        pool = held.enter_context(closing(_pool_for(first, plan, workers, scheduler)))
        table = SweepTable.empty(plan.record, [plan.settings(case) for case in range(len(plan))])
        survey = _survey(base, plan, table)
        for path in (target, csv_path):
            check_output_of(base, path, force or extends, survey.files)
        if extends:
            _reuse_file(target, table, survey)
        for mark, figures in journal.read():
            for case in survey.waiting.pop(mark, ()):
                table.put(case, figures)
        if reused := int(table.finished.sum()):
            _log.info("Keeping %d of %d cases from before.", reused, len(plan))
        _run(base, plan, table, survey, journal, pool, progress)
        if not table.finished.any():
            raise InputError(f"every case failed; the first because {table.reasons[0]}")
        meta = provenance(base)
        meta["input_sha256"] |= {str(path): sha256(path) for path in survey.files}
        write_sweep(target, table, meta, force or extends)
        write_csv(csv_path, table, force or extends)
    _repeat_warnings(table)
    return SweepResult(target)


def companion(output: PathLike, suffix: str) -> Path:
    """The CSV or the report that goes with a sweep file."""
    path = Path(output)
    if path.suffix.lower() in (".csv", ".html") or not path.name:
        raise InputError(f"{path} is to be the HDF5 file; end its name in .h5")
    stem = path.stem if path.suffix.lower() in (".h5", ".hdf5", ".nc") else path.name
    return path.with_name(stem + suffix)


@dataclass
class _Survey:
    """What is known of the cases before any runs."""

    #: Cases still to run, by digest; equal cases run once.
    waiting: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    keys: dict[str, Keys] = field(default_factory=dict)
    files: dict[Path, None] = field(default_factory=dict)


def _some_valid_case(base: Scenario, plan: Plan) -> Scenario:
    """With a misspelt key there is none. A random thousand speak for all."""
    for case in np.random.default_rng(0).permutation(len(plan))[:_REFUSALS].tolist():
        with suppress(InputError):
            return load_scenario(base, plan.settings(case))
    return load_scenario(base, plan.settings(0))


def _pool_for(typical: Scenario, plan: Plan, workers: int | None, scheduler: Any) -> Pool:
    steps = typical.campaign.duration_s / typical.campaign.step_s
    cost = len(plan) * (_CASE_STEPS + steps * len(typical.spacecraft) * len(typical.sites))
    return open_pool(workers, scheduler, len(plan) if cost > _PROCESS_STEPS else 1)


def _survey(base: Scenario, plan: Plan, table: SweepTable) -> _Survey:
    """Validate every case; an invalid one is recorded as failed."""
    survey, members, version = _Survey(), set(), code_version()
    for case in range(len(plan)):
        try:
            scenario = load_scenario(base, plan.settings(case))
        except InputError as error:
            table.reasons[case] = str(error)
            continue
        table.digests[case] = mark = digest(scenario, version)
        survey.waiting[mark].append(case)
        survey.keys[mark] = keys_of(scenario)
        survey.files |= dict.fromkeys(scenario.input_files())
        members |= {("spacecraft", craft.name) for craft in scenario.spacecraft}
        members |= {("site", site.name) for site in scenario.sites}
        if len(plan) * len(members) > MAX_SWEEP_ROWS:
            raise InputError(
                f"{len(plan):,} cases times {len(members)} sites and spacecraft is over the limit "
                f"of {MAX_SWEEP_ROWS:,}; split the sweep"
            )
    return survey


def _reuse_file(target: Path, table: SweepTable, survey: _Survey) -> None:
    before = read_sweep(target)
    kept = {before.digests[case]: case for case in np.flatnonzero(before.finished).tolist()}
    if lost := len(kept.keys() - survey.waiting.keys()):
        raise InputError(
            f"cannot resume {target}: {lost} of its cases are not in this sweep, or the scenario "
            "or simcore has changed; choose another output, or pass --force to replace it"
        )
    for mark, old in kept.items():
        for case in survey.waiting.pop(mark):
            table.put(case, before.get(old))


def _run(
    base: Scenario,
    plan: Plan,
    table: SweepTable,
    survey: _Survey,
    journal: Journal,
    pool: Pool,
    progress: Callable[[float], None] | None,
) -> None:
    waiting, keys = survey.waiting, survey.keys
    users = Counter(keys[mark].orbits for mark in waiting)

    def jobs() -> Iterator[Job[str]]:
        for mark in sorted(waiting, key=lambda mark: (keys[mark], waiting[mark][0])):
            scenario = load_scenario(base, plan.settings(waiting[mark][0]))
            yield Job(mark, scenario, own_orbits=users[keys[mark].orbits] == 1)

    done = len(plan) - sum(map(len, waiting.values()))
    with warnings.catch_warnings(action="ignore", category=SimcoreWarning):
        for mark, outcome in Runner(pool).run(jobs()):
            if not isinstance(outcome, str):
                journal.add(mark, outcome := flatten(outcome))
            for case in waiting[mark]:
                if isinstance(outcome, str):
                    table.reasons[case] = outcome
                else:
                    table.put(case, outcome)
            done += len(waiting[mark])
            if progress:
                progress(done / len(plan))


def _repeat_warnings(table: SweepTable) -> None:
    cases = len(table.reasons)
    if failed := np.flatnonzero(~table.finished).tolist():
        warn(f"{len(failed)} of {cases} cases failed; case {failed[0]}: {table.reasons[failed[0]]}")
    for message, count in table.common_warnings()[:_WARNINGS]:
        warn(f"{count} of {cases} cases warn like this: {message}")
