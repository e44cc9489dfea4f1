"""Figures of stress and of moment-tensor fits."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from stressdrop.arrays import Floats, Rows
from stressdrop.pipeline.stress.tensors import LENGTH_S, MAX_RESIDUAL, P_LENGTH_S, SLACK_S, ClusterSolutions
from stressdrop.report import style
from stressdrop.report.coastlines import land_outlines
from stressdrop.seismology.stress_inversion import StressSolution, azimuth_plunge_deg
from stressdrop.seismology.stress_misfit import STRESS_RATIOS

_REGIMES = {"reverse": style.BLUE, "strike_slip": style.GREEN, "normal": style.VERMILION}
_MOST_FITS = 12


def _equal_area(axes: Floats) -> tuple[Floats, Floats]:
    azimuth, plunge = np.radians(azimuth_plunge_deg(axes))
    return azimuth, np.sqrt(2) * np.sin(np.pi / 4 - plunge / 2)


def stereonet(solution: StressSolution) -> Figure:
    figure = Figure((9, 4.4), layout="constrained")
    net = figure.add_subplot(1, 2, 1, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    for number, (colour, marker) in enumerate(((style.VERMILION, "o"), (style.GREEN, "s"), (style.BLUE, "^"))):
        for percent, strength in ((95, 0.18), (50, 0.6)):
            inside = solution.region_axes[solution.region_misfits_deg <= solution.limits_deg[percent], number]
            tint = 1 - strength * (1 - np.array([int(colour[at : at + 2], 16) for at in (1, 3, 5)]) / 255)
            net.scatter(*_equal_area(inside), 14, color=tint, lw=0, zorder=3 - percent / 100)
        net.scatter(
            *_equal_area(solution.axes[number]),
            70,
            colour,
            marker=marker,
            edgecolor="black",
            zorder=4,
            clip_on=False,
            label=f"$\\sigma_{number + 1}$",
        )
    net.set(ylim=(0, 1), yticks=[], xticks=np.radians([0, 90, 180, 270]), xticklabels=list("NESW"))
    net.set_title("Lower hemisphere, equal area; 50 and 95 % regions")
    figure.legend(loc="outside lower left", ncols=3)
    curve = figure.add_subplot(
        1, 2, 2, xlabel=r"R = $(\sigma_1 - \sigma_2) / (\sigma_1 - \sigma_3)$", ylabel="Least mean misfit (°)"
    )
    curve.plot(STRESS_RATIOS, solution.best_misfit_by_ratio_deg, "o-", color="black")
    for percent, limit_deg in solution.limits_deg.items():
        curve.axhline(limit_deg, color=style.GREY, ls="--", lw=0.8)
        curve.text(0.5, limit_deg, f"{percent} %", va="bottom", ha="center", color=style.GREY)
    return figure


def stress_map(nodes: Rows) -> Figure:
    figure, axes = style.canvas(8, 7.5)
    longitude, latitude, azimuth = (
        np.array([node[key] for node in nodes]) for key in ("longitude", "latitude", "shmax_azimuth_deg")
    )
    box = (longitude.min() - 1, longitude.max() + 1, latitude.min() - 1, latitude.max() + 1)
    axes.add_collection(
        PolyCollection(list(land_outlines(*box)), facecolor="#ececec", edgecolor="#999999", linewidth=0.4)
    )
    half = 0.45 * np.diff(np.unique(latitude)).min(initial=0.5)
    stretch = 1 / np.cos(np.radians(latitude.mean()))
    arm = half * np.column_stack([np.sin(np.radians(azimuth)) * stretch, np.cos(np.radians(azimuth))])
    centres, widths = (
        np.column_stack([longitude, latitude]),
        np.array([2 if node["sigma1_range_deg"] < 45 else 0.8 for node in nodes]),
    )
    for regime, colour in _REGIMES.items():
        if (chosen := np.array([node["regime"] == regime for node in nodes])).any():
            bars = list(np.stack([centres - arm, centres + arm], axis=1)[chosen])
            axes.add_collection(
                LineCollection(bars, colors=colour, linewidths=widths[chosen], label=regime.replace("_", "-"))
            )
    axes.set(xlim=box[:2], ylim=box[2:], xlabel="Longitude (°E)", ylabel="Latitude (°N)", aspect=stretch)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def tensor_fits(cluster: ClusterSolutions) -> Figure:
    """The residuals of all events, and the waveforms of a dozen that span them."""
    fits = sorted(
        ((s.fit, s.event.event_id) for s in cluster.solutions or cluster.leave_one_out if s.fit),
        key=lambda pair: pair[0].residual,
    )
    shown = [fits[index] for index in np.unique(np.linspace(0, len(fits) - 1, min(len(fits), _MOST_FITS)).astype(int))]
    stations = cluster.stations[:3]
    figure = Figure((11, 3.4 + 0.6 * len(shown)), layout="constrained")
    top, bottom = figure.subplots(2, 1, height_ratios=[2, 1 + 0.6 * len(shown)])
    top.hist([fit.residual for fit, _ in fits], np.linspace(0, 1, 21), color=style.BLUE)
    top.axvline(MAX_RESIDUAL, color=style.VERMILION, ls="--")
    top.set(xlabel="Residual: squared misfit over squared data", ylabel="Events")
    length = 0
    for row, (fit, _) in enumerate(shown):
        scale = 2.2 * max(np.abs(waveform).max() for waveform in fit.observed.values())
        for column, station in enumerate(stations):
            if station in fit.observed:
                length = len(fit.observed[station])
                for waveforms, colour, width in ((fit.observed, "black", 1.0), (fit.synthetic, style.VERMILION, 0.7)):
                    bottom.plot(
                        column * length + np.arange(length), row - waveforms[station] / scale, color=colour, lw=width
                    )
    labels = [f"{station} {way}" for station in stations for way in "NEU"]
    bottom.set_xticks((np.arange(len(labels)) + 0.5) * length / 3, labels, parse_math=False)
    bottom.set_yticks(range(len(shown)), [f"{name} ({fit.residual:.2f})" for fit, name in shown], parse_math=False)
    bottom.invert_yaxis()
    bottom.set_xlabel(
        f"Observed (black) and fitted (orange); {P_LENGTH_S + SLACK_S:g} s around P, then {LENGTH_S:g} s around S"
    )
    return figure
