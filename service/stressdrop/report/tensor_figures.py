"""The figure of a cluster's moment-tensor fits."""

import numpy as np
from matplotlib.figure import Figure

from stressdrop.report import style
from stressdrop.seismology.green_tensors import LENGTH_S, MAX_RESIDUAL, P_LENGTH_S, SLACK_S, TensorFit

_MOST_FITS = 12


def tensor_fits(by_event: dict[str, TensorFit], stations: list[str]) -> Figure:
    """The residuals of all events, and the waveforms of a dozen that span them."""
    fits = sorted(((fit, name) for name, fit in by_event.items()), key=lambda pair: pair[0].residual)
    shown = [fits[index] for index in np.unique(np.linspace(0, len(fits) - 1, min(len(fits), _MOST_FITS)).astype(int))]
    stations = stations[:3]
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
