"""The application object, and the options that commands share."""

from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stressdrop.errors import UsageError
from stressdrop.home import Home

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_leading_home: Path | None = None


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class FnetZone(StrEnum):
    JST = "JST"
    UT = "UT"


_HOME_HELP = "The folder that holds the data. Default: $STRESSDROP_HOME, or ./stressdrop-home."
HomeOption = Annotated[Path | None, typer.Option("--home", metavar="DIR", help=_HOME_HELP)]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the data.")]
PathsArgument = Annotated[
    list[Path] | None, typer.Argument(metavar="[PATH]...", help="Files or folders to read besides the inbox.")
]
ZoneOption = Annotated[
    FnetZone | None,
    typer.Option("--fnet-timezone", case_sensitive=False, help="The zone of F-net catalogues that state none."),
]
JobOption = Annotated[str, typer.Option("--job", metavar="NAME|FILE", help="The job.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a job key, as in selection.min_mj=3."),
]
WorkersOption = Annotated[int | None, typer.Option("--workers", min=1, help="Processes to use. Default: one a core.")]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Read and measure on this Dask cluster.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        from stressdrop.version import code_version

        print(f"stressdrop {code_version()}")
        raise typer.Exit


@app.callback()
def _options(
    home: HomeOption = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Earthquake stress drops from K-NET, KiK-net and F-net data. Start with `stressdrop demo`."""
    global _leading_home
    _leading_home = home


def given_home(option: Path | None) -> Path | None:
    """--home, whether it stands before the command or after it."""
    return option or _leading_home


def find_home(option: Path | None) -> Home:
    from stressdrop.logs import configure_logging

    configure_logging()
    return Home.locate(given_home(option))


def parse_cutoff(text: str | None, option: str = "--as-of", day_start: bool = False) -> float | None:
    """A date means its end in UTC, or with `day_start` its start; a time without a zone is UTC."""
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text.replace("/", "-"))
    except ValueError:
        raise UsageError(f"{option} {text!r}: write a date like 2024-12-31, or 2024-12-31T15:00+09:00") from None
    if len(text) <= len("2024-12-31") and not day_start:
        moment += timedelta(days=1, microseconds=-1)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
