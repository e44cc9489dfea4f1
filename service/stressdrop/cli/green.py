"""Commands for statistical Green's functions and scenario ground motion."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from stressdrop.cli.app import command_group, find_home
from stressdrop.cli.options import (
    FormatOption,
    HomeOption,
    SeedOption,
    SetOption,
    WorkersOption,
    bounded,
    parse_numbers,
    read_typed_file,
)
from stressdrop.cli.output import (
    Format,
    print_result,
)
from stressdrop.errors import StressdropError, UsageError

green = command_group("green", "Fit, simulate and sum statistical Green's functions.")

StationsArgument = Annotated[list[str], typer.Argument(metavar="STATION", help="One station, or several to pool.")]
OutOption = Annotated[Path, typer.Option(metavar="FILE", help="A .mseed, .sac or .csv file, for acceleration in gal.")]
MotionPlotOption = Annotated[Path | None, typer.Option(metavar="PNG", help="Where to draw. Default: --out, plus .png.")]


@green.command()
def fit(
    stations: StationsArgument,
    overrides: SetOption = None,
    workers: WorkersOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit a station's records, for the other two commands.

    Each record gets an ARMA model, whose parameters are regressed on magnitude and distance.
    """
    from stressdrop.catalogue.snapshot import open_snapshot
    from stressdrop.config.jobs import load_job, parse_overrides
    from stressdrop.pipeline.motions.green import pool_name
    from stressdrop.pipeline.requests import Request
    from stressdrop.queries import lookups

    place, pool = find_home(home), pool_name(stations)
    with open_snapshot(place) as snapshot:
        for station in stations:
            lookups.station(snapshot, station)
    job = load_job(place, "green", parse_overrides(overrides) | {"green.stations": pool.split("+")})
    _, outcome = Request(place, workers=workers).run(job.model_copy(update={"name": f"green-{pool.lower()}"}))
    if outcome.status != "succeeded":
        raise StressdropError(str(outcome.message))
    with open_snapshot(place) as snapshot:
        fitted, warnings = lookups.green_coefficients(snapshot, pool), lookups.simulation_warnings(snapshot)
    rows = [{name: row[name] for name in ("model", "coefficient", "value", "std_error", "n_events")} for row in fitted]
    print_result({"run_id": outcome.run_id, "stations": pool}, {"coefficients": rows}, form, warnings)


@green.command()
def simulate(
    stations: StationsArgument,
    mj: Annotated[float, bounded(0, 8, "The magnitude.")],
    distance_km: Annotated[float, bounded(1, 1000, "The hypocentral distance.")],
    seed: SeedOption = 0,
    out: OutOption = Path("green.csv"),
    plot: MotionPlotOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Simulate a small earthquake from a station's fit."""
    from stressdrop.cli.motion_output import MotionFiles, report_motion
    from stressdrop.pipeline.motions import elements

    place, files = find_home(home), MotionFiles.checked(out, plot)
    small = elements.statistical(elements.newest_fit(place, stations), mj, distance_km, seed)
    report_motion(place, small.gal, small.facts, small.warnings, files, form)


@green.command()
def synthesize(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", exists=True, dir_okay=False, help="From `scenario --format json`.")
    ],
    site_km: Annotated[
        str,
        typer.Option(
            metavar="ALONG,ACROSS", help="From the middle of the top edge: along strike, and towards the dip."
        ),
    ],
    station: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="Sum this station's fit; repeat it for a pool.")
    ] = None,
    element_mj: Annotated[float, bounded(0, 8, "The magnitude of that statistical element.")] = 5.0,
    record: Annotated[str | None, typer.Option(metavar="EVENT.STATION", help="Or sum this record.")] = None,
    element_m0_nm: Annotated[
        float | None, bounded(1e6, 1e22, "Its moment in N m. Default: the record's, or Mj taken as Mw.")
    ] = None,
    element_stress_drop_mpa: Annotated[
        float | None, bounded(0.001, 1000, "Its stress drop. Default: the record's; needed with --station.")
    ] = None,
    dip_deg: Annotated[float, bounded(1, 90, "The fault's dip.")] = 90,
    top_depth_km: Annotated[float, bounded(0.5, 700, "The depth of its top edge.")] = 3,
    rupture_start: Annotated[
        str, typer.Option(metavar="ALONG,DOWN", help="Where rupture begins, as fractions.")
    ] = "0.5,0.75",
    seed: SeedOption = 0,
    out: OutOption = Path("motion.csv"),
    plot: MotionPlotOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Sum a small earthquake over a scenario's fault."""
    import numpy as np

    from stressdrop.cli.motion_output import MotionFiles, report_motion
    from stressdrop.formats.scenario_files import read_scenario
    from stressdrop.pipeline.motions import elements, synthesis

    if bool(station) == bool(record):
        raise UsageError("give either --station or --record")
    along, down = parse_numbers(rupture_start, "--rupture-start", "0.5,0.75", 2)
    site = np.array([*parse_numbers(site_km, "--site-km", "10,25", 2), 0])
    if not (0 <= along <= 1 and 0 <= down <= 1) or np.abs(site).max() > 1000:
        raise UsageError("--rupture-start must lie between 0 and 1, and --site-km within 1000 km")
    saved, place, files = read_typed_file(scenario, read_scenario), find_home(home), MotionFiles.checked(out, plot)
    fault = synthesis.place_fault(saved, dip_deg, top_depth_km, (along, down))
    if record:
        small = elements.recorded(place, record)
    else:
        small = synthesis.statistical_element(elements.newest_fit(place, station or []), element_mj, fault, site, seed)
    small = replace(
        small, m0_nm=element_m0_nm or small.m0_nm, stress_drop_mpa=element_stress_drop_mpa or small.stress_drop_mpa
    )
    found = synthesis.synthesize(fault, site, small, seed)
    report_motion(place, found.gal, found.facts, saved.warnings + found.warnings, files, form)
