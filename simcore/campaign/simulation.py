"""A campaign in progress: the real terrain and the smooth sphere side by side, span by span."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from simcore.campaign.crew import Crew
from simcore.campaign.geometry import Geometry, is_smooth, smooth_routes
from simcore.campaign.ledger import Ledger
from simcore.campaign.series import Series
from simcore.campaign.setup import Setup, Span
from simcore.campaign.stepper import Stepper
from simcore.campaign.summary import Figures, build_summary
from simcore.campaign.transmitter import build_emitter
from simcore.core.errors import warn
from simcore.core.types import Records
from simcore.results.writer import Writer
from simcore.scenario.model import Scenario


def build_setup(scenario: Scenario, geometry: Geometry) -> Setup:
    """The scenario on its real terrain."""
    for message in geometry.warnings:
        warn(message)
    emitters = [build_emitter(craft) for craft in scenario.spacecraft]
    return Setup(scenario, geometry, emitters, geometry.routes)


class Simulation:
    """With no writer, only the summary is kept."""

    def __init__(
        self, setup: Setup, series: Series | None = None, writer: Writer | None = None
    ) -> None:
        self.setup, self.ledger = setup, Ledger(setup, writer)
        self.steppers = [Stepper(setup, series, writer)]
        if setup.scenario.campaign.compare_smooth and not all(map(is_smooth, setup.routes)):
            routes = smooth_routes(setup.routes)
            self.steppers.append(
                Stepper(Setup(setup.scenario, setup.geometry, setup.emitters, routes))
            )
        # Spans that are done, and those that the ledger has booked.
        self._spans = np.zeros(2, np.int64)

    def steps(self, threads: int) -> Iterator[float]:
        """Run to the end, yielding the fraction done wherever a checkpoint may be taken."""
        geometry, real = self.setup.geometry, self.steppers[0]
        with Crew(threads) as crew:
            coming = crew.later(partial(self._prepare, int(self._spans[0])))
            for index in range(self._spans[0], geometry.spans):
                spans, coming = coming(), crew.later(partial(self._prepare, index + 1))
                for stepper, span in zip(self.steppers, spans, strict=True):
                    for _ in stepper.through(span, crew):
                        done_s = sum(each.time_s for each in self.steppers) / len(self.steppers)
                        yield done_s / geometry.duration_s
                    if stepper is real and self._spans[1] == index:
                        self.ledger.enter(span, real.event_j, real.state.links["electric_j"])
                        self._spans[1] += 1
                self._spans[0] += 1

    def _prepare(self, index: int) -> list[Span]:
        if index >= self.setup.geometry.spans:
            return []
        tracks = self.setup.geometry.tracks(index)
        return [stepper.setup.span(index, tracks) for stepper in self.steppers]

    def summary(self) -> Figures:
        smooth = self.steppers[-1].state if self.setup.scenario.campaign.compare_smooth else None
        return build_summary(self.setup, self.steppers[0].state, self.ledger, smooth)

    def _fixed_arrays(self) -> list[Records]:
        own = [array for stepper in self.steppers for array in (*stepper.state, stepper.carry)]
        return [self._spans, *self.ledger.arrays, *own]

    def snapshot(self) -> list[Records]:
        """All the state, for `restore`."""
        return self._fixed_arrays() + [stepper.event_j for stepper in self.steppers]

    def restore(self, arrays: list[Records]) -> None:
        fixed = self._fixed_arrays()
        for array, saved in zip(fixed, arrays, strict=False):
            array[...] = saved
        for stepper, event_j in zip(self.steppers, arrays[len(fixed) :], strict=True):
            stepper.event_j = event_j
