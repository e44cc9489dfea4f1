"""Writes a simulated motion, and prints its peaks and response spectrum."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stressdrop import durable
from stressdrop.arrays import Floats
from stressdrop.catalogue.snapshot import open_snapshot
from stressdrop.cli.files import check_target, draw
from stressdrop.cli.output import (
    Format,
    print_result,
    write_csv,
)
from stressdrop.home import Home
from stressdrop.queries.lookups import simulation_warnings
from stressdrop.report.motion_figures import motion_and_response
from stressdrop.seismology import arma, intensity

_RATE_HZ = 100
# Within the band that elements are filtered to.
_PERIODS_S = np.array([0.07, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.5, 2, 2.5, 3])
_KINDS = {".mseed": "MSEED", ".sac": "SAC", ".csv": "CSV"}
_COMPONENTS = ("east", "north")


@dataclass(frozen=True)
class MotionFiles:
    samples: Path
    plot: Path

    @classmethod
    def checked(cls, out: Path, plot: Path | None) -> "MotionFiles":
        check_target(out, *_KINDS)
        check_target(plot, ".png")
        return cls(out, plot or out.with_name(f"{out.name}.png"))


def _write(gal: Floats, target: Path) -> list[str]:
    import obspy

    kind = _KINDS[target.suffix.lower()]
    if kind == "CSV":
        with durable.drafted(target) as draft, draft.open("w", newline="") as stream:
            rows = np.column_stack([np.arange(gal.shape[1]) / _RATE_HZ, *gal])
            write_csv(stream, ["time_s", *(f"{name}_gal" for name in _COMPONENTS)], rows.tolist())
        return [str(target)]
    header = {"network": "XX", "station": "SYNTH", "sampling_rate": _RATE_HZ}
    traces = [
        obspy.Trace(row.astype(np.float32), header | {"channel": f"HN{way}"})
        for way, row in zip("EN", gal, strict=True)
    ]
    # A SAC file holds one component.
    files = (
        {target: obspy.Stream(traces)}
        if kind == "MSEED"
        else {target.with_suffix(f".{trace.stats.channel}{target.suffix}"): trace for trace in traces}
    )
    for path, content in files.items():
        with durable.drafted(path) as draft:
            content.write(str(draft), kind)
    return list(map(str, files))


def report_motion(
    home: Home, gal: Floats, facts: dict[str, Any], warnings: list[str], files: MotionFiles, form: Format
) -> None:
    """`gal` is east and north at the ARMA model's rate."""
    with open_snapshot(home) as snapshot:
        warnings = list(dict.fromkeys(warnings + simulation_warnings(snapshot)))
    gal = arma.resampled(gal, arma.RATE_HZ, _RATE_HZ)
    response = np.array([intensity.response_spectrum(row, _RATE_HZ, _PERIODS_S) for row in gal])
    written = _write(gal, files.samples)
    drawn = draw(partial(motion_and_response, gal, _RATE_HZ, _PERIODS_S, response), files.plot)
    peaks = [
        {
            "component": name,
            "pga_gal": float(np.abs(row).max()),
            "pgv_cm_s": intensity.peak_velocity(row, _RATE_HZ, arma.BAND_HZ[0] / 2),
            "significant_duration_s": intensity.significant_duration_s(row, _RATE_HZ),
        }
        for name, row in zip(_COMPONENTS, gal, strict=True)
    ]
    names = ("period_s", *(f"{name}_gal" for name in _COMPONENTS))
    spectrum = [dict(zip(names, row, strict=True)) for row in np.column_stack([_PERIODS_S, *response]).tolist()]
    tables = {"peaks": peaks, "response_spectrum": spectrum}
    print_result(facts | {"files": written, "plot": drawn}, tables, form, warnings)
