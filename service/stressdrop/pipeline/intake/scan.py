"""Lists the files on disk that are offered for ingest."""

import os
import stat
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from stressdrop.formats.archives import printable
from stressdrop.home import Home

_SCHEMA = pa.schema(
    [
        ("source_path", pa.string()),
        ("raw_path", pa.binary()),
        ("size_bytes", pa.int64()),
        ("modified_ns", pa.int64()),
        ("changed_ns", pa.int64()),
        ("named", pa.bool_()),
    ]
)


def scan(home: Home, paths: Sequence[Path], settle_s: float = 0) -> pa.Table:
    """Every file in the inbox and under `paths`. A folder that cannot be listed stands as a file.

    Files changed within the last `settle_s` may still be copying, and are left for later. Those in the inbox
    are named from the home, so that the home can move.
    """
    own = {os.path.realpath(path) for path in home.own_paths}
    found: dict[str, os.stat_result | None] = {}
    visited: set[tuple[int, int]] = set()
    for root in (home.inbox, *paths):
        found.update(_walk(os.path.realpath(root), own, visited))
    if settle_s:
        settled_s = time.time() - settle_s
        found = {path: status for path, status in found.items() if status is None or status.st_ctime <= settled_s}
    inbox = os.path.realpath(home.inbox) + os.sep
    names = ["inbox/" + path[len(inbox) :] if path.startswith(inbox) else path for path in found]
    named = {os.path.realpath(path) for path in paths}
    stats = [(0, 0, 0) if s is None else (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in found.values()]
    return pa.table(
        [
            [name if name.isascii() else printable(name) for name in names],
            [os.fsencode(path) for path in found],
            *(zip(*stats, strict=True) if stats else ([], [], [])),
            [path in named for path in found],
        ],
        schema=_SCHEMA,
    )


def _walk(root: str, skipped: set[str], visited: set[tuple[int, int]]) -> Iterator[tuple[str, os.stat_result | None]]:
    waiting = [root]
    while waiting:
        path = waiting.pop()
        if path in skipped:
            continue
        try:
            status = os.stat(path)  # noqa: PTH116 - Path objects would triple the cost of an idle night
        except OSError:
            if os.path.lexists(path):
                yield path, None
            continue
        if not stat.S_ISDIR(status.st_mode):
            yield path, status
        elif (status.st_dev, status.st_ino) not in visited:
            # Links are followed, so a folder may come round again.
            visited.add((status.st_dev, status.st_ino))
            try:
                waiting += [path + os.sep + name for name in sorted(os.listdir(path), reverse=True)]  # noqa: PTH208
            except OSError:
                yield path, status
