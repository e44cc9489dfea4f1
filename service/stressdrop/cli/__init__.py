"""The command line. Commands import what they need as they run, so that --help answers at once."""

import sys

from stressdrop.cli import analysis, demo, green, history, operations, query, scenario, site, stress  # noqa: F401 - each registers its commands
from stressdrop.cli.app import app
from stressdrop.cli.output import safe
from stressdrop.errors import StressdropError, UsageError
from stressdrop.memory import conserve_address_space


def main() -> None:
    conserve_address_space()
    for stream in (sys.stdout, sys.stderr):
        # Japanese names must not crash a command under an ASCII locale.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="stressdrop")
    except MemoryError:
        sys.exit("error: out of memory. What was stored is kept; allow more, or run again with fewer --workers")
    except (StressdropError, OSError) as error:
        print(f"error: {safe(str(error), keep_lines=True)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
