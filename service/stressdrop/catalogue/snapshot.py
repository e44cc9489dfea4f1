"""Builds and opens the snapshot: the self-contained database that analysts query."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from stressdrop import durable
from stressdrop.catalogue.database import Database, DatabaseError, connect, literal, log_of
from stressdrop.home import Home
from stressdrop.shipped import shipped_folder, shipped_sql

# In a view's file, a column's line ends with its comment.
_COMMENTED_COLUMN = re.compile(r"(\w+),?[ \t]+-- (.+)$", re.MULTILINE)
_COPIED = ("events", "classes", "stations", "record_names", "runs")


def write_snapshot(catalogue: Database, home: Home) -> None:
    """Replace the snapshot by atomic rename. Readers of the old one keep it for as long as they like."""
    folder = home.published / ".draft"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    draft = folder / home.snapshot.name
    try:
        _copy_tables(catalogue, draft)
        with connect(draft) as snapshot:
            _create_views(snapshot)
            snapshot.execute("CHECKPOINT")
        # A log left by someone who wrote to the old snapshot must not be replayed on the new one.
        log_of(home.snapshot).unlink(missing_ok=True)
        durable.replace(draft, home.snapshot)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy_tables(catalogue: Database, draft: Path) -> None:
    run_tables = catalogue.table(
        "SELECT table_name FROM duckdb_tables() WHERE database_name = current_database() AND table_name ^@ 'run_'"
    )
    catalogue.execute(f"ATTACH {literal(draft)} AS draft (BLOCK_SIZE 65536)")
    try:
        with catalogue.transaction():
            catalogue.execute("CREATE SCHEMA draft.store")
            for name in (*_COPIED, *run_tables["table_name"].to_pylist()):
                catalogue.execute(f"CREATE TABLE draft.store.{name} AS FROM {name}")
            catalogue.execute(f"CREATE TABLE draft.store.files AS {shipped_sql('file_status')}")
            catalogue.execute(shipped_sql("snapshot_tables"))
    finally:
        catalogue.execute("DETACH DATABASE IF EXISTS draft")


def _create_views(snapshot: Database) -> None:
    # A column without a comment means what it did in the first view that had it.
    first_meaning: dict[str, str] = {}
    meanings: dict[str, dict[str, str]] = {}
    with snapshot.transaction():
        for path in sorted((shipped_folder("sql") / "views").glob("*.sql")):
            view, query = path.stem.partition("_")[2], path.read_text(encoding="utf-8")
            meaning = dict(_COMMENTED_COLUMN.findall(query))
            first_meaning = meaning | first_meaning
            if view.startswith("latest_"):
                meaning = meanings[re.findall(r"FROM (\w+)", query)[0]]
            meanings[view] = meaning
            snapshot.execute(f"CREATE VIEW {view} AS {query}")
            snapshot.execute(f"COMMENT ON VIEW {view} IS {literal(query.splitlines()[0].removeprefix('-- '))}")
            for column in snapshot.table(f"FROM {view} LIMIT 0").column_names:
                comment = meaning.get(column) or first_meaning[column]
                snapshot.execute(f'COMMENT ON COLUMN {view}."{column}" IS {literal(comment)}')


def _attach(database: Database, snapshot: Path) -> bool:
    try:
        database.execute(f"ATTACH {literal(snapshot)} AS stressdrop (READ_ONLY)")
    except DatabaseError:
        return False
    return True


@contextmanager
def open_snapshot(home: Home) -> Iterator[Database]:
    """Open the newest snapshot for reading only, with no reach into other files."""
    path = home.require_snapshot()
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stressdrop-")))
        # Attaching to a private database sidesteps DuckDB's cache, which could serve a replaced file.
        database = stack.enter_context(connect(None, temp_directory=str(scratch / "spill")))
        # Whoever opens it for writing locks out even readers, and may leave a log of changes that is not ours.
        if log_of(path).exists() or not _attach(database, path):
            database.execute(f"ATTACH {literal(shutil.copy(path, scratch))} AS stressdrop (READ_ONLY)")
        database.execute(
            """USE stressdrop;
            SET TimeZone = 'UTC';
            SET enable_external_access = false;
            SET lock_configuration = true"""
        )
        yield database
