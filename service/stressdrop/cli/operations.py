"""Commands for whoever looks after the service: serve, status, backup, restore and check."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from stressdrop.cli.app import app, find_home
from stressdrop.cli.files import check_target
from stressdrop.cli.options import (
    FormatOption,
    HomeOption,
    WorkersOption,
    bounded,
)
from stressdrop.cli.output import (
    Format,
    print_dicts,
    print_json,
    print_rows,
    print_warnings,
    safe,
)
from stressdrop.errors import UsageError


@app.command()
def serve(
    home: HomeOption = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Address for /healthz and /metrics. Default: 127.0.0.1.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65_535, metavar="N", help="Their port; 0 for any. Default: 9464.")
    ] = None,
    poll_s: Annotated[float | None, bounded(0.01, 1e6, "Seconds between looks in the inbox.")] = None,
) -> None:
    """Run the jobs on schedule and watch the inbox."""
    from stressdrop.config.settings import load_settings
    from stressdrop.daemon import service
    from stressdrop.logs import configure_logging

    place = find_home(home)
    configure_logging(as_json=True)
    given = {key: value for key, value in {"host": host, "port": port, "poll_s": poll_s}.items() if value is not None}
    service.serve(place, load_settings(place).model_copy(update=given))


@app.command()
def status(
    home: HomeOption = None,
    max_age_hours: Annotated[
        float | None, bounded(0, 1e6, "Call a success stale at this age, whatever the schedule.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show the jobs, the catalogue and any problems. Exits 1 if a job's last success is stale."""
    from stressdrop.cli.summary import warnings_about
    from stressdrop.config.settings import load_settings
    from stressdrop.daemon.status import StatusReader, daemon_is_running

    place = find_home(home)
    place.require_existing()
    found, running = StatusReader(place, load_settings(place)).read(max_age_hours), daemon_is_running(place)
    jobs = [asdict(job) for job in found.jobs]
    if form is Format.json:
        problems = list(map(asdict, found.problems))
        overview = {"home": str(place.root), "daemon_running": running, "stale": found.stale, "files": found.files}
        print_json(overview | found.counts | {"jobs": jobs, "problems": problems})
    elif form is Format.csv:
        print_rows(list(jobs[0]), [list(job.values()) for job in jobs], form)
    else:
        daemon = {True: "running", False: "not running", None: "unknown to this user"}[running]
        print(f"Home: {safe(str(place.root))}. Daemon: {daemon}.")
        for title, counts in (("Catalogue", found.counts), ("Files", found.files)):
            print(f"{title}: {', '.join(f'{count:,} {name}' for name, count in counts.items()) or 'none yet'}.")
        print()
        print_dicts(jobs, indent="")
        print("\nProblems:" if found.problems else "\nNo problems.")
        for problem in found.problems:
            print(f"  {problem.kind}: {safe(problem.message)}")
    if place.snapshot.exists() and not any(problem.subject == "snapshot" for problem in found.problems):
        print_warnings(warnings_about(place))
    if found.stale:
        raise typer.Exit(1)


@app.command()
def backup(
    target: Annotated[
        str | None, typer.Argument(metavar="FILE|DIR", help="Where to write. Default: the home's backups folder.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write the home to one tar file, and print its path.

    It holds the catalogue, waveforms, jobs and settings, and never replaces an earlier backup.
    """
    from stressdrop.catalogue.backup import write_backup
    from stressdrop.pipeline.writer import writers_turn

    place = find_home(home)
    place.require_existing()
    if target is None:
        place.backups.mkdir(exist_ok=True)
    file = Path(target or place.backups)
    if file.is_dir() or str(target).endswith("/"):
        file /= time.strftime("stressdrop-%Y%m%d-%H%M%S.tar", time.gmtime())
    check_target(file)
    with writers_turn(place):
        write_backup(place, file)
    print(safe(str(file)))


@app.command()
def restore(
    source: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False, help="A backup.")],
    home: HomeOption = None,
    replace: Annotated[bool, typer.Option("--replace", help="Set aside the catalogue that the home has.")] = False,
) -> None:
    """Verify a backup, restore it into a home, and publish."""
    from stressdrop.catalogue.backup import restore_backup
    from stressdrop.catalogue.schema import open_catalogue
    from stressdrop.pipeline.publish import publish
    from stressdrop.pipeline.writer import writers_turn

    place = find_home(home)
    with writers_turn(place):
        if place.catalogue.exists() and not replace:
            raise UsageError(f"{place.root} has a catalogue; name a new --home, or add --replace to set it aside")
        kept = restore_backup(place, source)
        with open_catalogue(place) as database:
            publish(database, place, always=True)
    print(
        f"The backup is restored in {safe(str(place.root))}."
        + (f" What it replaced is in {safe(str(kept))}." if kept else "")
    )


@app.command()
def check(
    home: HomeOption = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Forget damaged waveforms, and read the inbox again.")
    ] = False,
    workers: WorkersOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Check the catalogue against the waveform store. Exits 1 if anything is damaged."""
    from stressdrop.catalogue import check as checking
    from stressdrop.pipeline.writer import open_writer
    from stressdrop.workers import Workers

    place = find_home(home)
    place.require_existing()
    with open_writer(place, Workers(workers)) as writer:
        found = checking.check(writer.database, place.waveforms, writer.workers)
        if repair and found.damaged_parts:
            checking.forget_parts(writer.database, list(found.damaged_parts))
            writer.ingest()
            writer.publish()
    rows = [("damaged", str(place.waveforms / part), cause) for part, cause in found.damaged_parts.items()]
    rows += [("inconsistent", str(place.catalogue), f"{count} {fault}") for fault, count in found.faults.items()]
    rows += [("unused", str(place.waveforms / part), "harmless; nothing refers to it") for part in found.unused_parts]
    names = ("finding", "path", "detail")
    if form is Format.json:
        findings = [dict(zip(names, row, strict=True)) for row in rows]
        print_json({"is_sound": found.is_sound, "traces": found.traces, "parts": found.parts, "findings": findings})
    elif form is Format.csv or rows:
        print_rows(names, rows, form)
    if form is Format.table:
        print(f"Checked {found.traces:,} traces in {found.parts:,} parts: {'sound' if found.is_sound else 'DAMAGED'}.")
        if repair and found.damaged_parts:
            print("The damaged parts are forgotten. Files still listed as rejected need to be ingested again.")
        elif not found.is_sound:
            print("Restore a backup, or run `stressdrop check --repair` and ingest the original files again.")
    if not found.is_sound and not (repair and not found.faults):
        raise typer.Exit(1)
