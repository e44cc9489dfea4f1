"""Commands for statistical Green's functions and scenario ground motion."""

import json
from pathlib import Path
from typing import Annotated

import typer

from stressdrop.cli.app import Format, FormatOption, HomeOption, SetOption, WorkersOption, app, find_home
from stressdrop.cli.options import bounded, parse_numbers
from stressdrop.cli.output import print_result, read_typed_file
from stressdrop.errors import StressdropError, UsageError

green = typer.Typer(no_args_is_help=True, help="Fit, simulate and sum statistical Green's functions.")
app.add_typer(green, name="green")

StationsArgument = Annotated[list[str], typer.Argument(metavar="STATION...", help="One station, or several to pool.")]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same motion.")]
OutOption = Annotated[Path, typer.Option(metavar="FILE", help="A .mseed, .sac or .csv file, for acceleration in gal.")]
MotionPlotOption = Annotated[Path | None, typer.Option(metavar="PNG", help="Where to draw. Default: beside --out.")]
_SIMULATED = "the home holds simulated data"


@green.command()
def fit(
    stations: StationsArgument,
    overrides: SetOption = None,
    workers: WorkersOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit an ARMA model to each of a station's records, and regress its parameters on magnitude and distance."""
    from stressdrop.catalogue.snapshot import open_snapshot
    from stressdrop.config.jobs import load_job
    from stressdrop.pipeline.motions.green import pool_name
    from stressdrop.pipeline.writer import open_writer
    from stressdrop.workers import Workers

    place, pool = find_home(home), pool_name(stations)
    with open_snapshot(place) as snapshot:
        known = snapshot.table("SELECT station FROM stations")["station"].to_pylist()
    if unknown := sorted(set(pool.split("+")) - set(known)):
        raise StressdropError(f"there is no station {unknown[0]!r}; see the stations view")
    job = load_job(place, "green", [*(overrides or ()), f"green.stations={json.dumps(pool.split('+'))}"])
    with open_writer(place, Workers(workers)) as writer:
        writer.ingest()
        outcome = writer.run(job.model_copy(update={"name": f"green-{pool.lower()}"}))
        writer.publish()
    if outcome.status != "succeeded":
        raise StressdropError(str(outcome.message))
    with open_snapshot(place) as snapshot:
        rows = snapshot.rows(
            "SELECT model, coefficient, value, std_error, n_events FROM coefficient_history WHERE run_id = $run_id",
            run_id=outcome.run_id,
        )
    print_result({"run_id": outcome.run_id, "stations": pool}, {"coefficients": rows}, form)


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
    """Simulate both horizontals of a small earthquake, from a station's newest fit."""
    from stressdrop.cli.motion_output import RATE_HZ, report_motion
    from stressdrop.pipeline.motions.elements import statistical
    from stressdrop.seismology import arma

    place = find_home(home)
    small = statistical(place, stations, mj, distance_km, seed)
    warnings = small.warnings + [_SIMULATED] * place.simulated.exists()
    report_motion(arma.resampled(small.gal, arma.RATE_HZ, RATE_HZ), small.facts, warnings, out, plot, form)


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
    station: Annotated[list[str] | None, typer.Option(help="Sum this station's fit; repeat it for a pool.")] = None,
    element_mj: Annotated[float, bounded(0, 8, "The magnitude of that statistical element.")] = 5.0,
    record: Annotated[str | None, typer.Option(metavar="EVENT.STATION", help="Or sum this record.")] = None,
    element_m0_nm: Annotated[float | None, bounded(1e6, 1e22, "Default: the record's, or Mj taken as Mw.")] = None,
    element_stress_drop_mpa: Annotated[float | None, bounded(0.001, 1000, "Default: the record's.")] = None,
    dip_deg: Annotated[float, bounded(1, 90, "The fault's dip.")] = 90,
    top_km: Annotated[float, bounded(0.5, 700, "The depth of its top edge.")] = 3,
    start: Annotated[str, typer.Option(metavar="ALONG,DOWN", help="Where rupture begins, as fractions.")] = "0.5,0.75",
    seed: SeedOption = 0,
    out: OutOption = Path("motion.csv"),
    plot: MotionPlotOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Sum a small earthquake's motion over a scenario's fault and asperities."""
    import numpy as np

    from stressdrop.cli.motion_output import RATE_HZ, report_motion
    from stressdrop.formats.scenario_files import read_scenario
    from stressdrop.pipeline.motions import elements
    from stressdrop.seismology import arma, summation

    if bool(station) == bool(record):
        raise UsageError("give either --station or --record")
    along, down = parse_numbers(start, "--start", "0.5,0.75", 2)
    site = np.array([*parse_numbers(site_km, "--site-km", "10,25", 2), 0])
    if not (0 <= along <= 1 and 0 <= down <= 1) or np.abs(site).max() > 1000:
        raise UsageError("--start must lie between 0 and 1, and --site-km within 1000 km")
    saved, place = read_typed_file(scenario, read_scenario), find_home(home)
    *asperities, background = (summation.Patch(**part.model_dump()) for part in (*saved.asperities, saved.background))
    fault = summation.Fault(saved.length_km, saved.width_km, dip_deg, top_km, (along, down), asperities, background)
    distance_km = fault.distance_km(site)
    if record:
        small = elements.recorded(place, record)
    else:
        small = elements.statistical(place, station or [], element_mj, distance_km, seed)
    m0_nm, stress_drop_mpa = element_m0_nm or small.m0_nm, element_stress_drop_mpa or small.stress_drop_mpa
    if not (m0_nm and stress_drop_mpa):
        option = "--element-stress-drop-mpa" if m0_nm else "--element-m0-nm and --element-stress-drop-mpa"
        raise UsageError(f"give {option}: the sum scales from the small earthquake's own, which is not known")
    element = summation.Element(m0_nm, stress_drop_mpa, small.distance_km)
    size_ratio, stress_ratio = summation.scaling(min(asperities, key=lambda patch: patch.area_km2), element)
    if size_ratio < 1:
        raise UsageError("the element is larger than an asperity; choose a smaller earthquake")
    warnings = saved.warnings + small.warnings + [_SIMULATED] * place.simulated.exists()
    if not 0.5 < distance_km / small.distance_km < 2:
        warnings.append(
            f"the record is from {small.distance_km:.0f} km and the fault is {distance_km:.0f} km away; "
            "spreading is corrected but attenuation is not"
        )
    if size_ratio > 15:
        warnings.append(f"N is {size_ratio:.0f}, and so small an element leaves a dip at middle periods; use a larger")
    gal = summation.synthesize(small.gal, arma.RATE_HZ, fault, element, site, np.random.default_rng([seed, 1]))
    facts = small.facts | {
        "distance_km": distance_km,
        "element": {"m0_nm": m0_nm, "stress_drop_mpa": stress_drop_mpa},
        "smallest_asperity": {"n": size_ratio, "c": stress_ratio},
    }
    report_motion(arma.resampled(gal, arma.RATE_HZ, RATE_HZ), facts, warnings, out, plot, form)
