"""Figures of stress: the stereonet and the map."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from stressdrop.arrays import Floats, Rows
from stressdrop.report import style
from stressdrop.report.coastlines import land_outlines
from stressdrop.seismology.stress_inversion import StressSolution, azimuth_plunge_deg
from stressdrop.seismology.stress_misfit import STRESS_RATIOS

_REGIMES = {"reverse": style.BLUE, "strike_slip": style.GREEN, "normal": style.VERMILION}


def _equal_area(axes: Floats) -> tuple[Floats, Floats]:
    azimuth, plunge = np.radians(azimuth_plunge_deg(axes))
    return azimuth, np.sqrt(2) * np.sin(np.pi / 4 - plunge / 2)


def stereonet(solution: StressSolution) -> Figure:
    figure = Figure((9, 4.4), layout="constrained")
    net = figure.add_subplot(1, 2, 1, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    for number, (colour, marker) in enumerate(((style.VERMILION, "o"), (style.GREEN, "s"), (style.BLUE, "^"))):
        for percent, strength in ((95, 0.18), (50, 0.6)):
            inside = solution.region_axes[
                solution.region_misfits_deg.min(axis=1) <= solution.limits_deg[percent], number
            ]
            tint = 1 - strength * (1 - np.array(to_rgb(colour)))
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
    centres = np.column_stack([longitude, latitude])
    range_deg = np.array([90 if node.get("shmax_range_deg") is None else node["shmax_range_deg"] for node in nodes])
    for regime, colour in _REGIMES.items():
        if (chosen := np.array([node["regime"] == regime for node in nodes])).any():
            known = chosen & (range_deg < 80)
            bars = list(np.stack([centres - arm, centres + arm], axis=1)[known])
            axes.add_collection(
                LineCollection(bars, colors=colour, linewidths=np.where(range_deg < 45, 2.2, 0.8)[known])
            )
            axes.scatter(*centres[chosen & ~known].T, 9, colour, lw=0)
            axes.plot([], [], color=colour, lw=2.2, label=regime.replace("_", "-"))
    axes.set(xlim=box[:2], ylim=box[2:], xlabel="Longitude (°E)", ylabel="Latitude (°N)", aspect=stretch)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
