"""Opens the working catalogue, and brings an older one up to date."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stressdrop import durable
from stressdrop.catalogue.database import Database, connect
from stressdrop.home import Home
from stressdrop.shipped import shipped_folder
from stressdrop.version import code_version


def migrations() -> dict[int, Path]:
    return {int(path.name[:4]): path for path in sorted(shipped_folder("migrations").glob("[0-9]*.sql"))}


def format_version(database: Database) -> int:
    return int(database.value("SELECT coalesce(max(version), 0) FROM migrations"))


@contextmanager
def open_catalogue(home: Home) -> Iterator[Database]:
    """The caller must be the home's only writer."""
    if not home.catalogue.exists():
        _create(home)
    with connect(home.catalogue) as database:
        _migrate(database)
        yield database


def _create(home: Home) -> None:
    # Built aside, because DuckDB cannot open a file that it was killed while creating.
    draft = home.root / ".catalogue.draft"
    for leftover in home.root.glob(f"{draft.name}*"):
        leftover.unlink()
    with connect(draft) as database:
        database.execute("CREATE TABLE migrations (version INTEGER, applied_s DOUBLE, code_version VARCHAR)")
        _migrate(database)
        database.execute("CHECKPOINT")
    durable.replace(draft, home.catalogue)


def _migrate(database: Database) -> None:
    current = format_version(database)
    for version, path in migrations().items():
        if version > current:
            with database.transaction():
                database.execute(path.read_text(encoding="utf-8"))
                database.append(
                    "migrations",
                    [{"version": version, "applied_s": time.time(), "code_version": code_version()}],
                )
