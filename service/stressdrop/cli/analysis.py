"""Commands that write to a home: init, ingest and run."""

from dataclasses import asdict
from typing import Annotated

import typer

from stressdrop.cli.app import (
    Format,
    FormatOption,
    HomeOption,
    JobOption,
    PathsArgument,
    SchedulerOption,
    SetOption,
    WorkersOption,
    ZoneOption,
    app,
    find_home,
    parse_cutoff,
)
from stressdrop.cli.output import print_json, print_rows, safe


@app.command()
def init(home: HomeOption = None) -> None:
    """Create a home. One that exists is left as it is."""
    from stressdrop.pipeline.writer import open_writer

    place = find_home(home)
    with open_writer(place) as writer:
        if not place.snapshot.exists():
            writer.publish()
    print(f"The home is ready. Put NIED files in {safe(str(place.inbox))}, then:")
    print(f"  stressdrop run --home {safe(place.shell_path)}")


@app.command()
def ingest(
    paths: PathsArgument = None,
    home: HomeOption = None,
    fnet_timezone: ZoneOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Read the inbox and any paths into the catalogue, and publish."""
    from stressdrop import api
    from stressdrop.cli import summary

    place = find_home(home)
    outcome = api.ingest(
        paths or (), home=place.root, fnet_timezone=fnet_timezone, workers=workers, scheduler=scheduler
    )
    if form is Format.table:
        summary.print_ingest(outcome)
    elif form is Format.json:
        print_json(asdict(outcome))
    else:
        print_rows(("status", "files"), sorted(outcome.files_by_status.items()), form)


@app.command()
def run(
    paths: PathsArgument = None,
    home: HomeOption = None,
    job: JobOption = "nightly",
    overrides: SetOption = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Use only events up to this date (UTC).")] = None,
    fnet_timezone: ZoneOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Ingest, analyse and publish."""
    from stressdrop import api
    from stressdrop.cli import summary

    place = find_home(home)
    ingested, outcome = api.ingest_and_run(
        place, paths or (), job, overrides or (), parse_cutoff(as_of), fnet_timezone, workers, scheduler
    )
    if form is Format.table:
        summary.print_ingest(ingested)
        summary.print_run(place, outcome)
        summary.print_whereabouts(place)
    elif form is Format.json:
        print_json(asdict(outcome) | asdict(ingested))
    else:
        print_rows(list(asdict(outcome)), [list(asdict(outcome).values())], form)
    if outcome.status == "failed":
        raise typer.Exit(1)
