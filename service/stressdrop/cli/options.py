"""Numeric options, and the drawing of a command's figure."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stressdrop import durable
from stressdrop.errors import UsageError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PlotOption = Annotated[
    Path | None, typer.Option(metavar="PNG", help="Where to draw. Default, for a table: COMMAND.png.")
]


def _refuse_nan(value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise typer.BadParameter("give a number")
    return value


def bounded(least: float, most: float, meaning: str) -> Any:
    return typer.Option(min=least, max=most, callback=_refuse_nan, help=meaning)


def parse_numbers(written: str, option: str, example: str, count: int | None = None) -> list[float]:
    try:
        numbers = [float(part) for part in written.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)) or count not in (None, len(numbers)):
        raise UsageError(f"{option} {written!r}: write it like {example}")
    return numbers


def draw(make: Callable[[], "Figure"], target: Path) -> str:
    """Return where the figure went."""
    from stressdrop.report import style

    if target.suffix.lower() != ".png" or not target.parent.is_dir():
        raise UsageError(f"--plot {target}: name a .png file in a folder that exists")
    with style.styled(), durable.drafted(target) as draft:
        draft.write_bytes(style.as_png(make()))
    return str(target)
