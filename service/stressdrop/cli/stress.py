"""Commands about mechanisms and stress: stress-field and tensor."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stressdrop.cli.app import Format, FormatOption, HomeOption, app, find_home, parse_cutoff
from stressdrop.cli.options import PlotOption, draw, parse_numbers
from stressdrop.cli.output import print_result, read_typed_file
from stressdrop.errors import StressdropError, UsageError

if TYPE_CHECKING:
    from stressdrop.home import Home
    from stressdrop.pipeline.stress.tensors import Solution

AreaOption = Annotated[
    str | None, typer.Option(metavar="W,E,S,N", help="Only the catalogue's events in this box of degrees.")
]
MinDepthOption = Annotated[float | None, typer.Option(help="Only those at least this deep.")]
MaxDepthOption = Annotated[float | None, typer.Option(help="Only those at most this deep.")]
SinceOption = Annotated[str | None, typer.Option(metavar="DATE", help="Only those from this date on (UTC).")]
UntilOption = Annotated[str | None, typer.Option(metavar="DATE", help="Only those up to this date (UTC).")]


def _numbers(written: str, count: int, option: str, example: str) -> list[float]:
    numbers = parse_numbers(written, option, example, count)
    if not all(low < high for low, high in zip(numbers[::2], numbers[1::2], strict=True)):
        raise UsageError(f"{option} {written!r}: write it like {example}, the lower of each pair first")
    return numbers


def _events(
    home: "Home",
    area: str | None,
    depths_km: tuple[float | None, float | None],
    since: str | None,
    until: str | None,
    kind: str | None = None,
) -> list[dict[str, Any]]:
    from stressdrop.catalogue.snapshot import open_snapshot

    west, east, south, north = _numbers(area, 4, "--area", "139.5,141.2,37.5,41") if area else (-360, 360, -90, 90)
    limits = {"since_s": parse_cutoff(since, "--since", day_start=True), "until_s": parse_cutoff(until, "--until")}
    with open_snapshot(home) as snapshot:
        return snapshot.rows(
            """SELECT event_id, strike_deg, dip_deg, rake_deg FROM events
            WHERE longitude BETWEEN $west AND $east AND latitude BETWEEN $south AND $north
                AND depth_km BETWEEN coalesce($shallowest, -99) AND coalesce($deepest, 999)
                AND epoch(origin_time) BETWEEN coalesce($since_s, -1e12) AND coalesce($until_s, 1e12)
                AND tectonic_type = coalesce($kind, tectonic_type) ORDER BY origin_time, event_id""",
            **limits,
            west=west,
            east=east,
            south=south,
            north=north,
            shallowest=depths_km[0],
            deepest=depths_km[1],
            kind=kind,
        )


def _draw(figure_name: str, subject: object, plot: Path | None, default: str, form: Format) -> str | None:
    if plot is None and form is not Format.table:
        return None
    from stressdrop.report import stress_figures

    return draw(partial(getattr(stress_figures, figure_name), subject), plot or Path(default))


@app.command("stress-field")
def stress_field(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", exists=True, dir_okay=False, help="A CSV or TSV with strike, dip and rake."),
    ] = None,
    area: AreaOption = None,
    min_depth_km: MinDepthOption = None,
    max_depth_km: MaxDepthOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    kind: Annotated[str | None, typer.Option("--type", help="Only crustal, interplate or intraslab events.")] = None,
    plot: PlotOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Invert focal mechanisms, from a file or the catalogue, for the principal stresses."""
    import numpy as np

    from stressdrop.formats.mechanism_tables import read_mechanisms
    from stressdrop.pipeline.stress.stress_field import describe
    from stressdrop.seismology.stress_inversion import FEWEST_MECHANISMS, invert_stress

    if kind not in (None, "crustal", "interplate", "intraslab", "unclassified"):
        raise UsageError(f"--type {kind!r}: choose crustal, interplate, intraslab or unclassified")
    if file and any(value is not None for value in (area, min_depth_km, max_depth_km, since, until, kind)):
        raise UsageError("area, depth, time and type choose from the catalogue; leave them out with a FILE")
    if file:
        mechanisms = read_typed_file(file, read_mechanisms)
    else:
        rows = _events(find_home(home), area, (min_depth_km, max_depth_km), since, until, kind)
        mechanisms = [
            (row["event_id"], (row["strike_deg"], row["dip_deg"], row["rake_deg"]))
            for row in rows
            if row["dip_deg"] is not None
        ]
    if len(mechanisms) < FEWEST_MECHANISMS:
        raise StressdropError(
            f"{file or 'the selection'} has {len(mechanisms)} mechanisms, "
            f"and a stress needs at least {FEWEST_MECHANISMS}; "
            + ("add more" if file else "widen it, or ingest F-net's catalogue")
        )
    solution = invert_stress(*np.array([angles for _, angles in mechanisms]).T)
    by_event = [
        {"event_id": name, "misfit_deg": round(misfit, 1), "fault_plane": plane}
        for (name, _), misfit, plane in zip(
            mechanisms, solution.misfits_deg.tolist(), solution.fault_plane.tolist(), strict=True
        )
    ]
    facts = describe(solution) | {
        "n_events": len(mechanisms),
        "plot": _draw("stereonet", solution, plot, "stress-field.png", form),
    }
    print_result(facts, {} if form is Format.table else {"events": by_event}, form)


def _solution_row(solution: "Solution") -> dict[str, Any]:
    from stressdrop.seismology.mechanisms import nodal_planes

    fit = solution.fit
    angles = nodal_planes(solution.tensor)[0].round(1).tolist() if fit else [None] * 3
    row = {"event_id": solution.event.event_id} | dict(zip(("strike_deg", "dip_deg", "rake_deg"), angles, strict=True))
    verdict = (
        {"kagan_deg": solution.kagan_deg} if solution.event.strike_dip_rake_deg else {"accepted": not solution.reason}
    )
    return row | {"m0_nm": fit and fit.m0_nm, "residual": fit and fit.residual} | verdict | {"reason": solution.reason}


@app.command()
def tensor(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", exists=True, help="SAC, miniSEED and StationXML files or folders."),
    ] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False, help="The table of their events.")
    ] = None,
    area: AreaOption = None,
    min_depth_km: MinDepthOption = None,
    max_depth_km: MaxDepthOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    band_hz: Annotated[str, typer.Option(metavar="LOW,HIGH", help="Keep it below every event's corner.")] = "1,4",
    no_correction: Annotated[
        bool, typer.Option("--no-correction", help="Take all events to lie at the centroid.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Add nothing to the catalogue.")] = False,
    plot: PlotOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Solve a cluster's mechanisms from waveforms, calibrated on those that are known."""
    from stressdrop.formats.mechanism_tables import read_cluster
    from stressdrop.pipeline.stress import clusters, tensors
    from stressdrop.pipeline.writer import open_writer

    if bool(paths) != bool(events) or bool(paths) == bool(area):
        raise UsageError("give either waveform files with --events, or --area to use the catalogue's records")
    place, (low_hz, high_hz) = find_home(home), _numbers(band_hz, 2, "--band-hz", "1,4")
    if not 0 < low_hz < high_hz <= 20:
        raise UsageError("--band-hz must lie between 0 and 20")
    cut = partial(tensors.cut, (low_hz, high_hz))
    if events:
        cluster = read_typed_file(events, read_cluster)
        records = clusters.from_files(paths or (), cluster, cut)
    else:
        chosen = [row["event_id"] for row in _events(place, area, (min_depth_km, max_depth_km), since, until)]
        with open_writer(place) as writer:
            cluster, records = clusters.from_catalogue(writer.database, place.waveforms, chosen, cut)
    found, stored = tensors.solve_cluster(cluster, records, not no_correction), 0
    drawn = _draw("tensor_fits", found, plot, "tensor.png", form)
    if not dry_run:
        with open_writer(place) as writer:
            stored = tensors.store_accepted(writer.database, place.waveforms, found.solutions)
            writer.ingest()
            writer.publish()
    facts = {
        "stations": found.stations,
        "calibration_resolution": found.resolution,
        "median_kagan_deg": found.median_kagan_deg,
        "added_to_catalogue": stored,
        "plot": drawn,
    }
    rows = {"leave_one_out": found.leave_one_out, "solutions": found.solutions}
    print_result(facts, {title: list(map(_solution_row, solutions)) for title, solutions in rows.items()}, form)
