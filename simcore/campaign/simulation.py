"""A campaign in progress: the real terrain and the smooth sphere side by side, span by span."""

import heapq
from collections import deque
from collections.abc import Iterator
from functools import partial

from simcore.campaign.crew import Crew, Rank, Task
from simcore.campaign.geometry import Geometry, is_smooth, smooth_routes
from simcore.campaign.ledger import Ledger
from simcore.campaign.relay import Relay
from simcore.campaign.series import Series
from simcore.campaign.setup import Setup, Span
from simcore.campaign.stepper import Stepper
from simcore.campaign.summary import Figures, build_summary
from simcore.campaign.transmitter import build_emitter
from simcore.core.errors import warn
from simcore.core.types import Records
from simcore.results.writer import Writer
from simcore.scenario.model import Scenario

_SITE_BATCHES_A_YIELD = 8


def build_setup(scenario: Scenario, geometry: Geometry) -> Setup:
    """The scenario on its real terrain."""
    for message in geometry.warnings:
        warn(message)
    emitters = [build_emitter(craft) for craft in scenario.spacecraft]
    return Setup(scenario, geometry, emitters, geometry.routes)


class Simulation:
    """With no writer, only the summary is kept. Step it within `with simulation.crew`."""

    def __init__(
        self, setup: Setup, threads: int, series: Series | None = None, writer: Writer | None = None
    ) -> None:
        self.setup, self.ledger = setup, Ledger(setup, writer)
        self.steppers = [Stepper(setup, self.ledger, series, writer)]
        if setup.scenario.campaign.compare_smooth and not all(map(is_smooth, setup.routes)):
            routes = smooth_routes(setup.routes)
            self.steppers.append(
                Stepper(Setup(setup.scenario, setup.geometry, setup.emitters, routes))
            )
        self.crew = Crew(threads)
        if writer and threads > 1:
            writer.share = self.crew.share

    def steps(self) -> Iterator[float]:
        """Run to the end, yielding the fraction done wherever a snapshot may be taken."""
        geometry, crew, steppers = self.setup.geometry, self.crew, self.steppers
        relays = [Relay(stepper, crew, crew.threads > len(steppers)) for stepper in steppers]
        from_s = min(stepper.time_s for stepper in steppers)
        left = [k for k in range(geometry.spans) if geometry.bounds_s(k)[1] > from_s]
        # At the start one thread sets up the first span, while another samples the second.
        coming, batches = deque(map(self._prepare, left[: min(crew.threads, 2)])), 0
        for index in left:
            spans = [crew.wait(span) for span in coming.popleft()]
            if not coming:
                coming.append(self._prepare(index + 1))
            for _ in heapq.merge(*map(Relay.through, relays, spans)):
                batches += len(self.setup.routes)
                if batches >= _SITE_BATCHES_A_YIELD:
                    batches, done_s = 0, sum(stepper.time_s for stepper in steppers) / len(steppers)
                    yield done_s / geometry.duration_s
        crew.finish()
        yield 1.0

    def _prepare(self, index: int) -> list[Task[Span]]:
        if index >= self.setup.geometry.spans:
            return []
        # SPICE answers only the thread that holds its kernels.
        tracks = self.crew.add(partial(self.setup.geometry.tracks, index), Rank.HOME)

        def span(setup: Setup) -> Span:
            assert tracks.result
            return setup.span(index, tracks.result, self.crew.share)

        return [self.crew.add(partial(span, s.setup), Rank.SOON, [tracks]) for s in self.steppers]

    def summary(self) -> Figures:
        smooth = self.steppers[-1].state if self.setup.scenario.campaign.compare_smooth else None
        return build_summary(self.setup, self.steppers[0].state, self.ledger, smooth)

    def _fixed_arrays(self) -> list[Records]:
        own = [array for stepper in self.steppers for array in (*stepper.state, stepper.carry)]
        return [*self.ledger.arrays, *own]

    def snapshot(self) -> list[Records]:
        """Finish what is begun, so that state and file agree; give the state, for `restore`."""
        self.crew.finish()
        self.steppers[0].write_logs()
        return self._fixed_arrays() + [stepper.event_j for stepper in self.steppers]

    def restore(self, arrays: list[Records]) -> None:
        fixed = self._fixed_arrays()
        for array, saved in zip(fixed, arrays, strict=False):
            array[...] = saved
        for stepper, event_j in zip(self.steppers, arrays[len(fixed) :], strict=True):
            stepper.event_j = event_j
