"""Writes a simulated motion, and prints its peaks and response spectrum."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stressdrop import durable
from stressdrop.arrays import Floats
from stressdrop.cli.app import Format
from stressdrop.cli.options import draw
from stressdrop.cli.output import print_result, print_warnings, write_csv
from stressdrop.errors import UsageError
from stressdrop.report.motion_figures import motion_and_response
from stressdrop.seismology import arma, intensity

RATE_HZ = 100
_PERIODS_S = np.geomspace(0.05, 5, 41)
_COMPONENTS = ("east", "north")


def _write(gal: Floats, target: Path) -> list[str]:
    import obspy

    kind = {".csv": "CSV", ".sac": "SAC", ".mseed": "MSEED"}.get(target.suffix.lower())
    if kind is None or not target.parent.is_dir():
        raise UsageError(f"--out {target}: name a .mseed, .sac or .csv file in a folder that exists")
    if kind == "CSV":
        with durable.drafted(target) as draft, draft.open("w", newline="") as stream:
            rows = np.column_stack([np.arange(gal.shape[1]) / RATE_HZ, *gal])
            write_csv(stream, ["time_s", *(f"{name}_gal" for name in _COMPONENTS)], rows.tolist())
        return [str(target)]
    header = {"network": "XX", "station": "SYNTH", "sampling_rate": RATE_HZ}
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
    gal: Floats, facts: dict[str, Any], warnings: list[str], target: Path, plot: Path | None, form: Format
) -> None:
    """`gal` is east and north at `RATE_HZ`."""
    response = np.array([intensity.response_spectrum(row, RATE_HZ, _PERIODS_S) for row in gal])
    files = _write(gal, target)
    drawn = draw(partial(motion_and_response, gal, RATE_HZ, _PERIODS_S, response), plot or target.with_suffix(".png"))
    peaks = [
        {
            "component": name,
            "pga_gal": float(np.abs(row).max()),
            "pgv_cm_s": intensity.peak_velocity(row, RATE_HZ, arma.BAND_HZ[0] / 2),
            "significant_duration_s": intensity.significant_duration_s(row, RATE_HZ),
        }
        for name, row in zip(_COMPONENTS, gal, strict=True)
    ]
    names = ("period_s", *(f"{name}_gal" for name in _COMPONENTS))
    spectrum = [dict(zip(names, row, strict=True)) for row in np.column_stack([_PERIODS_S, *response]).tolist()]
    print_warnings(warnings)
    facts = facts | {"files": files, "plot": drawn} | ({"warnings": warnings} if form is Format.json else {})
    print_result(facts, {"peaks": peaks, "response_spectrum": spectrum[:: 5 if form is Format.table else 1]}, form)
