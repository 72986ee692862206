"""The lightest design that carries a load, confirmed by a full campaign."""

import functools
import math
from bisect import bisect_left
from collections.abc import Sequence

from simcore.campaign.summary import Figures
from simcore.core.errors import InputError
from simcore.studies.sizing.designs import Design
from simcore.studies.sizing.optimiser import Box, Point, Problem, Verdict, lightest
from simcore.studies.sizing.trials import Trials

#: Campaigns in one search.
MAX_TRIALS = 50_000
# After this many answers have failed their full campaign, the long step is not to be trusted.
_DOUBTS = 8
_AXES = ("aperture_m", "power_w", "receiver_area_m2", "battery_wh")


def supplied_fraction(site: Figures) -> float:
    """What the beam and panels bring in, less losses, over what the load asks."""
    balance = site["power_balance_wh"]
    net_wh = sum(balance[key] for key in ("beam", "solar", "battery_loss", "thermal_control"))
    return float(net_wh / site["load_wh"])


def serves(site: Figures, availability: float) -> bool:
    """The second condition keeps a battery that starts full from passing for a power source."""
    return bool(min(site["availability"], supplied_fraction(site)) >= availability)


class Search:
    """`choices` holds the values of each part of a Design."""

    def __init__(
        self, trials: Trials, choices: dict[str, list[float]], availability: float, width: int
    ) -> None:
        self._trials, self._choices = trials, choices
        self._availability, self._width = availability, width
        # Irradiance that a full campaign found too high, by fleet and aperture: the power's bound.
        self._too_much_w: dict[tuple[int, float], float] = {}

    def answer(self) -> Design | None:
        """None if nothing within the bounds will do."""
        trials, doubts = self._trials, 0
        while design := self._lightest():
            (site,) = trials.run([design], trials.own_step_s)
            if self._passes(site):
                return self._with_least_battery(design)
            if not trials.is_below_damage(site["peak_irradiance_w_m2"]):
                self._too_much_w[design[:2]] = design.power_w
            if (doubts := doubts + 1) == _DOUBTS:
                trials.step_s = trials.own_step_s
        return None

    def nearest(self) -> Design | None:
        """Of the largest designs below the damage limit, the one that comes closest."""
        choices, tops = self._choices, []
        for count in map(int, choices["spacecraft"]):
            for aperture_m in choices["aperture_m"]:
                rest = (choices["receiver_area_m2"][-1], choices["battery_wh"][-1])
                designs = [
                    Design(count, aperture_m, power_w, *rest) for power_w in choices["power_w"]
                ]
                tops += [design for design in designs if not self._is_barred(design)][-1:]
        scores = {
            design: min(site["availability"], supplied_fraction(site))
            for design, site in zip(tops, self._trials.run(tops), strict=True)
            if self._trials.is_within_limits(site)
        }
        return max(scores, key=scores.__getitem__, default=None)

    def _passes(self, site: Figures) -> bool:
        return serves(site, self._availability) and self._trials.is_within_limits(site)

    def _with_least_battery(self, design: Design) -> Design:
        """A long step counts a shortfall in whole steps, so it may ask for a size too many."""
        for battery_wh in reversed(
            [wh for wh in self._choices["battery_wh"] if wh < design.battery_wh]
        ):
            smaller = design._replace(battery_wh=battery_wh)
            if not self._passes(self._trials.run([smaller], self._trials.own_step_s)[0]):
                break
            design = smaller
        return design

    def _is_barred(self, design: Design) -> bool:
        known_w = self._too_much_w.get(design[:2], math.inf)
        return design.power_w >= known_w or not self._trials.may_be_safe(design)

    def _lightest(self) -> Design | None:
        best, best_kg = None, math.inf
        for count in map(int, self._choices["spacecraft"]):
            if count * self._trials.designer.assumed.bus_kg >= best_kg:
                break
            if found := self._lightest_of(count, best_kg):
                best, best_kg = found, self._trials.mass_kg(found)
        return best

    def _lightest_of(self, count: int, below_kg: float) -> Design | None:
        trials, axes = self._trials, [self._choices[name] for name in _AXES]

        def design(point: Point) -> Design:
            return Design(count, *(values[at] for values, at in zip(axes, point, strict=True)))

        def judge(points: Sequence[Point]) -> list[Verdict]:
            if trials.runs > MAX_TRIALS:
                raise InputError(f"the search passed {MAX_TRIALS:,} campaigns; narrow its --bounds")
            designs = [design(point) for point in points]
            # Where a full campaign has been run, its word stands.
            return [
                self._verdict(trials.known.get((each, trials.own_step_s), site))
                for each, site in zip(designs, trials.run(designs), strict=True)
            ]

        problem = Problem(
            functools.cache(lambda point: trials.mass_kg(design(point))),
            lambda point: self._is_barred(design(point)),
            judge,
            self._width,
        )
        point = lightest(problem, self._boxes(count), below_kg)
        return design(point) if point else None

    def _verdict(self, site: Figures) -> Verdict:
        least = 0
        if self._availability == 1.0 and site["smallest_battery_wh"]:
            # The summary's figure is a millionth above the true one.
            least = bisect_left(
                self._choices["battery_wh"], site["smallest_battery_wh"] * (1 - 2e-6)
            )
        return Verdict(serves(site, self._availability), self._trials.is_within_limits(site), least)

    def _boxes(self, count: int) -> list[Box]:
        """The lattice, cut wherever a wider aperture does worse.

        It can: a collimated beam starts wider, and a biased or throttled one loses by its focus.
        """
        apertures, powers, areas, batteries = (self._choices[name] for name in _AXES)
        designs = [Design(count, aperture_m, powers[-1], areas[0]) for aperture_m in apertures]
        gains = [
            (site["energy_wh"], self._trials.peaks(design).irradiance_w_m2)
            for design, site in zip(designs, self._trials.run(designs), strict=True)
        ]
        cuts = [
            k
            for k in range(1, len(gains))
            if any(
                now < (1.0 - 1e-9) * before
                for now, before in zip(gains[k], gains[k - 1], strict=True)
            )
        ]
        top = (len(powers) - 1, len(areas) - 1, len(batteries) - 1)
        return [
            ((first, 0, 0, 0), (end - 1, *top))
            for first, end in zip([0, *cuts], [*cuts, len(apertures)], strict=True)
        ]
