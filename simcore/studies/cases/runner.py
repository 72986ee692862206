"""Feeding cases to a pool, with their geometry, and taking back what each came to."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Generic, NamedTuple, TypeVar

from simcore.campaign.geometry import Geometry
from simcore.core.errors import InputError, check_range
from simcore.core.threads import available_cores
from simcore.scenario.model import Scenario
from simcore.studies.cases.cluster import DaskPool
from simcore.studies.cases.pools import Pool, WorkerDiedError
from simcore.studies.cases.processes import ProcessPool
from simcore.studies.cases.sharing import GeometryCache, Keys, hardware_files, keys_of, orbit_files
from simcore.studies.cases.worker import Outcome, Shared, code_version, reason_for, run_case

MAX_WORKERS = 1024
K = TypeVar("K", bound=Hashable)
_DIED = "its worker process died, as it does when memory runs out"
# With this many workers dead and no case done, the cases are not to blame.
_HOPELESS = 5


def open_pool(workers: int | None, scheduler: Any, useful: int) -> Pool:
    """With no `workers` asked for, one a core, but no more than are `useful`."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine's cores; leave it out with --scheduler")
    if workers is not None:
        check_range("--workers", workers, 1, MAX_WORKERS)
    if scheduler is not None:
        return DaskPool(scheduler)
    workers = workers or min(available_cores(), useful)
    return ProcessPool(workers) if workers > 1 else Pool()


class Job(NamedTuple, Generic[K]):
    """`own_orbits` says that no other job has these orbits, so a worker may as well make them."""

    name: K
    scenario: Scenario
    own_orbits: bool = False


class Runner:
    """Jobs that share geometry should come one after another."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._cache = pool, GeometryCache()
        self._last: tuple[Keys, Any] | None = None
        self._answers = self._deaths = 0

    def geometry(self, scenario: Scenario) -> Geometry:
        """The presampled geometry that the scenario's job would get."""
        return self._cache.complete(scenario, self._cache.ground(scenario))

    def _shared(self, job: Job[K]) -> Any:
        scenario, keys = job.scenario, keys_of(job.scenario)
        if self._last and self._last[0] == keys:
            return self._last[1]
        files = [] if self._pool.is_local else hardware_files(scenario)
        contents = {path: path.read_bytes() for path in files}
        if job.own_orbits and (self._pool.is_local or not orbit_files(scenario)):
            return Shared(self._cache.ground(scenario), contents)
        self._last = keys, self._pool.share(Shared(self.geometry(scenario), contents))
        return self._last[1]

    def run(self, jobs: Iterable[Job[K]]) -> Iterator[tuple[K, Outcome]]:
        """Each job's name and outcome, as they finish."""
        running: dict[Future[Any], tuple[Job[K], Any]] = {}
        suspects: deque[tuple[Job[K], Any]] = deque()

        def collect(most: int) -> Iterator[tuple[K, Outcome]]:
            while running:
                patience_s = None if len(running) > most or suspects else 0.0
                done = wait(running, patience_s, FIRST_COMPLETED).done
                if not done:
                    return
                for future in done:
                    entry = running.pop(future)
                    if (outcome := self._outcome(future)) is None:
                        suspects.append(entry)
                    else:
                        yield entry[0].name, outcome
            # A dead worker takes its neighbours' jobs with it; alone, only the guilty one dies.
            while suspects:
                job, shared = suspects.popleft()
                yield job.name, self._outcome(self._submit(job, shared)) or self._blame()

        for job in jobs:
            try:
                shared = self._shared(job)
            except (InputError, ArithmeticError, MemoryError, ValueError, RuntimeError) as error:
                yield job.name, reason_for(error)
                continue
            running[self._submit(job, shared)] = job, shared
            yield from collect(self._pool.room() - 1)
        yield from collect(0)

    def _submit(self, job: Job[K], shared: Any) -> Future[Any]:
        return self._pool.submit(run_case, job.scenario, shared, code_version())

    def _outcome(self, future: Future[Any]) -> Outcome | None:
        try:
            outcome: Outcome = self._pool.result(future)
        except WorkerDiedError:
            return None
        self._answers += 1
        return outcome

    def _blame(self) -> str:
        self._deaths += 1
        if self._deaths >= _HOPELESS and not self._answers:
            raise InputError("every worker process dies; free some memory, or pass --workers 1")
        return _DIED
