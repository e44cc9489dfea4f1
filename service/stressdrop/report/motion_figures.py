"""The figure of a simulated ground motion."""

import numpy as np
from matplotlib.figure import Figure

from stressdrop.arrays import Floats
from stressdrop.report import style


def motion_and_response(gal: Floats, sampling_hz: float, periods_s: Floats, response_gal: Floats) -> Figure:
    figure = Figure((10, 4.2), layout="constrained")
    panels = figure.subplot_mosaic([["east", "response"], ["north", "response"]], width_ratios=[2, 1])
    for name, row, spectrum, colour in zip(("east", "north"), gal, response_gal, style.SERIES, strict=False):
        panels[name].plot(np.arange(len(row)) / sampling_hz, row, color=colour, lw=0.5)
        panels[name].set(ylabel=f"{name.capitalize()} (gal)", ylim=np.abs(gal).max() * np.array([-1.05, 1.05]))
        panels["response"].loglog(periods_s, spectrum, color=colour, label=name)
    panels["east"].set_title("Simulated acceleration")
    panels["north"].set_xlabel("Time (s)")
    panels["response"].set(xlabel="Period (s)", ylabel="Pseudo-acceleration, 5 % damped (gal)")
    style.plain_log_axis(panels["response"].xaxis, 2)
    panels["response"].legend()
    return figure
