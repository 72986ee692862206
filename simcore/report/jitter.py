"""The jitter's spectra and budget, the loops, and a realisation with its fades."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from simcore.core.types import PathLike
from simcore.report.figures import COLORS, new_figure, tidy
from simcore.report.page import Section
from simcore.report.study import grid, listing, write_study
from simcore.studies.jitter import JitterAnalysis
from simcore.studies.realisation import Realisation, depth_db, fade_durations_s

_COLUMNS = 800
_CAPTION = (
    "Spectra are one-sided and per axis, behind the loops. Where a loop's sensitivity is above "
    "0 dB, it amplifies a disturbance."
)


def write_jitter_report(analysis: JitterAnalysis, path: PathLike, *, force: bool = False) -> None:
    """Draw what `analyze_jitter` found, as an HTML page or a PNG, SVG or PDF picture."""
    summary = analysis.summary
    loops = [{"loop": _words(name), **margins} for name, margins in summary["loops"].items()]
    unreachable = (
        f"At {summary['range_km']:,.5g} km, where a beam with no jitter captures "
        f"{summary['capture_without_jitter']:.4g}. A higher target is out of reach, and shows n/a."
    )
    tables = {
        "Loops": ([], loops),
        "Sensitivity": (["Each change is made alone."], summary["sensitivity"]),
        "Jitter allowed": ([unreachable], summary["jitter_allowed"]),
    }
    sections = [Section(name, [*text, grid(rows)]) for name, (text, rows) in tables.items() if rows]
    if analysis.realisation:
        sections.append(Section("Realisation", [listing(summary["realisation"])]))
    headlines = ("jitter_urad", "jitter_with_margin_urad", "capture", "capture_without_jitter")
    write_study(path, force, "Jitter", summary, headlines, (_sheet(analysis), _CAPTION), sections)


def _words(name: str) -> str:
    return name.replace("_", " ")


def _sheet(analysis: JitterAnalysis) -> Figure:
    series = analysis.realisation
    figure = new_figure(10.5, 9.0 if series else 6.2)
    panels = figure.subplots(3 if series else 2, 2, width_ratios=[1.7, 1.0])
    _spectra(panels[0, 0], analysis)
    budget = analysis.summary["budget_urad"]
    colors = [COLORS[k if name in analysis.psd_urad2_hz else 7] for k, name in enumerate(budget)]
    panels[0, 1].barh([_words(name) for name in budget], list(budget.values()), color=colors)
    panels[0, 1].set(xlabel="RMS per axis (µrad)", title="Budget", ylim=(len(budget) - 0.4, -0.6))
    _loops(panels[1, 0], panels[1, 1], analysis)
    if series:
        _fades(
            panels[2, 0], panels[2, 1], series, analysis.summary["realisation"]["fade_threshold_db"]
        )
    for axes in panels.flat:
        tidy(axes)
    return figure


def _spectra(axes: Axes, analysis: JitterAnalysis) -> None:
    frequency_hz, series = analysis.frequency_hz, analysis.realisation
    if series:
        segment = min(max(len(series.time_s) // 16, 32), 2**15)
        seen_hz, seen = welch(series.x_urad, 1.0 / series.time_s[1], nperseg=segment)
        axes.plot(seen_hz[1:], seen[1:], color="#c5cbd3", linewidth=0.7, label="realisation")
    for (source, density), color in zip(analysis.psd_urad2_hz.items(), COLORS, strict=False):
        axes.plot(frequency_hz, density, color=color, linewidth=1.0, label=_words(source))
    total = np.sum(list(analysis.psd_urad2_hz.values()), axis=0)
    axes.plot(frequency_hz, total, "k", linewidth=1.4, label="total")
    top = 3.0 * total.max() or 1.0
    low = min(max(0.1 * np.percentile(total, 10.0), 1e-9 * top), 1e-4 * top)
    axes.set(xlim=(frequency_hz[0], frequency_hz[-1]), ylim=(low, 10.0 * top))
    axes.set(xscale="log", yscale="log", xlabel="Hz", ylabel="µrad²/Hz", title="Closed-loop PSD")
    axes.legend(fontsize=8, frameon=False, ncols=4, loc="upper right")


def _loops(rejection: Axes, nichols: Axes, analysis: JitterAnalysis) -> None:
    frequency_hz = analysis.frequency_hz
    for (name, loop), color in zip(analysis._spectra.loops.items(), COLORS, strict=False):
        for response, style, letter in (
            (loop.sensitivity_squared, "-", "S"),
            (loop.complementary_squared, ":", "T"),
        ):
            level_db, label = 10.0 * np.log10(response(frequency_hz)), f"{_words(name)}, {letter}"
            rejection.semilogx(frequency_hz, level_db, style, color=color, label=label)
        gain_db = 20.0 * np.log10(loop.magnitude(frequency_hz))
        nichols.plot(-np.degrees(loop.lag_rad(frequency_hz)), gain_db, color=color)
    rejection.set(xlim=(frequency_hz[0], frequency_hz[-1]), xlabel="Hz", ylabel="dB")
    rejection.set_ylim(bottom=-45.0, top=max(10.0, 1.1 * rejection.dataLim.ymax))
    rejection.set_title("Sensitivity S and its complement T")
    rejection.legend(fontsize=8, frameon=False, loc="lower center")
    nichols.plot(-180.0, 0.0, "k+", markersize=12)
    nichols.annotate("unstable", (-183.0, 2.0), ha="right", fontsize=8)
    nichols.set(xlim=(-240.0, -60.0), ylim=(-20.0, 25.0), title="Open loops")
    nichols.set(xlabel="Phase (°)", ylabel="Gain (dB)")


def _fades(trace: Axes, counts: Axes, series: Realisation, fade_db: float) -> None:
    starts = np.unique(np.linspace(0, len(series.time_s), _COLUMNS, endpoint=False).astype(int))
    low, high = (extreme.reduceat(series.capture, starts) for extreme in (np.minimum, np.maximum))
    time_s, steady = series.time_s[starts], series.steady_capture[starts]
    trace.fill_between(time_s, low, high, color=COLORS[0], linewidth=0.6)
    threshold = steady * 10.0 ** (-0.1 * fade_db)
    trace.plot(time_s, threshold, "--", color=COLORS[1], label=f"{fade_db:g} dB fade")
    trace.set(xlim=(0.0, time_s[-1]), xlabel="s", title="Instantaneous capture")
    trace.set_ylim(bottom=0.0)
    trace.legend(fontsize=8, frameon=False, loc="lower right")
    durations_ms = 1e3 * fade_durations_s(series, fade_db)
    if len(durations_ms):
        lengths_ms, ties = np.unique(durations_ms, return_counts=True)
        counts.semilogy(lengths_ms, ties[::-1].cumsum()[::-1], ".-", color=COLORS[1])
    else:
        note = f"none; the deepest dip is {depth_db(series).max():.2g} dB"
        counts.text(0.5, 0.5, note, ha="center", transform=counts.transAxes)
    counts.set(xlabel="ms", title="Fades at least this long")
