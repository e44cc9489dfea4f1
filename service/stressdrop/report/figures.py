"""The report's figures. Each takes plain rows, so that unchanged rows mean an unchanged picture."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stressdrop.arrays import Floats, Rows
from stressdrop.report import style
from stressdrop.report.coastlines import land_outlines

STRESS_DROP = "Stress drop (MPa)"
# Satoh (2003): intercept in MPa and slope in MPa/km; c in cgs; Q0 and its exponent.
PAPER_DEPTH_LAWS = {
    "crustal_reverse": (1.204, 0.327),
    "crustal_strike_slip": (0.337, 0.103),
    "crustal_normal": (0.380, 0.029),
    "crustal_oblique": (0.554, 0.044),
}
PAPER_LEVELS_CGS = {"crustal": 4.5e16, "interplate": 2.0e17, "intraslab": 3.4e17}
PAPER_Q = {"subduction_east": (154, 0.91), "subduction_west": (199, 0.41)}


def _column(rows: Rows, name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def _grouped(rows: Rows, name: str) -> dict[str, Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[name]].append(row)
    return dict(sorted(groups.items()))


def _words(name: str) -> str:
    return name.replace("strike_slip", "strike-slip").replace("_", " ")


def _point_size(count: int) -> float:
    return float(np.clip(3000 / count, 3, 22))


def _log_y(axes: Any, label: str) -> None:
    axes.set(yscale="log", ylabel=label)
    low, high = axes.get_ylim()
    style.plain_log_axis(axes.yaxis, np.log10(high / low))


def _legend(figure: Figure, columns: int = 3) -> None:
    figure.legend(loc="outside lower center", ncols=columns)


def stress_drop_map(events: Rows) -> Figure:
    figure, axes = style.canvas(5.4, 5.0)
    longitude, latitude, values = (_column(events, name) for name in ("longitude", "latitude", "stress_drop_mpa"))
    box = (longitude.min() - 1.5, longitude.max() + 1.5, latitude.min() - 1.2, latitude.max() + 1.2)
    axes.add_collection(
        PolyCollection(list(land_outlines(*box)), facecolor="#ececec", edgecolor="#999999", linewidth=0.4)
    )
    low, high = np.percentile(values, [1, 99])
    scale = LogNorm(low / 1.2, high * 1.2)
    for kind, rows in _grouped(events, "tectonic_type").items():
        size, marker = _point_size(len(events)) * 1.7 ** (_column(rows, "mw") - 4.3), style.TYPES[kind][1]
        place = _column(rows, "longitude"), _column(rows, "latitude")
        points = axes.scatter(
            *place,
            size,
            _column(rows, "stress_drop_mpa"),
            marker=marker,
            norm=scale,
            cmap="viridis",
            edgecolor="#222222",
            linewidth=0.3,
        )
        axes.scatter([], [], 25, "white", marker=marker, edgecolor="black", label=kind)
    bar = figure.colorbar(points, label=STRESS_DROP, shrink=0.7)
    style.plain_log_axis(bar.ax.yaxis, np.log10(high / low))
    axes.set(xlim=box[:2], ylim=box[2:], xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.set_aspect(1 / np.cos(np.radians(latitude.mean())))
    _legend(figure, 4)
    return figure


def against_depth(events: Rows, laws: Rows) -> Figure:
    """Each event has a `population`; `laws` have that, an intercept and a slope."""
    figure, axes = style.canvas()
    fitted = {law["population"]: (law["intercept"], law["slope"]) for law in laws}
    for index, (population, rows) in enumerate(_grouped(events, "population").items()):
        colour, depth_km = style.SERIES[index % 7], _column(rows, "depth_km")
        faces = [colour if row["left_out"] is None else "white" for row in rows]
        look = {"marker": style.MARKERS[index % 7], "linewidth": 0.7, "alpha": 0.8}
        axes.scatter(
            depth_km,
            _column(rows, "stress_drop_mpa"),
            _point_size(len(events)),
            facecolor=faces,
            edgecolor=colour,
            **look,
        )
        axes.scatter(
            [],
            [],
            22,
            colour,
            label="no mechanism" if population == "crustal" else _words(population.removeprefix("crustal_")),
            **look,
        )
        span_km = np.linspace(depth_km.min(), depth_km.max(), 50)
        for known, dashes in ((fitted, "-"), (PAPER_DEPTH_LAWS, "--")):
            if population in known:
                line = known[population][0] + known[population][1] * span_km
                axes.plot(
                    span_km,
                    np.where(line > 0.3 * _column(rows, "stress_drop_mpa").min(), line, np.nan),
                    dashes,
                    color=colour,
                    lw=1.3,
                )
    axes.set_xlabel("Depth (km)")
    _log_y(axes, STRESS_DROP)
    _legend(figure)
    return figure


def level_against_moment(events: Rows, levels: Rows) -> Figure:
    figure, axes = style.canvas()
    fitted = {row["population"]: row["value"] for row in levels}
    for kind, rows in _grouped(events, "tectonic_type").items():
        (colour, marker), m0_nm = style.TYPES[kind], _column(rows, "m0_nm")
        axes.scatter(
            m0_nm,
            _column(rows, "short_period_level_nm_s2"),
            _point_size(len(events)),
            colour,
            marker=marker,
            alpha=0.7,
            lw=0,
            label=kind,
        )
        span = np.array([m0_nm.min(), m0_nm.max()])
        for known, dashes in ((fitted, "-"), (PAPER_LEVELS_CGS, "--")):
            if kind in known:
                axes.plot(span, known[kind] * np.cbrt(span * 1e7) / 1e7, dashes, color=colour, lw=1.3)
    axes.set(xscale="log", yscale="log", xlabel="Seismic moment (N m)", ylabel="Short-period level (N m/s²)")
    _legend(figure, 4)
    return figure


def q_against_frequency(paths: Rows) -> Figure:
    figure, axes = style.canvas()
    for index, (dataset, rows) in enumerate(_grouped(paths, "dataset").items()):
        colour = style.SERIES[index % 7]
        frequency_hz, q, error = (_column(rows, name) for name in ("frequency_hz", "q", "std_error_log10"))
        axes.fill_between(
            frequency_hz, q / 10 ** (1.96 * error), q * 10 ** (1.96 * error), color=colour, alpha=0.15, lw=0
        )
        axes.plot(frequency_hz, q, ":", color=colour, lw=1.3)
        resolved = np.where(_column(rows, "resolution") >= 0.5, q, np.nan)
        axes.plot(frequency_hz, resolved, color=colour, marker=style.MARKERS[index % 7], ms=3, label=_words(dataset))
        if dataset in PAPER_Q:
            axes.plot(
                [0.5, 10], PAPER_Q[dataset][0] * np.array([0.5, 10]) ** PAPER_Q[dataset][1], "--", color=colour, lw=1
            )
    axes.set(xscale="log", xlabel="Frequency (Hz)")
    style.plain_log_axis(axes.xaxis, 2)
    _log_y(axes, "Q")
    _legend(figure, 2)
    return figure


def q_across_front(ratios: Rows, paths: Rows) -> Figure:
    figure = q_against_frequency(paths)
    axes = figure.axes[0]
    for is_bound, look in ((False, {"fmt": "o"}), (True, {"fmt": "v", "mfc": "white"})):
        if rows := [row for row in ratios if row["is_upper_bound"] == is_bound]:
            q, factor = _column(rows, "q"), 10 ** (1.96 * np.nan_to_num(_column(rows, "std_error_log10")))
            reach = [q - q / factor, q * factor - q]
            axes.errorbar(_column(rows, "frequency_hz"), q, reach, color="black", ms=4, lw=0.7, **look)  # type: ignore[arg-type]
    return figure


def pga_against_distance(records: Rows) -> Figure:
    figure, axes = style.canvas()
    for forearc, label, colour, marker in (
        (True, "forearc", style.BLUE, "o"),
        (False, "backarc", style.VERMILION, "^"),
    ):
        rows = [row for row in records if row["forearc"] == forearc]
        axes.scatter(
            _column(rows, "distance_km"),
            _column(rows, "pga_gal"),
            18,
            colour,
            marker=marker,
            alpha=0.8,
            lw=0,
            label=label,
        )
    axes.set_xlabel("Hypocentral distance (km)")
    _log_y(axes, "Peak horizontal acceleration (gal)")
    _legend(figure)
    return figure


def against_time(series: Rows, x_label: str, y_label: str, log_scale: bool) -> Figure:
    """Rows of population, time, value, low and high. The time may be a run_id."""
    figure, axes = style.canvas()
    for index, (population, rows) in enumerate(_grouped(series, "population").items()):
        time, colour = [row["time"] for row in rows], style.SERIES[index % 7]
        marker = style.MARKERS[index % 7] if len(rows) < 60 else ""
        axes.plot(time, _column(rows, "value"), color=colour, marker=marker, ms=4, lw=1.3, label=_words(population))
        if len(rows) == 1:
            axes.vlines(time, _column(rows, "low"), _column(rows, "high"), color=colour, alpha=0.4, lw=4)
        axes.fill_between(time, _column(rows, "low"), _column(rows, "high"), color=colour, alpha=0.15, lw=0)
    if isinstance(series[0]["time"], int):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    axes.set(xlabel=x_label, ylabel=y_label)
    # The band of a thin sample must not flatten everything else.
    values = _column(series, "value")
    low, high = axes.get_ylim()
    if log_scale:
        axes.set_yscale("log")
        axes.set_ylim(values.min() / 3, values.max() * 3)
        _log_y(axes, y_label)
    elif reach := 1.5 * np.abs(values).max():
        axes.set_ylim(max(low, values.min() - reach), min(high, values.max() + reach))
        axes.axhline(0, color=style.GREY, lw=0.5)
    _legend(figure, 2 if len(series[0]["population"]) > 12 else 3)
    return figure
