"""What all figures share: colours that colour-blind readers can tell apart (Okabe and Ito), and the canvas."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
# Shape repeats colour, for print.
TYPES = {"crustal": (GREEN, "o"), "interplate": (BLUE, "s"), "intraslab": (VERMILION, "^"), "unclassified": (GREY, "D")}
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)
MARKERS = "os^DvP*"
_SETTINGS: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


def styled() -> Any:
    return matplotlib.rc_context(_SETTINGS)


def canvas(width_in: float = 5.4, height_in: float = 3.9) -> tuple[Figure, Any]:
    figure = Figure((width_in, height_in), layout="constrained")
    return figure, figure.subplots()


def plain_log_axis(axis: Any, decades: float = 3) -> None:
    """Label a log axis 0.5, 1, 2 and not with powers of ten."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def as_png(figure: Figure) -> bytes:
    """A bitmap costs the same for ten events as for ten thousand."""
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    return buffer.getvalue()
