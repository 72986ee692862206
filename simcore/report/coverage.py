"""The figure of `simcore coverage`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simcore.core.quantities import prefix
from simcore.physics.coverage import constellation_energy, coverage_fraction
from simcore.report.figures import COLORS, new_figure, short_name, tidy


def coverage_figure(found: Mapping[str, Any]) -> Figure:
    """Time in view and daily energy against the number of spacecraft."""
    counts, seen, energy_wh = (
        np.array([row[key] for row in found["counts"]])
        for key in ("count", "visible_fraction", "energy_wh_per_day")
    )
    figure = new_figure(9.0, 3.4)
    left, right = figure.subplots(1, 2)
    size, letter = prefix(energy_wh.max())
    left.plot(counts, 100 * seen, "o", color=COLORS[0], label="Simulated", zorder=3, clip_on=False)
    right.plot(counts, energy_wh / size, "o", color=COLORS[0], label="Simulated", zorder=3)
    if (overlap := found["overlap_kappa"]) is not None:
        many, paper = np.linspace(1, counts[-1], 200), "The paper's formula, κ = 1"
        left.plot(many, 100 * coverage_fraction(seen[0], many), color=COLORS[1], label=paper)
        fitted = 100 * coverage_fraction(seen[0], many, overlap)
        left.plot(many, fitted, "--", color=COLORS[2], label=f"Fitted, κ = {overlap:.2f}")
        formula_wh = constellation_energy(energy_wh[0], seen[0], many)
        right.plot(many, formula_wh / size, color=COLORS[1], label=paper)
    left.set(ylabel="Time with a spacecraft in view (%)", ylim=(0, 103))
    right.set(ylabel=f"Energy ({letter}Wh a day)", ylim=(0, None))
    for axes in (left, right):
        axes.set_xlabel("Spacecraft")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.legend(frameon=False)
        tidy(axes)
    figure.suptitle(f"Coverage of {short_name(found['site'])}", fontsize="medium")
    return figure
