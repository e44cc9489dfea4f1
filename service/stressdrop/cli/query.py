"""Commands that read the snapshot."""

import sys
from typing import Annotated

import typer

from stressdrop.cli.app import Format, FormatOption, HomeOption, app, find_home
from stressdrop.cli.output import print_rows


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="A query, or - to read it from standard input.")],
    home: HomeOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Query the published snapshot, read-only. Try "SHOW TABLES"."""
    from stressdrop import api
    from stressdrop.formats.text import decode

    table = api.query(decode(sys.stdin.buffer.read()) if query == "-" else query, home=find_home(home).root)
    rows = (
        row
        for batch in table.to_batches(10_000)
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
    )
    print_rows(table.column_names, rows, form)
