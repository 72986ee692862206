"""Designs run as campaigns: at a long step while looking, and at the scenario's own to confirm."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from simcore.campaign.summary import Figures
from simcore.core.errors import InputError
from simcore.scenario.load import load_scenario
from simcore.studies.cases.runner import Job, Runner
from simcore.studies.sizing.designs import Design, Designer, Document, Hardware, Peaks

_LONG_STEPS_S = (60.0, 30.0, 10.0, 5.0, 2.0, 1.0, 0.1)
#: A longer step must give these figures of the scenario as it stands, to this tolerance.
_AGREEMENT = {"energy_wh": 0.003, "peak_irradiance_w_m2": 0.003, "load_wh": 0.003}
_PROBE_W, _PROBE_M2 = 1000.0, 1e12


class Trials:
    """Runs each design once, and remembers the site's figures."""

    def __init__(self, designer: Designer, runner: Runner, tick: Callable[[], None]) -> None:
        self.designer, self._runner, self._tick = designer, runner, tick
        self.own_step_s = self.step_s = next(iter(designer.fleets.values())).campaign.step_s
        self.runs = 0
        #: The site's figures and the campaign's warnings, by design and step.
        self.known: dict[tuple[Design, float], Figures] = {}
        self._peaks: dict[tuple[int, float], Peaks] = {}

    def summaries(self, documents: Iterable[Document], step_s: float) -> list[Figures]:
        """Whole summaries, in the order given."""

        def job(index: int, document: Document) -> Job[int]:
            stepping = {"step_s": step_s, "record_s": step_s, "compare_smooth": False}
            return Job(
                index, load_scenario(document | {"campaign": document["campaign"] | stepping})
            )

        found = {}
        for index, outcome in self._runner.run(job(*each) for each in enumerate(documents)):
            if isinstance(outcome, str):
                raise InputError(outcome)
            found[index] = outcome
            self.runs += 1
            self._tick()
        return [found[index] for index in range(len(found))]

    def choose_step(self, document: Document) -> Figures:
        """Take the longest step that changes little; returns the summary at the scenario's own."""
        name, (whole,) = self.designer.site.name, self.summaries([document], self.own_step_s)
        wanted = {key: whole["sites"][name].get(key, 0.0) for key in _AGREEMENT}
        for step_s in (each for each in _LONG_STEPS_S if each >= 2.0 * self.own_step_s):
            site = self.summaries([document], step_s)[0]["sites"][name]
            if all(np.isclose(site.get(k, 0.0), wanted[k], _AGREEMENT[k], 0.0) for k in wanted):
                self.step_s = step_s
                break
        return whole

    def probe(self, designs: Iterable[Design]) -> None:
        """Find the peaks of each fleet and aperture, with a receiver that misses nothing."""
        new = sorted({design[:2] for design in designs} - self._peaks.keys())
        documents = [self.designer.bare_document(Design(*key, _PROBE_W, _PROBE_M2)) for key in new]
        for key, document, summary in zip(
            new, documents, self.summaries(documents, self.step_s), strict=True
        ):
            name = self.designer.site.name
            site = summary["sites"][name]
            cells = next(each for each in document["sites"] if each["name"] == name)["receiver"]
            self._peaks[key] = Peaks(
                site["peak_power_w"] / cells.get("efficiency", 1.0) / _PROBE_W,
                site["peak_irradiance_w_m2"] / _PROBE_W,
                max(craft["longest_eclipse_h"] for craft in summary["spacecraft"].values()),
            )

    def peaks(self, design: Design) -> Peaks:
        if design[:2] not in self._peaks:
            self.probe([design])
        return self._peaks[design[:2]]

    def hardware(self, design: Design) -> Hardware:
        return self.designer.hardware(design, self.peaks(design))

    def mass_kg(self, design: Design) -> float:
        return sum(self.designer.masses_kg(self.hardware(design)).values())

    def document(self, design: Design) -> Document:
        return self.designer.document(design, self.peaks(design))

    def run(self, designs: Sequence[Design], step_s: float | None = None) -> list[Figures]:
        """The site's figures under each design; by default at the long step."""
        step_s = step_s or self.step_s
        new = sorted({design for design in designs if (design, step_s) not in self.known})
        self.probe(new)
        for design, summary in zip(
            new, self.summaries(map(self.document, new), step_s), strict=True
        ):
            site = summary["sites"][self.designer.site.name]
            self.known[design, step_s] = site | {"warnings": summary["warnings"]}
        return [self.known[design, step_s] for design in designs]

    def is_below_damage(self, irradiance_w_m2: float) -> bool:
        # Protection holds the peak at the limit itself, to rounding.
        return irradiance_w_m2 <= self.designer.site.receiver.damage_limit_w_m2 * (1.0 + 1e-9)

    def may_be_safe(self, design: Design) -> bool:
        """By the peak that its probe foretells."""
        return self.is_below_damage(self.designer.peak_irradiance_w_m2(design, self.peaks(design)))

    def is_within_limits(self, site: Figures) -> bool:
        limit_k = self.designer.max_temperature_k
        is_cool = not limit_k or site.get("peak_temperature_k", 0.0) <= limit_k + 1e-6
        return is_cool and self.is_below_damage(site["peak_irradiance_w_m2"])
