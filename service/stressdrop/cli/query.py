"""Commands that read the snapshot: sql, explain, export and report."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stressdrop import durable
from stressdrop.cli.app import Format, FormatOption, HomeOption, app, find_home
from stressdrop.cli.output import cell, print_dicts, print_json, print_rows, safe, table_rows, write_csv
from stressdrop.errors import UsageError
from stressdrop.shipped import shipped_folder

RunOption = Annotated[int | None, typer.Option("--run", metavar="RUN", help="A run_id. Default: the newest.")]


class ExportFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"
    quakeml = "quakeml"


# A query that opens with a comment looks like an option.
@app.command(context_settings={"ignore_unknown_options": True})
def sql(
    query: Annotated[str | None, typer.Argument(help="A query, or - to read it from standard input.")] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Run a shipped example query.")] = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Query the published snapshot, read-only. Try "SHOW TABLES"."""
    from stressdrop import api
    from stressdrop.formats.text import decode

    examples = {path.stem: path for path in sorted((shipped_folder("sql") / "examples").glob("*.sql"))}
    if query is None and example in examples:
        query = examples[example].read_text(encoding="utf-8")
    elif query is None or example is not None:
        raise UsageError(f"give either a query or --example with one of: {', '.join(examples)}")
    table = api.query(decode(sys.stdin.buffer.read()) if query == "-" else query, home=find_home(home).root)
    print_rows(table.column_names, table_rows(table), form)


@app.command()
def explain(
    subject: Annotated[str, typer.Argument(metavar="EVENT|RECORD", help="Like 20240402-0424 or 20240402-0424.IWT009.")],
    run: RunOption = None,
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Tell one event's or record's story, from its files to its result."""
    from stressdrop.catalogue.snapshot import open_snapshot
    from stressdrop.queries.explain import explain as tell

    with open_snapshot(find_home(home)) as snapshot:
        story = tell(snapshot, subject, run)
    if form is Format.json:
        print_json(story)
    elif form is Format.csv:
        cells = (
            (title, n, *item) for title, rows in story.items() for n, row in enumerate(rows, 1) for item in row.items()
        )
        print_rows(("section", "row", "name", "value"), cells, form)
    else:
        for title, rows in story.items():
            if rows:
                print(f"\n{title.capitalize()}")
            if title in ("event", "result", "record", "station"):
                for name, value in (item for row in rows for item in row.items() if item[1] is not None):
                    print(f"  {name:<30}{cell(value)}")
            else:
                print_dicts(rows, digits=5)


@app.command()
def export(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write.")],
    view: Annotated[str, typer.Option(help="The view to write as CSV or Parquet.")] = "stress_drops",
    run: RunOption = None,
    job: Annotated[str, typer.Option(help="Whose newest successful run to take.")] = "nightly",
    all_runs: Annotated[bool, typer.Option("--all-runs", help="Take every run's rows.")] = False,
    form: Annotated[
        ExportFormat | None, typer.Option("--format", case_sensitive=False, help="Default: by FILE's ending.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write a view as CSV or Parquet, or a run's events as QuakeML."""
    from stressdrop.catalogue.snapshot import open_snapshot
    from stressdrop.queries.views import choose_run, read_view

    endings = {".csv": "csv", ".parquet": "parquet", ".xml": "quakeml", ".qml": "quakeml", ".quakeml": "quakeml"}
    kind = form or endings.get(target.suffix.lower())
    if kind is None:
        raise UsageError(f"{target}: its ending gives no format; use .csv, .parquet or .xml, or add --format")
    if kind == "quakeml" and (all_runs or view != "stress_drops"):
        raise UsageError("QuakeML holds the stress drops of one run; drop --view and --all-runs")
    if not target.parent.is_dir():
        raise UsageError(f"{target.parent}: there is no such folder; make it first")
    with open_snapshot(find_home(home)) as snapshot, durable.drafted(target) as draft:
        if kind == "quakeml":
            from stressdrop.queries.quakeml import write_quakeml

            with draft.open("wb") as stream:
                count = write_quakeml(snapshot, choose_run(snapshot, job, run), stream)
        else:
            table = read_view(snapshot, view, None if all_runs else job, run)
            count = len(table)
            if kind == "parquet":
                import pyarrow.parquet

                pyarrow.parquet.write_table(table, draft, compression="zstd")
            else:
                with draft.open("w", encoding="utf-8", newline="") as text:
                    write_csv(text, table.column_names, table_rows(table))
    print(f"Wrote {count:,} rows to {safe(str(target))}.", file=sys.stderr)


@app.command()
def report(
    home: HomeOption = None,
    all_sections: Annotated[
        bool, typer.Option("--all-sections", help="Draw every missing record section now.")
    ] = False,
) -> None:
    """Bring the report up to date with the snapshot, and print its path."""
    from stressdrop.report.site import write_report

    print(safe(str(write_report(find_home(home), all_sections))))
